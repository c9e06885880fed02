"""What a block inherits from the state models under it: their method, and their dependence."""

from collections.abc import Mapping, Sequence

from xlcalc.models.model import Model, Topic
from xlcalc.models.results import Result
from xlcalc.problems import listing, shown
from xlcalc.solvers.states.answers import Method

_METHODS = [method.value for method in Method]  # from the best to the worst


class Coupling(Topic):
    order = 60

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.families: list[Sequence[int]] = []

    def add(self, blocks: Sequence[int]) -> None:
        """These blocks come from one state model, and so do not fail independently."""
        self.families.append(blocks)

    def analyse(self) -> None:
        self._warn_of_shared_models()
        self._hand_on_methods()

    def _warn_of_shared_models(self) -> None:
        blocks = self.model.blocks
        families = [[block for block in family if block in blocks.used] for family in self.families]
        members = [block for family in families if len(family) > 1 for block in family]
        bits = {block: 1 << at for at, block in enumerate(members)}
        resting: dict[int, list[int]] = {}  # blocks, by the set of members under them
        for block, under in enumerate(self._inherited(bits) if bits else ()):
            if under.bit_count() > 1:
                resting.setdefault(under, []).append(block)
        for family in families:
            own = sum(bits.get(block, 0) for block in family)
            mixed = [under for under in resting if (under & own).bit_count() > 1]
            if users := sorted(block for under in mixed for block in resting[under]):
                used = [block for block in family if any(bits[block] & under for under in mixed)]
                self.model.log.warn(
                    blocks.place(users[0], "Structure"),
                    f"{self._names(used)} come from one state model and are not independent, but "
                    f"are combined as if they were. So the figures are only approximate for "
                    f"{self._names(users)}. Use one block that states the whole condition.",
                )

    def _hand_on_methods(self) -> None:
        """A result is as good as the worst that it rests on."""
        groups = self.model.blocks.groups
        stated = {g: r.cells.tolist() for g in groups for r in g.results if r.key == "method"}
        if not stated:
            return
        bits = {
            block: 1 << _METHODS.index(method)
            for group, methods in stated.items()
            for block, method in zip(group.blocks, methods, strict=True)
            if method in _METHODS[1:]
        }
        under = self._inherited(bits) if bits else [0] * len(self.model.blocks)
        for group in (group for group in groups if group not in stated):
            methods = [_METHODS[(under[block] | 1).bit_length() - 1] for block in group.blocks]
            group.extras["method"] = methods
            if set(methods) != {Method.EXACT}:
                group.results.append(Result("Method", self.model.cells.given(methods)))

    def _inherited(self, bits: Mapping[int, int]) -> list[int]:
        """For each block, its own bits and those of all the blocks under it."""
        logic, nodes = self.model.logic, self.model.blocks.nodes
        found = [0] * len(logic)
        for block, bit in bits.items():
            found[nodes[block]] = bit
        for node in logic.below(nodes):
            for child in logic.inputs[node]:
                found[node] |= found[child]
        return [found[node] for node in nodes]

    def _names(self, blocks: Sequence[int]) -> str:
        return listing([shown(self.model.blocks.names[block]) for block in blocks])
