"""What a system costs: all units of the components that it rests on, each counted once."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Array, Expr, Ref, join
from xlcalc.inputs.schema import Column, Kind, Setting
from xlcalc.models.components import COMPONENTS, Components
from xlcalc.models.model import Topic
from xlcalc.models.reliability import Source, warn_rows
from xlcalc.models.results import Exhibit, Result
from xlcalc.solvers.logic import Logic

MONEY = "[>=100]#,##0;[=0]0;0.00"
MOST_SYSTEMS = 1000  # a larger fleet is costed only for a scenario or the search
_TERMS = 50  # in one formula

CHOICES = ("Components.Max count", "Components.Alternatives")
YEARS_OF_SERVICE = Setting(
    Column(
        "Years of service",
        Kind.NUMBER,
        "The years that a Cost is spread over, to set it against a year's downtime. 1: Cost is "
        "a yearly cost.",
        above_minimum=True,
    ),
    1,
    ("Scenarios", *CHOICES),
)


def price(sources: Sequence[Source], otherwise: float | str) -> Expr:
    """The first Cost that the sources give."""
    given = [source for source in sources if source.rows.table.has("Cost")]
    offers = [(s.rows.cell("Cost", s.at), s.rows.value("Cost", s.at)) for s in given]
    return fn.first_given(offers, otherwise)


class Costs(Topic):
    order = 42
    settings = (YEARS_OF_SERVICE,)
    compared = False  # a topic will compare costs, and says so before the analysis
    unit: Ref | None = None  # by row of Components; None if nothing is costed
    priced: Array  # by row: it has a Cost

    def analyse(self) -> None:
        model, rows = self.model, self.model.rows(COMPONENTS)
        groups = model.groups("system")
        if (
            not len(rows)
            or not groups
            or (sum(map(len, groups)) > MOST_SYSTEMS and not self.compared)
        ):
            return
        catalog = model.topic(Components).catalog
        if not (
            rows.table.has("Cost") or (rows.table.has("Model") and catalog.rows.table.has("Cost"))
        ):
            return
        sources = [Source(rows), catalog]
        self.unit = rows.show("Unit cost in force", price(sources, 0), MONEY)
        self.priced = np.any([~np.isnan(s.rows.cell("Cost", s.at).numbers) for s in sources], 0)
        for group in groups:
            cost = self.of(model.logic, group.blocks)
            group.results.append(Result("Cost", cost, MONEY, "cost"))
        model.assumptions.append(
            "A system's cost is Count × Cost over the components that it rests on. One that "
            "several systems share counts in full in each; a row with no Cost counts as free."
        )
        message = "these have no Cost, and so count as free"
        warn_rows(rows.table, "Cost", ~self.priced & self.compared, message)

    def members(self, logic: Logic, block: int) -> list[int]:
        """The rows of Components that a block rests on."""
        parts = self.model.topic(Components).parts
        below = logic.below([self.model.blocks.nodes[block]])
        return sorted(node - parts.start for node in below if node in parts)

    def of(self, logic: Logic, blocks: Sequence[int]) -> Ref:
        """The cost of each block, under the model's logic or a changed copy."""
        cells, found = self.model.cells, self.model.cells.missing(len(blocks))
        members = [self.members(logic, block) for block in blocks]
        by_size = defaultdict[int, list[int]](list)
        for at, rows in enumerate(members):
            by_size[len(rows)].append(at)
        for size, some in by_size.items():
            if size > _TERMS:
                found.ids[some] = [self._long_sum(members[at], blocks[at]).ids[0] for at in some]
            else:
                terms = list(map(self._term, np.array([members[at] for at in some], int).T))
                found.ids[some] = cells.compute(fn.total(terms) if size else 0, size=len(some)).ids
        return found

    def _term(self, rows: Array) -> Expr:
        assert self.unit is not None
        count = self.model.topic(Components).count
        return self.unit[rows] * (1 if count is None else count[rows])

    def _long_sum(self, rows: list[int], block: int) -> Ref:
        """By subtotals, as a formula cannot be of any length."""
        compute, name = self.model.cells.compute, self.model.blocks.names[block]
        subtotals = [compute(self._term(np.array(rows)))]
        while len(terms := subtotals[-1]) > 1:
            runs = [terms[at : at + _TERMS] for at in range(0, len(terms), _TERMS)]
            subtotals.append(join([compute(fn.total([r[n] for n in range(len(r))])) for r in runs]))
        column = Result("Rows, then subtotals", join(subtotals[:-1]), MONEY)
        self.model.exhibits.append(Exhibit(f"Cost of {name}", [column]))
        return subtotals[-1]
