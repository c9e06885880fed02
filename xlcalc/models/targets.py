"""What each system or other top-level block can promise, and whether that meets its target."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Ref
from xlcalc.models.blocks import Group
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import Model, Topic
from xlcalc.models.results import Exhibit, Result, availability
from xlcalc.models.rows import fraction
from xlcalc.models.settings import DEFAULT_TARGET
from xlcalc.models.weak_points import EQUIPMENT, WeakPoints
from xlcalc.problems import shown
from xlcalc.sheets import formats

RAREST = 1e300  # periods between breaches; Excel's numbers end soon after
ONCE_IN = '[<100]0.0;[<1000000]#,##0;">1,000,000"'


@dataclass(frozen=True)
class Promises:
    """For a group of systems. Cells about the target hold "" where there is none."""

    group: Group
    is_top: np.ndarray  # no other block uses the system
    target: Ref
    meets_target: Ref  # 1 or 0


class Targets(Topic):
    order = 40

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._in_force: dict[Group, Ref | None] = {}

    def analyse(self) -> None:
        self.promises: list[Promises] = []
        for group in self.model.blocks.groups:
            if (target := self.in_force(group)) is None:
                continue
            downtime, meets = self._judge(group, target)
            if group.kind == "system":
                self.promises.append(self._promises(group, target, downtime, meets))

    def in_force(self, group: Group) -> Ref | None:
        """Each block's own Target, else at the top level the default, else "". None for a group
        that can have neither. Ask only when all blocks are connected."""
        if group not in self._in_force:
            self._in_force[group] = None if group.kind in EQUIPMENT else self._target(group)
        return self._in_force[group]

    def _target(self, group: Group) -> Ref | None:
        model, table, is_top = self.model, group.rows.table, self._is_top(group)
        has_own = group.beside and "Target" in table.schema.by_name and table.has("Target")
        if not (has_own or is_top.any() or group.kind == "system"):
            return None
        own = group.rows.cell("Target") if has_own else model.cells.missing(len(group))
        default = model.cells.scatter(len(group), (is_top, model.settings.cell(DEFAULT_TARGET)))
        target = fn.first_given([(own, fraction(own)), (default, default)], "")
        return model.cells.compute(target, size=len(group))

    def _is_top(self, group: Group) -> np.ndarray:
        return np.isin(np.asarray(group.blocks), self.model.topic(WeakPoints).tops)

    def _judge(self, group: Group, target: Ref) -> tuple[Ref, Ref]:
        """The downtime that can be promised, and whether the target allows it."""
        compute, factor = self.model.cells.compute, self.model.topic(Guarantees).factor
        # A factor below 1 must not make a promise of what never works.
        downtime = compute(fn.if_(group.u < 1, fn.min_(group.u * factor, 1), 1))
        met = fn.if_(fn.at_most(downtime, fn.complement(target)), 1, 0)
        meets = compute(fn.first_given([(target, met)], ""))
        group.results += [
            Result("Target in force", target, formats.TYPED_AVAILABILITY, "target"),
            Result("Meets target", meets, formats.YES_NO, "meets_target"),
        ]
        if group.kind != "system":
            names = self.model.cells.given([self.model.blocks.names[b] for b in group.blocks])
            columns = [Result("Block", names), Result("1 − promise", downtime, formats.SMALL)]
            self.model.exhibits.append(Exhibit(f"Promises: {group.kind}", columns))
        return downtime, meets

    def _promises(self, group: Group, target: Ref, downtime: Ref, meets: Ref) -> Promises:
        compute, factor = self.model.cells.compute, self.model.topic(Guarantees).factor
        exponent = fn.if_(fn.positive(group.u), fn.complement(target) / group.u, RAREST)
        once_in = fn.min_(fn.exp(fn.min_(exponent, 700)), RAREST)
        odds = compute(fn.first_given([(target, once_in)], ""))
        group.results += [
            Result("Target missed once in (periods)", odds, ONCE_IN, "periods_between_breaches"),
            Result("Promise", availability(downtime), formats.AVAILABILITY, "promise"),
            Result(
                "Promise missed once in (periods)",
                compute(fn.exp(factor), size=len(group)),
                formats.NINES,
            ),
            Result("1 − promise", downtime, formats.SMALL),
        ]
        return Promises(group, self._is_top(group), target, meets)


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
