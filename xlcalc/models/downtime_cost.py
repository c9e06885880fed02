"""What each system's downtime costs in a year."""

from xlcalc.formula import functions as fn
from xlcalc.models.model import Topic
from xlcalc.models.results import Result
from xlcalc.models.systems import Systems
from xlcalc.sheets import formats


class DowntimeCost(Topic):
    order = 41

    def analyse(self) -> None:
        model, group = self.model, self.model.topic(Systems).listed
        if len(group) and group.rows.table.has("Downtime cost"):
            price = group.rows.cell("Downtime cost")
            yearly = group.u * model.year * group.rows.value("Downtime cost")
            cells = model.cells.compute(fn.first_given([(price, yearly)], ""))
            group.results.append(
                Result("Downtime cost a year", cells, formats.AMOUNT, "downtime_cost_per_year")
            )
