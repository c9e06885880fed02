"""What hurts the blocks that nothing else uses. This module has the numbers; the rest, formulas."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlcalc.formula.expr import Array, Expr, Floats, Ints, Ref, lift
from xlcalc.inputs.schema import Column, Kind, Setting
from xlcalc.models.blocks import Group
from xlcalc.models.components import Components
from xlcalc.models.model import Model, Topic
from xlcalc.models.site_resilience import SiteResilience
from xlcalc.models.weak_points.ranking import magnitude
from xlcalc.solvers.cuts import single_points
from xlcalc.solvers.importance import importances

SENSITIVITY = Setting(
    Column(
        "Sensitivity",
        Kind.SHARE,
        "How far each input is moved, up and down, for the tornado charts of Weak points.",
        maximum=0.99,
    ),
    0.1,
    tables=("Components", "Site resilience", "Databases", "Links", "Standby", "Markov", "Power"),
)
EQUIPMENT = ("component", "link")


class Savings(NamedTuple):
    """A row for each part under each of some blocks: block by block, worst first."""

    owner: Ints  # the position among those blocks
    part: Ints
    importance: Floats
    minutes: Floats  # a year, if the part never failed
    is_single_point: Array


class Units(NamedTuple):
    """For some parts, the cells that say how it is made up, where it has them."""

    number: Ref
    needed: Ref
    common_cause: Expr
    u: Ref  # of one unit


class WeakPoints(Topic):
    order = 60
    settings = (SENSITIVITY,)

    def analyse(self) -> None:
        model = self.model
        if model.inputs.settings[SENSITIVITY].row is not None or self.tops:
            model.settings.cell(SENSITIVITY)
        for group in model.groups("system"):
            group.extras["weak_points"] = _Records(self, group)

    @cached_property
    def tops(self) -> list[int]:
        """The blocks that nothing uses, other than loose equipment. Systems come first."""
        blocks = self.model.blocks
        groups = sorted(blocks.groups, key=lambda group: group.kind != "system")
        chosen = [group for group in groups if group.kind not in EQUIPMENT] or groups
        # A row may give several blocks, like a power plant's two loads. Using one uses the row.
        in_use = {
            (id(group.rows), row)
            for group in chosen
            if group.kind != "system" and group.beside
            for block, row in zip(group.blocks, group.at.tolist(), strict=True)
            if block in blocks.used
        }
        return [
            block
            for group in chosen
            for block, row in zip(group.blocks, group.at.tolist(), strict=True)
            if block not in blocks.used and (id(group.rows), row) not in in_use
        ]

    def units(self, parts: Ints) -> Units:
        model, components = self.model, self.model.topic(Components)
        number, needed, u = (model.cells.missing(len(parts)) for _ in range(3))
        common_cause = lift(0)
        if len(components.group) and components.count is not None:
            assert components.needed is not None
            rows = parts - model.logic.details[components.parts[0]]
            own = (rows >= 0) & (rows < len(components.group))
            number.ids[own] = components.count.ids[rows[own]]
            needed.ids[own] = components.needed.ids[rows[own]]
            u.ids[own] = components.unit.u.ids[rows[own]]
            common_cause = components.group.rows.number("Common cause", 0, np.where(own, rows, -1))
        sites = model.topic(SiteResilience)
        if sites.designs:
            rows = parts - model.parts.labels.index(sites.group.blocks[0])
            own = (rows >= 0) & (rows < len(sites.group))
            number.ids[own] = sites.designs.sites.ids[rows[own]]
        return Units(number, needed, common_cause, u)

    def savings(self, blocks: Sequence[int]) -> Savings:
        model, solution = self.model, self.model.solution
        steps, roots = solution.plan.steps, [solution.plan.roots[block] for block in blocks]
        owner, part, importance = importances(steps, roots, solution.u.numbers)
        importance[np.isnan(solution.u.numbers[roots])[owner]] = np.nan
        minutes = importance * solution.part_u.numbers[part] * model.year.number * 60
        units = self.units(part)
        has_spare = units.number.numbers > np.nan_to_num(units.needed.numbers, nan=1)
        has_spare &= model.cells.values.evaluate(units.common_cause) == 0
        single = is_critical(model, blocks, owner, part) & ~has_spare
        order = np.lexsort((part, -model.cells.values.evaluate(magnitude(minutes)), owner))
        return Savings(owner[order], part[order], importance[order], minutes[order], single[order])


def is_critical(model: Model, blocks: Sequence[int], owner: Ints, part: Ints) -> Array:
    """Whether the block stops when the part does, with all else working."""
    plan = model.solution.plan
    alone = [single_points(plan.steps, plan.roots[block]) for block in blocks]
    return np.array(
        [p in alone[o] for o, p in zip(owner.tolist(), part.tolist(), strict=True)], bool
    )


class _Records(Sequence[object]):
    """The JSON `weak_points` of a group's systems, worked out only if they are asked for."""

    def __init__(self, topic: WeakPoints, group: Group) -> None:
        self.topic, self.group = topic, group

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, at: Any) -> Any:
        return self._lists.get(self.group.blocks[at])

    @cached_property
    def _lists(self) -> dict[int, list[dict[str, object]]]:
        model = self.topic.model
        blocks = [block for block in self.group.blocks if block not in model.blocks.used]
        found: dict[int, list[dict[str, object]]] = {block: [] for block in blocks}
        columns = [column.tolist() for column in self.topic.savings(blocks)] if blocks else []
        for owner, part, _, minutes, single in zip(*columns, strict=True):
            found[blocks[owner]].append(
                {
                    "name": model.solution.part_names[part],
                    "downtime_saved_minutes_per_year": None if minutes != minutes else minutes,
                    "single_point_of_failure": single,
                }
            )
        return found
