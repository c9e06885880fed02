"""Which inputs the critical load's availability depends on most: the percentage-difference
index."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import NOT_APPLICABLE
from xlcalc.formula.expr import Array, Floats, Function, Ref, Span
from xlcalc.models.model import Model
from xlcalc.models.power.renewal import SHEET, closed_forms
from xlcalc.models.power.table import INPUTS
from xlcalc.models.results import Exhibit, Result, availability
from xlcalc.sheets import formats
from xlcalc.solvers.plant import Counts

MOST_PLANTS = 4
PLOTTED = 4
_MOVES = (0.9, 1.1)
_POINTS = (0.8, 0.9, 1.0, 1.1, 1.2)
_DIGITS = 12  # beyond them, an index is rounding noise


def _nth_largest(table: Floats, place: Floats) -> Floats:
    ordered = -np.sort(-table, axis=1)
    found: Floats = ordered[np.arange(len(ordered)), place.astype(int) - 1]
    return found


_large = Function("LARGE", _nth_largest)


@dataclass(frozen=True)
class Ranking:
    """A plant's inputs, the most telling first, and its availability against each of the top
    ones."""

    plant: str
    names: Ref
    hours: Ref
    indices: Ref
    curves: list[tuple[Ref, Ref]]

    def records(self) -> list[dict[str, object]] | None:
        if np.isnan(self.indices.numbers).any():
            return None
        pairs = zip(self.names.tolist(), self.indices.tolist(), strict=True)
        return [{"input": name, "index": index} for name, index in pairs]


@dataclass(frozen=True)
class _Plants:
    model: Model
    names: Sequence[str]
    counts: Sequence[Counts]
    inputs: Sequence[Ref]

    def vary(self, title: str, plant: Array, moved: Ref, factors: Array) -> Ref:
        """The closed form's unavailability, with the input numbered `moved` times a factor."""
        cells, labels = self.model.cells, [self.names[at] for at in plant.tolist()]
        factor, varied = cells.given(factors), []
        for number, (name, column) in enumerate(zip(INPUTS, self.inputs, strict=True), 1):
            by = fn.if_(moved.eq(number), factor, 1)
            varied.append(
                cells.compute(column[plant] / by if "MTBF" in name else column[plant] * by)
            )
        columns = [
            Result("For", cells.given(labels)),
            Result("Input moved", moved, formats.WHOLE),
            Result("Factor", factor, "0.0"),
            *(
                Result(name.replace("MTBF", "failures an hour"), column, formats.SMALL)
                for name, column in zip(INPUTS, varied, strict=True)
            ),
        ]
        self.model.exhibits.append(Exhibit(title, columns, sheet=SHEET))
        counts = [self.counts[at] for at in plant.tolist()]
        return closed_forms(self.model.exhibits, title, labels, counts, varied)[0][0]


def rank_inputs(
    model: Model, names: Sequence[str], counts: Sequence[Counts], inputs: Sequence[Ref], u: Ref
) -> list[Ranking]:
    """For the first rows of `inputs` and `u`, as many as there are names."""
    cells, compute, size = model.cells, model.cells.compute, len(INPUTS)
    plants = _Plants(model, names, counts, inputs)
    plant, number = np.divmod(np.arange(len(names) * size), size)
    moved = cells.given(np.repeat(number + 1, 2))
    factors = np.tile(_MOVES, len(plant))
    varied = plants.vary("Each input ±10%", np.repeat(plant, 2), moved, factors)
    ends = (varied[::2], varied[1::2])
    spread = (fn.max_(*ends) - fn.min_(*ends)) / (1 - fn.min_(*ends))
    index = compute(fn.first_given([(u[plant], fn.round_(spread, _DIGITS))], fn.error()))
    key = compute(fn.round_(index * 10**_DIGITS, 0) * size + (size - 1 - number))
    hours = cells.missing(len(plant))
    for at, (name, column) in enumerate(zip(INPUTS, inputs, strict=True)):
        own = column[: len(names)]
        hours.ids[at::size] = compute(1 / own if "MTBF" in name else own + 0, NOT_APPLICABLE).ids
    labels = cells.given(INPUTS * len(names))

    def of_plant(column: Ref) -> Span:
        return Span(column.ids.reshape(-1, size)[plant])

    ranked = compute(fn.match(_large(of_plant(key), number + 1), of_plant(key)))
    columns = [
        Result("For", cells.given([names[at] for at in plant.tolist()])),
        Result("Input", labels),
        Result("Hours", hours, formats.QUANTITY),
        Result("Index", index, formats.SMALL),
        Result("Order, without ties", key, "0"),
        Result("Input of this rank", ranked, formats.WHOLE),
    ]
    model.exhibits.append(Exhibit("Sensitivity of the critical load", columns, sheet=SHEET))
    labels, hours, index = (compute(fn.index(of_plant(c), ranked)) for c in (labels, hours, index))
    top = np.flatnonzero(number < PLOTTED)
    curves = _curves(plants, plant[top], ranked[top], hours[top], u) if model.live else []
    return [
        Ranking(name, labels[own], hours[own], index[own], curves[at * PLOTTED :][:PLOTTED])
        for at, name in enumerate(names)
        for own in [plant == at]
    ]


def _curves(plants: _Plants, plant: Array, moved: Ref, hours: Ref, u: Ref) -> list[tuple[Ref, Ref]]:
    """Each is scaled so that it passes through the plant's own figure."""
    cells = plants.model.cells
    curve, point = np.divmod(np.arange(len(plant) * len(_POINTS)), len(_POINTS))
    factors = np.array(_POINTS)[point]
    varied = plants.vary(
        "The top inputs ±20%", plant[curve], cells.compute(moved[curve] + 0), factors
    )
    middle = varied[curve * len(_POINTS) + _POINTS.index(1)]
    scaled = cells.compute(u[plant[curve]] * fn.if_error(varied / middle, 1))
    # A factor of 1 is not printed, so it takes + 0 to turn text into an error.
    x, y = cells.compute((hours[curve] + 0) * factors, NOT_APPLICABLE), availability(scaled)
    columns = [
        Result("For", cells.given([plants.names[at] for at in plant[curve].tolist()])),
        Result("Hours", x, formats.QUANTITY),
        Result("Unavailability", scaled, formats.SMALL),
        Result("Availability", y, formats.AVAILABILITY),
    ]
    plants.model.exhibits.append(Exhibit("Plots: the top inputs", columns, sheet=SHEET))
    return [(x[curve == at], y[curve == at]) for at in range(len(plant))]
