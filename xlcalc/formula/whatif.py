"""What if some cells held other values? Answered in Python, or with a second set of formulas."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import takewhile

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Batch, Cells
from xlcalc.formula.expr import (
    NO_CELL,
    Array,
    Expr,
    Ints,
    Ref,
    Solved,
    Span,
    leaves,
    map_leaves,
    take,
)
from xlcalc.formula.values import Values


class WhatIf:
    """The cells that lie between some inputs and some outputs.

    Finding them takes one pass over the workbook; each trial then costs only those cells.
    """

    def __init__(self, inputs: Ref, outputs: Ref) -> None:
        self.cells: Cells = inputs.cells
        self.inputs, self.outputs = inputs, outputs
        self.steps = self._needed(self._affected())

    @cached_property
    def _scratch(self) -> Values:
        return self.cells.values.copy()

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
        copies = self.copy_steps(twin)
        return Ref(self.cells, twin[self.outputs.ids]), copies

    def copy_steps(self, twin: Ints) -> list[tuple[Ref, Ref]]:
        """`twin` gives each cell's stand-in, or the cell itself. Each copy is entered in it."""
        copies: list[tuple[Ref, Ref]] = []
        for batch, ids, expr in self.steps:
            redirected = map_leaves(expr, partial(self._redirect, twin, copies))
            if isinstance(expr, Solved):
                copy = self.cells.compute(redirected, batch.otherwise)[ids - batch.first]
            else:
                copy = self.cells.compute(redirected, batch.otherwise, len(ids))
            twin[ids] = copy.ids
            copies.append((Ref(self.cells, ids), copy))
        return copies

    def _redirect(self, twin: Ints, copies: list[tuple[Ref, Ref]], leaf: Expr) -> Expr:
        if isinstance(leaf, Ref):
            return Ref(self.cells, twin[leaf.ids])
        if isinstance(leaf, Solved):
            return Solved(Ref(self.cells, twin[leaf.inputs.ids]), leaf.solve)
        if isinstance(leaf, Span) and (twin[leaf.ids] != leaf.ids).any():
            copy = self.cells.compute(as_it_is(Ref(self.cells, twin[leaf.ids.ravel()])))
            copies.append((Ref(self.cells, leaf.ids.ravel()), copy))
            return Span(copy.ids.reshape(leaf.ids.shape))
        return leaf

    def _affected(self) -> Array:
        affected = np.zeros(self.cells.count, bool)
        affected[self.inputs.ids] = True
        for batch in self.cells.batches:
            rows = affected[batch.first : batch.first + batch.size]
            for ids in sources(batch.expr):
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
                for ids in sources(expr):
                    needed[ids] = True
        return steps[::-1]


class Branch:
    """A second version of some cells, in which others stand in for some that they rest on.

    Make changes from the inputs onwards: a copy does not follow a change that is made after it.
    """

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.originals: dict[int, int] = {}  # by the id of each copy
        self._twins: dict[int, int] = {}

    def change(self, cells: Ref, stand_ins: Ref) -> None:
        self._twins.update(zip(cells.ids.tolist(), stand_ins.ids.tolist(), strict=True))
        self._twins.pop(NO_CELL, None)

    def follow(self, outputs: Ref) -> Ref:
        """The outputs in this branch: copies of those that a change reaches, else themselves."""
        changed, twin = np.array(list(self._twins), int), np.arange(self.cells.count)
        twin[changed] = list(self._twins.values())
        for original, copy in WhatIf(Ref(self.cells, changed), outputs).copy_steps(twin):
            self.originals.update(zip(copy.ids.tolist(), original.ids.tolist(), strict=True))
        changed = np.flatnonzero(twin != np.arange(len(twin)))
        self._twins = dict(zip(changed.tolist(), twin[changed].tolist(), strict=True))
        return Ref(self.cells, twin[outputs.ids])


def as_it_is(cell: Ref) -> Expr:
    """A cell's number or text. A plain reference would turn a blank into a 0."""
    return fn.first_given([(cell, cell)], fn.concat(cell))


def behind(outputs: Ref, first: int = 0) -> Array:
    """By id, whether a cell is an output or one that they rest on, going back as far as `first`."""
    cells = outputs.cells
    found = np.zeros(cells.count, bool)
    found[outputs.ids] = True
    for batch in takewhile(lambda batch: batch.first >= first, reversed(cells.batches)):
        if len(rows := np.flatnonzero(found[batch.first : batch.first + batch.size])):
            for ids in sources(take(batch.expr, rows)):
                found[ids] = True
    return found


def sources(expr: Expr) -> Iterator[Ints]:
    """The cells that an expression reads, as arrays with a line for each of its rows."""
    for leaf in leaves(expr):
        if isinstance(leaf, Ref):
            yield leaf.ids[:, None]
        elif isinstance(leaf, Span):
            yield leaf.ids
        elif isinstance(leaf, Solved):
            yield leaf.inputs.ids[None, :]
