"""The sheet of mean times to the first failure, with a chart of R(t) for each block."""

from dataclasses import replace

from xlcalc.formula.address import Box
from xlcalc.models.first_failure import MISSION_TIME, SHEET, FirstFailure
from xlcalc.report.book import FIRST_ROW, Section
from xlcalc.report.columns import LINE
from xlcalc.report.exhibits import draw_exhibit
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import Axis, Chart, Series

_NOTES = (
    "Each chart shows R(t): the chance of no outage at all so far, from a fresh start. Repairs go "
    "on meanwhile.",
    "A component that has an availability but no MTBF gets its failure rate from its MTTR, or the "
    "Default MTTR.",
    "Numerical and simulated curves are snapshots: after an input changes, they need a new run.",
)
_WIDTHS = (36, 16, 20, 16, 20)  # the two charts of a row begin in the first and the third
_CHART_WIDTH, _CHART_ROWS = 370, 12
_PAGE_ROWS = 54
_SHORT = '[>=1000000]0.0,,"M";[>=10000]0,"k";General'


class FirstFailureSheet(Section):
    order = 60

    def draw(self) -> None:
        topic = self.model.topic(FirstFailure)
        if topic.table is None:
            return
        width = len(topic.table.columns)
        page = self.book.new_page(SHEET, "Reliability and time to first failure", width=width)
        page.landscape = False
        for column, characters in enumerate(_WIDTHS):
            page.widen(column, characters)
        page.put(FIRST_ROW, 0, "Mission time (h); a year if not set", style.LINK)
        page.put(FIRST_ROW, 1, topic.mission, style.RESULT.showing(formats.QUANTITY))
        if (typed := self.model.settings.typed.get(MISSION_TIME)) is not None:
            page.links.append((FIRST_ROW, 0, typed))
        row = draw_exhibit(page, FIRST_ROW + 2, replace(topic.table, title="")) + 1
        notes = [*_NOTES, *filter(None, [topic.caps])]
        if len(topic.curves) < len(topic.table.columns[0].cells):
            notes.append(f"{len(topic.curves)} of the blocks are charted: the first of each kind.")
        page.put(row, 0, notes, style.NOTE)
        row, page_top = row + len(notes) + 1 - _CHART_ROWS, 0
        for at, (name, hours, reliability) in enumerate(topic.curves):
            row += 0 if at % 2 else _CHART_ROWS
            if row + _CHART_ROWS > page_top + _PAGE_ROWS:
                page.page_breaks.append(page_top := row)
            page.heights.update(dict.fromkeys(range(row, row + _CHART_ROWS), LINE))
            labels = "0.0E+00" if hours.numbers[-1] >= 1e9 else _SHORT
            axes = Axis("Hours", labels, 0), Axis("No outage yet", "0%", 0, 1, 0.25)
            series = [Series(name, hours, reliability)]
            chart = Chart("scatter", name, series, *axes, _CHART_WIDTH, 20 * _CHART_ROWS - 10)
            page.charts.append((row, 2 * (at % 2), chart))
        page.print_area = Box(0, 0, row + _CHART_ROWS, width - 1)
