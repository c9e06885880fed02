"""What each system can promise, and whether that meets its target."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Ref
from xlcalc.models.blocks import Group
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import Model, Topic
from xlcalc.models.results import Result, availability
from xlcalc.models.rows import fraction
from xlcalc.models.settings import DEFAULT_TARGET
from xlcalc.problems import shown
from xlcalc.sheets import formats

RAREST = 1e300  # periods between breaches; Excel's numbers end soon after
ONCE_IN = '[<100]0.0;[<1000000]#,##0;">1,000,000"'


@dataclass(frozen=True)
class Promises:
    """For a group of systems. Cells about the target hold "" where there is none."""

    group: Group
    is_top: np.ndarray  # no other block uses the system
    promised_downtime: Ref  # 1 - promise
    target: Ref
    meets_target: Ref  # 1 or 0
    periods_between_breaches: Ref  # of the target, by the exponential rule


class Targets(Topic):
    order = 40

    def analyse(self) -> None:
        self.promises = [self._promises(group) for group in self.model.groups("system")]

    def _promises(self, group: Group) -> Promises:
        model, compute = self.model, self.model.cells.compute
        factor = model.topic(Guarantees).factor
        is_top = np.array([block not in model.blocks.used for block in group.blocks], bool)
        own = group.rows.cell("Target") if group.beside else model.cells.missing(len(group))
        default = model.cells.scatter(len(group), (is_top, model.settings.cell(DEFAULT_TARGET)))
        target = compute(
            fn.first_given([(own, fraction(own)), (default, default)], ""), size=len(group)
        )
        downtime = compute(fn.min_(group.u * factor, 1))
        met = fn.if_(fn.at_most(downtime, fn.complement(target)), 1, 0)
        meets = compute(fn.first_given([(target, met)], ""))
        exponent = fn.if_(fn.positive(group.u), fn.complement(target) / group.u, RAREST)
        once_in = fn.min_(fn.exp(fn.min_(exponent, 700)), RAREST)
        odds = compute(fn.first_given([(target, once_in)], ""))
        group.results += [
            Result("Target in force", target, formats.TYPED_AVAILABILITY, "target"),
            Result("Meets target", meets, formats.YES_NO, "meets_target"),
            Result("Target missed once in (periods)", odds, ONCE_IN, "periods_between_breaches"),
            Result("Promise", availability(downtime), formats.AVAILABILITY, "promise"),
            Result(
                "Promise missed once in (periods)",
                compute(fn.exp(factor), size=len(group)),
                formats.NINES,
            ),
            Result("1 − promise", downtime, formats.SMALL),
        ]
        return Promises(group, is_top, downtime, target, meets, odds)


def below_target(model: Model) -> list[str]:
    """A line for each block that has a target and is not shown to meet it."""
    return [
        f"{shown(model.blocks.names[block])} "
        + ("misses its target." if met == 0 else "is incomplete.")
        for group in model.blocks.groups
        for result in group.results
        if result.key == "meets_target"
        for block, met in zip(group.blocks, result.cells.tolist(), strict=True)
        if met not in (1, "", None)
    ]
