"""What the Summary is about: the blocks that nothing else uses or, failing those, the catalog."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import cell_name, sheet_prefix
from xlcalc.formula.cells import INCOMPLETE
from xlcalc.formula.expr import NO_CELL, Array, Expr, Function, Operand, Ref, join, span
from xlcalc.inputs.table import Table
from xlcalc.models.catalog import CATALOG, Catalog
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.weak_points import WeakPoints
from xlcalc.models.weak_points.ranking import ABOVE_ALL, large, magnitude
from xlcalc.sheets import formats

WORST, FEW = 20, 12  # more subjects than a few are a fleet
MINUTES, COST = "downtime_minutes_per_year", "downtime_cost_per_year"
_NOUNS = {"site resilience": "design", "standby pool": "pool", "power": "power plant"}
_COPIED = 200  # up to this many, results are copied, as other sheets may claim the originals


hyperlink = Function("HYPERLINK", lambda _, text: text, "v")


def link(address: Expr, text: Expr) -> Expr:
    """Text that jumps to a cell, where which cell follows the red cells."""
    return fn.if_(fn.exact(address, ""), text, hyperlink(fn.concat("#", address), text))


class Subjects:
    """`sources` has, for each table in turn, its results and which of their rows are subjects."""

    def __init__(
        self,
        model: Model,
        noun: str,
        blocks: list[int],
        names: list[str],
        addresses: list[str],
        sources: list[tuple[Sequence[Result], Array]],
    ) -> None:
        self.model, self.cells = model, model.cells
        self.noun, self.blocks, self._sources = noun, blocks, sources
        self.names, self.addresses = self.cells.given(names), self.cells.given(addresses)
        self._listed = [Result("Name", self.names), Result("Row", self.addresses)]
        self._columns: dict[str, Ref] = {}
        model.exhibits.append(Exhibit(f"Summary: every {noun}", self._listed))

    def __len__(self) -> int:
        return len(self.names)

    def has(self, key: str) -> bool:
        return any(r.key == key for results, _ in self._sources for r in results)

    def column(self, key: str) -> Ref:
        """One of the results for all subjects, in cells that make a range; "" where it lacks."""
        if key not in self._columns:
            found = [next((r for r in rs if r.key == key), None) for rs, _ in self._sources]
            pieces = [
                self.cells.missing(len(rows)) if result is None else result.cells[rows]
                for result, (_, rows) in zip(found, self._sources, strict=True)
            ]
            column, first = join(pieces), next(filter(None, found), Result(key, pieces[0]))
            if len(column) <= _COPIED or not self._is_range(column, first.cells):
                column = self.cells.compute(fn.if_(column.ids != NO_CELL, column, ""))
                self._listed.append(Result(first.header, column, first.number_format))
            self._columns[key] = column
        return self._columns[key]

    def _is_range(self, column: Ref, whole: Ref) -> bool:
        cells, ids = self.cells, column.ids
        if not np.array_equal(ids, whole.ids) or len(np.unique(ids)) < len(ids):
            return False
        one_sheet = (cells.sheet[ids] == cells.sheet[ids[0]]).all()
        in_line = (np.diff(cells.row[ids]) == 1).all() and not np.diff(cells.column[ids]).any()
        return bool(not cells.is_placed(column).any() or (one_sheet and in_line))

    @cached_property
    def worst(self) -> Ref:
        """Positions from 1: those furthest past their target first, and the rest by downtime."""
        size = len(self)
        minutes, misses = self.column(MINUTES), fn.exact(self.column("meets_target"), "0")
        excess = magnitude(minutes / fn.max_(1 - self.column("target"), 1e-15))
        score = fn.if_(misses, ABOVE_ALL + excess, magnitude(minutes))
        keys = self.cells.compute(score * size - np.arange(size))
        places = np.arange(1, min(size, WORST) + 1)
        rows = self.cells.compute(fn.match(large(span(keys), places), span(keys)))
        self._listed += [Result("Sort key", keys, "0"), Result("Worst first", rows, formats.WHOLE)]
        return rows

    def of_worst(self, column: Ref) -> Expr:
        return fn.index(span(column), self.worst)

    def total(self, key: str) -> Expr:
        """An error while any subject is incomplete."""
        return fn.if_(self.incomplete() > 0, fn.error(), fn.sum_(span(self.column(key))))

    def numbers(self, key: str) -> Expr:
        return fn.count(span(self.column(key)))

    def incomplete(self) -> Expr:
        return len(self) - self.numbers(MINUTES)

    def above(self, key: str, limit: Operand) -> Expr:
        return fn.count_if(span(self.column(key)), ">", limit)


class Notes:
    """Cells that the Summary needs and does not show. They go to the Workings."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._labels: list[str] = []
        self._kept: list[Ref] = []

    def keep(self, label: str, formula: Expr, otherwise: str | float = INCOMPLETE) -> Ref:
        kept = self.model.cells.compute(formula, otherwise)
        self._labels += (
            [label] if len(kept) == 1 else [f"{label} {n + 1}" for n in range(len(kept))]
        )
        self._kept.append(kept)
        return kept

    def exhibit(self) -> Exhibit:
        labels = Result("Figure", self.model.cells.given(self._labels))
        return Exhibit("Summary: figures", [labels, Result("Value", join(self._kept), "General")])


def _addresses(table: Table, rows: Array) -> list[str]:
    found = []
    for part, own in table.sections():
        prefix, slot = sheet_prefix(part.grid.sheet), min(part.slots.values())
        lines = np.array(part.lines, int)[rows[(rows >= own.start) & (rows < own.stop)] - own.start]
        found += [prefix + cell_name(*part.at(line, slot)) for line in lines.tolist()]
    return found


def subjects_of(model: Model) -> Subjects | None:
    blocks, catalog = model.topic(WeakPoints).tops, model.topic(Catalog)
    if blocks:
        tops, sources, addresses, kinds = np.array(blocks), [], [], set()
        for group in sorted(model.blocks.groups, key=lambda group: group.kind != "system"):
            own = tops[(tops >= group.blocks.start) & (tops < group.blocks.stop)]
            if len(own):
                sources.append((group.results, own - group.blocks.start))
                addresses += _addresses(group.rows.table, group.at[own - group.blocks.start])
                kinds.add(group.kind)
        noun = _NOUNS.get(kind := kinds.pop(), kind) if len(kinds) == 1 else "system"
        names = [model.blocks.names[block] for block in blocks]
        return Subjects(model, noun, blocks, names, addresses, list(sources))
    if catalog.results:
        table, rows = model.rows(CATALOG).table, np.array(sorted(catalog.index.values()))
        names = np.array(table.names(), object)[rows].tolist()
        return Subjects(
            model, "model", [], names, _addresses(table, rows), [(catalog.results, rows)]
        )
    return None
