"""Weak points that take a second set of formulas: the tornado, and the models across a fleet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Expr, Ref, join
from xlcalc.formula.forks import Forks, Outcome
from xlcalc.formula.whatif import behind
from xlcalc.inputs.names import name_key
from xlcalc.inputs.schema import Column, Kind
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.rows import Rows, fraction
from xlcalc.models.settings import DEFAULT_MTTR
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.models.weak_points.parts import SHARE
from xlcalc.models.weak_points.ranking import Ranked, magnitude, rank, rounded, totals
from xlcalc.sheets import formats

CHANGE = "+#,##0.00;-#,##0.00;0"
_DIGITS = 6  # of a difference in minutes; those further on are rounding
_SIDES = (-1, 1)
_NAMING = ("Name", "Model", "Site", "Server", "From", "To")  # columns that tell rows apart


@dataclass(frozen=True)
class Tried:
    ranked: Ranked
    workings: list[Exhibit]
    is_partial: bool  # trials that reach a snapshot are left out


def _difference(model: Model, one: Ref, other: Ref) -> Ref:
    return model.cells.compute(rounded((one - other) * model.year * 60, _DIGITS))


def _copies(title: str, outcome: Outcome, labels: Sequence[str]) -> list[Exhibit]:
    tried = outcome.copies.cells.given(np.array(labels, object)[outcome.copied_for])
    columns = [Result("If", tried), Result("Value", outcome.copies, "General")]
    note = "Copies of the formulas between an input and the systems, with that input changed."
    return [Exhibit(title, columns, note)] if len(outcome.copies) else []


def _moved(rows: Rows, column: Column, at: np.ndarray, factor: Expr) -> Expr:
    """A blank stays blank. Of an availability, it is the downtime that moves."""
    cell = rows.cell(column.name, at)
    moved: Expr = cell * factor
    if column.kind is Kind.AVAILABILITY:
        moved = fn.max_(1 - fn.complement(fraction(cell)) * factor, 0)
    elif column.upper_limit == 1:
        moved = fn.min_(moved, 1 / rows.table.field(column.name).factor[at])
    return fn.first_given([(cell, moved)], "")


def _label(name: str, column: Column) -> str:
    what = column.name
    if column.kind is Kind.AVAILABILITY:
        what = f"{re.sub(' ?[Aa]vailability', '', what)} downtime".strip()
    return f"{name}: {what}"


def _red_columns(model: Model) -> Iterator[tuple[Rows, Column]]:
    for rows in model.tables.values():
        for column in rows.table.schema.columns:
            if column.name in rows.inputs and column.is_numeric and column.kind is not Kind.COUNT:
                yield rows, column


def _row_names(model: Model, rows: Rows, at: np.ndarray) -> list[str]:
    """A block's name where the row has one, as that is unique."""
    table = rows.table
    for group in model.blocks.groups:
        if group.rows is rows and group.beside and np.array_equal(group.at, range(len(rows))):
            return [model.blocks.names[group.blocks[row]] for row in at.tolist()]
    keys = [c.name for c in table.schema.columns if c.name in _NAMING and table.has(c.name)]
    columns = [table.texts(name) for name in keys] or [table.names()]
    return [" / ".join(filter(None, (texts[row] for texts in columns))) for row in at.tolist()]


def tornado(model: Model, blocks: Sequence[int], most: int, room: int) -> Tried | None:
    """The inputs that move each block's downtime most. None if that takes over `room` cells."""
    cells, solution = model.cells, model.solution
    u = solution.u[[solution.plan.roots[block] for block in blocks]]
    columns, default = list(_red_columns(model)), model.settings.cell(DEFAULT_MTTR)
    inputs = join([*(rows.cell(c.name) for rows, c in columns), default])
    factors = [1 + side * model.settings.cell(SENSITIVITY) for side in _SIDES]
    is_read = behind(u)[inputs.ids] & (inputs.ids != NO_CELL)
    is_read[np.setdiff1d(np.flatnonzero(is_read), _firsts(inputs, is_read))] = False
    if not is_read.any() or 2 * is_read.sum() > room:
        return None
    *masks, uses_default = np.split(is_read, np.cumsum([len(rows) for rows, _ in columns]))
    labels, moved, typed = list[str](), list[list[Ref]](), list[Ref]()
    for (rows, column), at in zip(columns, map(np.flatnonzero, masks), strict=True):
        if len(at):
            labels += [_label(name, column) for name in _row_names(model, rows, at)]
            moved.append([cells.compute(_moved(rows, column, at, f), "") for f in factors])
            typed.append(rows.cell(column.name, at))
    if uses_default.any():
        labels.append(DEFAULT_MTTR.name)
        moved.append([cells.compute(default * factor) for factor in factors])
        typed.append(model.settings.typed[DEFAULT_MTTR])
    sides = [join(side) for side in zip(*moved, strict=True)]
    changed = inputs[is_read]
    outcome = Forks(changed, u).run(
        join([changed, changed]), np.arange(2 * len(labels)), join(sides), room
    )
    if outcome is None:
        return None
    is_low = outcome.trial < len(labels)
    owner, tried = outcome.output[is_low], outcome.trial[is_low]
    low, high = (_difference(model, outcome.cells[side], u[owner]) for side in (is_low, ~is_low))
    results = [
        Result("Input", cells.given(np.array(labels, object)[tried])),
        Result("If it is lower (min/year)", low, CHANGE),
        Result("If it is higher (min/year)", high, CHANGE),
        Result("Cell", cells.given(cells.addresses(join(typed)[tried]))),
    ]
    owners = ([model.blocks.names[block] for block in blocks], owner)
    swing = magnitude(fn.abs_(high - low))
    ranked, workings = rank(model, "Sensitivity: every input", owners, swing, results, most, True)
    stand_ins = [
        Result(h, side, "General") for h, side in zip(("Lower", "Higher"), sides, strict=True)
    ]
    named = [f"{label} is {side}" for side in ("lower", "higher") for label in labels]
    workings += [
        Exhibit("Sensitivity: inputs", [Result("Input", cells.given(labels)), *stand_ins]),
        *_copies("Sensitivity: trials", outcome, named),
    ]
    return Tried(ranked, workings, len(outcome.unsolved) > 0)


def _firsts(inputs: Ref, chosen: np.ndarray) -> np.ndarray:
    """Rows that share a merged cell share one input."""
    rows = np.flatnonzero(chosen)
    return rows[np.unique(inputs.ids[rows], return_index=True)[1]]


def models_of_parts(model: Model) -> dict[str, list[int]]:
    """The parts of each model that a Model column names, under the first spelling met."""
    of_block = {
        block: texts[row]
        for group in model.blocks.groups
        if group.kind != "system"
        and (column := group.rows.table.schema.by_name.get("Model"))
        and column.names_model
        and group.rows.table.has("Model")
        and (texts := group.rows.table.texts("Model"))
        for block, row in zip(group.blocks, group.at.tolist(), strict=True)
    }
    spelling = {name_key(name): name for name in reversed(dict.fromkeys(of_block.values()))}
    same = {name: spelling[name_key(name)] for name in set(of_block.values())}
    found: dict[str, list[int]] = {}
    for part, label in enumerate(model.parts.labels if of_block else ()):
        if isinstance(label, int) and (name := of_block.get(label)):
            found.setdefault(same[name], []).append(part)
    return found


def costliest_models(
    model: Model, blocks: Sequence[int], total: Ref, most: int, room: int
) -> Tried | None:
    """The downtime that all the blocks would be spared if no unit of a model ever failed.

    This is less than the sum over its units where they back each other up. `total` is the
    blocks' downtime in minutes. None without models, or past `room` cells.
    """
    cells, solution, parts = model.cells, model.solution, models_of_parts(model)
    if not parts:
        return None
    u = solution.u[[solution.plan.roots[block] for block in blocks]]
    changed, zero = solution.part_u[np.concatenate(list(parts.values()))], cells.given([0.0])
    trial = np.arange(len(parts)).repeat(list(map(len, parts.values())))
    outcome = Forks(changed, u).run(changed, trial, zero[np.zeros_like(trial)], room)
    if outcome is None or len(outcome.unsolved) or not len(outcome.trial):
        return None
    order = np.argsort(outcome.trial, kind="stable")
    tried, owner = np.unique(outcome.trial[order], return_inverse=True)
    each = _difference(model, u[outcome.output[order]], outcome.cells[order])
    saved, names = totals(each, owner, len(tried)), np.array(list(parts), object)[tried]
    results = [
        Result("Model", cells.given(names)),
        Result("Systems that use it", cells.given(np.bincount(owner)), formats.WHOLE),
        Result("Saved, min/year", saved, formats.AMOUNT),
        Result("Share of downtime", cells.compute(fn.if_(total > 0, saved / total, 0)), SHARE),
    ]
    owners = (["All systems"], np.zeros(len(tried), np.int64))
    ranked, workings = rank(model, "Models", owners, magnitude(saved), results, most)
    columns = [
        Result("Model", cells.given(names[owner])),
        Result("Saved in one system (min/year)", each, formats.AMOUNT),
        Result("Unavailability if it never fails", zero, formats.SMALL),
    ]
    workings += [
        Exhibit("Models, system by system", columns),
        *_copies("Models: trials", outcome, [f"{name} never fails" for name in parts]),
    ]
    return Tried(ranked, workings, False)
