"""What the Summary and Weak points have in common: twelve equal columns, tables and charts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import Array, Expr, Ref
from xlcalc.models.results import Result
from xlcalc.models.weak_points.ranking import rounded
from xlcalc.models.weak_points.tornado import CHANGE
from xlcalc.report.columns import LINE, lines_for
from xlcalc.report.summary.subjects import link
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import Axis, Chart, Series
from xlcalc.sheets.page import Content, Page
from xlcalc.sheets.style import Style

COLUMNS, HALF = 12, 6
WIDTH = 12  # of a column, in digits
_HEAD = 8  # rows of a sheet's title and notes
CAPTION = Style(size=9, color=style.GREY)
ATTENTION, LIGHT, _RULE = "FCE8B2", "A9C4E4", "E3E7EC"


def set_up(page: Page) -> None:
    page.landscape = False
    page.widths |= dict.fromkeys(range(COLUMNS), WIDTH)


def keep_together(page: Page, top: int, end: int, height: float) -> None:
    """Start a printed page at `top` if the rows from there to `end` would not fit on the last."""
    start = max(page.page_breaks, default=0)
    if (
        top > max(start, _HEAD)
        and sum(page.heights.get(r, LINE) for r in range(start, end)) > height
    ):
        page.page_breaks.append(top)


def put_wide(page: Page, row: int, left: int, width: int, content: Content, look: Style) -> Ref:
    """Cells downwards from here, each merged across some columns."""
    cells = page.put(row, left, content, look)
    for column in range(left + 1, left + width):
        page.put(row, column, [None] * len(cells), look)
    if width > 1:
        page.merges += [Box(at, left, at, left + width - 1) for at in range(row, row + len(cells))]
    return cells


def table(
    page: Page,
    row: int,
    left: int,
    columns: Sequence[tuple[Result, int]],
    linked: bool = False,
    ruled: bool = False,
) -> list[Ref]:
    """A header, and below it each column across so many of the sheet's. Returns their cells."""
    placed = []
    for at, (result, width) in enumerate(columns):
        side = "left" if result.number_format == formats.TEXT else "right"
        indent = side == "left" and left > 0
        header = replace(style.RESULT_HEADER, align=side, indent=indent, size=10)
        put_wide(page, row, left, width, result.header, header)
        lines = lines_for(result.header, width * WIDTH * 1.1 + 1)
        page.heights[row] = max(page.heights.get(row, 0), lines * (LINE - 2) + 5)
        look = style.LINK if linked and at == 0 else style.PLAIN
        look = replace(look, number_format=result.number_format, align=side, indent=indent)
        look = replace(look, border="b" * ruled, border_color=_RULE)
        if side == "left" and (lines := _most_lines(result.cells, width)) > 1:
            # Any row may come to hold the longest name.
            look = replace(look, wrap=True)
            for below in range(row + 1, row + 1 + len(result.cells)):
                page.heights[below] = max(page.heights.get(below, 0), lines * LINE)
        placed.append(put_wide(page, row + 1, left, width, result.cells, look))
        left += width
    return placed


def _most_lines(names: Ref, columns: int) -> int:
    return min(max(lines_for(str(name), columns * WIDTH * 1.1) for name in names.tolist()), 3)


def in_first_row(text: str, rows: int) -> Array:
    return np.array([text, *[""] * (rows - 1)], object)


def or_none(names: Expr, is_known: Expr, rows: int) -> Expr:
    """An empty list says "None", as a bare header looks like a fault."""
    none = fn.if_(is_known, in_first_row("None", rows), "")
    return fn.if_(fn.exact(fn.if_error(names, ""), ""), none, names)


def input_columns(cells: Cells, tornado: Sequence[Expr]) -> list[Result]:
    """A tornado's columns for reading, with links to the red cells."""
    name, lower, higher, address = tornado
    return [
        Result("Input", cells.compute(link(address, name), "")),
        Result("If lower, min/year", cells.compute(rounded(lower, 2), ""), CHANGE),
        Result("If higher, min/year", cells.compute(rounded(higher, 2), ""), CHANGE),
    ]


def tornado_chart(names: Ref, lower: Ref, higher: Ref) -> Chart:
    return Chart(
        "bar",
        "Change in downtime, minutes a year",
        [
            Series("Input lower", names, lower, LIGHT),
            Series("Input higher", names, higher, style.NAVY),
        ],
        Axis(),
        Axis(),
        overlap=True,
    )
