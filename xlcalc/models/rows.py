"""A table's cells, for use in formulas. A column that a formula uses turns red."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import NO_CELL, Array, Expr, Floats, Operand, Ref
from xlcalc.inputs.fields import Field
from xlcalc.inputs.schema import Column
from xlcalc.inputs.table import Table
from xlcalc.inputs.units import Unit
from xlcalc.models.results import Result
from xlcalc.sheets.grid import EPOCH, Value


def cell_value(value: Value | None, epoch: datetime = EPOCH) -> float | str | None:
    """What a formula would find in a cell."""
    if isinstance(value, datetime):
        return (value - epoch) / timedelta(days=1)
    return value if value is None or isinstance(value, float | str) else str(value).upper()


def scaled(cell: Ref, factor: Floats, years: Floats, year: Ref) -> Expr:
    """A cell's number in hours, per hour or as a fraction."""
    value: Expr = cell
    divisor = np.round(1 / factor)
    if (factor <= 1).all() and np.allclose(divisor * factor, 1, rtol=1e-14, atol=0):
        value = value / divisor
    else:
        value = value * factor
    if years.any():
        value = value * year if (years == 1).all() else value * year**years
    return value


def fraction(availability: Expr) -> Expr:
    """A typed availability above 1 is a percentage."""
    return fn.if_(availability > 1, availability / 100, availability)


class TypedValue(NamedTuple):
    """A red cell of a `Value` column, typed like a cell of `column`. Text has no `field`."""

    row: int
    column: Column
    unit: Unit
    field: Field | None


class Rows:
    """Methods with `at` give the cells of those rows, where -1 stands for no row."""

    def __init__(self, table: Table, cells: Cells, year: Ref) -> None:
        self.table, self.cells, self.year = table, cells, year
        self.inputs: dict[str, Ref] = {}
        self.results: list[Result] = []  # shown after the results of the rows' blocks
        self.watched: set[str] = set()  # number columns that Python uses and formulas do not
        self.typed_values: list[TypedValue] = []
        self.has_panel = False  # a designed part will stand below the table

    def __len__(self) -> int:
        return len(self.table)

    def cell(self, name: str, at: Array | None = None) -> Ref:
        """The input cells of a column, just as they are typed."""
        if name not in self.inputs:
            self.inputs[name] = self.locate(name)
        ids = self.inputs[name].ids
        return Ref(self.cells, ids if at is None else np.append(ids, NO_CELL)[at])

    def value(self, name: str, at: Array | None = None) -> Expr:
        """In hours, per hour or as a fraction. Use it only where `cell` holds a number."""
        field: Field = self.table.field(name)
        factor, years = field.factor, field.years
        if at is not None:
            # A row that is absent takes the last one's unit, so that one formula serves all.
            factor, years = (factor[at], years[at]) if len(factor) else (np.ones(1), np.zeros(1))
        return scaled(self.cell(name, at), factor, years, self.year)

    def number(self, name: str, default: "Operand | None" = None, at: Array | None = None) -> Expr:
        """The value; where it is blank, the default, or else an error that shows as incomplete."""
        otherwise = fn.error() if default is None else default
        return fn.first_given([(self.cell(name, at), self.value(name, at))], otherwise)

    def unavailability(
        self, name: str, default: "Operand | None" = None, at: Array | None = None
    ) -> Expr:
        """The same for a column of availabilities, as 1 - A."""
        cell = self.cell(name, at)
        otherwise = fn.error() if default is None else default
        return fn.first_given([(cell, fn.complement(fraction(cell)))], otherwise)

    def show(self, header: str, formula: Operand, number_format: str = "") -> Ref:
        """Compute a column, one cell for each row, and show it beside the table."""
        cells = formula if isinstance(formula, Ref) else self.cells.compute(formula, size=len(self))
        self.results.append(Result(header, cells, number_format))
        return cells

    def locate(self, name: str) -> Ref:
        """Cells that stand for a column where it is, without turning it red."""
        table, found = self.table, self.cells.missing(len(self))
        if not table.has(name):
            return found
        numeric = table.schema.by_name[name].is_numeric
        stored = table.field(name).stored if numeric else None
        values = [] if numeric else [cell_value(v, table.context.epoch) for v in table.values(name)]
        for part, rows in table.sections():
            if name in part.slots and part.lines:
                where = part.positions(name)
                own = self.cells.given(values[rows] if stored is None else stored[rows])
                self.cells.locate(own, part.grid.sheet, *where)
                # Rows that share a merged cell share its id.
                _, first, same = np.unique(
                    where[part.across], return_index=True, return_inverse=True
                )
                found.ids[rows] = own.ids[first][same]
        return found
