"""What-ifs on a few cells whose values are plain arithmetic."""

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import Solved, join, span
from xlcalc.formula.whatif import Branch, behind


def sheet():
    """x = 2, 3, 5; squares = 4, 9, 25; total = 38; apart = 50."""
    cells = Cells()
    x = cells.given([2.0, 3.0, 5.0])
    squares = cells.compute(x * x)
    return cells, x, squares, cells.compute(fn.sum_(span(squares))), cells.compute(x[2] * 10)


def follow(changed, value, outputs):
    branch = Branch(changed.cells)
    branch.change(changed, changed.cells.given([value]))
    return branch.follow(outputs)


def test_a_branch_copies_only_what_lies_between_and_leaves_the_cells_alone():
    cells, x, squares, total, apart = sheet()
    before, outputs = cells.count, follow(x[0], 10.0, join([total, apart]))
    assert outputs.tolist() == [134, 50]
    assert outputs.ids[1] == apart.ids[0]
    assert cells.values.tolist(np.arange(before, cells.count)) == [10, 100, 100, 9, 25, 134]
    assert join([squares, total]).tolist() == [4, 9, 25, 38]


def test_a_copied_range_keeps_its_blanks_and_texts():
    cells = Cells()
    x = cells.given([1.0, None, "word"])
    outputs = join([cells.compute(fn.count(span(x))), cells.compute(fn.index(span(x), 3))])
    assert follow(x[0], 7.0, outputs).tolist() == [1, "word"]


def test_a_branch_solves_a_snapshot_again():
    cells, x, *_ = sheet()
    solved = cells.compute(Solved(x, np.cumsum))
    assert follow(x[1], 30.0, solved[2]).tolist() == [37]


def test_a_branch_keeps_its_changes_and_copies_a_cell_once():
    cells, x, squares, total, _ = sheet()
    branch = Branch(cells)
    branch.change(x[0], cells.given([10.0]))
    square = branch.follow(squares[0])
    branch.change(squares[2], cells.given([1.0]))
    assert branch.follow(total).tolist() == [110]
    assert branch.follow(squares[0]).ids == square.ids
    assert branch.originals[square.ids[0]] == squares.ids[0]


def test_behind_finds_the_cells_that_an_output_rests_on():
    _, x, squares, total, apart = sheet()
    assert np.flatnonzero(behind(apart)).tolist() == [x.ids[2], apart.ids[0]]
    assert (
        np.flatnonzero(behind(total, total.ids[0])).tolist() == join([squares, total]).ids.tolist()
    )
