"""Many what-ifs as formulas, each with inputs of its own and read at all outputs that it reaches.

Each batch is copied once, for all trials together.
"""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula.expr import Expr, Ints, Ref, Solved, Span, join, take
from xlcalc.formula.whatif import between, in_line, redirected, sources


@dataclass(frozen=True)
class Outcome:
    """A row for each output and trial that reaches it, by output."""

    output: Ints
    trial: Ints
    cells: Ref
    copies: Ref  # all new cells. Lay them out in this order, one below another
    copied_for: Ints  # the trial of each
    unsolved: Ints  # trials that are left out, as they reach a result that no formula gives


class Forks:
    def __init__(self, inputs: Ref, outputs: Ref) -> None:
        self.cells, self.outputs = inputs.cells, outputs
        self.steps = between(inputs, outputs)

    def run(self, changed: Ref, trial: Ints, stand_ins: Ref, most: int) -> Outcome | None:
        """In each row's trial, its input reads as its stand-in. None past `most` new cells."""
        twins = _Twins(int(trial.max(initial=0)) + 1)
        twins.add(changed.ids, trial, stand_ins.ids)
        made = [(self.cells.missing(0), trial[:0])]
        unsolved, room = np.zeros(twins.trials, bool), most
        for batch, ids, expr in self.steps:
            rows, trials = twins.reaching(expr, len(ids))
            unsolved[trials] |= isinstance(expr, Solved)
            rows, trials = rows[~unsolved[trials]], trials[~unsolved[trials]]
            room -= len(rows) * sum(source.shape[1] for source in _ranges(expr)) + len(rows)
            if room < 0:
                return None
            if len(rows):
                formula = self._redirected(take(expr, rows), twins, trials, made)
                copy = self.cells.compute(formula, batch.otherwise, len(rows))
                twins.add(ids[rows], trials, copy.ids)
                made.append((copy, trials))
        output, trials = twins.touching(self.outputs.ids)
        output, trials = output[~unsolved[trials]], trials[~unsolved[trials]]
        return Outcome(
            output,
            trials,
            Ref(self.cells, twins.of(self.outputs.ids[output], trials)),
            join([copy for copy, _ in made]),
            np.concatenate([trials for _, trials in made]),
            np.flatnonzero(unsolved),
        )

    def _redirected(
        self, expr: Expr, twins: "_Twins", trials: Ints, made: list[tuple[Ref, Ints]]
    ) -> Expr:
        def gather(_: Span, ids: Ints) -> Ref:
            made.append((in_line(self.cells, ids), trials.repeat(ids.shape[1])))
            return made[-1][0]

        return redirected(expr, lambda ids: twins.of(ids, trials[:, None]), gather)


def _ranges(expr: Expr) -> list[Ints]:
    return [ids for ids in sources(expr) if ids.shape[1] > 1]


class _Twins:
    """The cell that stands in for a cell in a trial, kept sorted by cell and trial."""

    def __init__(self, trials: int) -> None:
        self.trials = trials
        self.keys, self.twins = np.full(1, np.iinfo(np.int64).max), np.zeros(1, np.int64)

    def add(self, ids: Ints, trials: Ints, twins: Ints) -> None:
        keys = np.concatenate([self.keys, ids * self.trials + trials])
        order = np.argsort(keys, kind="stable")
        self.keys, self.twins = keys[order], np.concatenate([self.twins, twins])[order]

    def of(self, ids: Ints, trials: Ints) -> Ints:
        keys = ids * self.trials + trials
        at = self.keys.searchsorted(keys)
        return np.where(self.keys[at] == keys, self.twins[at], ids)

    def touching(self, ids: Ints) -> tuple[Ints, Ints]:
        """(position in `ids`, trial) wherever a cell has a twin."""
        first = self.keys.searchsorted(ids * self.trials)
        counts = self.keys.searchsorted((ids + 1) * self.trials) - first
        at = np.arange(len(ids)).repeat(counts)
        within = np.arange(len(at)) - (np.cumsum(counts) - counts)[at]
        return at, self.keys[first[at] + within] % self.trials

    def reaching(self, expr: Expr, size: int) -> tuple[Ints, Ints]:
        """(row, trial) wherever a row of an expression reads a cell that has a twin."""
        found = []
        for ids in sources(expr):
            at, trials = self.touching(np.broadcast_to(ids, (size, ids.shape[1])).ravel())
            found.append(at // ids.shape[1] * self.trials + trials)
        return np.divmod(np.unique(np.concatenate(found)), self.trials)
