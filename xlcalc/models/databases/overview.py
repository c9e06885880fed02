"""Many databases at a glance: the worst and the mean."""

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import INCOMPLETE
from xlcalc.formula.expr import span
from xlcalc.models.blocks import Group
from xlcalc.models.databases.survival import SHEET, Survival
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result, availability, minutes_a_year
from xlcalc.problems import counted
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
    lowest, average = availability(worst), availability(mean)
    at_risk = fn.if_(fn.count(span(exposed)).eq(count), fn.sum_(span(exposed)), "unknown")
    overview = [
        Result("Worst database", name),
        Result("Its availability", lowest, formats.AVAILABILITY),
        Result("Its downtime (min/year)", minutes_a_year(worst, model.year), formats.AMOUNT),
        Result("Mean availability", average, formats.AVAILABILITY),
        Result("Stopped by the loss of a site", compute(at_risk), formats.WHOLE),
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
        Result("Worst", worst, formats.SMALL),
        Result("Mean", mean, formats.SMALL),
    ]
    model.exhibits += [
        Exhibit(
            f"{counted(count, 'database')} at a glance",
            overview,
            sheet=SHEET,
            in_terminal=count > 1,
        ),
        Exhibit("Each database", each, sheet=SHEET),
        *survival.exhibits,
        Exhibit("Finding the worst database", [Result("Database", names), *workings]),
    ]
    keyed = {"worst": name, "worst_availability": lowest, "mean_availability": average}
    model.sections["databases"] = lambda: {
        key: None if cell.tolist() == [INCOMPLETE] else cell.tolist()[0]
        for key, cell in keyed.items()
    }
