"""Every cell of a workbook: its value, how it was computed and, once laid out, its address.

Models create cells without knowing where they will stand; the report locates them later.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlcalc.formula.address import cell_name, sheet_prefix
from xlcalc.formula.expr import NO_CELL, Array, Expr, Ints, Operand, Ref, Solved, lift
from xlcalc.formula.values import Values

# What a formula shows in place of an error value.
INCOMPLETE = "incomplete"
NOT_APPLICABLE = "n/a"

GIVEN = -1
UNPLACED = -1


@dataclass(frozen=True)
class Batch:
    """Consecutive cells that one expression computes."""

    first: int
    size: int
    expr: Expr
    otherwise: str | float

    @property
    def ids(self) -> Ints:
        return np.arange(self.first, self.first + self.size)


class Cells:
    def __init__(self) -> None:
        self.count = NO_CELL + 1
        self.batches: list[Batch] = []
        self.sheet_names: list[str] = []
        self.values = Values(np.full(1, np.nan), np.empty(1, object), np.zeros(1, bool))
        self.batch_of = np.full(1, GIVEN, np.int32)
        self.is_formula = np.zeros(1, bool)
        self.sheet = np.full(1, UNPLACED, np.int16)
        self.row = np.zeros(1, np.int32)
        self.column = np.zeros(1, np.int16)

    def given(self, values: Sequence[float | str | None] | Array) -> Ref:
        """Cells that hold plain values. None or NaN is a blank cell."""
        if not isinstance(values, np.ndarray):
            values = np.array([np.nan if value is None else value for value in values], object)
        ids = self._allocate(len(values))
        self.values.store(ids, values.astype(object if values.dtype.kind in "OU" else float))
        return Ref(self, ids)

    def compute(self, expr: Operand, otherwise: str | float = INCOMPLETE, size: int = 0) -> Ref:
        """Cells that hold the formula `IFERROR(expr, otherwise)`, one for each of its rows.

        `size` repeats an expression that is the same for all rows.
        """
        expr = lift(expr)
        values = self.values.evaluate(expr)
        ids = self._allocate(size or len(values))
        self.values.store(ids, values, otherwise)
        self.batch_of[ids] = len(self.batches)
        self.is_formula[ids] = not isinstance(expr, Solved)
        self.batches.append(Batch(self.count - len(ids), len(ids), expr, otherwise))
        return Ref(self, ids)

    def missing(self, size: int) -> Ref:
        """Stands for cells that do not exist. `if_(is_number(ref), …)` on them drops out."""
        return Ref(self, np.full(size, NO_CELL))

    def scatter(self, size: int, *parts: tuple[Array, Ref]) -> Ref:
        """A column put together from (rows, cells) pairs; other rows have no cell."""
        column = self.missing(size)
        for rows, ref in parts:
            column.ids[rows] = ref.ids
        return column

    def sheet_number(self, name: str) -> int:
        if name not in self.sheet_names:
            self.sheet_names.append(name)
        return self.sheet_names.index(name)

    def locate(self, ref: Ref, sheet: str, rows: Array | int, columns: Array | int) -> None:
        self.sheet[ref.ids] = self.sheet_number(sheet)
        self.row[ref.ids] = rows
        self.column[ref.ids] = columns

    def is_placed(self, ref: Ref) -> Array:
        placed: Array = self.sheet[ref.ids] != UNPLACED
        return placed

    def addresses(self, ref: Ref) -> list[str | None]:
        """Like `Systems!F2`; None for a cell that stands nowhere."""
        prefixes = [sheet_prefix(name) for name in self.sheet_names]
        where = (part[ref.ids].tolist() for part in (self.sheet, self.row, self.column))
        return [
            None if sheet == UNPLACED else prefixes[sheet] + cell_name(row, column)
            for sheet, row, column in zip(*where, strict=True)
        ]

    def _allocate(self, size: int) -> Ints:
        first = self.count
        self.count += size
        if self.count > len(self.sheet):
            extra = max(self.count, len(self.sheet) * 2) - len(self.sheet)

            def grown(array: Array, fill: object) -> Array:
                return np.concatenate([array, np.full(extra, fill, array.dtype)])

            old = self.values
            self.values = Values(
                grown(old.numbers, np.nan), grown(old.texts, None), grown(old.has_text, False)
            )
            self.batch_of = grown(self.batch_of, GIVEN)
            self.is_formula = grown(self.is_formula, False)
            self.sheet = grown(self.sheet, UNPLACED)
            self.row, self.column = grown(self.row, 0), grown(self.column, 0)
        return np.arange(first, self.count)
