"""Across a fleet, the models that cost the most downtime."""

from collections.abc import Sequence

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Ints, Ref, join
from xlcalc.formula.forks import Forks
from xlcalc.inputs.names import name_key
from xlcalc.models.model import Model
from xlcalc.models.power.perfect import with_perfect_models
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.weak_points.parts import SHARE
from xlcalc.models.weak_points.ranking import magnitude, rank, totals
from xlcalc.models.weak_points.trials import Tried, copies, difference
from xlcalc.sheets import formats


def _parts_with_models(model: Model) -> dict[int, str]:
    """The parts of the rows that name a Model."""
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
    return {
        part: name
        for part, label in enumerate(model.parts.labels if of_block else ())
        if isinstance(label, int) and (name := of_block.get(label))
    }


def _numbered(uses: list[str]) -> tuple[list[str], Ints]:
    """The models, each under the first spelling met; and the number of the model of each use."""
    firsts: dict[str, tuple[int, str]] = {}
    number = {
        name: firsts.setdefault(name_key(name), (len(firsts), name))[0]
        for name in dict.fromkeys(uses)
    }
    return [name for _, name in firsts.values()], np.array([number[name] for name in uses])


def costliest_models(
    model: Model, blocks: Sequence[int], total: Ref, most: int, room: int
) -> Tried | None:
    """The downtime that all the blocks would be spared if no unit of a model ever failed.

    This is less than the sum over its units where they back each other up. `total` is the
    blocks' downtime in minutes. None without models, or past `room` cells.
    """
    cells, solution, zero = model.cells, model.solution, model.cells.given([0.0])
    parts, first = _parts_with_models(model), cells.count
    plants = with_perfect_models(model, zero)
    models, trial = _numbered([*parts.values(), *plants.models])
    if not models or (room := room - (cells.count - first)) < 0:
        return None
    u = solution.u[[solution.plan.roots[block] for block in blocks]]
    changed = join([solution.part_u[np.array(list(parts), int)], plants.now])
    stand_ins = join([zero[np.zeros(len(parts), int)], plants.then])
    outcome = Forks(changed, u).run(changed, trial, stand_ins, room)
    if outcome is None or len(outcome.unsolved) or not len(outcome.trial):
        return None
    order = np.argsort(outcome.trial, kind="stable")
    tried, owner = np.unique(outcome.trial[order], return_inverse=True)
    each = difference(model, u[outcome.output[order]], outcome.cells[order])
    saved, names = totals(each, owner, len(tried)), np.array(models, object)[tried]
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
        *plants.workings,
        *copies("Models: trials", outcome, [f"{name} never fails" for name in models]),
    ]
    return Tried(ranked, workings, False)
