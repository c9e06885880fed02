"""An SLA as a mean or as a guarantee.

If downtime per period is exponential and a guarantee is missed once in θ periods, the mean
downtime is the guaranteed one divided by ln θ.
"""

from functools import cached_property

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Ref
from xlcalc.models.model import Topic
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.settings import PERIODS_BETWEEN_BREACHES, SLA_READING


class Guarantees(Topic):
    @cached_property
    def factor(self) -> Ref:
        """Guaranteed downtime over mean downtime: ln θ, or 1 at face value."""
        cells, settings = self.model.cells, self.model.settings
        theta = settings.cell(PERIODS_BETWEEN_BREACHES)
        logarithm = fn.if_(theta > 1, fn.ln(theta), fn.error())
        factor = cells.compute(fn.if_(settings.is_set_to(SLA_READING, "guarantee"), logarithm, 1))
        columns = [
            Result("Reading", cells.compute(fn.concat(settings.cell(SLA_READING)))),
            Result("Factor", factor, "0.0000"),
        ]
        note = "The downtime that an SLA allows, over the mean downtime: ln θ, or 1 at face value."
        self.model.exhibits.append(Exhibit("SLA reading", columns, note))
        return factor

    def mean(self, allowed: Expr) -> Expr:
        """The mean unavailability behind an SLA that allows this much."""
        return fn.min_(allowed / self.factor, 1)
