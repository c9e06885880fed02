"""Many what-ifs side by side: each case has one output, and tries one value in its own inputs."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from xlcalc.formula.cells import Batch
from xlcalc.formula.expr import (
    Array,
    Expr,
    Floats,
    Ints,
    Ref,
    Solved,
    Span,
    join,
    leaves,
    take,
)
from xlcalc.formula.values import Values
from xlcalc.formula.whatif import between, redirected, sources


class TooManyCellsError(Exception):
    """The cases have more cells between their inputs and outputs than was allowed."""


@dataclass(frozen=True)
class _Step:
    """Copies of cells of one batch. `expr` reads copies wherever a case has them."""

    batch: Batch
    cases: Ints
    originals: Ints
    copies: Ints
    expr: Expr


class Trials:
    """Each case changes all the `common` cells, and its `own` cell if it has one.

    Cases may share cells, so each works on copies. Those are numbered after the real cells:
    first each case's value, then the results of the steps.
    """

    def __init__(self, outputs: Ref, common: Ref, own: Ref, most: float = np.inf) -> None:
        self.cells, self.size = outputs.cells, len(outputs)
        self._base = self.cells.count
        self._next = self._base + self.size
        self._own = own.ids
        self._is_common = np.zeros(self._base, bool)
        self._is_common[common.ids] = True
        self._copies: dict[int, tuple[Ints, Ints]] = {}  # by batch: sorted keys, and their copies
        self._steps: list[_Step] = []
        for batch, keys in self._paths(outputs, join([common, own[own.ids > 0]]), most):
            self._copy(batch, keys)
        self._outputs = self._twins(np.arange(self.size), outputs.ids)

    @property
    def touched(self) -> Ints:
        """The cells that some case changes, beyond its inputs."""
        return np.concatenate([np.zeros(0, np.int64), *(step.originals for step in self._steps)])

    @property
    def formulas(self) -> Floats:
        """For each case, the cells that `fork` makes; infinity if formulas cannot follow it."""
        counts = np.zeros(self.size)
        for step in self._steps:
            whole = any(isinstance(leaf, Solved | Span) for leaf in leaves(step.expr))
            np.add.at(counts, step.cases, np.inf if whole else 1)
        return counts

    def evaluate(self, numbers: Floats) -> Floats:
        """Each case's output, if its inputs held its number."""
        scratch = self._scratch
        scratch.store(self._base + np.arange(self.size), numbers)
        for step in self._steps:
            values = scratch.evaluate(step.expr)
            if isinstance(step.expr, Solved):
                values = values[step.originals - step.batch.first]
            scratch.store(step.copies, values, step.batch.otherwise)
        return scratch.numbers[self._outputs]

    def fork(self, cases: Ints, values: Ref) -> tuple[Ref, Ref, Ints]:
        """The same in formulas, for some cases: the outputs, all new cells, and their cases."""
        real = np.zeros(self._next - self._base, np.int64)
        real[cases] = values.ids

        def actual(ids: Ints) -> Ints:
            return np.where(ids < self._base, ids, real[np.maximum(ids - self._base, 0)])

        made, owners = [values[:0]], [cases[:0]]
        for step in self._steps:
            if len(rows := np.flatnonzero(np.isin(step.cases, cases))):
                expr = redirected(take(step.expr, rows), actual)
                made.append(self.cells.compute(expr, step.batch.otherwise, len(rows)))
                real[step.copies[rows] - self._base] = made[-1].ids
                owners.append(step.cases[rows])
        return Ref(self.cells, actual(self._outputs[cases])), join(made), np.concatenate(owners)

    @cached_property
    def _scratch(self) -> Values:
        now = self.cells.values
        arrays = (now.numbers, now.texts, now.has_text)
        return Values(*(np.resize(array[: self._base], self._next) for array in arrays))

    def _paths(self, outputs: Ref, inputs: Ref, most: float) -> list[tuple[Batch, Ints]]:
        """Walk back from each output. A key is case × the number of cells + cell."""
        steps, base = between(inputs, outputs), self._base
        step_of = np.full(base, -2)
        step_of[inputs.ids] = -1
        for number, (_, ids, _) in enumerate(steps):
            step_of[ids] = number
        waiting = defaultdict[int, list[Ints]](list)

        def reach(cases: Ints, ids: Ints) -> None:
            keys = (cases[:, None] * base + ids).ravel()
            owners = step_of[keys % base]
            for number in np.unique(owners[owners >= -1]).tolist():
                waiting[number].append(keys[owners == number])

        reach(np.arange(self.size), outputs.ids[:, None])
        found = []
        for number in reversed(range(len(steps))):
            batch, keys = steps[number][0], np.unique(np.concatenate(waiting.pop(number)))
            if (most := most - len(keys)) < 0:
                raise TooManyCellsError
            found.append((batch, keys))
            cases = keys // base
            for leaf in leaves(take(batch.expr, keys % base - batch.first)):
                if isinstance(leaf, Solved):
                    reach(np.unique(cases), leaf.inputs.ids[None, :])
                elif isinstance(leaf, Ref | Span):
                    reach(cases, leaf.ids.reshape(len(leaf.ids), -1))
        # The (case, input) pairs in which the output rests on the input.
        self.reached = np.divmod(np.unique(np.concatenate([inputs.ids[:0], *waiting[-1]])), base)
        return found[::-1]

    def _twins(self, cases: Array, ids: Array) -> Ints:
        """What each case reads in place of a cell."""
        cases, ids = np.broadcast_arrays(cases, ids)
        is_input = self._is_common[ids] | ((ids == self._own[cases]) & (ids > 0))
        twins: Ints = np.where(is_input, self._base + cases, ids)
        batches = self.cells.batch_of[ids]
        for number in self._copies.keys() & set(np.unique(batches).tolist()):
            (keys, copies), here = self._copies[number], batches == number
            wanted = cases[here] * self._base + ids[here]
            at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
            twins[here] = np.where(keys[at] == wanted, copies[at], twins[here])
        return twins

    def _redirected(self, expr: Expr, cases: Ints) -> tuple[Expr, Array]:
        """An expression with a row for each case, and the rows in which it now reads a copy."""
        owners = cases[: 1 if isinstance(expr, Solved) else None, None]
        expr, changed = redirected(expr, partial(self._twins, owners)), np.zeros(len(cases), bool)
        for ids in sources(expr):
            changed |= (ids >= self._base).any(axis=1)
        return expr, changed

    def _copy(self, batch: Batch, keys: Ints) -> None:
        cases, ids = np.divmod(keys, self._base)
        copies, rows = ids.copy(), np.arange(len(keys))
        # A solver is called once for each case.
        cuts = np.flatnonzero(np.diff(cases)) + 1 if isinstance(batch.expr, Solved) else rows[:0]
        for some in np.split(rows, cuts):
            expr, changed = self._redirected(take(batch.expr, ids[some] - batch.first), cases[some])
            if len(kept := some[changed]):
                copies[kept] = np.arange(self._next, self._next + len(kept))
                self._next += len(kept)
                expr = take(expr, np.flatnonzero(changed))
                self._steps.append(_Step(batch, cases[kept], ids[kept], copies[kept], expr))
        self._copies[int(self.cells.batch_of[batch.first])] = keys, copies
