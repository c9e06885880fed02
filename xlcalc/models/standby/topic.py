"""Each pool's figures: from the grid of formulas while it holds, else as Python solved them."""

from dataclasses import dataclass, replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Floats, Ref, join, lift
from xlcalc.models.first_failure import FirstFailure
from xlcalc.models.model import RERUN, Topic
from xlcalc.models.reliability import warn_rows
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.row_snapshots import RowSnapshots
from xlcalc.models.rows import Rows
from xlcalc.models.standby.grid import CHOICES, MOST_STANDBYS, across, draw_grid
from xlcalc.models.standby.sizing import Sizing, named, size_pools
from xlcalc.models.standby.table import SECONDS, STANDBY, backup_costs, check_rows, takeover
from xlcalc.models.targets import Targets
from xlcalc.sheets import formats
from xlcalc.solvers.pool import Unit, first_outage, solve_pool
from xlcalc.solvers.states.answers import Method, Survival

LIVE_POOLS = 200
_GREATEST_ERROR = lift(1e-10)
_FIGURES = ("Unavailability", "Two-state reduction", "Outages an hour")


@dataclass(frozen=True)
class Pools:
    """The cells of each row."""

    active: Ref
    standby: Ref
    unit: Unit
    allowed: Ref  # the most unavailability that meets the row's own Target, if it has one


def _solve_figures(active: float, standby: float, *times: float) -> tuple[float, ...]:
    unit = Unit(*times)
    cycle = solve_pool(int(active), int(standby), unit)
    rate = cycle.outage_rate(active, unit) if unit.takeover else cycle.repair_rate(unit)
    return cycle.unavailability, cycle.aggregated, rate


def _survival(inputs: Floats, mission: float) -> Survival:
    active, standby, *times = inputs.tolist()
    return first_outage(int(active), int(standby), Unit(*times), mission)


class Standby(Topic):
    order = 25  # before Systems, so that a pool holds its own formula
    schemas = (STANDBY,)
    pools: Pools | None = None
    sizing: Sizing | None = None

    def declare(self) -> None:
        model, rows = self.model, self.model.rows(STANDBY)
        if not len(rows):
            return
        seconds = takeover(rows)
        check_rows(rows.table, seconds, model.inputs.options.keep_going)
        self.group = model.blocks.add("standby pool", rows.table.names(), rows)
        pools = self.pools = self._read(rows, seconds)
        self.kept = RowSnapshots(
            model,
            "Standby pools: formulas or snapshot",
            "Beyond the grid, figures are a snapshot: they hold while the inputs stay the same.",
            Result("Pool", model.cells.given(rows.table.names())),
        )
        u, aggregated, hourly = self._figures(pools, self._follow(pools))
        f = model.cells.compute(hourly * model.year)
        parts = model.add_parts(self.group.blocks, u, f)
        for node, part in zip(self.group.nodes, parts, strict=True):
            model.logic.define(node, part)
        self.group.results += [
            Result("Two-state reduction", aggregated, formats.SMALL, "aggregated_unavailability"),
            Result("Takeover in force (s)", seconds, formats.QUANTITY, "takeover_seconds"),
            *backup_costs(rows),
            Result("Method", model.cells.given([Method.EXACT.value] * len(rows)), key="method"),
        ]
        for row in range(len(rows)):
            self._offer(pools, row)
        rows.show("Outages an hour", hourly, formats.SMALL)
        model.assumptions.append(
            "A standby pool is down while any active is missing, takeovers included. Standbys "
            "fail as often as actives. One unit is repaired at a time, once no takeover is due."
        )

    def analyse(self) -> None:
        """Only now is it known which pools are at the top level, and so take the Default target."""
        pools, model = self.pools, self.model
        if pools is None or (target := model.topic(Targets).in_force(self.group)) is None:
            return
        grid = (self.by_standbys, self.grid_holds) if model.live else None
        sizing = size_pools(model, self.group, self.kept, pools.active, pools.unit, target, grid)
        own = ~np.isnan(self.group.rows.cell("Target").numbers)
        allowed = model.cells.scatter(len(own), (own, sizing.allowed[own]))
        self.sizing, self.pools = sizing, replace(pools, allowed=allowed)

    def _offer(self, pools: Pools, row: int) -> None:
        active, unit = pools.active[row], Unit(*(column[row] for column in pools.unit))

        def mean() -> Expr:
            return fn.if_(fn.positive(unit.takeover), 1 / (active * unit.rate), fn.error())

        labels = ["Actives", "Standbys", *named(unit)]
        inputs = (labels, join([active, pools.standby[row], *unit]))
        self.model.topic(FirstFailure).add(self.group, row, inputs, _survival, mean)

    def _read(self, rows: Rows, seconds: Ref) -> Pools:
        unit = Unit(
            rows.show("Failures an hour", 1 / rows.number("MTBF"), formats.SMALL),
            rows.show("MTTR in force (h)", rows.number("MTTR"), formats.QUANTITY),
            rows.show("Takeover in force (h)", seconds / SECONDS, formats.SMALL),
        )
        return Pools(
            rows.show("Actives in force", rows.number("Active"), formats.WHOLE),
            rows.show("Standbys in force", rows.number("Standby"), formats.WHOLE),
            unit,
            rows.cells.missing(len(rows)),
        )

    def _follow(self, pools: Pools) -> list[Ref]:
        """The figures from the grid; text where it has no say."""
        model, cells, size = self.model, self.model.cells, len(pools.active)
        if not model.live:
            return [cells.missing(size)] * len(_FIGURES)
        drawn, names = np.arange(min(size, LIVE_POOLS)), self.group.rows.table.names()
        active, standby = pools.active[drawn], pools.standby[drawn]
        unit = Unit(*(column[drawn] for column in pools.unit))
        grid = draw_grid(model, names[:LIVE_POOLS], active, unit)
        pool, choice = np.divmod(np.arange(len(drawn) * CHOICES), CHOICES)
        cycle, each = grid.cycles, Unit(*(column[pool] for column in unit))
        instant, timed = cycle.repair_rate(each), cycle.outage_rate(active[pool], each)
        hourly = fn.if_(fn.positive(each.takeover), timed, instant)
        table = list(map(cells.compute, (cycle.unavailability, cycle.aggregated, hourly)))
        self.by_standbys = table[0]
        columns = [
            Result("Pool", cells.given([names[at] for at in pool.tolist()])),
            Result("Standbys", cells.given(choice), formats.WHOLE),
            *(Result(*column, formats.SMALL) for column in zip(_FIGURES, table, strict=True)),
        ]
        model.exhibits.append(Exhibit("Standby pools, by the number of standbys", columns))

        def keep(header: str, formula: Expr, number_format: str = formats.SMALL) -> Ref:
            column = cells.scatter(size, (drawn, cells.compute(formula, "")))
            return self.kept.show(header, column, number_format)

        small = fn.at_most(keep("Error of the grid, at most", grid.error)[drawn], _GREATEST_ERROR)
        self.grid_holds = keep("The grid holds", fn.if_(small, 1, 0), formats.YES_NO)
        inside = fn.and_(self.grid_holds[drawn] > 0, standby <= MOST_STANDBYS)
        return [
            keep(
                f"From the grid: {name.lower()}",
                fn.if_(inside, fn.index(across(c), standby + 1), ""),
            )
            for name, c in zip(_FIGURES, table, strict=True)
        ]

    def _figures(self, pools: Pools, live: list[Ref]) -> list[Ref]:
        cells, kept = self.model.cells, self.kept
        inputs = {"actives": pools.active, "standbys": pools.standby, **named(pools.unit)}
        solved = kept.solve(_solve_figures, list(inputs.values()), list(map(str.lower, _FIGURES)))
        stale = cells.compute(fn.first_given([(live[0], 0)], kept.moved(inputs)))
        kept.alarm("a standby pool is beyond its formulas, and its snapshot is out of date", stale)
        frozen = np.isnan(live[0].numbers) & np.isfinite(solved[0].numbers) & self.model.live
        message = "beyond the grid of formulas, and so a snapshot that holds until an input changes"
        warn_rows(self.group.rows.table, "Standby", frozen, message)
        return [
            cells.compute(fn.first_given([(grid, grid)], fn.if_(stale > 0, RERUN, figure + 0)))
            for grid, figure in zip(live, solved, strict=True)
        ]
