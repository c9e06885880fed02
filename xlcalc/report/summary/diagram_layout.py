"""A structure as a reliability block diagram on a grid: series left to right, backups stacked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from xlcalc.solvers.diagram import DOWN, UP
from xlcalc.solvers.logic import Gate, Logic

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


class TooLargeError(Exception):
    """A diagram would have more boxes, or be nested more deeply, than allowed."""


class Unfolding:
    """Draws a node once for each mention. Blocks more than `depth` deep stay one box."""

    def __init__(self, logic: Logic, names: Mapping[int, str], depth: int, most: int) -> None:
        self.logic, self.names, self.depth, self.room = logic, names, depth, most
        self.most = most

    def shape(self, node: int, depth: int = 0, nesting: int = 0) -> Shape:
        logic, named = self.logic, []
        if nesting > self.most:
            raise TooLargeError
        while logic.gates[node] is Gate.SAME and (depth < self.depth or node not in self.names):
            if node in self.names:
                named.append(self.names[node])
                depth += 1
            node = logic.inputs[node][0]
        gate, inputs = logic.gates[node], logic.inputs[node]
        if gate not in (Gate.ALL, Gate.ANY, Gate.AT_LEAST):
            self.room -= 1
            if self.room < 0:
                raise TooLargeError
            return Shape(node, names=tuple(named))
        needed = {Gate.ALL: 0, Gate.ANY: 1}.get(gate, logic.details.get(node, 0))
        inputs = tuple(child for child in inputs if needed or child != UP) or (UP,)
        parts = tuple(self.shape(child, depth, nesting + 1) for child in inputs)
        return Shape(node, parts, needed, tuple(named))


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
