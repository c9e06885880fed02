"""Cuts a network into meshes: the pieces that no single end divides (biconnected components)."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

TARGETS = -1  # all the targets, taken as one end


class Mesh(NamedTuple):
    """Every way from its `ends` to the targets stays within it until it reaches `gateway`."""

    gateway: int
    ends: list[int]


def meshes_towards(
    neighbours: Mapping[int, Collection[int]], targets: Collection[int]
) -> list[Mesh]:
    """The meshes that reach a target, each after the one that holds its gateway.

    This is the depth-first search of Hopcroft and Tarjan (1973), linear in the links.
    """
    first = [end for target in targets for end in neighbours[target] if end not in targets]
    depth = dict.fromkeys([TARGETS, *targets], 0)
    highest = {TARGETS: 0}  # the least depth that a link from an end's subtree goes back to
    found: list[Mesh] = []
    waiting: list[int] = []
    path = [(TARGETS, iter(first), 0)]
    while path:
        end, others, mark = path[-1]
        for other in others:
            if other not in depth:
                depth[other] = highest[other] = len(path)
                path.append((other, iter(neighbours[other]), len(waiting)))
                waiting.append(other)
                break
            highest[end] = min(highest[end], depth[other])
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                highest[parent] = min(highest[parent], highest[end])
                if highest[end] >= depth[parent]:
                    found.append(Mesh(parent, waiting[mark:]))
                    del waiting[mark:]
    return found[::-1]
