"""Writes paragraphs and tables down a sheet whose columns all tables share."""

from collections.abc import Sequence
from dataclasses import replace

from xlcalc.formula.address import Box
from xlcalc.formula.expr import Ref
from xlcalc.models.results import Exhibit, Result
from xlcalc.report.book import FIRST_ROW
from xlcalc.report.columns import LINE, lines_for, result_width
from xlcalc.sheets import formats, style
from xlcalc.sheets.page import Content, Page

COLUMNS = 9
_NAMES, _FIGURES = 30, 16  # widths
_TEXT = _NAMES + (COLUMNS - 1) * _FIGURES
_PAGE = 740  # points that a printed page holds


class Writer:
    def __init__(self, page: Page) -> None:
        self.page, self.row = page, FIRST_ROW - 1
        self._page_top = 0
        page.widths |= dict.fromkeys(range(COLUMNS), _FIGURES) | {0: _NAMES}

    def line(self, content: Content, look: style.Style = style.PLAIN) -> None:
        self.page.put(self.row, 0, content, look)
        self.row += 1

    def paragraph(self, text: str) -> None:
        self.page.merges.append(Box(self.row, 0, self.row, COLUMNS - 1))
        self.page.heights[self.row] = lines_for(text, _TEXT) * LINE + 2
        self.line(text, replace(style.PARAGRAPH, color=style.GREY))

    def heading(self, title: str, note: str = "", rows: int = 0) -> None:
        """It starts a printed page if the `rows` under it would not fit on this one."""
        self.row += 1
        used = sum(self.page.heights.get(row, LINE) for row in range(self._page_top, self.row))
        if used > _PAGE / 3 and used + (rows + 6) * LINE > _PAGE:
            self.page.page_breaks.append(self.row)
            self._page_top = self.row
        self.line(title, style.HEADING)
        if note:
            self.paragraph(note)

    def headers(self, headers: Sequence[str]) -> None:
        self.page.put(self.row, 0, headers[0], replace(style.RESULT_HEADER, align="left"))
        self.page.put_across(self.row, 1, headers[1:], style.RESULT_HEADER)
        self.page.heights[self.row] = (
            max(lines_for(text, _FIGURES) for text in headers[1:]) * LINE + 3
        )
        self.row += 1

    def table(self, columns: Sequence[Result]) -> list[Ref]:
        """A last column with no header holds remarks, which run on to the right."""
        self.headers([column.header for column in columns if column.header])
        self.page.widen(0, result_width(columns[0], 50))
        placed = []
        for at, column in enumerate(columns):
            look = style.RESULT.showing(column.number_format)
            if column.number_format == formats.TEXT:
                look = style.Style(align="left", indent=at > 0)
            placed.append(self.page.put(self.row, at, column.cells, look))
        self.row += len(columns[0].cells)
        return placed

    def exhibit(self, exhibit: Exhibit) -> None:
        self.heading(exhibit.title, exhibit.note, len(exhibit.columns[0].cells))
        self.table(exhibit.columns)
