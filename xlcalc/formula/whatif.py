"""What if some cells held other values? The formulas between them and some outputs are copied.

`Branch` makes one such copy, `forks` many that are each read at all outputs, and `trials` many
that each have one output and are run again and again.
"""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import NamedTuple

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


class Step(NamedTuple):
    """Some cells of a batch, and its expression for just those."""

    batch: Batch
    ids: Ints
    expr: Expr


def between(inputs: Ref, outputs: Ref) -> list[Step]:
    """The cells that rest on an input and that an output rests on, in the order of computing."""
    cells = inputs.cells
    affected, needed = np.zeros((2, cells.count), bool)
    affected[inputs.ids] = True
    for batch in cells.batches:
        rows = affected[batch.first : batch.first + batch.size]
        for ids in sources(batch.expr):
            rows |= affected[ids].any(axis=1)
    affected[inputs.ids], needed[outputs.ids] = False, True
    steps = []
    for batch in reversed(cells.batches):
        own = slice(batch.first, batch.first + batch.size)
        if len(rows := np.flatnonzero(needed[own] & affected[own])):
            steps.append(Step(batch, rows + batch.first, take(batch.expr, rows)))
            for ids in sources(steps[-1].expr):
                needed[ids] = True
    return steps[::-1]


def redirected(
    expr: Expr, twins: Callable[[Ints], Ints], gather: Callable[[Span, Ints], Ref] | None = None
) -> Expr:
    """An expression that reads other cells. `twins` maps an array as `sources` gives it.

    A range must lie together in a workbook: `gather` makes such cells, for a range and its twins.
    """

    def redirect(leaf: Expr) -> Expr:
        if isinstance(leaf, Ref):
            return Ref(leaf.cells, twins(leaf.ids[:, None])[:, 0])
        if isinstance(leaf, Solved):
            return Solved(Ref(leaf.inputs.cells, twins(leaf.inputs.ids[None, :])[0]), leaf.solve)
        if isinstance(leaf, Span) and ((ids := twins(leaf.ids)) != leaf.ids).any():
            return Span(gather(leaf, ids).ids.reshape(ids.shape) if gather else ids)
        return leaf

    return map_leaves(expr, redirect)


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
        for batch, ids, expr in between(Ref(self.cells, changed), outputs):
            formula = redirected(expr, twin.__getitem__, self._gather)
            if isinstance(expr, Solved):
                copy = self.cells.compute(formula, batch.otherwise)[ids - batch.first]
            else:
                copy = self.cells.compute(formula, batch.otherwise, len(ids))
            twin[ids] = self._copied(ids, copy).ids
        changed = np.flatnonzero(twin != np.arange(len(twin)))
        self._twins = dict(zip(changed.tolist(), twin[changed].tolist(), strict=True))
        return Ref(self.cells, twin[outputs.ids])

    def _gather(self, original: Span, twins: Ints) -> Ref:
        return self._copied(original.ids.ravel(), in_line(self.cells, twins))

    def _copied(self, originals: Ints, copy: Ref) -> Ref:
        self.originals.update(zip(copy.ids.tolist(), originals.tolist(), strict=True))
        return copy


def in_line(cells: Cells, ids: Ints) -> Ref:
    """New cells with the values of these, which make a range if they are laid out in order."""
    return cells.compute(as_it_is(Ref(cells, ids.ravel())))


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
