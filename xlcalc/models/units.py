"""Each table's units as SLAs and logs see them, and observed figures in place of planned ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Array, Expr, Ref
from xlcalc.models.model import Model, Topic
from xlcalc.models.rows import Rows, fraction
from xlcalc.sheets import formats

if TYPE_CHECKING:
    from xlcalc.models.reliability import Reliability


class StandIn(NamedTuple):
    """Observed figures, for the rows that have any. They count where `applies` holds a number."""

    applies: Ref
    u: Ref
    mttr: Ref


@dataclass(frozen=True)
class Units:
    """What SLA planning and outage logs need to know of a table's rows."""

    rows: Rows
    planned: "Reliability"
    found: "Reliability"  # the same, unless observed figures stand in
    has_sla_cell: Array
    sla: Expr  # as a fraction, whether it is in force or not; or ""
    is_quoted: Expr  # 1 while the SLA is in force, else 0


class Reliabilities(Topic):
    """Keeps what `reliability` found for each table."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.units: list[Units] = []
        self.observe: Callable[[Rows], StandIn | None] = lambda _rows: None


def stand_in(model: Model, rows: Rows, planned: "Reliability", observed: StandIn) -> "Reliability":
    def either(seen: Expr, otherwise: Ref) -> Expr:
        return fn.first_given([(observed.applies, seen)], otherwise + 0)

    rows.show("Planned unavailability", planned.u, formats.SMALL)
    rows.show("Planned outages a year", planned.f, formats.OUTAGES)
    repair = fn.first_given([(observed.mttr, observed.mttr)], planned.mttr + 0)
    mttr = rows.show("MTTR, observed or planned (h)", either(repair, planned.mttr), formats.AMOUNT)
    return replace(
        planned,
        u=model.cells.compute(either(observed.u, planned.u)),
        f=model.cells.compute(either(observed.u * model.year / mttr, planned.f)),
        mttr=mttr,
        in_force=np.where(np.isnan(observed.applies.numbers), planned.in_force, ""),
    )


def describe_units(
    rows: Rows, planned: "Reliability", found: "Reliability", named: list[tuple[Ref, str]]
) -> Units:
    """`named` has the cells of each figure, in order of precedence."""
    slas = [cell for cell, name in named if name == "SLA"]
    has_cell = np.any([np.zeros(len(rows), bool), *(cell.ids != NO_CELL for cell in slas)], axis=0)
    sla = fn.first_given([(cell, fraction(cell)) for cell in slas], "")
    is_quoted = fn.first_given([(cell, int(name == "SLA")) for cell, name in named], 0)
    return Units(rows, planned, found, has_cell, sla, is_quoted)
