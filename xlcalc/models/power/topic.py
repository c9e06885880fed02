"""Each plant's two loads: solved as a net, and kept live by a closed form that is scaled to it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import Cells
from xlcalc.formula.expr import Array, Floats, Ref, join
from xlcalc.models.blocks import Group
from xlcalc.models.coupling import Coupling
from xlcalc.models.first_failure import FirstFailure
from xlcalc.models.model import RERUN, Topic
from xlcalc.models.power.renewal import ClosedForm, closed_forms
from xlcalc.models.power.sensitivity import MOST_PLANTS, Ranking, rank_inputs
from xlcalc.models.power.table import INPUTS, POWER, read_counts, read_inputs
from xlcalc.models.reliability import warn_rows
from xlcalc.models.results import Result
from xlcalc.models.row_snapshots import RowSnapshots
from xlcalc.problems import shown
from xlcalc.sheets import formats
from xlcalc.solvers.plant import CRITICAL, ESSENTIAL, Counts, Plant, first_outage, solve_plant
from xlcalc.solvers.states.answers import Method, Survival

RANGE = 10  # formulas follow an input from a tenth to ten times its solved value
_MOST_DOUBT = 0.008  # when solved and now, together
_FIGURES = [
    f"{load} {what}"
    for load in ("critical", "essential")
    for what in ("unavailability", "outages an hour")
]
_LABELS = [name.replace("MTBF", "failures an hour") for name in INPUTS]


def _solve(generators: float, modules: float, *inputs: float) -> Sequence[float]:
    """A net that would take long gives way to the closed form, where that is good to 0.1%."""
    plant, counts = Plant.of(inputs), Counts(int(generators), int(modules))
    loads = solve_plant(plant, counts)
    if not loads:
        cells = Cells()
        form = ClosedForm(cells, Plant.of([cells.given([number]) for number in inputs]), counts)
        if form.doubt.number <= 1e-3:
            return [figure.number for load in form.loads for figure in load]
        loads = solve_plant(plant, counts, np.inf)
    return [*loads.critical, *loads.essential] if loads else [np.nan] * len(_FIGURES)


def _survival(counts: Counts, load: str, inputs: Floats, mission: float) -> Survival | None:
    return first_outage(Plant.of(inputs.tolist()), counts, load, mission)


class Power(Topic):
    order = 25  # after the Catalog; before Systems, so that a plant holds its own formula
    schemas = (POWER,)
    rankings: Sequence[Ranking] = ()

    def declare(self) -> None:
        model, rows = self.model, self.model.rows(POWER)
        if not len(rows):
            return
        self.names = rows.table.names()
        self.counts = read_counts(rows)
        self.inputs, assumed = read_inputs(model, rows)
        self.critical = model.blocks.add("power plant", self.names, rows)
        essential = [f"{name}/essential" for name in self.names]
        self.essential = model.blocks.add("essential load", essential, rows, prefix="Essential: ")
        figures = self._figures()
        for group, (u, hourly) in ((self.critical, figures[:2]), (self.essential, figures[2:])):
            f = model.cells.compute(hourly * model.year)
            rows.show(f"{group.prefix}Outages an hour", hourly, formats.SMALL)
            parts = model.add_parts(group.blocks, u, f, assumed)
            for node, part in zip(group.nodes, parts, strict=True):
                model.logic.define(node, part)
            methods = model.cells.given([Method.NUMERICAL.value] * len(rows))
            group.results.append(Result("Method", methods, key="method"))
        for row, pair in enumerate(zip(self.critical.blocks, self.essential.blocks, strict=True)):
            model.topic(Coupling).add(pair)
            self._offer(self.critical, row, CRITICAL)
            self._offer(self.essential, row, ESSENTIAL)
        model.assumptions.append(
            "In a power plant, one generator or one UPS module carries the whole load. A generator "
            "always starts, and fails only while it runs. Batteries recharge at once. After a red "
            "cell changes, its figures are within 1% until an input is below a tenth or above ten "
            "times the value that xlcalc solved it with."
        )

    def analyse(self) -> None:
        if not len(self.model.rows(POWER)):
            return
        ranked = range(min(len(self.names), MOST_PLANTS))
        self.rankings = rank_inputs(
            self.model,
            [self.names[row] for row in ranked],
            [self.counts[row] for row in ranked],
            self.inputs,
            self.critical.u,
        )
        records = [ranking.records() for ranking in self.rankings]
        self.critical.extras["sensitivity"] = records + [None] * (len(self.names) - len(records))

    def _offer(self, group: Group, row: int, load: str) -> None:
        inputs = (_LABELS, join([column[row] for column in self.inputs]))
        solve = partial(_survival, self.counts[row], load)
        self.model.topic(FirstFailure).add(group, row, inputs, solve)

    def _figures(self) -> list[Ref]:
        model, cells = self.model, self.model.cells
        kept = RowSnapshots(
            model,
            "Power plants: formulas scaled to the solved net",
            "A figure is its closed form, times the solved figure over the closed form as it was.",
            Result("Plant", cells.given(self.names)),
        )
        counts = [
            kept.show(header, cells.given(column), formats.WHOLE)
            for header, column in zip(
                ("Generators", "UPS modules"), np.array(self.counts).T, strict=True
            )
        ]
        closed, doubt = closed_forms(
            model.exhibits, "Power plants", self.names, self.counts, self.inputs
        )
        self.closed_u = closed[::2]  # of the critical and the essential load
        # A run that is going to stop need not wait for the nets.
        solve = (lambda *_: [np.nan] * len(_FIGURES)) if model.log.errors else _solve
        solved = kept.solve(solve, [*counts, *self.inputs], _FIGURES)
        self._check_solved(np.isnan(solved[0].numbers) & ~np.isnan(closed[0].numbers))
        inputs = dict(zip(_LABELS, self.inputs, strict=True))
        trusted = fn.if_error(doubt + kept.then("terms left out", doubt) <= _MOST_DOUBT, 0)
        stale = cells.compute(fn.if_(trusted, kept.moved(inputs, RANGE), kept.moved(inputs)))
        kept.alarm("a power plant's inputs have moved too far from its snapshot", stale)
        message = "the formulas are not good to 1% here, so any change of an input asks for a rerun"
        doubtful = (2 * doubt.numbers > _MOST_DOUBT) & model.live
        warn_rows(model.rows(POWER).table, "Battery runtime", doubtful, message)
        figures = []
        for name, now, figure in zip(_FIGURES, closed, solved, strict=True):
            scale = kept.show(
                f"Scale: {name}", cells.compute(figure / kept.then(name, now), 1), "0.000000"
            )
            scaled = fn.min_(now * scale, 1) if "unavailability" in name else now * scale
            figures.append(cells.compute(fn.if_(stale > 0, RERUN, scaled)))
        return figures

    def _check_solved(self, failed: Array) -> None:
        table, log = self.model.rows(POWER).table, self.model.log
        for row in np.flatnonzero(failed & (not log.errors)).tolist():
            log.error(
                table.place(row),
                f"{shown(self.names[row])} cannot be solved to 0.1%. Check the units of its "
                "times, or give it fewer Generators and UPS modules.",
            )
