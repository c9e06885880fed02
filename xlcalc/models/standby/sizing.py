"""The fewest standbys with which each pool meets its target."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Ref
from xlcalc.models.blocks import Group
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import RERUN, Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.row_snapshots import RowSnapshots
from xlcalc.models.standby.grid import CHOICES, across
from xlcalc.models.standby.table import STANDBY
from xlcalc.sheets import formats
from xlcalc.solvers.pool import Unit, fewest_standbys

_TOO_SLOW = "the takeover is too slow"
_OVERLOADED = "repairs and takeovers cannot keep up"
_TOO_FEW = "a standby for each active is too few"
_MOST = int(STANDBY.by_name["Standby"].upper_limit)


@dataclass(frozen=True)
class Sizing:
    """Cells hold "" for a pool without a target."""

    allowed: Ref  # the most unavailability that meets the target
    needed: Ref  # standbys, which may be more than there are actives; -1 if no number will do
    reason: Ref  # why one for each active will not do


def named(unit: Unit) -> dict[str, Ref]:
    return dict(zip(("failure rate", "MTTR", "takeover"), unit, strict=True))


def size_pools(
    model: Model,
    group: Group,
    kept: RowSnapshots,
    active: Ref,
    unit: Unit,
    target: Ref,
    grid: tuple[Ref, Ref] | None,
) -> Sizing:
    """`grid` has the first pools' unavailabilities by standbys, and whether each holds."""
    compute = model.cells.compute

    def if_target(formula: Expr) -> Ref:
        return compute(fn.first_given([(target, formula)], ""))

    most = fn.complement(target) / model.topic(Guarantees).factor
    allowed = group.rows.show("Unavailability allowed", if_target(most), formats.SMALL)
    live = model.cells.missing(len(group))
    if grid:
        live = kept.show(
            "From the grid: fewest standbys", _in_grid(model, group, allowed, *grid), "0"
        )
    inputs = {"actives": active, "allowed": allowed, **named(unit)}
    (solved,) = kept.solve(_solve, list(inputs.values()), ["fewest standbys"])
    # However many standbys there are, each failure of an active is an outage this long.
    odds = active * unit.rate * fn.min_(unit.takeover, unit.mttr)
    floor = kept.show("Least possible unavailability", compute(odds / (1 + odds)))
    possible = fn.at_most(floor, allowed)
    beyond = fn.if_(possible, fn.if_(kept.moved(inputs), RERUN, solved + 0), -1)
    needed = kept.show(
        "Fewest standbys, or −1", if_target(fn.first_given([(live, live)], beyond)), "0"
    )
    why = fn.if_(
        needed < 0, fn.if_(possible, _OVERLOADED, _TOO_SLOW), fn.if_(needed > active, _TOO_FEW, "")
    )
    reason = kept.show("Why none", compute(why, ""), formats.TEXT)
    # As text, a number above N stays out of the JSON, whose answer is the least M ≤ N.
    words = fn.if_(
        needed < 0,
        fn.concat("none will do: ", reason),
        fn.concat(needed, ", more than the actives"),
    )
    said = compute(fn.if_(fn.exact(reason, ""), needed, words))
    group.results += [
        Result("Fewest standbys", said, formats.WHOLE, "minimum_standby"),
        Result("", reason, key="minimum_standby_reason"),
    ]
    return Sizing(allowed, needed, reason)


def _solve(active: float, allowed: float, *times: float) -> tuple[float, ...]:
    found = fewest_standbys(int(active), Unit(*times), allowed, _MOST)
    return (-1 if found is None else found,)


def _in_grid(model: Model, group: Group, allowed: Ref, u: Ref, holds: Ref) -> Ref:
    """The fewest standbys; "" where the grid has none that will do, or no say."""
    cells, names = model.cells, group.rows.table.names()
    pool, choice = np.divmod(np.arange(len(u)), CHOICES)
    drawn = pool[::CHOICES]
    meets = cells.compute(fn.if_(fn.at_most(u, allowed[pool]), 1, 0), "")
    columns = [
        Result("Pool", cells.given([names[at] for at in pool.tolist()])),
        Result("Standbys", cells.given(choice), formats.WHOLE),
        Result("Will do", meets, formats.YES_NO),
    ]
    model.exhibits.append(Exhibit("Standby pools against their targets", columns))
    complete = fn.and_(holds[drawn] > 0, fn.count(across(meets)).eq(CHOICES))
    found = cells.compute(fn.if_(complete, fn.match(1, across(meets)) - 1, ""), "")
    return cells.scatter(len(group), (drawn, found))
