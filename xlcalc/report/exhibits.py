"""Lays out titled tables, one below another: the Workings and their kin."""

from dataclasses import replace

import numpy as np

from xlcalc.formula.address import MAX_ROWS, Box
from xlcalc.models.results import WORKINGS, Exhibit
from xlcalc.report.book import BACK, FIRST_ROW, RESULTS, Book
from xlcalc.report.checks import CHECKS
from xlcalc.report.columns import LINE, lines_for, result_width
from xlcalc.sheets import formats, style
from xlcalc.sheets.page import Page

_ROOM = MAX_ROWS - FIRST_ROW - 10
_LONG = 30


def draw_exhibit(page: Page, row: int, exhibit: Exhibit, left: int = 0) -> int:
    """Draw an exhibit from this row down, and return the first row below it."""
    if exhibit.title:
        page.put(row, left, exhibit.title, style.HEADING)
        row += 1
    if exhibit.note:
        page.put(row, left, exhibit.note, style.NOTE)
        row += 1
    for column, result in enumerate(exhibit.columns, left):
        side = "left" if result.number_format == formats.TEXT else "right"
        indent = side == "left" and column > left
        page.put(
            row, column, result.header, replace(style.RESULT_HEADER, align=side, indent=indent)
        )
        look = style.Style(result.number_format, align=side, indent=indent)
        page.put(row + 1, column, result.cells, look)
        page.widen(column, result_width(result, 100))
        lines = lines_for(result.header, page.widths[column] - 1)
        if lines > 1:
            page.heights[row] = max(page.heights.get(row, 0), lines * LINE + 3)
    return row + 1 + _length(exhibit)


def _length(exhibit: Exhibit) -> int:
    return max(len(result.cells) for result in exhibit.columns)


def _pieces(exhibit: Exhibit) -> list[Exhibit]:
    """An exhibit longer than a sheet goes on over several."""
    return [
        replace(
            exhibit, columns=[replace(r, cells=r.cells[at : at + _ROOM]) for r in exhibit.columns]
        )
        for at in np.arange(0, _length(exhibit), _ROOM).tolist()
    ]


def draw_exhibits(book: Book) -> None:
    """Each exhibit goes on its sheet, unless a section has drawn it somewhere already."""
    sheets: dict[str, list[Exhibit]] = {}
    for exhibit in book.model.exhibits:
        if not all(book.cells.is_placed(result.cells).all() for result in exhibit.columns):
            sheets.setdefault(exhibit.sheet, []).extend(_pieces(exhibit))
    for name in sorted(sheets, key=lambda name: (name == CHECKS, name == WORKINGS)):
        page, row = None, MAX_ROWS
        for exhibit in sheets[name]:
            if page is None or row + _length(exhibit) > _ROOM + FIRST_ROW:
                width = min(max(len(other.columns) for other in sheets[name]), 8)
                page, row = (
                    book.new_page(
                        name, name, BACK if name in (WORKINGS, CHECKS) else RESULTS, width
                    ),
                    FIRST_ROW,
                )
            top, row = row, draw_exhibit(page, row, exhibit) + 1
            if top == FIRST_ROW and _length(exhibit) > _LONG:
                header = row - 2 - _length(exhibit)
                page.frozen, page.title_row = (header + 1, 0), header
                if len(sheets[name]) == 1:
                    page.filter = Box(header, 0, row - 2, len(exhibit.columns) - 1)
