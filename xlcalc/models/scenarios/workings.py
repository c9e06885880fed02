"""Lists a scenario's copies of formulas on the Workings, each under the name of its original."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from xlcalc.formula.expr import Array, Ints, Ref
from xlcalc.formula.whatif import behind
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.scenarios.trial import Trial
from xlcalc.sheets import formats

_NOTE = "The formulas that this scenario changes, copied so that they read its values."


def add_workings(model: Model, trials: Sequence[Trial], starts: Sequence[int], shown: Ref) -> None:
    """`starts` has each trial's first cell, and the end of the last. Only what `shown` rests on
    is listed, in the order in which it was made, which keeps a copied range together."""
    cells = model.cells
    needed = behind(shown, starts[0])
    needed[cells.batch_of[: cells.count] < 0] = False
    for exhibit in model.exhibits:
        for result in exhibit.columns:
            needed[result.cells.ids] = False
    copies = [start + np.flatnonzero(needed[start:end]) for start, end in pairwise(starts)]
    originals = [
        [t.branch.originals.get(i, i) for i in ids.tolist()]
        for t, ids in zip(trials, copies, strict=True)
    ]
    names = _names(model, np.array([cell for some in originals for cell in some], int))
    for trial, ids, sources in zip(trials, copies, originals, strict=True):
        labels = [trial.labels.get(cell) or names.get(cell, "A step") for cell in sources]
        columns = [
            Result("Stands for", cells.given(labels)),
            Result("Value", Ref(cells, ids), formats.SMALL),
        ]
        if labels:
            model.exhibits.append(Exhibit(f"Scenario: {trial.scenario.name}", columns, _NOTE))


def _names(model: Model, ids: Ints) -> dict[int, str]:
    wanted, found = np.zeros(model.cells.count, bool), {}
    wanted[ids] = True
    for labels, results in _tables(model):
        for result in results:
            for at in np.flatnonzero(wanted[result.cells.ids]).tolist():
                label = labels[at] if at < len(labels) else ""
                found[int(result.cells.ids[at])] = ": ".join(filter(None, [label, result.header]))
    return found


def _tables(model: Model) -> Iterator[tuple[Sequence[str] | Array, Sequence[Result]]]:
    """Each row's label, and the columns. A later name replaces an earlier one."""
    for exhibit in model.exhibits:
        yield model.cells.values.texts[exhibit.columns[0].cells.ids], exhibit.columns
    for rows in model.tables.values():
        yield rows.table.names(), rows.results
    for group in model.blocks.groups:
        yield model.blocks.names[group.blocks.start : group.blocks.stop], group.results
