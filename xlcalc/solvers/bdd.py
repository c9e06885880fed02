"""Builds the decision diagram of gates that share parts, with OxiDD."""

import tempfile
from collections.abc import Callable, Sequence
from operator import and_, or_
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from xlcalc.solvers.diagram import DOWN, UP, Diagram, at_least
from xlcalc.solvers.logic import Gate

MAX_NODES = 1 << 24
_CAPACITIES = (1 << 14, 1 << 20, MAX_NODES)


class Shape(NamedTuple):
    """Gates over numbered variables. Gate i is number `variables + i`, after its inputs."""

    variables: int
    gates: tuple[tuple[Gate, int | Diagram | None, tuple[int, ...]], ...]
    roots: tuple[int, ...]


class TooHardError(Exception):
    """The diagram needs more than MAX_NODES nodes."""


class Builder:
    """Compiles each shape once."""

    def __init__(self) -> None:
        self._built: dict[Shape, Diagram] = {}
        self._managers: dict[int, BDDManager] = {}

    def build(self, shape: Shape) -> Diagram:
        for capacity in _CAPACITIES:
            if shape not in self._built:
                self._attempt(shape, capacity)
        if shape not in self._built:
            raise TooHardError
        return self._built[shape]

    def _attempt(self, shape: Shape, capacity: int) -> None:
        if capacity not in self._managers:
            self._managers[capacity] = BDDManager(capacity, capacity // 4, 1)
        manager = self._managers[capacity]
        manager.add_vars(max(0, shape.variables - manager.num_vars()))
        try:
            self._built[shape] = _extract(manager, _functions(manager, shape))
        except DDMemoryError:
            del self._managers[capacity]


def _functions(manager: BDDManager, shape: Shape) -> list[BDDFunction]:
    """Each function is true when its gate is down."""
    made = [manager.var(number) for number in range(shape.variables)]
    for gate, detail, inputs in shape.gates:
        parts = [made[number] for number in inputs]
        if gate in (Gate.ALL, Gate.ANY):
            made.append(_combine(or_ if gate is Gate.ALL else and_, parts))
            continue
        diagram = at_least(detail, len(parts)) if isinstance(detail, int) else detail
        assert diagram
        nodes = [manager.false(), manager.true()]
        columns = (array[2:].tolist() for array in (diagram.variable, diagram.down, diagram.up))
        for variable, down, up in zip(*columns, strict=True):
            nodes.append(parts[variable].ite(nodes[down], nodes[up]))
        made.append(nodes[diagram.roots[0]])
    return [made[root] for root in shape.roots]


def _combine(
    operation: Callable[[BDDFunction, BDDFunction], BDDFunction], parts: Sequence[BDDFunction]
) -> BDDFunction:
    """In pairs, as adding one at a time would walk the growing result again and again."""
    while len(parts) > 1:
        pairs = map(operation, parts[::2], parts[1::2])
        parts = [*pairs, *parts[len(parts) & ~1 :]]
    return parts[0]


def _extract(manager: BDDManager, functions: list[BDDFunction]) -> Diagram:
    """Through OxiDD's export, which is far quicker than visiting each node from Python."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        manager.export_dddmp(path, functions, ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    about = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    support = np.array([*map(int, about[b".ids"]), 0])
    # A line is: id, variable (of the support), then, else. The two ends have F or T as variable.
    body = body.removesuffix(b".end\n").replace(b"F", b"-1").replace(b"T", b"-2")
    ids, variables, downs, ups = np.fromstring(body, np.int32, sep=" ").reshape(-1, 4).T
    inner = np.flatnonzero(variables >= 0)
    inner = inner[np.argsort(-variables[inner], kind="stable")]
    node = np.zeros(len(ids) + 1, np.int32)
    node[ids[variables == -2]] = DOWN
    node[ids[inner]] = np.arange(2, len(inner) + 2)
    ends = np.array([UP, DOWN], np.int32)
    return Diagram(
        np.concatenate([[manager.num_vars()] * 2, support[variables[inner]]]),
        np.concatenate([ends, node[downs[inner]]]),
        np.concatenate([ends, node[ups[inner]]]),
        tuple(int(node[int(root)]) for root in about[b".rootids"]),
    )
