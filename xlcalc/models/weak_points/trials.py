"""What the tornado and the models have in common: each takes copies of the formulas."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlcalc.formula.expr import Ref
from xlcalc.formula.forks import Outcome
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.weak_points.ranking import Ranked, rounded

_DIGITS = 6  # of a difference in minutes; those further on are rounding


@dataclass(frozen=True)
class Tried:
    ranked: Ranked
    workings: list[Exhibit]
    is_partial: bool  # trials that reach a snapshot are left out


def difference(model: Model, one: Ref, other: Ref) -> Ref:
    return model.cells.compute(rounded((one - other) * model.year * 60, _DIGITS))


def copies(title: str, outcome: Outcome, labels: Sequence[str]) -> list[Exhibit]:
    tried = outcome.copies.cells.given(np.array(labels, object)[outcome.copied_for])
    columns = [Result("If", tried), Result("Value", outcome.copies, "General")]
    note = "Copies of the formulas between an input and the systems, with that input changed."
    return [Exhibit(title, columns, note)] if len(outcome.copies) else []
