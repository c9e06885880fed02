"""Each pool's figures: from the grid of formulas while it holds, else as Python solved them."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Floats, Ref, Span, join, lift
from xlcalc.models.first_failure import FirstFailure
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import RERUN, Topic
from xlcalc.models.reliability import warn_rows
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.row_snapshots import RowSnapshots
from xlcalc.models.rows import Rows, fraction
from xlcalc.models.standby.grid import MOST_STANDBYS, draw_grid
from xlcalc.models.standby.table import SECONDS, STANDBY, backup_costs, check_rows, takeover
from xlcalc.sheets import formats
from xlcalc.solvers.pool import Unit, fewest_standbys, first_outage, solve_pool
from xlcalc.solvers.states.answers import Method, Survival

LIVE_POOLS = 200
NONE = "none will do"
_TOO_SLOW = "the takeover is too slow"
_TOO_FEW = "a standby for each active is too few"
_GREATEST_ERROR = lift(1e-10)
_CHOICES = MOST_STANDBYS + 1
_FIGURES = ("Unavailability", "Two-state reduction", "Outages an hour")


@dataclass(frozen=True)
class Pools:
    """The cells of each row."""

    active: Ref
    standby: Ref
    unit: Unit
    allowed: Ref  # the most unavailability that meets the target, or ""


def _solve_figures(active: float, standby: float, *times: float) -> tuple[float, ...]:
    unit = Unit(*times)
    cycle = solve_pool(int(active), int(standby), unit)
    rate = cycle.outage_rate(active, unit) if unit.takeover else cycle.repair_rate(unit)
    return cycle.unavailability, cycle.aggregated, rate


def _solve_fewest(active: float, allowed: float, *times: float) -> tuple[float, ...]:
    found = fewest_standbys(int(active), Unit(*times), allowed)
    return (-1 if found is None else found,)


def _survival(inputs: Floats, mission: float) -> Survival:
    active, standby, *times = inputs.tolist()
    return first_outage(int(active), int(standby), Unit(*times), mission)


class Standby(Topic):
    order = 25  # before Systems, so that a pool holds its own formula
    schemas = (STANDBY,)
    pools: Pools | None = None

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
        live, fewest = self._follow(pools)
        u, aggregated, hourly = self._figures(pools, live)
        f = model.cells.compute(hourly * model.year)
        parts = model.add_parts(self.group.blocks, u, f)
        for node, part in zip(self.group.nodes, parts, strict=True):
            model.logic.define(node, part)
        self.group.results += [
            Result("Two-state reduction", aggregated, formats.SMALL, "aggregated_unavailability"),
            *(self._sizing(pools, u, fewest) if rows.table.has("Target") else ()),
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

    def _offer(self, pools: Pools, row: int) -> None:
        active, unit = pools.active[row], Unit(*(column[row] for column in pools.unit))

        def mean() -> Expr:
            return fn.if_(fn.positive(unit.takeover), 1 / (active * unit.rate), fn.error())

        labels = ["Actives", "Standbys", *_named(unit)]
        inputs = (labels, join([active, pools.standby[row], *unit]))
        formula = mean if unit.takeover.number else None
        self.model.topic(FirstFailure).add(self.group, row, inputs, _survival, formula)

    def _read(self, rows: Rows, seconds: Ref) -> Pools:
        unit = Unit(
            rows.show("Failures an hour", 1 / rows.number("MTBF"), formats.SMALL),
            rows.show("MTTR in force (h)", rows.number("MTTR"), formats.QUANTITY),
            rows.show("Takeover in force (h)", seconds / SECONDS, formats.SMALL),
        )
        allowed = rows.cells.missing(len(rows))
        if rows.table.has("Target"):
            most = rows.unavailability("Target") / self.model.topic(Guarantees).factor
            formula = fn.first_given([(rows.cell("Target"), most)], "")
            allowed = rows.show("Unavailability allowed", formula, formats.SMALL)
        return Pools(
            rows.show("Actives in force", rows.number("Active"), formats.WHOLE),
            rows.show("Standbys in force", rows.number("Standby"), formats.WHOLE),
            unit,
            allowed,
        )

    def _follow(self, pools: Pools) -> tuple[list[Ref], Ref]:
        """The figures and the fewest standbys (-1: none in the grid); text where it has no say."""
        model, cells, size = self.model, self.model.cells, len(pools.active)
        if not model.live:
            return [cells.missing(size)] * len(_FIGURES), cells.missing(size)
        drawn, names = np.arange(min(size, LIVE_POOLS)), self.group.rows.table.names()
        active, standby = pools.active[drawn], pools.standby[drawn]
        unit = Unit(*(column[drawn] for column in pools.unit))
        grid = draw_grid(model, names[:LIVE_POOLS], active, unit)
        pool, choice = np.divmod(np.arange(len(drawn) * _CHOICES), _CHOICES)
        cycle, each = grid.cycles, Unit(*(column[pool] for column in unit))
        instant, timed = cycle.repair_rate(each), cycle.outage_rate(active[pool], each)
        hourly = fn.if_(fn.positive(each.takeover), timed, instant)
        table = list(map(cells.compute, (cycle.unavailability, cycle.aggregated, hourly)))
        self.by_standbys = table[0]
        counts, allowed = cells.given(choice), pools.allowed[pool]
        enough = fn.if_(fn.and_(fn.at_most(table[0], allowed), counts <= active[pool]), 1, 0)
        meets = cells.compute(fn.first_given([(allowed, enough)], ""))
        columns = [
            Result("Pool", cells.given([names[at] for at in pool.tolist()])),
            Result("Standbys", counts, formats.WHOLE),
            *(Result(*column, formats.SMALL) for column in zip(_FIGURES, table, strict=True)),
            Result("Will do", meets, formats.YES_NO),
        ]
        model.exhibits.append(Exhibit("Standby pools, by the number of standbys", columns))

        def across(column: Ref) -> Span:
            return Span(column.ids.reshape(-1, _CHOICES))

        def keep(header: str, formula: Expr, number_format: str = formats.SMALL) -> Ref:
            column = cells.scatter(size, (drawn, cells.compute(formula, "")))
            return self.kept.show(header, column, number_format)

        small = fn.at_most(keep("Error of the grid, at most", grid.error)[drawn], _GREATEST_ERROR)
        self.grid_holds = keep("The grid holds", fn.if_(small, 1, 0), formats.YES_NO)
        holds = self.grid_holds[drawn] > 0
        inside = fn.and_(holds, standby <= MOST_STANDBYS)
        live = [
            keep(
                f"From the grid: {name.lower()}",
                fn.if_(inside, fn.index(across(c), standby + 1), ""),
            )
            for name, c in zip(_FIGURES, table, strict=True)
        ]
        found = fn.if_error(fn.match(1, across(meets)) - 1, fn.if_(active > MOST_STANDBYS, "", -1))
        complete = fn.and_(holds, fn.count(across(meets)).eq(_CHOICES))
        return live, keep("From the grid: fewest standbys", fn.if_(complete, found, ""), "0")

    def _figures(self, pools: Pools, live: list[Ref]) -> list[Ref]:
        cells, kept = self.model.cells, self.kept
        inputs = {"actives": pools.active, "standbys": pools.standby, **_named(pools.unit)}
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

    def _sizing(self, pools: Pools, u: Ref, live: Ref) -> list[Result]:
        compute, allowed, unit = self.model.cells.compute, pools.allowed, pools.unit
        inputs = {"actives": pools.active, "allowed": allowed, **_named(unit)}
        (solved,) = self.kept.solve(_solve_fewest, list(inputs.values()), ["fewest standbys"])
        # However many standbys there are, each failure of an active is an outage this long.
        odds = pools.active * unit.rate * fn.min_(unit.takeover, unit.mttr)
        floor = self.kept.show("Least possible unavailability", compute(odds / (1 + odds)))
        possible = fn.at_most(floor, allowed)

        def if_target(formula: Expr) -> Ref:
            return compute(fn.first_given([(allowed, formula)], ""))

        kept = fn.if_(possible, fn.if_(self.kept.moved(inputs), RERUN, solved + 0), -1)
        fewest = self.kept.show(
            "Fewest standbys, or −1", if_target(fn.first_given([(live, live)], kept)), "0"
        )
        why = fn.if_(fewest < 0, fn.if_(possible, _TOO_FEW, _TOO_SLOW), "")
        reason = self.kept.show("Why none", compute(why, ""), formats.TEXT)
        said = fn.if_(fn.exact(reason, ""), fewest, fn.concat(f"{NONE}: ", reason))
        target = if_target(fraction(self.group.rows.cell("Target")))
        return [
            Result("Target in force", target, formats.TYPED_AVAILABILITY, "target"),
            Result(
                "Meets target",
                if_target(fn.if_(fn.at_most(u, allowed), 1, 0)),
                formats.YES_NO,
                "meets_target",
            ),
            Result("Fewest standbys", compute(said), formats.WHOLE, "minimum_standby"),
            Result("", reason, key="minimum_standby_reason"),
        ]


def _named(unit: Unit) -> dict[str, Ref]:
    return dict(zip(("failure rate", "MTTR", "takeover"), unit, strict=True))
