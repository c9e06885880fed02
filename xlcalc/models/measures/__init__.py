"""`Measures`: makes blocks of Markov chains and Petri nets."""

import numpy as np

from xlcalc.formula.expr import join
from xlcalc.inputs.schema import Schema
from xlcalc.models.coupling import Coupling
from xlcalc.models.first_failure import FirstFailure
from xlcalc.models.measures.chains import ChainModel, rates_in_force
from xlcalc.models.measures.nets import NetModel, numbers_in_force
from xlcalc.models.measures.tables import (
    MARKOV,
    MEASURES,
    PLACES,
    TRANSITIONS,
    Measure,
    rows_by_model,
)
from xlcalc.models.model import Topic
from xlcalc.models.reliability import warn_rows
from xlcalc.models.results import Result
from xlcalc.models.simulation import SIMULATION_SETTINGS
from xlcalc.problems import did_you_mean, shown
from xlcalc.sheets import formats
from xlcalc.solvers.states.answers import Method


class Measures(Topic):
    schemas = (MARKOV, PLACES, TRANSITIONS, MEASURES)
    settings = SIMULATION_SETTINGS

    def declare(self) -> None:
        model, rows = self.model, self.model.rows(MEASURES)
        self.members = {schema: rows_by_model(model.rows(schema).table) for schema in self.schemas}
        if not any(len(model.rows(schema)) for schema in self.schemas):
            return
        self.group = model.blocks.add("measure", rows.table.names(), rows)
        self._check_names()
        solved: dict[int, Measure] = {}
        for key, state_model in self._state_models().items():
            if measures := self.members[MEASURES].get(key):
                solved.update(zip(measures, state_model.solve(measures), strict=False))
                model.topic(Coupling).add([self.group.blocks[row] for row in measures])
        if solved and len(solved) == len(rows):
            self._define([solved[row] for row in range(len(rows))])
        elif len(rows) and not model.log.errors:
            message = "a time or a rate of its model is too extreme to compute with. Mend it."
            model.log.error(rows.table.place(min(set(range(len(rows))) - set(solved))), message)

    def _state_models(self) -> dict[str, ChainModel | NetModel]:
        model, places = self.model, self.members[PLACES]
        found: dict[str, ChainModel | NetModel] = {}
        if len(model.rows(MARKOV)):
            rates = rates_in_force(model)
            found |= {k: ChainModel(model, rows, rates) for k, rows in self.members[MARKOV].items()}
        if places and self.members[TRANSITIONS]:
            cells = numbers_in_force(model)
            for key, rows in self.members[TRANSITIONS].items():
                if key in places:
                    found[key] = NetModel(model, places[key], rows, cells)
        return found

    def _check_names(self) -> None:
        """Each model is a chain, or a net with places and transitions; and has a measure."""
        members, log = self.members, self.model.log
        for schema, models in members.items():
            table = self.model.rows(schema).table
            wanted = {PLACES: [TRANSITIONS], TRANSITIONS: [PLACES], MEASURES: self.schemas[:3]}
            for key, (row, *_) in models.items():
                place, name = table.place(row, "Model"), table.texts("Model")[row]
                others = wanted.get(schema, [])
                if others and not any(key in members[other] for other in others):
                    known = {name for other in others for name in self._names(other)}
                    tables = " or ".join(other.name for other in others)
                    hint = did_you_mean(name, known) or " Add its rows, or mend the name."
                    log.error(place, f"no row of {tables} has the Model {shown(name)}.{hint}")
                elif schema is MARKOV and key in members[PLACES]:
                    log.error(place, f"{shown(name)} is both a chain and a net. Rename one.")
                elif schema in (MARKOV, TRANSITIONS) and key not in members[MEASURES]:
                    message = (
                        f"{shown(name)} is not solved, as no row of Measures says when it is up."
                    )
                    log.warn(place, message)

    def _names(self, schema: Schema) -> list[str]:
        return self.model.rows(schema).table.texts("Model")

    def _define(self, measures: list[Measure]) -> None:
        model, group, cells = self.model, self.group, self.model.cells
        u, f = join([each.u for each in measures]), join([each.f for each in measures])
        for node, part in zip(group.nodes, model.add_parts(group.blocks, u, f), strict=True):
            model.logic.define(node, part)
        kept = ["formulas" if each.method is Method.EXACT else "snapshot" for each in measures]
        methods = cells.given([each.method.value for each in measures])
        group.results += [
            Result("Method", methods, key="method"),
            Result("Kept as", cells.given(kept)),
        ]
        if any(each.margin is not None for each in measures):
            margins = join(
                [cells.compute("") if each.margin is None else each.margin for each in measures]
            )
            group.results.insert(0, Result("Margin (±)", margins, formats.SMALL, "margin"))
        for at, each in enumerate(measures):
            model.topic(FirstFailure).add(group, at, each.inputs, each.survival, each.mean)
        is_constant = (u.numbers == 0) | ((f.numbers == 0) & np.isclose(u.numbers, 1))
        message = "in the long run these are always up, or never; check Up when"
        warn_rows(group.rows.table, "Up when", is_constant, message)
        model.assumptions.append(
            "In a Markov chain every time is exponential. In a Petri net a fixed delay starts "
            "afresh whenever its transition has been disabled."
        )
