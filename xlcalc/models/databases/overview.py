"""Many databases at a glance: the worst and the mean."""

import math

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import join, span
from xlcalc.models.blocks import Group
from xlcalc.models.databases.survival import SHEET, Survival
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result, availability, minutes_a_year
from xlcalc.sheets import formats

# Databases that are alike differ in their last digits, and not in the same way in every engine.
_TIE = 1 - 1e-9


def add_overview(model: Model, group: Group, survival: Survival) -> None:
    cells, compute, count = model.cells, model.cells.compute, len(group)
    names = cells.given(model.blocks.names[group.blocks.start : group.blocks.stop])
    # Copies, as the databases' own rows may lie apart or on several sheets.
    u = compute(group.u + 0)
    exposed = compute(fn.first_given([(survival.of_any, 1 - survival.of_any)], ""), size=count)
    complete = fn.count(span(u)).eq(count)
    worst = compute(fn.if_(complete, fn.max_(span(u)), fn.error()))
    mean = compute(fn.if_(complete, fn.sum_(span(u)) / count, fn.error()))
    is_worst = compute(fn.if_(fn.at_most(worst * _TIE, u), 1, 0))
    name = compute(fn.index(span(names), fn.match(1, span(is_worst))))
    both = join([worst, mean])
    shown = availability(both)
    at_risk = fn.if_(fn.count(span(exposed)).eq(count), fn.sum_(span(exposed)), "unknown")
    overview = [
        Result(
            "Databases",
            join([compute(fn.concat("Worst: ", name)), cells.given([f"Mean of {count:,}"])]),
        ),
        Result("Availability", shown, formats.AVAILABILITY),
        Result("Downtime (min/year)", minutes_a_year(both, model.year), formats.AMOUNT),
        Result("Unavailability", both, formats.SMALL),
        Result(
            "Databases that a site's loss stops",
            join([cells.missing(1), compute(at_risk)]),
            formats.WHOLE,
        ),
    ]
    titles = ("Availability", "One site: availability", "Survives the loss of any site")
    each = [Result("Database", names)]
    each += [
        Result(r.header, r.cells, r.number_format) for r in group.results if r.header in titles
    ]
    workings = [
        Result("Unavailability", u, formats.SMALL),
        Result("Is the worst", is_worst, formats.YES_NO),
        Result("A site's loss stops it", exposed, formats.YES_NO),
        Result("Name of the worst", name),
    ]
    model.exhibits += [
        Exhibit("The worst database and the mean", overview, sheet=SHEET, in_terminal=count > 1),
        Exhibit("Each database", each, sheet=SHEET),
        *survival.exhibits,
        Exhibit("Finding the worst database", [Result("Database", names), *workings]),
    ]
    lowest, average = (None if math.isnan(n) else n for n in shown.numbers.tolist())
    model.sections["databases"] = lambda: {
        "worst": None if lowest is None else name.tolist()[0],
        "worst_availability": lowest,
        "mean_availability": average,
    }
