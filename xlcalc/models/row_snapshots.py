"""Snapshots by the row: unlike `Model.snapshot`, one row's change leaves the others in force."""

from collections.abc import Callable, Sequence

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Floats, Ref, Solved, join, span
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.sheets import formats


class RowSnapshots:
    """A table on Workings, with a line for each row of an input table."""

    def __init__(self, model: Model, title: str, note: str, names: Result) -> None:
        self.model, self.size = model, len(names.cells)
        self.columns = [names]
        self._then: dict[str, Ref] = {}
        model.exhibits.append(Exhibit(title, self.columns, note))

    def show(self, header: str, cells: Ref, number_format: str = formats.SMALL) -> Ref:
        self.columns.append(Result(header, cells, number_format))
        return cells

    def solve(
        self, solve: Callable[..., Sequence[float]], inputs: Sequence[Ref], outputs: Sequence[str]
    ) -> list[Ref]:
        """A column for each output, from each row's inputs. An incomplete row gets none."""

        def solve_rows(numbers: Floats) -> Floats:
            rows = numbers.reshape(-1, self.size).T
            complete = np.isfinite(rows).all(axis=1)
            found = np.full((self.size, len(outputs)), np.nan)
            for row in np.flatnonzero(complete).tolist():
                found[row] = solve(*rows[row].tolist())
            return found.T.ravel()

        solved = self.model.cells.compute(Solved(join(inputs), solve_rows))
        return [
            self.show(f"As solved: {name}", Ref(solved.cells, ids))
            for name, ids in zip(outputs, solved.ids.reshape(-1, self.size), strict=True)
        ]

    def then(self, name: str, now: Ref) -> Ref:
        """The values that some cells had when xlcalc ran."""
        if name not in self._then:
            kept = self.model.cells.compute(Solved(now, np.array))
            self._then[name] = self.show(f"When solved: {name}", kept)
        return self._then[name]

    def moved(self, inputs: dict[str, Ref], factor: float = 1) -> Expr:
        """Whether an input has grown or shrunk by more than a factor; an error if one is
        lacking."""
        pairs = [(now, self.then(name, now)) for name, now in inputs.items()]
        within = [fn.at_most(fn.max_(*pair), fn.min_(*pair) * factor) for pair in pairs]
        known = fn.is_number(fn.total([then for _, then in pairs]))
        moved = fn.if_(known, fn.if_(fn.and_(*within), 0, 1), 1)
        return fn.if_(fn.is_number(fn.total(list(inputs.values()))), moved, fn.error())

    def alarm(self, reason: str, stale: Ref) -> None:
        """Raise the banner while a cell of this column is 1."""
        self.show("Out of date", stale, formats.YES_NO)
        count = self.model.cells.compute(fn.sum_(span(stale)))
        self.model.alarms.append((reason, self.show("Rows out of date", count, formats.WHOLE)))
