"""What-ifs on a few cells whose values are plain arithmetic."""

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import Solved, join, span
from xlcalc.formula.whatif import Branch, WhatIf, behind


def sheet():
    """x = 2, 3, 5; squares = 4, 9, 25; total = 38; apart = 50."""
    cells = Cells()
    x = cells.given([2.0, 3.0, 5.0])
    squares = cells.compute(x * x)
    return cells, x, squares, cells.compute(fn.sum_(span(squares))), cells.compute(x[2] * 10)


def test_evaluate_gives_the_outputs_and_leaves_the_cells_alone():
    _, x, squares, total, apart = sheet()
    what_if = WhatIf(x[0], join([total, apart]))
    assert what_if.evaluate(np.array([10])).tolist() == [134, 50]
    assert what_if.evaluate(np.array([1])).tolist() == [35, 50]
    assert join([squares, total]).tolist() == [4, 9, 25, 38]


def test_fork_copies_only_what_lies_between():
    cells, x, _, total, apart = sheet()
    what_if = WhatIf(x[0], join([total, apart]))
    outputs, copies = what_if.fork(cells.given([10.0]))
    assert what_if.size == 2
    assert outputs.tolist() == [134, 50]
    assert outputs.ids[1] == apart.ids[0]
    assert [copy.tolist() for _, copy in copies] == [[100], [100, 9, 25], [134]]


def test_a_copied_range_keeps_its_blanks_and_texts():
    cells = Cells()
    x = cells.given([1.0, None, "word"])
    outputs = join([cells.compute(fn.count(span(x))), cells.compute(fn.index(span(x), 3))])
    assert WhatIf(x[0], outputs).fork(cells.given([7.0]))[0].tolist() == [1, "word"]


def test_fork_solves_a_snapshot_again():
    cells, x, *_ = sheet()
    solved = cells.compute(Solved(x, np.cumsum))
    assert WhatIf(x[1], solved[2]).fork(cells.given([30.0]))[0].tolist() == [37]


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
