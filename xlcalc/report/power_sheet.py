"""For each power plant: its inputs ranked by sensitivity, and a chart for each of the top four."""

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.models.power.renewal import SHEET
from xlcalc.models.power.sensitivity import MOST_PLANTS, Ranking
from xlcalc.models.power.topic import Power
from xlcalc.models.results import Exhibit, Result
from xlcalc.report.book import BACK, FIRST_ROW, Section
from xlcalc.report.columns import LINE
from xlcalc.report.exhibits import draw_exhibit
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import Axis, Chart, Series

_CHART_ROWS = 16
_CHART_COLUMNS = (5, 10)
_WIDTH = 15
_CAPTION = style.Style(bold=True, align="left", indent=True)
_NOTE = (
    "Swing: about how far the critical load's downtime moves as one input goes from 10% lower to "
    "10% higher. Index: the same, as (max − min) / max of its availability."
)


class PowerSheet(Section):
    def draw(self) -> None:
        topic = self.model.topic(Power)
        if not topic.rankings:
            return
        self.page = self.book.new_page(
            "Power sensitivity", "What matters in a power plant", width=_WIDTH
        )
        self.page.widths |= dict.fromkeys(range(_CHART_COLUMNS[0], _WIDTH), 11)
        note = _NOTE + f" The first {MOST_PLANTS} plants are shown." * (
            len(topic.names) > MOST_PLANTS
        )
        self.page.put(FIRST_ROW - 1, 0, note, style.NOTE)
        row = FIRST_ROW
        for ranking in topic.rankings:
            self.page.page_breaks += [row] if row > FIRST_ROW else []
            self._plant(row, ranking)
            row += 2 * _CHART_ROWS + 2
        # Programs differ in their default height, and the charts must not cover their headings.
        self.page.heights = dict.fromkeys(range(FIRST_ROW, row), LINE + 1) | self.page.heights
        self.page.print_area = Box(0, 0, row - 1, _WIDTH - 1)
        self._workings()

    def _workings(self) -> None:
        """Too wide to share a sheet with the other workings, but like them at the back."""
        page, row = self.book.new_page(SHEET, SHEET, BACK), FIRST_ROW
        for exhibit in self.model.exhibits:
            if exhibit.sheet == SHEET:
                row = draw_exhibit(page, row, exhibit) + 1

    def _plant(self, row: int, ranking: Ranking) -> None:
        ranks = self.cells.given(range(1, len(ranking.names) + 1))
        _, availabilities = ranking.curves[0]  # the middle one is the plant's own
        swing = ranking.indices * availabilities[len(availabilities) // 2] * self.model.year * 60
        columns = [
            Result("Rank", ranks, formats.WHOLE),
            Result("Input", ranking.names),
            Result("Now (h)", ranking.hours, "[>=100]#,##0;0.0###"),
            Result("Swing (min/year)", self.cells.compute(swing), formats.AMOUNT),
            Result("Index", ranking.indices, formats.SMALL),
        ]
        draw_exhibit(self.page, row, Exhibit(ranking.plant, columns))
        for rank, (x, y) in enumerate(ranking.curves):
            top, left = row + 1 + rank // 2 * _CHART_ROWS, _CHART_COLUMNS[rank % 2]
            # A chart's own title cannot follow the ranking.
            self.page.put(top, left, fn.concat(f"{rank + 1}. ", ranking.names[rank]), _CAPTION)
            chart = Chart(
                "scatter",
                "As this input moves by up to 20%",
                [Series("Critical load", x, y, markers=True)],
                Axis("Hours", '[>=10000]#,##0,"k";General'),
                Axis("Availability", "0.0000%"),
                width=395,
                height=290,
            )
            self.page.charts.append((top + 1, left, chart))
