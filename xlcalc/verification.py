"""Compares a workbook's formulas, recalculated by IronCalc, with the Python engine."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xlcalc import pipeline, progress
from xlcalc.formula.address import cell_name
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import Ints
from xlcalc.inputs.load import Options
from xlcalc.models.model import RERUN
from xlcalc.problems import InputError, Place, Problem, shown
from xlcalc.report.layout import lay_out
from xlcalc.sheets import marks
from xlcalc.sheets.page import Page
from xlcalc.xlsx import markup
from xlcalc.xlsx.recalculate import recalculate

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verification:
    """How many formulas were compared, and each cell that is not as it should be."""

    checked: int
    differences: tuple[Problem, ...]
    asks_for_rerun: bool = False  # some snapshot says that its inputs have changed

    @property
    def ok(self) -> bool:
        return not self.differences


def verify(path: Path) -> Verification:
    model = pipeline.read_model([path], Options(keep_going=True), live=True)
    base, cells = model.inputs.base, model.cells
    if base is None or base.format_version is None:
        message = "has no results to verify. Give the workbook that `xlcalc run` wrote."
        raise InputError.at(Place(path.name), message)
    with pipeline.bulk_work():
        book = lay_out(model, with_marks=False)
    pages = {page.name: _in_reading_order(page) for page in book.pages()}
    missing = "this sheet is missing. Run xlcalc on the file again."
    absent = [Problem(missing, path.name, name) for name in pages if name not in base.sheet_names]
    request = {
        name: list(zip(cells.row[ids].tolist(), cells.column[ids].tolist(), strict=True))
        for name, ids in pages.items()
        if name in base.sheet_names
    }
    progress.report("Recalculating with IronCalc")
    answer = recalculate(base, request)
    ids = np.concatenate([pages[name] for name in request])
    formulas, values = zip(*(cell for name in request for cell in answer[name]), strict=True)
    found = dict(zip(ids.tolist(), values, strict=True))
    banner = found.get(int(book.warning.ids[0]))
    if banner and isinstance(banner, str):
        absent.insert(0, Problem(f'its banner says "{banner}"', path.name))
    stale = not banner and any(isinstance(value, str) and RERUN in value for value in values)
    if stale:
        _take_snapshots_as_kept(cells, found)
    places = ((name, at) for name in request for at in request[name])
    compared = zip(
        places, cells.is_formula[ids], formulas, values, cells.values.tolist(ids), strict=True
    )
    differences = [
        Problem(fault, path.name, name, cell_name(*at))
        for (name, at), is_formula, formula, value, right in compared
        if is_formula and (fault := _fault(formula, value, right))
    ]
    return Verification(int(cells.is_formula[ids].sum()), (*absent, *differences), stale)


def _in_reading_order(page: Page) -> Ints:
    cells, ids = page.cells, page.placed_ids()
    return ids[np.lexsort((cells.column[ids], cells.row[ids]))]


def _take_snapshots_as_kept(cells: Cells, found: dict[int, float | str | bool | None]) -> None:
    """Evaluate again from the plain values in the file, so that the same snapshots are stale."""
    kept = [cell for cell in found if not cells.is_formula[cell]]
    numbers = [np.nan if found[cell] is None else found[cell] for cell in kept]
    blank = [cells.values.texts[cell] == "" and found[cell] is None for cell in kept]
    cells.values.store(np.array(kept), np.where(blank, "", np.array(numbers, object)))
    for batch in cells.batches:
        if cells.is_formula[batch.first : batch.first + batch.size].any():
            cells.values.store(batch.ids, cells.values.evaluate(batch.expr), batch.otherwise)
            stale = [cell for cell in batch.ids.tolist() if found.get(cell) == RERUN]
            cells.values.store(np.array(stale, int), np.array([RERUN], object))


def _fault(formula: str | None, value: float | str | bool | None, right: float | str | None) -> str:
    if formula is None:
        if value is None:
            return "" if right == "" else f"the formula is gone; xlcalc gives {shown(right)}."
        return f"the formula was typed over with {shown(value)}; xlcalc gives {shown(right)}."
    if not marks.is_our_formula(formula.removeprefix("=")):
        return f"the formula was typed over with {shown(formula)}; xlcalc gives {shown(right)}."
    if isinstance(right, float) and isinstance(value, int | float):
        same = math.isclose(value, right, rel_tol=TOLERANCE, abs_tol=1e-300)
    else:
        # IronCalc leaves the `_x0001_` spelling of a character as it is.
        same = (value or "") in (right, markup.encode(str(right)))
    return "" if same else f"the workbook gives {shown(value)}, but xlcalc gives {shown(right)}."
