"""How many standbys a pool needs: by its size, its units' MTBF and its takeover time."""

from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.cells import NOT_APPLICABLE
from xlcalc.formula.expr import Floats, Ref, join, span
from xlcalc.models.results import Exhibit, Result, availability, minutes_a_year
from xlcalc.models.standby.grid import MOST_STANDBYS
from xlcalc.models.standby.table import SECONDS
from xlcalc.models.standby.topic import LIVE_POOLS, Pools, Standby
from xlcalc.problems import counted
from xlcalc.report.book import FIRST_ROW, Section
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import Axis, Chart, Series
from xlcalc.solvers.pool import Unit, fewest_standbys, most_actives

# The sizes, MTBFs and takeovers an hour of Table I in Tsai, Jan and Wang. The pool's own MTBF
# stands between these two.
_SIZES = (1, 2, 4, 8, 16, 32, 64, 128)
_MTBFS = (10_000, 100_000)
_RATES = (100, 1000, 10_000, 11_429, 34_747, 58_065, 1_000_000)
_PLOTTED = _RATES[:2]
_CHOICES = MOST_STANDBYS + 1
_HEADER = replace(style.RESULT_HEADER, wrap=True)


def _capacities(numbers: Floats) -> Floats:
    """For the pool's takeover and each plotted one: the most actives that M standbys serve."""
    active, allowed, rate, mttr, own = numbers.tolist()
    found = []
    for takeover in (own, *(1 / hourly for hourly in _PLOTTED)):
        served, most = 0, max(_SIZES[-1], min(int(active), 4 * _SIZES[-1]))
        for standby in range(_CHOICES):
            served = most_actives(standby, Unit(rate, mttr, takeover), allowed, served, most)
            found.append(served)
    return np.array(found, float)


def _table(numbers: Floats) -> Floats:
    """The fewest standbys by MTBF, takeover and size; -1 where none will do."""
    allowed, own, mttr = numbers.tolist()
    found = [
        fewest_standbys(size, Unit(rate, mttr, 1 / hourly), allowed)
        for rate in (1 / _MTBFS[0], own, 1 / _MTBFS[1])
        for hourly in _RATES
        for size in _SIZES
    ]
    return np.array([-1 if fewest is None else fewest for fewest in found], float)


class StandbySheet(Section):
    """Drawn for the first pool that has a target."""

    def draw(self) -> None:
        topic = self.model.topic(Standby)
        if (pools := topic.pools) is None:
            return
        numbers = [cells.numbers for cells in (pools.active, pools.allowed, *pools.unit)]
        complete = np.isfinite(np.sum(numbers, axis=0))[:LIVE_POOLS]
        if not complete.any():
            return
        at = int(complete.argmax())
        self.pool = Pools(
            pools.active[at],
            pools.standby[at],
            Unit(*(cells[at] for cells in pools.unit)),
            pools.allowed[at],
        )
        self.name = topic.group.rows.table.names()[at]
        title = f"{self.name}: how many standbys?"
        self.page = self.book.new_page("Standby sizing", title, width=11)
        self.page.widths |= dict.fromkeys(range(11), 13.5)
        if len(pools.active) > 1:
            note = "This is the first pool that has a target. Each pool's own row has its answer."
            self.page.put(FIRST_ROW - 1, 0, note, style.NOTE)
        self._inputs(topic, at)
        u = topic.by_standbys[at * _CHOICES : (at + 1) * _CHOICES]
        self._by_standbys(FIRST_ROW + 3, u, topic.grid_holds[at])
        self._capacity(FIRST_ROW + 15)
        last = self._by_size(FIRST_ROW + 28)
        self.page.print_area, self.page.one_page = Box(0, 0, last, 10), True
        self.page.landscape = False

    def _inputs(self, topic: Standby, at: int) -> None:
        pool, rows, seconds = self.pool, topic.group.rows, topic.group.result("takeover_seconds")
        shown = (
            ("Active", pool.active, formats.WHOLE, "Active"),
            ("Standby", pool.standby, formats.WHOLE, "Standby"),
            ("MTBF (h)", 1 / pool.unit.rate, formats.LONG_HOURS, "MTBF"),
            ("MTTR (h)", pool.unit.mttr, formats.QUANTITY, "MTTR"),
            ("Takeover (s)", seconds[at], formats.QUANTITY, "Takeover"),
            ("Target", rows.cell("Target")[at], formats.TYPED_AVAILABILITY, "Target"),
        )
        for column, (header, value, number_format, name) in enumerate(shown):
            self.page.put(FIRST_ROW, column, header, _HEADER)
            self.page.put(FIRST_ROW + 1, column, value + 0, style.RESULT.showing(number_format))
            if rows.table.has(name) and self.cells.is_placed(red := rows.cell(name)[at]).all():
                self.page.links.append((FIRST_ROW + 1, column, red))
        fewest, look = topic.group.result("minimum_standby")[at], style.RESULT.showing("0")
        self.page.put(FIRST_ROW, len(shown), "Fewest standbys", _HEADER)
        self.page.put(FIRST_ROW + 1, len(shown), fewest, replace(look, bold=True))
        self.page.heights[FIRST_ROW] = 33

    def _columns(self, row: int, title: str, columns: list[Result]) -> list[Ref]:
        self.page.put(row, 0, title, style.HEADING)
        self.page.put_across(row + 1, 0, [result.header for result in columns], _HEADER)
        self.page.heights[row + 1] = 33
        return [
            self.page.put(row + 2, column, result.cells, style.RESULT.showing(result.number_format))
            for column, result in enumerate(columns)
        ]

    def _by_standbys(self, row: int, u: Ref, holds: Ref) -> None:
        u = self.cells.compute(fn.if_(holds > 0, u + 0, fn.error()), NOT_APPLICABLE)
        meets = self.cells.compute(fn.if_(fn.at_most(u, self.pool.allowed), 1, 0), NOT_APPLICABLE)
        columns = [
            Result("Standbys", self.cells.given(np.arange(_CHOICES)), formats.WHOLE),
            Result("Unavailability", u, formats.SMALL),
            Result("Availability", availability(u), formats.AVAILABILITY),
            Result("Downtime (min/year)", minutes_a_year(u, self.model.year), formats.AMOUNT),
            Result("Meets target", meets, formats.YES_NO),
        ]
        self._columns(row, "This pool, by its number of standbys", columns)

    def _capacity(self, row: int) -> None:
        pool, cells = self.pool, self.cells
        names = ["This pool's takeover", *(f"{SECONDS / r:g} s takeover" for r in _PLOTTED)]
        served = self.model.snapshot(
            f"the actives that standbys serve in {self.name}",
            (
                ["Active", "Unavailability allowed", "Failures an hour", "MTTR", "Takeover"],
                join([pool.active, pool.allowed, *pool.unit]),
            ),
            [f"{name}, standbys: {m}" for name in names for m in range(_CHOICES)],
            _capacities,
            alarm=False,
        )
        curves = [Ref(cells, ids) for ids in served.ids.reshape(-1, _CHOICES)]
        columns = [Result("Standbys", cells.given(np.arange(_CHOICES)), formats.WHOLE)]
        columns += [Result(*curve, formats.WHOLE) for curve in zip(names, curves, strict=True)]
        _, *curves = self._columns(row, "The most actives that meet the target (snapshot)", columns)
        note = "Counted up to 128 actives, or up to this pool's if it has more (at most 512)."
        self.page.put(row + _CHOICES + 2, 0, note, style.NOTE)
        chart = Chart(
            "scatter",
            "Fewest standbys against the number of actives",
            [self._steps(name, curve) for name, curve in zip(names, curves, strict=True)],
            Axis("Active units; a line ends where none will do", "0", minimum=0),
            Axis("Standby units", "0", minimum=0, step=1),
            width=590,
            height=450,
        )
        self.page.charts.append((FIRST_ROW + 3, 5, chart))

    def _steps(self, name: str, served: Ref) -> Series:
        """Two corners for each number of standbys. One that serves no more actives adds none."""
        corner = np.arange(2 * _CHOICES - 1)
        x = self.cells.compute(served[corner // 2])
        y = self.cells.compute(fn.match(served[(corner + 1) // 2], span(served)) - 1)
        data = [Result("Actives", x, formats.WHOLE), Result("Standbys", y, formats.WHOLE)]
        self.model.exhibits.append(Exhibit(f"Plot: {name.lower()}", data))
        return Series(name, x, y)

    def _by_size(self, row: int) -> int:
        page, cells, pool = self.page, self.cells, self.pool
        lives = (f"{_MTBFS[0]:,} h", "as in the pool", f"{_MTBFS[1]:,} h")
        found = self.model.snapshot(
            f"the fewest standbys at the MTTR and target of {self.name}",
            (
                ["Unavailability allowed", "Failures an hour", "MTTR"],
                join([pool.allowed, pool.unit.rate, pool.unit.mttr]),
            ),
            [
                f"MTBF {life}, {rate:,} takeovers an hour, actives: {size}"
                for life in lives
                for rate in _RATES
                for size in _SIZES
            ],
            _table,
            alarm=False,
        )
        page.put(row, 0, "Fewest standbys at this MTTR and target (snapshot)", style.HEADING)
        headers = [
            "MTBF (h)",
            "Takeovers an hour",
            "Takeover (s)",
            *(counted(n, "active") for n in _SIZES),
        ]
        page.put_across(row + 1, 0, headers, _HEADER)
        page.heights[row + 1] = 33
        mtbfs = join(
            [cells.given(_MTBFS[:1]), cells.compute(1 / pool.unit.rate), cells.given(_MTBFS[1:])]
        )
        for block, ids in enumerate(found.ids.reshape(len(lives), len(_RATES), -1)):
            top = row + 2 + block * len(_RATES)
            page.put(
                top, 0, mtbfs[block], replace(style.RESULT, number_format=formats.WHOLE, bold=True)
            )
            page.put(top, 1, _RATES, style.RESULT.showing(formats.WHOLE))
            page.put(top, 2, SECONDS / np.array(_RATES), style.RESULT.showing("0.000"))
            for column, fewest in enumerate(ids.T, 3):
                page.put(top, column, Ref(cells, fewest), style.RESULT.showing('0;"none";0'))
            page.restyle(Box(top, 0, top, 10), style.Style(border="t"))
        return top + len(_RATES) - 1
