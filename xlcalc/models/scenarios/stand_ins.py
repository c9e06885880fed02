"""The cell that a change replaces, and the formula that stands in for it."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Ref
from xlcalc.inputs.schema import Kind
from xlcalc.models.components import Components
from xlcalc.models.costs import Costs
from xlcalc.models.model import Model
from xlcalc.models.rows import fraction, scaled
from xlcalc.models.scenarios.changes import Change


@dataclass(frozen=True)
class Quantity:
    """A cell, whose number is `factor` × (hours per year) ** `years` hours, or per hour."""

    cell: Ref
    factor: float = 1
    years: float = 0

    def like(self, factor: float, years: float, year: Ref) -> Expr:
        """Its number in another unit."""
        ratio = np.array([self.factor / factor])
        return scaled(self.cell, ratio, np.array([self.years - years]), year)


def replaced(model: Model, change: Change) -> Quantity | None:
    """The cell that a change takes the place of; None if no formula reads it."""
    target, name = change.target, change.target.column.name
    if target.table is None:
        settings = model.settings.in_force
        return Quantity(settings[target.setting]) if target.setting in settings else None
    rows, components = model.rows(target.table.schema), model.topic(Components)
    if change.is_for("Count", "Needed"):
        # Not the typed cells: a blank Needed reads the typed Count, and so stays as it is.
        in_force = components.count if name == "Count" else components.needed
        assert in_force is not None
        return Quantity(in_force[target.row])
    if change.is_for("Max count") or name not in rows.inputs:
        return None
    if not (cell := rows.cell(name)[target.row]).ids.any():
        return None
    if not change.field:
        return Quantity(cell)
    own = rows.table.field(name)
    return Quantity(cell, own.factor[target.row], own.years[target.row])


def in_force(model: Model, change: Change) -> Quantity | None:
    """The same, but a component's MTTR and Cost wherever they come from."""
    costs = model.topic(Costs).unit
    if change.is_for("MTTR"):
        return Quantity(model.topic(Components).unit.mttr[change.target.row])
    if change.is_for("Cost") and costs is not None:
        return Quantity(costs[change.target.row])
    return replaced(model, change)


def typed(change: Change, values: Ref) -> Quantity:
    field = change.field
    return Quantity(values[change.row], *(field.factor[0], field.years[0]) if field else ())


def stand_in(model: Model, change: Change, value: Quantity, base: Quantity) -> Expr:
    """The Value in the unit of the cell that it replaces; while it is blank, that cell."""
    if not change.field:
        text = fn.trim(value.cell)
        chosen = fn.lower(text) if change.target.setting else text
        return fn.if_(fn.exact(text, ""), fn.concat(base.cell), chosen)
    number = value.like(base.factor, base.years, model.year)
    if change.target.setting and change.target.column.kind is Kind.AVAILABILITY:
        number = fraction(number)
    return fn.first_given([(value.cell, number), (base.cell, base.cell)], "")
