"""A structure as a reliability block diagram on a grid: series left to right, backups stacked."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property

from xlcalc.solvers.diagram import DOWN, UP
from xlcalc.solvers.logic import Gate, Logic
from xlcalc.solvers.sharing_ignored import mentions

BOX = 6  # columns; a box is one lane high


@dataclass(frozen=True)
class Shape:
    """A box for a node; or, with `parts`, those in series or, with `needed`, side by side."""

    node: int
    parts: tuple["Shape", ...] = ()
    needed: int = 0
    names: tuple[str, ...] = ()  # of the blocks that it stands for

    @cached_property
    def width(self) -> int:
        if not self.parts:
            return BOX + 2
        widths = [part.width for part in self.parts]
        return max(widths) + 2 if self.needed else sum(widths)

    @cached_property
    def lanes(self) -> int:
        lanes = [part.lanes for part in self.parts]
        return sum(lanes) if self.needed else max(lanes, default=1)

    def boxes(self) -> Iterator["Shape"]:
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.boxes()


def fitted(
    logic: Logic, root: int, names: Mapping[int, str], systems: Set[int], most: int
) -> Shape | None:
    """The diagram in at most `most` boxes, if folding named blocks into one box can get it there.

    A system of several parts that it mentions more than once is always folded.
    """
    repeated = {
        node
        for node, ways in mentions(logic, root).items()
        if ways > 1 and node in systems
        if sum(logic.gates[below] is Gate.PART for below in logic.below([node])) > 2
    }
    for depth in (most, 4, 3, 2, 1):
        try:
            return _Unfolding(logic, names, repeated, depth, most).shape(root)
        except _TooLargeError:
            continue
    return None


class _TooLargeError(Exception):
    """A diagram would have more boxes, or be nested more deeply, than allowed."""


class _Unfolding:
    """Draws a node once for each mention. Blocks more than `depth` deep stay one box."""

    def __init__(
        self, logic: Logic, names: Mapping[int, str], folded: Set[int], depth: int, most: int
    ) -> None:
        self.logic, self.names, self.folded = logic, names, folded
        self.depth, self.most, self.room = depth, most, most

    def shape(self, root: int) -> Shape:
        return self._shape(root, 0, 0, set()) or Shape(UP)

    def _shape(self, node: int, depth: int, nesting: int, in_series: set[int]) -> Shape | None:
        """None for what the series that it stands in has already."""
        logic, named = self.logic, []
        while logic.gates[node] is Gate.SAME:
            if node in self.names:
                if depth >= self.depth or node in self.folded:
                    break
                named.append(self.names[node])
                depth += 1
            node = logic.inputs[node][0]
        if node in in_series:
            return None
        in_series.add(node)
        gate, inputs = logic.gates[node], logic.inputs[node]
        is_box = gate not in (Gate.ALL, Gate.ANY, Gate.AT_LEAST)
        self.room -= is_box
        if self.room < 0 or nesting > self.most:
            raise _TooLargeError
        if is_box:
            return Shape(node, names=tuple(named))
        needed = {Gate.ALL: 0, Gate.ANY: 1}.get(gate, logic.details.get(node, 0))
        found = (
            self._shape(child, depth, nesting + 1, set() if needed else in_series)
            for child in inputs
            if needed or child != UP
        )
        parts = tuple(filter(None, found))
        if needed and len(parts) < len(inputs):  # a branch that always works has nothing in it
            parts += (Shape(UP),) * (len(inputs) - len(parts))
        return Shape(node, parts, needed, tuple(named)) if parts else None


def lines(shape: Shape, width: int) -> list[Shape]:
    """A long series, broken like a line of text."""
    if shape.needed or not shape.parts or shape.width <= width:
        return [shape]
    found: list[list[Shape]] = [[]]
    for piece in (piece for part in shape.parts for piece in lines(part, width)):
        if found[-1] and sum(other.width for other in found[-1]) + piece.width > width:
            found.append([])
        found[-1].append(piece)
    return [Shape(DOWN, tuple(line)) for line in found]


@dataclass
class Sketch:
    """Positions are (lane, column)."""

    boxes: list[tuple[int, int, Shape]] = field(default_factory=list)
    wires: set[tuple[int, int]] = field(default_factory=set)
    rails: list[tuple[int, int, int]] = field(default_factory=list)  # lanes from and to; column
    groups: list[tuple[int, int, Shape]] = field(default_factory=list)

    def add(self, shape: Shape, lane: int, left: int) -> None:
        right = left + shape.width
        if not shape.parts:
            self.boxes.append((lane, left + 1, shape))
            self.wires |= {(lane, left), (lane, right - 1)}
            return
        self.groups.append((lane, left + 1, shape))
        if not shape.needed:
            for part in shape.parts:
                self.add(part, lane, left)
                left += part.width
            return
        self.wires |= {(lane, left), (lane, right - 1)}
        last = top = lane
        for part in shape.parts:
            self.add(part, lane, left + 1)
            self.wires |= {(lane, column) for column in range(left + 1 + part.width, right - 1)}
            last, lane = lane, lane + part.lanes
        self.rails += [(top, last, left + 1), (top, last, right - 1)]
