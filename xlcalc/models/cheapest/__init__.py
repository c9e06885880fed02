"""The cheapest design that meets each system's target, over `Max count` and `Alternatives`."""

import time
from collections.abc import Iterator

import numpy as np

from xlcalc import progress
from xlcalc.inputs.schema import Column, Kind, Setting
from xlcalc.models.cheapest.advice import Advice, Adviser, amount
from xlcalc.models.cheapest.options import Options
from xlcalc.models.cheapest.study import Study, System
from xlcalc.models.components import COMPONENTS
from xlcalc.models.costs import CHOICES, MONEY, YEARS_OF_SERVICE, Costs
from xlcalc.models.model import Model, Topic
from xlcalc.models.reliability import warn_rows
from xlcalc.models.targets import Targets
from xlcalc.problems import listing, shown

MOST_DRAWN = 10

TIME_LIMIT = Setting(
    Column(
        "Search seconds",
        Kind.NUMBER,
        "How long the search for the cheapest designs may go on, for all systems together.",
        aliases=("Search time limit",),
    ),
    10,
    CHOICES,
)


class Cheapest(Topic):
    order = 80
    settings = (TIME_LIMIT,)

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.options: Options | None = None
        self.advice: dict[int, Advice] = {}  # by block
        self.left_out = 0  # systems with a choice that the sheet does not show

    def check(self) -> None:
        table = self.model.rows(COMPONENTS).table
        if table.has("Max count") or table.has("Alternatives"):
            self.options = Options(self.model)
            self.model.topic(Costs).compared |= bool(self.options.is_open.any())

    def analyse(self) -> None:
        model, options = self.model, self.options
        if options is None or not options.is_open.any():
            return
        if model.topic(Costs).unit is None:
            message = "no cheapest design is looked for, as that needs a system and a Cost for"
            warn_rows(options.rows.table, "Max count", options.is_open, message)
            return
        options.work_out()
        years = model.settings.cell(YEARS_OF_SERVICE)
        studies = [Study(options, system, years) for system in self._systems()]
        drawn = [study for study in studies if study.open_rows]
        drawn.sort(key=lambda study: not (study.has_target or study.has_price))
        asked = [study for study in studies if study.has_target or study.has_price]
        searched = self._search(drawn[:MOST_DRAWN], asked)
        self._record(searched)
        self.advice = {study.system.block: Adviser(study).advice() for study in drawn[:MOST_DRAWN]}
        self.left_out = len(drawn[MOST_DRAWN:])
        model.assumptions.append(
            "The search adds units as spares, and takes each system on its own, even where "
            "systems share a component."
        )

    def _systems(self) -> Iterator[System]:
        """Those that are complete, and are top-level or have a target or a price of downtime."""
        for promises in self.model.topic(Targets).promises:
            group, target = promises.group, promises.target
            rows, hourly = group.rows, self.model.cells.missing(len(group))
            if group.beside and rows.table.has("Downtime cost"):
                price = rows.number("Downtime cost", "")
                hourly = rows.show("Cost of an hour down", price, MONEY)
            asks = promises.is_top | ~np.isnan(target.numbers) | ~np.isnan(hourly.numbers)
            u, cost = group.u, group.result("cost")
            for at in np.flatnonzero(asks & ~np.isnan(u.numbers)).tolist():
                yield System(group.blocks[at], u[at], cost[at], target[at], hourly[at])

    def _search(self, drawn: list[Study], asked: list[Study]) -> list[Study]:
        """Every system gets a quick pass before any gets more time. Returns those that did."""
        seconds = float(str(self.model.settings.value(TIME_LIMIT)))
        deadline, studies = time.monotonic() + seconds, list(dict.fromkeys([*drawn, *asked]))
        unsettled, reached = [], 0
        for study in studies:
            if reached >= len(drawn) and time.monotonic() > deadline:
                names = listing([shown(late.name) for late in studies[reached:]])
                self._warn(study, f"no time was left to search for {names}. Raise Search seconds.")
                break
            progress.report("Searching for the cheapest design", reached / len(studies))
            unsettled += [study] if study.search.frontier.error else []
            reached += 1
        for done, study in enumerate(unsettled):
            now = time.monotonic()
            study.search.refine(now + (deadline - now) / (len(unsettled) - done))
        for study in [study for study in unsettled if not study.search.is_proved][:MOST_DRAWN]:
            self._warn_of_bound(study)
        return studies[:reached]

    def _warn_of_bound(self, study: Study) -> None:
        cheapest, optimum = study.search.cheapest(), study.search.optimum()
        if cheapest and not cheapest.exact:
            bound = f"no design that meets the target costs less than {amount(cheapest.bound)}"
        else:
            assert optimum
            bound = f"no total is under {amount(optimum.bound / study.years.number)} a year"
        self._warn(
            study,
            f"the search for {shown(study.name)} stopped at its limit with the best found; "
            f"{bound}. Raise Search seconds, or give fewer rows a choice.",
        )

    def _warn(self, study: Study, message: str) -> None:
        self.model.log.warn(self.model.blocks.place(study.system.block), message)

    def _record(self, studies: list[Study]) -> None:
        found = {study.system.block: study for study in studies}
        for group in self.model.groups("system"):
            own = list(map(found.get, group.blocks))
            group.extras["cheapest"] = [study and study.cheapest_record() for study in own]
            group.extras["optimum"] = [study and study.optimum_record() for study in own]
