"""Each plant as it would be if one of its models never failed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Ref, join
from xlcalc.inputs.names import name_key
from xlcalc.models.model import Model
from xlcalc.models.power.renewal import closed_forms
from xlcalc.models.power.table import PARTS, POWER
from xlcalc.models.power.topic import Power
from xlcalc.models.results import WORKINGS, Exhibit, Result
from xlcalc.sheets import formats


class Perfected(NamedTuple):
    """A row for each load of each plant and each model in that plant."""

    models: list[str]
    now: Ref  # the load's unavailability
    then: Ref
    workings: list[Exhibit]


def with_perfect_models(model: Model, zero: Ref) -> Perfected:
    """By the closed form, scaled as the plant's own figures are. `zero` is a cell that holds 0."""
    cells, table, power = model.cells, model.rows(POWER).table, model.topic(Power)
    if not len(table):
        return Perfected([], cells.missing(0), cells.missing(0), [])
    spelt = {
        (row, name_key(name)): name for part in PARTS for row, name in enumerate(table.texts(part))
    }
    plant = np.array([row for row, _ in spelt])
    inputs = [column[plant] for column in power.inputs]
    for part, rate in zip(PARTS, inputs[::2], strict=False):
        used = table.texts(part)
        rate.ids[[name_key(used[row]) == key for row, key in spelt]] = zero.ids[0]
    labels = [f"{power.names[row]}, if {name} never fails" for (row, _), name in spelt.items()]
    counts, steps = [power.counts[row] for row in plant.tolist()], list[Exhibit]()
    forms, _ = closed_forms(steps, "Models: power plants", labels, counts, inputs)
    now = join([power.critical.u[plant], power.essential.u[plant]])
    before = join([u[plant] for u in power.closed_u])
    then = cells.compute(
        fn.if_(fn.positive(before), fn.min_(now * join(forms[::2]) / before, 1), now)
    )
    columns = [
        Result("For", cells.given(labels)),
        Result("Critical unavailability", then[: len(plant)], formats.SMALL),
        Result("Essential unavailability", then[len(plant) :], formats.SMALL),
    ]
    steps.append(Exhibit("Models: power plants, scaled to the solved net", columns))
    return Perfected([*spelt.values()] * 2, now, then, [replace(s, sheet=WORKINGS) for s in steps])
