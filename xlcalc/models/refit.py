"""A component as it would be with another model of the Catalog.

The model brings its own figure and Cost. An MTTR on the component's row stays in force: it tells
of the site and its support contract.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xlcalc.formula.expr import Array, Ref
from xlcalc.inputs.names import name_key
from xlcalc.inputs.schema import Kind
from xlcalc.models.catalog import CATALOG, Catalog
from xlcalc.models.components import COMPONENTS
from xlcalc.models.costs import MONEY, price
from xlcalc.models.model import Model
from xlcalc.models.reliability import (
    FIGURES,
    Source,
    has_figure,
    repair_time,
    unit_figures,
    warn_rows,
)
from xlcalc.models.results import Exhibit, Result
from xlcalc.problems import Place, did_you_mean, shown
from xlcalc.sheets import formats

_MOST_SUGGESTIONS = 20


class Refit(NamedTuple):
    """Of one unit."""

    mttr: Ref
    u: Ref
    f: Ref
    cost: Ref  # "" where the model has none


def find_models(
    model: Model, uses: Sequence[tuple[str, Place]], report: Callable[[Place, str], None]
) -> list[int]:
    """The catalog's row for each name; -1, and a report, if it is not there with a figure."""
    table, index = model.rows(CATALOG).table, model.topic(Catalog).index
    given, found, reported = has_figure(table), [], set[str]()
    for name, place in uses:
        row = index.get(name_key(name), -1)
        found.append(row if row >= 0 and given[row] else -1)
        if found[-1] < 0 and name_key(name) not in reported:
            reported.add(name_key(name))
            fault = "has no figure in the Catalog." if row >= 0 else "is not in the Catalog."
            if row < 0 and len(reported) <= _MOST_SUGGESTIONS:
                fault += did_you_mean(name, table.names())
            report(place, f"the model {shown(name)} {fault} Give its MTBF there.")
    return found


def refit(model: Model, title: str, rows: Sequence[int], models: Sequence[int]) -> Refit:
    """These rows of Components, each with that row of the Catalog."""
    cells, components, catalog = model.cells, model.rows(COMPONENTS), model.rows(CATALOG)
    own, theirs = Source(components, np.array(rows)), Source(catalog, np.array(models))
    mttr = cells.compute(repair_time(model, [own, theirs]), size=len(rows))
    cost = cells.compute(price([theirs], ""), size=len(rows))
    found = Refit(mttr, *unit_figures(model, [theirs], mttr), cost)
    names = [np.array(s.rows.table.names(), object)[s.at] for s in (own, theirs)]
    columns = [
        Result("Component", cells.given(names[0])),
        Result("Model", cells.given(names[1])),
        Result("MTTR in force (h)", mttr, formats.AMOUNT),
        Result("Unit unavailability", found.u, formats.SMALL),
        Result("Unit outages a year", found.f, formats.OUTAGES),
        Result("Unit cost", cost, MONEY),
    ]
    model.exhibits.append(Exhibit(title, columns))

    def blank(source: Source, name: str) -> Array:
        return np.isnan(source.rows.table.field(name).numbers[source.at])

    shares = (Kind.AVAILABILITY, Kind.PROBABILITY)  # these give a downtime without an MTTR
    timed = ~np.all([blank(theirs, c.name) for c in FIGURES if c.kind not in shares], axis=0)
    defaulted = np.array(models)[timed & blank(own, "MTTR") & blank(theirs, "MTTR")]
    message = "no MTTR is given, so the downtime with these models rests on the Default MTTR"
    warn_rows(catalog.table, "MTTR", np.isin(np.arange(len(catalog)), defaulted), message)
    return found
