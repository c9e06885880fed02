"""Takes the results of an earlier run out of a sheet, so that none is read as an input."""

from collections import Counter
from collections.abc import Sequence

from xlcalc.formula.address import MAX_COLUMNS, Box, cell_name, sheet_prefix
from xlcalc.inputs.layout import Part, oriented
from xlcalc.problems import Log, listing
from xlcalc.sheets import marks
from xlcalc.sheets.grid import Grid, Unreadable

STATUS = "status"  # stands for the header of the banner, whose text changes
RETYPED = "retyped: "  # begins what a reader made of one of our headers
_BANNER_TEXTS = ("Up to date", "RERUN", "CHECK")

Previous = dict[str, tuple[int, int]]  # where each result header stood, by its text


def clear_previous(grid: Grid) -> Previous:
    """Clear our panel, headers and formulas. Plain values under our headers go in `clear_typed`."""
    _clear_panel(grid)
    previous: Previous = {}
    marked = {
        (row, column): value.removeprefix(marks.MARK)
        for column, cells in grid.columns.items()
        for row, value in cells.items()
        if type(value) is str and value.startswith(marks.MARK)
    }
    # A lone mark is the user's own text, unless it is in our style.
    rows, columns = Counter(row for row, _ in marked), Counter(column for _, column in marked)
    for at, text in marked.items():
        if at in grid.house_cells or (not grid.house_cells and rows[at[0]] + columns[at[1]] > 3):
            previous[STATUS if text.startswith(_BANNER_TEXTS) else text] = at
            grid.set(*at, None)
    for at, formula in list(grid.formulas.items()):
        if marks.is_our_formula(formula) and _is_ours(grid, at, previous):
            if marks.MARK in formula and isinstance(grid.get(*at), Unreadable):
                previous[STATUS] = at
            grid.set(*at, None)
    return previous


def settle_references(grids: Sequence[Grid], log: Log) -> None:
    """Our sheets are laid out afresh, so a formula elsewhere that points into one may go astray."""
    ours = [grid.name for grid in grids if grid.generated]
    for grid in (grid for grid in grids if grid.in_base and not grid.generated):
        mark = grid.get(*marks.SHEET_MARK_CELL)
        grid.frozen = mark == marks.COPY_MARK or marks.is_sheet_mark(mark)
        if marks.is_sheet_mark(mark):
            _freeze(grid, log)
        pointing = [
            cell_name(*at)
            for at, formula in grid.formulas.items()
            if "!" in formula and not marks.is_our_formula(formula)
            if any(sheet_prefix(name) in formula for name in ours)
        ]
        if pointing:
            message = (
                f"your formulas in {listing(pointing)} point into sheets that xlcalc lays out "
                "afresh. Check them, or look the figure up by its name."
            )
            log.warn(grid.place(), message)


def _freeze(grid: Grid, log: Log) -> None:
    """Turn our formulas on a reader's copy of one of our sheets into their values."""
    grid.set(*marks.SHEET_MARK_CELL, marks.COPY_MARK)
    for at, formula in list(grid.formulas.items()):
        value = grid.get(*at)
        if at in grid.house_cells or at[0] < 3 or (value is None and marks.is_our_formula(formula)):
            grid.set(*at, None if value == Unreadable() else value)
    message = "is a copy of a sheet of xlcalc's. It now holds plain values, without charts."
    log.warn(grid.place(), message)


def _is_ours(grid: Grid, at: tuple[int, int], previous: Previous) -> bool:
    """Ours under our header; or, where the header was retyped, by its style and its fallback."""
    if any(at[1] == column and at[0] > row for row, column in previous.values()):
        return at in grid.house_cells or not grid.house_cells
    return at in grid.house_cells and grid.formulas[at].endswith(marks.FORMULA_ENDINGS)


def _clear_panel(grid: Grid) -> None:
    rows = [
        row
        for cells in grid.columns.values()
        if not {marks.PANEL_START, marks.PANEL_END}.isdisjoint(cells.values())
        for row, value in cells.items()
        if value in (marks.PANEL_START, marks.PANEL_END)
    ]
    if not rows:
        return
    bottom = max(rows) if len(rows) > 1 else grid.last_row()
    grid.panel = Box(min(rows), 0, bottom, MAX_COLUMNS - 1)
    for column, cells in grid.columns.items():
        for row in [row for row in cells if min(rows) <= row <= bottom]:
            if (row, column) in grid.house_cells or not grid.house_cells:
                grid.set(row, column, None)


def claim_result_slots(part: Part, previous: Previous) -> None:
    """Results go where they stood, so that the reader's formulas still point at them."""
    grid = part.grid
    for header, at in previous.items():
        line, slot = part.at(*at)
        if line == part.header:
            part.result_slots[header] = slot
    cells = oriented(grid, part.across)
    for slot in [s for s in part.titles if part.at(part.header, s) in grid.house_cells]:
        # Our header, retyped: its formulas have just been cleared.
        if part.at(part.first_line, slot) in grid.edited and part.first_line not in cells[slot]:
            part.result_slots[RETYPED + part.titles.pop(slot)] = slot
            part.candidates.pop(slot, None)
            grid.set(*part.at(part.header, slot), None)


def clear_typed(part: Part, log: Log) -> None:
    """Clear plain values in our columns: results exported as values, or typed over."""
    grid, cells, typed = part.grid, oriented(part.grid, part.across), []
    named = set().union(*(cells.get(slot, {}) for slot in part.slots.values()))
    for slot in (slot for header, slot in part.result_slots.items() if header != STATUS):
        for line in [n for n in cells.get(slot, {}) if n > part.header and n in named]:
            at = part.at(line, slot)
            if marks.is_our_formula(grid.formulas.get(at, "")):
                grid.set(*at, None)  # restyled, but ours
            elif at in grid.house_cells or not grid.house_cells:
                if not isinstance(grid.get(*at), str):  # some of our columns are plain text
                    typed.append(cell_name(*at))
                grid.set(*at, None)
    if typed and grid.house_cells:
        log.warn(
            grid.place(), f"results that were typed over are formulas again: {listing(typed)}."
        )
