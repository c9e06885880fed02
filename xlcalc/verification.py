"""Compares a workbook's formulas, recalculated by IronCalc, with the Python engine."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xlcalc import pipeline, progress
from xlcalc.formula.address import cell_name
from xlcalc.formula.expr import Ints
from xlcalc.inputs.load import Options
from xlcalc.problems import InputError, Place, Problem, shown
from xlcalc.report.book import Book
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
    wanted = {page.name: _formulas(book, page) for page in book.pages()}
    differences = [
        Problem("this sheet is missing. Run xlcalc on the file again.", path.name, name)
        for name in wanted
        if name not in base.sheet_names
    ]
    request = {
        name: list(zip(cells.row[ids].tolist(), cells.column[ids].tolist(), strict=True))
        for name, ids in wanted.items()
        if name in base.sheet_names
    }
    progress.report("Recalculating with IronCalc")
    for name, found in recalculate(base, request).items():
        expected = cells.values.tolist(wanted[name])
        for at, (formula, value), right in zip(request[name], found, expected, strict=True):
            if fault := _fault(formula, value, right):
                differences.append(Problem(fault, path.name, name, cell_name(*at)))
    return Verification(sum(map(len, request.values())), tuple(differences))


def _formulas(book: Book, page: Page) -> Ints:
    """A page's formula cells in reading order."""
    cells, ids = book.cells, page.placed_ids()
    ids = ids[cells.is_formula[ids]]
    return ids[np.lexsort((cells.column[ids], cells.row[ids]))]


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
