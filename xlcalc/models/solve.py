"""Gives every block its figures: the plan's steps become rows of the Workings sheet."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from xlcalc import progress
from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Array, Floats, Ref, join
from xlcalc.models.model import Model, Solution
from xlcalc.models.results import OUTAGE_COUNT, Exhibit, Result, block_results
from xlcalc.problems import InputError, listing, shown
from xlcalc.sheets import formats
from xlcalc.solvers import equations
from xlcalc.solvers.bdd import MAX_NODES, MAX_SECONDS
from xlcalc.solvers.diagram import DOWN, UP
from xlcalc.solvers.equations import Figures
from xlcalc.solvers.logic import Gate, Logic
from xlcalc.solvers.plan import Budget, Plan, UnsolvableError, make_plan

# Rows of Workings for decision diagrams: for one block, and in all. Past them, a snapshot.
LIVE_NODES, LIVE_NODES_IN_ALL = 100_000, 300_000
_NODES_WITHOUT_WORKBOOK = 30  # larger diagrams are quicker evaluated whole
ASSUMED = "assumed"
_MOST_TRACED = 8

_EQUATIONS = {
    Gate.ALL: equations.series,
    Gate.ANY: equations.parallel,
    Gate.DECIDE: equations.decide,
}
_STEPS_NOTE = (
    "Each row combines things that fail independently. Where branches share a part, a row takes "
    "the cases that it is down and up in turn."
)


def report_cycles(model: Model) -> None:
    blocks, cycles = model.blocks, list[list[int]]()
    names = blocks.names
    for _ in model.logic.below(blocks.nodes, cycles):
        pass
    block_at = {node: block for block, node in enumerate(blocks.nodes)} if cycles else {}
    for cycle in cycles:
        ring = [block_at[node] for node in cycle if node in block_at]
        column = "Structure" if blocks.group_of(ring[0]).kind == "system" else "Depends on"
        chain = " needs ".join(shown(names[block]) for block in [*ring[:12], ring[0]])
        model.log.error(blocks.place(ring[0], column), f"a cycle: {chain}. Break it somewhere.")


def solve(model: Model) -> None:
    progress.report("Solving")
    model.solution, steps = solve_blocks(model, model.logic, range(len(model.blocks)))
    model.exhibits[:0] = steps
    _give_results(model)
    _mark_assumed(model, join([model.cells.missing(0), *model.parts.assumed]))


def solve_blocks(
    model: Model, logic: Logic, blocks: Sequence[int]
) -> tuple[Solution, list[Exhibit]]:
    """Some blocks under the model's logic or a changed copy, and the exhibit of their steps."""
    cells, nothing = model.cells, [model.cells.missing(0)]
    plan, variants = _plan(model, logic, blocks)
    names = model.blocks.names
    part_names = [names[label] if isinstance(label, int) else label for label in model.parts.labels]
    part_u, part_f = join(nothing + model.parts.u), join(nothing + model.parts.f)
    size = len(plan.steps)
    solution = Solution(
        plan,
        cells.missing(size),
        cells.missing(size),
        part_u,
        part_f,
        part_names,
        np.zeros(size, bool),
        variants,
    )
    labels = _Labels(model, solution, blocks)
    _evaluate(model, labels)
    return solution, labels.exhibits() if model.live else []


def _plan(model: Model, logic: Logic, blocks: Sequence[int]) -> tuple[Plan, dict[int, int]]:
    """The plan for the blocks and, under the model's own logic, the step of each variant."""
    variants = model.variants if logic is model.logic else {}
    budget = Budget(LIVE_NODES if model.live else _NODES_WITHOUT_WORKBOOK, LIVE_NODES_IN_ALL)
    try:
        plan = make_plan(logic, [*(model.blocks.nodes[b] for b in blocks), *variants], budget)
    except UnsolvableError as error:
        block = [*blocks, *(varied for varied, _ in variants.values())][error.root]
        raise InputError.at(
            model.blocks.place(block, "Structure"),
            f"{shown(model.blocks.names[block])} shares parts in too many ways to be solved "
            f"exactly within {MAX_NODES:,} decision nodes and {MAX_SECONDS} s. Merge parts that "
            "always fail together, "
            "leave out shared parts that hardly ever fail, or solve a part of the design apart.",
        ) from None
    steps = dict(zip(variants, plan.roots[len(blocks) :], strict=True))
    return Plan(plan.steps, plan.roots[: len(blocks)]), steps


def _evaluate(model: Model, labels: "_Labels") -> None:
    """Steps of one depth and one form are computed together, whatever system they belong to."""
    cells, solution = model.cells, labels.solution
    steps, u, f = solution.plan.steps, solution.u.ids, solution.f.ids
    depths, batches = [0] * len(steps), defaultdict[tuple[int, Gate, int], list[int]](list)
    for node, (gate, inputs) in enumerate(zip(steps.gates, steps.inputs, strict=True)):
        if inputs:
            depths[node] = 1 + max(map(depths.__getitem__, inputs))
        batches[depths[node], gate, len(inputs)].append(node)
    for (_, gate, _), nodes in sorted(batches.items()):
        if gate is Gate.CONSTANT:
            u[nodes], f[nodes] = cells.compute(np.array([0, 1])).ids, cells.compute(0, size=2).ids
        elif gate is Gate.PART:
            parts = [steps.details[node] for node in nodes]
            u[nodes], f[nodes] = solution.part_u.ids[parts], solution.part_f.ids[parts]
        elif gate is Gate.DIAGRAM:
            for node in nodes:
                _snapshot(model, node, labels)
        elif gate is not Gate.ROOT:
            columns = np.array([steps.inputs[node] for node in nodes]).T
            result = _EQUATIONS[gate]([Figures(solution.u[c], solution.f[c]) for c in columns])
            u[nodes], f[nodes] = cells.compute(result.u).ids, cells.compute(result.f).ids
            solution.is_snapshot[nodes] = solution.is_snapshot[columns].any(axis=0)


def _snapshot(model: Model, whole: int, labels: "_Labels") -> None:
    solution, steps = labels.solution, labels.steps
    diagram, variables = steps.diagrams[whole], list(steps.inputs[whole])
    nodes = labels.roots_of[whole]
    roots = [diagram.roots[steps.details[node]] for node in nodes]

    def evaluate(numbers: Floats) -> Floats:
        found = diagram.evaluate(Figures(*numbers.reshape(2, -1)))
        return np.concatenate([found.u[roots], found.f[roots]])

    def both(some: Sequence[int]) -> list[str]:
        return [
            f"{labels.name(n)}: {what}"
            for what in ("unavailability", "outages a year")
            for n in some
        ]

    inputs = join([solution.u[variables], solution.f[variables]])
    title = labels.owner(nodes[-1])
    results = model.snapshot(title, (both(variables), inputs), both(nodes), evaluate)
    solution.u.ids[nodes], solution.f.ids[nodes] = results.ids.reshape(2, -1)
    solution.is_snapshot[nodes] = True


class _Labels:
    """What to call each step, so that a person can follow the Workings."""

    def __init__(self, model: Model, solution: Solution, blocks: Sequence[int]) -> None:
        self.model, self.solution, self.steps = model, solution, solution.plan.steps
        self.block = dict(zip(solution.plan.roots[::-1], blocks[::-1], strict=True))
        names = model.blocks.names
        self.owners = {
            step: f"{names[model.variants[node][0]]}, {model.variants[node][1]}"
            for node, step in solution.variants.items()
        } | {node: names[block] for node, block in self.block.items()}
        self.roots_of = defaultdict[int, list[int]](list)
        self.listed = [node for node in (UP, DOWN) if node in self.owners]
        for node, gate in enumerate(self.steps.gates):
            if gate is Gate.ROOT:
                self.roots_of[self.steps.inputs[node][0]].append(node)
            elif gate in _EQUATIONS:
                self.listed.append(node)
        if self.roots_of:
            self.listed = sorted({UP, DOWN, *self.listed})
        for node in reversed(range(len(self.steps))):
            for child in self.steps.inputs[node]:
                if child not in self.block:
                    self.owners[child] = self.owners[node]
        self.number = {node: f"W{at}" for at, node in enumerate(self.listed, 1)}

    def owner(self, node: int) -> str:
        return self.owners.get(node, "")

    def name(self, node: int) -> str:
        if node in self.block:
            return self.owner(node)
        if self.steps.gates[node] is Gate.PART:
            part = self.steps.details[node]
            own = isinstance(self.model.parts.labels[part], int)
            return self.solution.part_names[part] + (" itself" if own else "")
        return self.number.get(node) or f"a part of {self.owner(node)}"

    def describe(self, node: int) -> str:
        gate, names = self.steps.gates[node], list(map(self.name, self.steps.inputs[node]))
        if gate is Gate.DECIDE:
            return "If {} is down: {}. If it is up: {}".format(*names)
        if gate is Gate.CONSTANT:
            return "Always works" if node == UP else "Never works"
        return (" and " if gate is Gate.ALL else " or ").join(names)

    def exhibits(self) -> list[Exhibit]:
        given, solution, nodes = self.model.cells.given, self.solution, self.listed
        if not nodes:
            return []
        columns = [
            Result("Step", given(list(self.number.values()))),
            Result("For", given(list(map(self.owner, nodes)))),
            Result("Works when", given(list(map(self.describe, nodes)))),
            Result("Unavailability", solution.u[nodes], formats.SMALL),
            Result("Outages a year", solution.f[nodes], formats.SMALL),
        ]
        return [Exhibit("Structures, step by step", columns, _STEPS_NOTE)]


def _give_results(model: Model) -> None:
    solution, cells = model.solution, model.cells
    roots = np.array(solution.plan.roots, int)
    is_part = np.array([solution.plan.steps.gates[node] is Gate.PART for node in roots], bool)
    # A block that is just a part holds that part's formula; any other refers to its step.
    holds = np.zeros(len(roots), bool)
    holds[np.unique(roots, return_index=True)[1]] = True
    holds &= is_part
    for group in model.blocks.groups:
        nodes, refers = roots[group.blocks], ~holds[group.blocks]
        u, f = solution.u[nodes], solution.f[nodes]
        for figure in (u, f) if refers.any() else ():
            figure.ids[refers] = cells.compute(figure[refers] + 0).ids
        group.results[:0] = block_results(u, f, model.year)
        if model.live and (frozen := solution.is_snapshot[nodes]).any():
            group.results.append(Result("Kept as", cells.given(np.where(frozen, "snapshot", ""))))
            names = [shown(model.blocks.names[block]) for block in np.array(group.blocks)[frozen]]
            message = (
                "too large for formulas, and so a snapshot that asks for a rerun when an input "
                "changes"
            )
            model.log.warn(
                model.blocks.place(group.blocks[frozen.argmax()]), f"{message}: {listing(names)}."
            )


def _assumed_parts(steps: Logic, is_assumed: Array) -> list[frozenset[int]]:
    """For each step, the parts under it that lack an MTTR: all of them, or more than are traced."""
    found: list[frozenset[int]] = []
    for node, inputs in enumerate(steps.inputs):
        own = steps.gates[node] is Gate.PART and is_assumed[steps.details[node]]
        sets = [found[child] for child in inputs if found[child]]
        many = next((parts for parts in sets if len(parts) > _MOST_TRACED), None)
        found.append(many or frozenset([steps.details[node]] if own else ()).union(*sets))
    return found


def _mark_assumed(model: Model, notes: Ref) -> None:
    """Say which outage counts rest on the default MTTR. The mark goes when the MTTRs are typed."""
    cells, plan = model.cells, model.solution.plan
    is_assumed = np.array([bool(note) for note in notes.tolist()], bool)
    under = _assumed_parts(plan.steps, is_assumed) if is_assumed.any() else []
    for group in model.blocks.groups if under else ():
        parts = [sorted(under[plan.roots[block]]) for block in group.blocks]
        counts = np.minimum(list(map(len, parts)), _MOST_TRACED + 1)
        marks = cells.missing(len(group))
        for count in np.unique(counts[counts > 0]).tolist():
            rows = np.flatnonzero(counts == count)
            if count > _MOST_TRACED:
                marks.ids[rows] = cells.compute(ASSUMED, size=len(rows)).ids
                continue
            columns = [notes[column] for column in np.array([parts[row] for row in rows]).T]
            if count == 1:
                marks.ids[rows] = columns[0].ids
            else:
                marks.ids[rows] = cells.compute(
                    fn.if_(fn.exact(fn.concat(*columns), ""), "", ASSUMED)
                ).ids
        if (marks.ids != NO_CELL).any():
            group.results.append(Result(OUTAGE_COUNT, marks))
            group.extras["outages_assumed"] = (counts > 0).tolist()
