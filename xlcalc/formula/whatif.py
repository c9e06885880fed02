"""What if some cells held other values? Answered in Python, or with a second set of formulas."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Batch, Cells
from xlcalc.formula.expr import Array, Expr, Ints, Ref, Solved, Span, leaves, map_leaves, take


class WhatIf:
    """The cells that lie between some inputs and some outputs.

    Finding them takes one pass over the workbook; each trial then costs only those cells.
    """

    def __init__(self, inputs: Ref, outputs: Ref) -> None:
        self.cells: Cells = inputs.cells
        self.inputs, self.outputs = inputs, outputs
        self.steps = self._needed(self._affected())
        self._scratch = self.cells.values.copy()

    @property
    def size(self) -> int:
        """The number of cells that a `fork` creates."""
        return sum(len(ids) for _, ids, _ in self.steps)

    def evaluate(self, numbers: Array) -> Array:
        """The outputs' numbers if the inputs held these."""
        self._scratch.store(self.inputs.ids, np.asarray(numbers, float))
        for batch, ids, expr in self.steps:
            values = self._scratch.evaluate(expr)
            whole = isinstance(expr, Solved)
            self._scratch.store(
                ids, values[ids - batch.first] if whole else values, batch.otherwise
            )
        return self._scratch.numbers[self.outputs.ids]

    def fork(self, stand_ins: Ref) -> tuple[Ref, list[tuple[Ref, Ref]]]:
        """Copy the formulas so that they read `stand_ins` in place of the inputs.

        Returns the new outputs, and (original, copy) pairs of all new cells, which the caller
        lays out. A range that changes is copied whole, as a pair of its own: keep its cells
        in order, one below the other.
        """
        twin = np.arange(self.cells.count)
        twin[self.inputs.ids] = stand_ins.ids
        copies: list[tuple[Ref, Ref]] = []
        for batch, ids, expr in self.steps:
            redirected = map_leaves(expr, partial(self._redirect, twin, copies))
            if isinstance(expr, Solved):
                copy = self.cells.compute(redirected, batch.otherwise)[ids - batch.first]
            else:
                copy = self.cells.compute(redirected, batch.otherwise, len(ids))
            twin[ids] = copy.ids
            copies.append((Ref(self.cells, ids), copy))
        return Ref(self.cells, twin[self.outputs.ids]), copies

    def _redirect(self, twin: Ints, copies: list[tuple[Ref, Ref]], leaf: Expr) -> Expr:
        if isinstance(leaf, Ref):
            return Ref(self.cells, twin[leaf.ids])
        if isinstance(leaf, Solved):
            return Solved(Ref(self.cells, twin[leaf.inputs.ids]), leaf.solve)
        if isinstance(leaf, Span) and (twin[leaf.ids] != leaf.ids).any():
            # A blank cell must not turn into a 0 when it is copied.
            sources = Ref(self.cells, twin[leaf.ids.ravel()])
            copy = self.cells.compute(fn.first_given([(sources, sources)], ""))
            copies.append((Ref(self.cells, leaf.ids.ravel()), copy))
            return Span(copy.ids.reshape(leaf.ids.shape))
        return leaf

    def _affected(self) -> Array:
        affected = np.zeros(self.cells.count, bool)
        affected[self.inputs.ids] = True
        for batch in self.cells.batches:
            rows = affected[batch.first : batch.first + batch.size]
            for ids in _sources(batch.expr):
                rows |= affected[ids].any(axis=1)
        affected[self.inputs.ids] = False
        return affected

    def _needed(self, affected: Array) -> list[tuple[Batch, Ints, Expr]]:
        needed = np.zeros(self.cells.count, bool)
        needed[self.outputs.ids] = True
        steps = []
        for batch in reversed(self.cells.batches):
            own = slice(batch.first, batch.first + batch.size)
            rows = np.flatnonzero(needed[own] & affected[own])
            if len(rows):
                expr = take(batch.expr, rows)
                steps.append((batch, rows + batch.first, expr))
                for ids in _sources(expr):
                    needed[ids] = True
        return steps[::-1]


def _sources(expr: Expr) -> Iterator[Ints]:
    """The cells that an expression reads, as arrays with a line for each of its rows."""
    for leaf in leaves(expr):
        if isinstance(leaf, Ref):
            yield leaf.ids[:, None]
        elif isinstance(leaf, Span):
            yield leaf.ids
        elif isinstance(leaf, Solved):
            yield leaf.inputs.ids[None, :]
