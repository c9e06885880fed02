"""An order of a network's ends that keeps the frontier narrow, found by beam search."""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from xlcalc.solvers.network.frontier import WIDEST, TooWideError

# Roughly how much each of these multiplies the states of a level.
_PER_END, _PER_RISK, _PER_SIDE = 3.5, 2.0, 2.0
_EFFORT, _WIDEST_BEAM = 3000, 50


class _Start(NamedTuple):
    """The beginning of an order. Sets of ends are bits."""

    cost: float
    placed: int
    frontier: int
    near: int  # not placed, but linked to an end that is
    open_risks: int
    trail: "tuple[int, _Start] | None"


def narrow_order(
    neighbours: Mapping[int, Collection[int]],
    sides: Sequence[Collection[int]],
    risks: Collection[Collection[int]],
) -> list[int]:
    """`sides` are the sources and the targets, which are best met late. A risk is the ends of links
    that fail together: a diagram must remember it from the first of them to the last."""
    ends = list(neighbours)
    bit = {end: 1 << at for at, end in enumerate(ends)}

    def bits(some: Collection[int]) -> int:
        return sum(bit.get(end, 0) for end in some)

    search = _Search(
        [bits(neighbours[end]) for end in ends], list(map(bits, sides)), set(map(bits, risks))
    )
    beam, room = [_Start(0, 0, 0, 0, 0, None)], min(_EFFORT // len(ends) + 1, _WIDEST_BEAM)
    for _ in ends:
        best: dict[int, _Start] = {}
        for start in beam:
            for at in _members(start.near or (1 << len(ends)) - 1 - start.placed):
                # The beam is sorted, so the first way to a set of ends is the cheapest.
                if (placed := start.placed | 1 << at) not in best:
                    best[placed] = search.extended(start, at)
        beam = heapq.nsmallest(room, best.values(), key=lambda start: start.cost)
        if beam[0].frontier.bit_count() > WIDEST:
            raise TooWideError
    order, trail = [], beam[0].trail
    while trail:
        order.append(ends[trail[0]])
        trail = trail[1].trail
    return order[::-1]


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


class _Search:
    def __init__(self, neighbours: list[int], sides: list[int], risks: set[int]) -> None:
        self.neighbours, self.sides = neighbours, sides
        self.risks_of: list[list[int]] = [[] for _ in neighbours]
        for risk in risks:
            for end in _members(risk):
                self.risks_of[end].append(risk)

    def extended(self, start: _Start, end: int) -> _Start:
        placed, frontier = start.placed | 1 << end, start.frontier | 1 << end
        for other in _members(frontier & (self.neighbours[end] | 1 << end)):
            if not self.neighbours[other] & ~placed:
                frontier ^= 1 << other
        open_risks = start.open_risks + sum(
            (not risk & start.placed) - (not risk & ~placed) for risk in self.risks_of[end]
        )
        states = (
            _PER_END ** frontier.bit_count()
            * _PER_RISK ** min(open_risks, 100)
            * _PER_SIDE ** sum(bool(side & placed) for side in self.sides)
        )
        near = (start.near | self.neighbours[end]) & ~placed
        return _Start(start.cost + states, placed, frontier, near, open_risks, (end, start))
