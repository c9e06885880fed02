"""The sheets for choosing between designs: the scenarios, and the cheapest design."""

from dataclasses import replace

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Ref
from xlcalc.inputs.schema import Kind
from xlcalc.inputs.units import NO_UNIT
from xlcalc.models.cheapest import MOST_DRAWN, Cheapest
from xlcalc.models.cheapest import advice as cheapest
from xlcalc.models.results import Exhibit
from xlcalc.models.scenarios import MOST_COMPARED, Scenarios, comparison
from xlcalc.models.scenarios.changes import Change
from xlcalc.models.scenarios.stand_ins import in_force, typed
from xlcalc.models.scenarios.table import SCENARIOS
from xlcalc.report.book import FIRST_ROW, RESULTS, Book, Section
from xlcalc.report.columns import LINE, lines_for, result_width
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import LABELLED, Axis, Chart, Series
from xlcalc.sheets.page import Content, Highlight

_TEXT_WIDTHS = (29, 46)  # a name, then what changes
_NUMBER_WIDTH = 13.5
_PAGE_POINTS = 3.7  # the height of a printed page, for each character of its width
_ROW_PIXELS, _CHART_WIDTH = 20, 760
_MOST_CHANGES, _MOST_BARS, _MOST_LINES = 100, 30, 25
_CELL = style.Style(valign="top", border="b", border_color="E3E7EC")
# Now, and then the designs that the search names.
_MARKS = ((style.GREY, "square"), (style.TEAL, "diamond"), (style.NAVY, "triangle"))


class _Sheet:
    """Tables of two columns of text and then numbers, one below another."""

    def __init__(self, book: Book, name: str, title: str, columns: int) -> None:
        self.page, self.row = book.new_page(name, title, RESULTS, columns), FIRST_ROW - 1
        self.columns = columns
        for column in range(columns):
            self.page.widen(column, _TEXT_WIDTHS[column] if column < 2 else _NUMBER_WIDTH)

    def heading(self, text: str) -> None:
        """Each starts a printed page."""
        if self.row > FIRST_ROW:
            self.page.page_breaks.append(self.row)
        self.line(text, replace(style.HEADING, size=14))

    def line(self, content: Content, look: style.Style, lines: int = 1) -> Box:
        box = Box(self.row, 0, self.row, self.columns - 1)
        self.page.put(self.row, 0, content, replace(look, wrap=True, valign="top"))
        self.page.merges.append(box)
        self.page.heights[self.row] = lines * LINE * max(look.size / 11, 1) + 2
        self.row += 1
        return box

    def lines_for(self, text: Ref) -> int:
        return lines_for(str(text.tolist()[0]), sum(self.page.widths.values()) * 0.9)

    def header(self, titles: list[str]) -> None:
        for column, title in enumerate(titles):
            side = "left" if column < 2 else "right"
            self.page.put(self.row, column, title, replace(style.RESULT_HEADER, align=side))
        self.page.heights[self.row] = (
            max(lines_for(t, _NUMBER_WIDTH - 1) for t in ["", *titles[2:]]) * LINE + 3
        )
        self.row += 1

    def table(self, exhibit: Exhibit) -> list[Ref]:
        """Returns the cells as they stand on the sheet."""
        page, placed = self.page, []
        self.header([result.header for result in exhibit.columns])
        for column, result in enumerate(exhibit.columns):
            look = replace(_CELL, wrap=True) if column < 2 else replace(_CELL, align="right")
            placed.append(
                page.put(self.row, column, result.cells, look.showing(result.number_format))
            )
            if column >= 2:
                page.widen(column, result_width(replace(result, header="")))
                continue
            for row, text in enumerate(result.cells.tolist(), self.row):
                self.fit(row, column, str(text or ""))
        self.row += len(placed[0]) + 1
        return placed

    def keep_together(self, top: int) -> None:
        """Start a page at `top`, if what has been drawn since would straddle two."""
        page, start = self.page, max(self.page.page_breaks, default=0)
        height = sum(page.heights.get(row, LINE) for row in range(start, self.row))
        if top > start and height > _PAGE_POINTS * sum(page.widths.values()):
            page.page_breaks.append(top)

    def fit(self, row: int, column: int, text: str) -> None:
        lines = min(lines_for(text, _TEXT_WIDTHS[column] + 2), _MOST_LINES)
        self.page.heights[row] = max(self.page.heights.get(row, 0), lines * LINE)

    def chart(self, chart: Chart) -> None:
        self.page.charts.append((self.row, 0, replace(chart, width=_CHART_WIDTH)))
        rows = range(self.row, self.row + chart.height // _ROW_PIXELS + 2)
        self.page.heights |= dict.fromkeys(rows, LINE)
        self.row = rows.stop

    def finish(self) -> None:
        self.page.print_area = Box(0, 0, self.row, self.columns - 1)


class ScenarioResults(Section):
    order = 20

    def draw(self) -> None:
        topic = self.model.topic(Scenarios)
        if not topic.comparisons:
            return
        columns = max(5, *(len(found.exhibit.columns) for found in topic.comparisons.values()))
        sheet = _Sheet(self.book, comparison.SHEET, "What if…?", columns)
        for found in topic.comparisons.values():
            sheet.heading(found.name)
            sheet.line(found.sentence, style.BOLD)
            placed = sheet.table(found.exhibit)
            names, minutes = placed[0][:_MOST_BARS], placed[3][:_MOST_BARS]
            series = [Series("Downtime", names, minutes, labels=formats.BAR_MINUTES)]
            title, height = f"{found.name}: minutes down a year", 100 + 24 * len(names)
            sheet.chart(Chart("bar", title, series, Axis(), LABELLED, height=height))
        if topic.left_out:
            note = (
                f"These are the first {MOST_COMPARED} systems; --json gives {topic.left_out:,} "
                "more."
            )
            sheet.line(note, style.NOTE)
        if any(found.extra_cost is not None for found in topic.comparisons.values()):
            note = (
                "Extra cost is spread over the Years of service in Settings. A better MTTR or "
                "figure is free unless the scenario also changes a Cost."
            )
            sheet.line(note, style.NOTE)
        self._changes(sheet, topic)
        sheet.finish()

    def _changes(self, sheet: _Sheet, topic: Scenarios) -> None:
        page, table = sheet.page, self.model.rows(SCENARIOS).table
        numbers = {change.row: change for s in topic.scenarios for change in s.changes}
        rows = [(s.name, row) for s in topic.scenarios for row in s.rows]
        cut = f" (the first {_MOST_CHANGES})" if len(rows) > _MOST_CHANGES else ""
        sheet.row += 1
        title = sheet.line(f"What each scenario changes{cut}", style.HEADING)
        sheet.header(["Scenario", "Input (select it to go to its cell)", "Base", "Scenario"])
        for name, row in rows[:_MOST_CHANGES]:
            target, at = topic.targets[row], sheet.row
            label = (
                target.column.name
                if target.setting
                else f"{table.texts('Item')[row]}: {target.column.name}"
            )
            if (change := numbers.get(row)) and change.field:
                label += self._numbers(sheet, change, topic.values)
            else:
                self._text(sheet, topic.values[row])
            page.put(at, 0, name, replace(_CELL, wrap=True))
            page.put(at, 1, label, replace(_CELL, wrap=True, color=style.BLUE, underline=True))
            page.links.append((at, 1, topic.values[row]))
            sheet.fit(at, 0, name)
            sheet.fit(at, 1, label)
            sheet.row += 1
        sheet.keep_together(title.top)

    def _text(self, sheet: _Sheet, value: Ref) -> None:
        page, row = sheet.page, sheet.row
        page.restyle(Box(row, 2, row, 2), _CELL)
        page.put(row, 3, fn.concat(value), style.PARAGRAPH)
        page.merges.append(Box(row, 3, row, sheet.columns - 1))
        lines = lines_for(str(value.tolist()[0]), _NUMBER_WIDTH * (sheet.columns - 3))
        page.heights[row] = min(lines, _MOST_LINES) * LINE

    def _numbers(self, sheet: _Sheet, change: Change, values: Ref) -> str:
        """Puts both values in one unit, and returns its name."""
        column, base = change.target.column, in_force(self.model, change)
        assert base and change.field
        has_unit = column.kind in (Kind.HOURS, Kind.RATE)
        unit = change.target.unit if has_unit else NO_UNIT
        shares = {Kind.AVAILABILITY: formats.TYPED_AVAILABILITY, Kind.SHARE: formats.PERCENT}
        look = replace(_CELL, align="right").showing(
            shares.get(column.kind, "[>=1000]#,##0;General")
        )
        for at, quantity in enumerate([base, typed(change, values)], 2):
            number = quantity.like(unit.factor, unit.years, self.model.year)
            sheet.page.put(sheet.row, at, fn.first_given([(quantity.cell, number)], "blank"), look)
        name = unit.name or ("hours" if column.kind is Kind.HOURS else "")
        return f" ({name})" if name else ""


class CheapestDesign(Section):
    order = 21

    def draw(self) -> None:
        topic = self.model.topic(Cheapest)
        if not topic.advice:
            return
        columns = max(len(advice.designs.columns) for advice in topic.advice.values())
        sheet = _Sheet(self.book, cheapest.SHEET, "What would it cost?", columns)
        for advice in topic.advice.values():
            sheet.heading(advice.name)
            raised = sheet.page.put(sheet.row, columns, advice.stale + 0, style.Style(";;;"))
            box = sheet.line(advice.sentence, style.BOLD, sheet.lines_for(advice.sentence))
            sheet.page.highlights.append(Highlight([box], raised, style.ALERT))
            sheet.line(advice.proof, style.NOTE)
            sheet.table(advice.designs)
            sheet.chart(self._frontier(advice))
            for exhibit in [*advice.shopping, advice.frontier]:
                title = sheet.line(exhibit.title, style.HEADING)
                sheet.table(exhibit)
                sheet.keep_together(title.top)
        if topic.left_out:
            note = (
                f"These are the first {MOST_DRAWN} systems; --json has those with a Target or a "
                "Downtime cost."
            )
            sheet.line(note, style.NOTE)
        sheet.finish()

    def _frontier(self, advice: cheapest.Advice) -> Chart:
        lines = [Series(name, x, y) for name, (x, y) in advice.plot.items() if len(x) > 1]
        points = [(name, x, y) for name, (x, y) in advice.plot.items() if len(x) == 1]
        series = lines + [
            Series(name, x, y, color, markers=True, shape=shape, line=False)
            for (name, x, y), (color, shape) in zip(points, _MARKS, strict=False)
        ]
        title = f"{advice.name}: downtime against cost, when xlcalc last ran"
        minutes = Axis("Minutes down a year (log scale)", "General", log=True)
        return Chart("scatter", title, series, Axis("Cost", "#,##0"), minutes, height=340)
