"""Raises the banner when a log is edited. One formula watches many cells, as logs are long."""

from datetime import datetime

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Array, Expr, Function, Ref, join, span
from xlcalc.formula.values import is_text
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.rows import Rows
from xlcalc.sheets import formats

_CELLS_A_FORMULA = 25
_HALF_A_SECOND = 0.5 / 86400  # dates are read to the second


def _text_only(values: Array) -> Array:
    return np.where(is_text(values), values.astype(object), "")


_number, _text = Function("N", np.nan_to_num), Function("T", _text_only, "v")


def guard(model: Model, rows: Rows) -> list[Exhibit]:
    """Keeps the text and the sum of each run of cells in each column."""
    cells, table = model.cells, rows.table
    if not len(table):
        return []
    count = -(-len(table) // _CELLS_A_FORMULA)
    runs = np.arange(count * min(_CELLS_A_FORMULA, len(table))).clip(max=len(table) - 1)
    columns: list[Result] = []
    changes: list[Ref] = []
    for name in (column.name for column in table.schema.columns if table.has(column.name)):
        located, values = rows.locate(name), table.values(name)
        kinds = set(map(type, values))
        if bool in kinds:  # TRUE is spelt in Excel's language, but is 1 in all of them
            flags = [row for row, value in enumerate(values) if isinstance(value, bool)]
            cells.values.store(located.ids[flags], np.array([values[row] for row in flags], float))
        members = [located[at] for at in runs.reshape(count, -1).T]
        has_numbers = bool(kinds & {float, datetime, bool})
        if kinds - {float, datetime, bool}:
            joined = fn.left(fn.concat(*_pieces(members, has_numbers)), 30_000)
            kept = cells.given(cells.values.evaluate(joined))
            changes.append(cells.compute(fn.if_(fn.exact(joined, kept), 0, 1), 1))
            columns += [Result(name, kept), Result("Changed", changes[-1], formats.YES_NO)]
        if has_numbers:
            total = fn.total([_number(member) for member in members])
            kept = cells.given(cells.values.evaluate(total))
            slack = len(members) * _HALF_A_SECOND if datetime in kinds else 1e-6
            changes.append(cells.compute(fn.if_(fn.abs_(total - kept) > slack, 1, 0), 1))
            columns += [Result(name, kept, "0.000"), Result("Changed", changes[-1], formats.YES_NO)]
    totals = join([cells.compute(fn.sum_(span(changed)), 1) for changed in changes])
    edits = cells.compute(fn.sum_(span(totals)), 1)
    model.alarms.append((f"the {table.schema.name} log was edited or sorted", edits))
    summary = [Result("By column", totals, formats.WHOLE), Result("In all", edits, formats.WHOLE)]
    note = f"Each line stands for up to {_CELLS_A_FORMULA} rows, as they were when xlcalc ran."
    return [
        Exhibit(f"Changes to {table.schema.name}", summary),
        Exhibit(f"What {table.schema.name} held", columns, note),
    ]


def _pieces(members: list[Ref], has_numbers: bool) -> list[Expr | str]:
    return [piece for cell in members for piece in ("|", _text(cell) if has_numbers else cell)]
