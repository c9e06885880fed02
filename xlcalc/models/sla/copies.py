"""Trials written out as formulas, as far as the workbook has room for them."""

import numpy as np

from xlcalc.formula.expr import Array, Ints, Ref
from xlcalc.formula.trials import Trials
from xlcalc.models.results import Exhibit, Result
from xlcalc.sheets import formats

_LIVE_CELLS = 2000  # copied for each trial of one search


class Copies:
    """Repeats the cells between suppliers and systems for each trial, and keeps them to lay out."""

    def __init__(self, trials: Trials, cases: Ints) -> None:
        self.trials, self.cases, self.owners = trials, cases, cases[:0]
        self.made: list[Ref] = []

    def __call__(self, tried: Ref) -> Ref:
        outputs, made, self.owners = self.trials.fork(self.cases, tried)
        self.made.append(made)
        return outputs

    def exhibits(self, labels: list[str]) -> list[Exhibit]:
        order = np.argsort(self.owners, kind="stable")
        columns = [
            Result("For", self.trials.cells.given([labels[at] for at in self.owners[order]]))
        ]
        for number, made in enumerate(self.made, 1):
            columns.append(Result(f"Copy {number}", made[order], formats.SMALL))
        note = "Each system's own steps again, with each of those values in turn."
        return [Exhibit("The steps for each value tried", columns, note)] if len(order) else []


def within_budget(sizes: Array) -> Array:
    """The smallest cases first."""
    order = np.argsort(sizes, kind="stable")
    fits = np.zeros(len(sizes), bool)
    fits[order] = np.cumsum(sizes[order]) <= _LIVE_CELLS
    return fits
