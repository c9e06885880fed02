"""What becomes of a scenario's changes to rows whose observed figures are in force."""

from xlcalc.formula.expr import Ref
from xlcalc.formula.whatif import Branch
from xlcalc.models.model import Model
from xlcalc.models.reliability import FIGURE_NAMES
from xlcalc.models.scenarios.changes import Change
from xlcalc.models.scenarios.table import SCENARIOS
from xlcalc.models.sla.observed import Observed, Standing
from xlcalc.problems import shown


def _standing(model: Model, change: Change) -> Standing | None:
    table, standing = change.target.table, model.topic(Observed).standing
    if table is None or table not in standing:
        return None
    found = Standing(*(cells[change.target.row] for cells in standing[table]))
    return found if found.units.ids.any() else None


def counted_units(model: Model, change: Change) -> Ref | None:
    """For a change of Count, the cell by which observed figures are kept to single units."""
    found = _standing(model, change)
    return found.units if found and change.is_for("Count") else None


def warn_of_observed(model: Model, changes: list[Change], branch: Branch) -> list[int]:
    """Call it once the branch has all its changes. Returns the rows that change nothing."""
    table, idle = model.rows(SCENARIOS).table, []
    for change in changes:
        if not (found := _standing(model, change)) or not table.texts("Value")[change.row]:
            continue
        item, name = shown(table.texts("Item")[change.row]), change.target.column.name
        before, after = (cell.number == 1 for cell in (found.applies, branch.follow(found.applies)))
        if before and not after and name == "Count" and branch.follow(found.units).number > 1:
            model.log.warn(
                table.place(change.row, "Value"),
                f"with several units, {item} falls back from its observed figures to its planned "
                "ones. So the difference from the base is not that of the added units alone.",
            )
        elif after and name in {*FIGURE_NAMES, "MTTR"}:
            idle.append(change.row)
            model.log.warn(
                table.place(change.row, "Value"),
                f"the observed figures of {item} are in force, and beat this {name}. To try it, "
                "set Use observed figures to no.",
            )
    return idle
