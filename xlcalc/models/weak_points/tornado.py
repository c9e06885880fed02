"""How a block's downtime moves when one red cell does, down and up by the Sensitivity."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Array, Expr, Ref, Solved, join
from xlcalc.formula.forks import Forks
from xlcalc.formula.whatif import behind, between
from xlcalc.inputs.schema import Column, Kind
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.rows import Rows, fraction
from xlcalc.models.settings import DEFAULT_MTTR
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.models.weak_points.ranking import Ranked, magnitude, rank
from xlcalc.models.weak_points.trials import Tried, copies, difference

CHANGE = "+#,##0.00;-#,##0.00;0"
_PLANTS_ASIDE = " (plants aside)"  # of solved parts, only plants read what others do
# The columns that tell rows apart: the first set that does is used.
_NAMING = (("Name",), ("From", "To"), ("Name", "Model", "Site", "Server", "From", "To"))


class _Varied(NamedTuple):
    labels: list[str]
    cells: Ref
    sides: list[Ref]  # what stands in for each, lower and higher
    addresses: list[str | None]


def tornado(model: Model, blocks: Sequence[int], most: int, room: int) -> Tried | None:
    """The inputs that move each block's downtime most. None if that takes over `room` cells."""
    cells, solution = model.cells, model.solution
    u = solution.u[[solution.plan.roots[block] for block in blocks]]
    plain, solved = _parts(model, u)
    found = [*_inputs(model, plain, solved), *_wholes(model, blocks, solved)]
    if not found:
        return Tried(Ranked(np.zeros(len(blocks), np.int64), []), [], False)
    labels = [label for varied in found for label in varied.labels]
    addresses = np.array([at or "" for varied in found for at in varied.addresses], object)
    changed = join([varied.cells for varied in found])
    lower, higher = (join([varied.sides[side] for varied in found]) for side in range(2))
    trials = np.arange(2 * len(labels))
    # Solved parts are among the inputs, so that no trial goes on through them.
    forks = Forks(join([changed, solution.part_u[solved]]), u)
    outcome = forks.run(join([changed] * 2), trials, join([lower, higher]), room)
    if outcome is None:
        return None
    is_low = outcome.trial < len(labels)
    owner, tried = outcome.output[is_low], outcome.trial[is_low]
    low, high = (difference(model, outcome.cells[side], u[owner]) for side in (is_low, ~is_low))
    names = [model.blocks.names[block] for block in blocks]
    own = [labels[t].removeprefix(f"{names[o]}/") for o, t in zip(owner, tried, strict=True)]
    results = [
        Result("Input", cells.given(own)),
        Result("If it is lower (min/year)", low, CHANGE),
        Result("If it is higher (min/year)", high, CHANGE),
        Result("Cell", cells.given(addresses[tried])),
    ]
    swing = magnitude(fn.abs_(high - low))
    title = "Sensitivity: every input"
    ranked, workings = rank(model, title, (names, owner), swing, results, most, hide_zeros=True)
    stand_ins = [Result("Lower", lower, "General"), Result("Higher", higher, "General")]
    named = [f"{label} is {side}" for side in ("lower", "higher") for label in labels]
    workings += [
        Exhibit("Sensitivity: inputs", [Result("Input", cells.given(labels)), *stand_ins]),
        *copies("Sensitivity: trials", outcome, named),
    ]
    return Tried(ranked, workings, len(outcome.unsolved) > 0)


def _factors(model: Model) -> list[Expr]:
    return [1 + side * model.settings.cell(SENSITIVITY) for side in (-1, 1)]


def _inputs(model: Model, plain: Array, solved: Array) -> Iterator[_Varied]:
    """The red numbers behind the plain parts, other than counts."""
    cells, factors = model.cells, _factors(model)
    is_read, is_shared = (behind(model.solution.part_u[parts]) for parts in (plain, solved))
    is_read[NO_CELL] = False

    def marked(labels: list[str], typed: Ref) -> list[str]:
        pairs = zip(labels, is_shared[typed.ids].tolist(), strict=True)
        return [label + _PLANTS_ASIDE * shared for label, shared in pairs]

    for rows in model.tables.values():
        for column in rows.table.schema.columns:
            if column.name in rows.inputs and column.is_numeric and column.kind is not Kind.COUNT:
                typed = rows.cell(column.name)
                at = np.flatnonzero(is_read[typed.ids])
                at = np.sort(at[np.unique(typed.ids[at], return_index=True)[1]])  # merged cells
                if len(at):
                    sides = [cells.compute(_moved(rows, column, at, f), "") for f in factors]
                    labels = marked(_labels(model, rows, column, at), typed[at])
                    yield _Varied(labels, typed[at], sides, cells.addresses(typed[at]))
    default = model.settings.cell(DEFAULT_MTTR)
    if is_read[default.ids[0]]:
        sides = [cells.compute(default * factor) for factor in factors]
        red = model.settings.typed[DEFAULT_MTTR]
        yield _Varied(marked([DEFAULT_MTTR.name], default), default, sides, cells.addresses(red))


def _wholes(model: Model, blocks: Sequence[int], solved: Array) -> Iterator[_Varied]:
    """A solved part stands for all its inputs. One that is itself a subject has nothing to rank."""
    cells, solution, factors = model.cells, model.solution, _factors(model)
    solved = solved[[model.parts.labels[part] not in blocks for part in solved.tolist()]]
    if len(solved):
        whole = solution.part_u[solved]
        labels = [f"{solution.part_names[part]}: downtime" for part in solved]
        sides = [cells.compute(fn.min_(whole * factor, 1)) for factor in factors]
        yield _Varied(labels, whole, sides, cells.addresses(whole))


def _parts(model: Model, u: Ref) -> tuple[Array, Array]:
    """The parts behind `u`: those that formulas give, and those that only Python can solve, such
    as a pool or a net."""
    cells, part_u, is_read = model.cells, model.solution.part_u, behind(u)
    batches = [batch.ids for batch in cells.batches if isinstance(batch.expr, Solved)]
    parts = np.flatnonzero(is_read[part_u.ids])
    if not any(is_read[ids].any() for ids in batches):
        return parts, parts[:0]
    solved = Ref(cells, np.concatenate(batches))
    reached = [step.ids for step in between(solved, part_u[parts])]
    is_solved = np.isin(part_u.ids[parts], np.concatenate([solved.ids, *reached]))
    return parts[~is_solved], parts[is_solved]


def _moved(rows: Rows, column: Column, at: Array, factor: Expr) -> Expr:
    """A blank stays blank. Of an availability, it is the downtime that moves."""
    cell = rows.cell(column.name, at)
    moved: Expr = cell * factor
    if column.kind is Kind.AVAILABILITY:
        moved = fn.max_(1 - fn.complement(fraction(cell)) * factor, 0)
    elif column.upper_limit == 1:
        moved = fn.min_(moved, 1 / rows.table.field(column.name).factor[at])
    return fn.first_given([(cell, moved)], "")


def _labels(model: Model, rows: Rows, column: Column, at: Array) -> list[str]:
    """Like "Fibre: MTTR", with the block's name where each row has one, as that is unique."""
    table, what = rows.table, column.name
    if column.kind is Kind.AVAILABILITY:
        what = f"{re.sub(' ?[Aa]vailability', '', what)} downtime".strip()
    for group in model.blocks.groups:
        if group.rows is rows and group.beside and np.array_equal(group.at, np.arange(len(rows))):
            return [f"{model.blocks.names[group.blocks[row]]}: {what}" for row in at]
    # A column like Site availability is about the row's site, whatever else the row names.
    about = [name for name in _NAMING[-1] if column.name.startswith(name)]
    names = []
    for keys in [about] if about else _NAMING:
        texts = [table.texts(key) for key in keys if key in table.schema.by_name]
        names = [" / ".join(filter(None, (own[row] for own in texts))) for row in at]
        if all(names) and len(set(names)) == len(names):
            break
    rows_named = table.names()
    return [f"{name or rows_named[row]}: {what}" for name, row in zip(names, at, strict=True)]
