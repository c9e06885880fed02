"""What multiplying the availabilities would claim of a block whose branches share parts."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xlcalc.formula.expr import Ref
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.sheets import formats
from xlcalc.solvers import equations
from xlcalc.solvers.equations import Figures
from xlcalc.solvers.logic import Gate, Logic
from xlcalc.solvers.plan import Budget, make_plan
from xlcalc.solvers.sharing_ignored import mentions, shared_parts, unshared

MOST_MENTIONS = 2000  # of parts and gates, in one block
_MOST_STEPS = 20_000
_EQUATIONS = {
    Gate.ALL: equations.series,
    Gate.ANY: equations.parallel,
    Gate.DECIDE: equations.decide,
}


def plain_multiplication(model: Model, blocks: Sequence[int]) -> tuple[Ref, list[Exhibit]]:
    """Each block's unavailability if every mention of a part failed on its own; no cell where
    nothing is shared, or the block is too large. And the workings."""
    cells, logic, tree = model.cells, model.logic, Logic()
    roots = {}
    for at, node in enumerate(model.blocks.nodes[block] for block in blocks):
        fits = len(tree) < _MOST_STEPS and mentions(logic, node).total() <= MOST_MENTIONS
        if fits and shared_parts(logic, node):
            roots[at] = unshared(logic, node, tree)
    plan = make_plan(tree, list(roots.values()), Budget(MOST_MENTIONS, _MOST_STEPS))
    steps = plan.steps
    u, depths = cells.missing(len(steps)), dict[int, int]()
    alike = defaultdict[tuple[int, Gate, int], list[int]](list)
    for node, (gate, inputs) in enumerate(zip(steps.gates, steps.inputs, strict=True)):
        if gate is Gate.PART:
            u.ids[node], depths[node] = model.solution.part_u.ids[steps.details[node]], 0
        elif gate in _EQUATIONS and all(child in depths for child in inputs):
            depths[node] = 1 + max(depths[child] for child in inputs)
            alike[depths[node], gate, len(inputs)].append(node)
    for (_, gate, _), nodes in sorted(alike.items()):
        columns = np.array([steps.inputs[node] for node in nodes]).T
        u.ids[nodes] = cells.compute(_EQUATIONS[gate]([Figures(u[c], 0) for c in columns]).u).ids
    made = u[[node for node, depth in depths.items() if depth]]
    note = "The structures again, as if each mention of a shared part were a part of its own."
    workings = Exhibit(
        "Plain multiplication", [Result("Unavailability", made, formats.SMALL)], note
    )
    claims = cells.scatter(len(blocks), (np.array(list(roots), int), u[plan.roots]))
    return claims, [workings] if len(made) else []
