"""What each system can promise, how often it will miss its target, and what that costs."""

import re
from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Array, Expr, Ints, Ref, join, lift
from xlcalc.formula.trials import TooManyCellsError, Trials
from xlcalc.models.model import Topic
from xlcalc.models.results import OUTAGE_COUNT, Exhibit, Result
from xlcalc.models.sla import required
from xlcalc.models.sla.credits import CREDITS, Credits, expected_credit
from xlcalc.models.sla.laws import CHANCE, TERMS, exponential_chance, poisson_rule
from xlcalc.models.sla.search import NO_TARGET
from xlcalc.models.sla.settings import SLA_PERIOD, periods_a_year
from xlcalc.models.sla.suppliers import Suppliers
from xlcalc.models.systems import SYSTEMS
from xlcalc.models.targets import ONCE_IN, RAREST, Targets
from xlcalc.sheets import formats

MOST_SYSTEMS = 50  # on the sheet
_MOST_CELLS = 3_000_000  # between all the other systems and their suppliers
_PERIOD_WORDS = {"month": "month", "quarter": "quarter", "year": "year|annual|annum"}

_RULES = (
    "The exponential rule takes a period's downtime to be exponential, as was observed on single "
    "WAN lines: trust it for a circuit or service known only by its SLA. The Poisson rule uses the "
    "system's own outage count and mean outage: trust it for hardware with rare, long outages, if "
    "the MTTRs are known. Where they disagree and you cannot tell, plan on the worse."
)
_DEMAND = "What must we demand?"
_DEMANDS = (
    "The SLA at which the promise just meets the target: given to all suppliers alike, or to one "
    "with the others unchanged. A supplier is a part whose SLA is the figure in force."
)


class Planning(Topic):
    """Works on the systems that are on the sheet, then on the others with a target or a fee."""

    order = 45
    settings = (SLA_PERIOD,)

    def analyse(self) -> None:
        model = self.model
        self.tables: list[Exhibit] = []  # for the SLA sheet
        self.workings: list[Exhibit] = []
        if model.inputs.settings[SLA_PERIOD].row is not None:
            model.settings.cell(SLA_PERIOD)
        self.promises = model.topic(Targets).promises
        self.suppliers = Suppliers(model)
        has_credits = len(model.rows(CREDITS)) > 0
        if has_credits:
            self._check_fees()
        if not self.promises or not self._choose(has_credits):
            return
        self.u, self.target = self._figure("unavailability"), self._figure("target")
        self.outages = model.cells.compute(self._figure("outages_per_year") / periods_a_year(model))
        self.names = [model.blocks.names[block] for block in self._blocks[self.chosen[self.shown]]]
        model.assumptions.append(
            "A promise and its odds take the downtime of an SLA period to be exponential. The SLA "
            "sheet gives the odds by a second rule too, which suits hardware better."
        )
        self._promises()
        self._odds()
        self._allowances()
        self._demands()
        if has_credits:
            self._refunds()

    def _choose(self, has_credits: bool) -> bool:
        """Pick the systems. False if the model has nothing to plan with."""
        rows, cells = self.model.rows(SYSTEMS), self.model.cells
        self._blocks = np.concatenate([p.group.blocks for p in self.promises])
        self.fees = join(
            [
                rows.cell("Fee") if p.group.beside and has_credits else cells.missing(len(p.group))
                for p in self.promises
            ]
        )
        targets = np.concatenate([p.target.numbers for p in self.promises])
        matters = ~np.isnan(targets) | ~np.isnan(self.fees.numbers)
        if len(matters) <= MOST_SYSTEMS:
            self.chosen = np.arange(len(matters))
        else:
            order = np.argsort(~matters, kind="stable")
            self.chosen = order[: max(MOST_SYSTEMS, matters.sum())]
        self.shown = slice(MOST_SYSTEMS)
        could_matter = has_credits or rows.table.has("Target") or len(self.suppliers.u) > 0
        return bool(matters.any() or (could_matter and self.model.live))

    def _figure(self, key: str) -> Ref:
        return join([p.group.result(key) for p in self.promises])[self.chosen]

    def _publish(self, key: str, values: Ref, given: Ref) -> None:
        """A JSON key for each system in which `given` is a number."""
        found = np.full(len(self._blocks), "", object)
        has = ~np.isnan(given.numbers)
        found[self.chosen[has]] = values.numbers[has]
        cells, start = self.model.cells.given(found), 0
        for group in (p.group for p in self.promises):
            own = cells[start : (start := start + len(group))]
            group.results.append(Result("", own, formats.SMALL, key))

    def _on_sheet(self, title: str, columns: list[Result], note: str = "") -> Exhibit:
        names = Result("System", self.model.cells.given(self.names))
        return Exhibit(
            title, [names, *(replace(c, cells=c.cells[self.shown]) for c in columns)], note
        )

    def _with_target(self, formula: Expr) -> Ref:
        return self.model.cells.compute(fn.first_given([(self.target, formula)], ""))

    def _promises(self) -> None:
        once_in = self._figure("periods_between_breaches")[self.shown]
        period = self.model.settings.cell(SLA_PERIOD)
        often = fn.concat("about once in ", fn.fixed(once_in, fn.if_(once_in < 100, 1, 0)))
        odds = fn.if_(once_in < 1e6, often, "less than once in a million")
        words = fn.first_given(
            [(self.target[self.shown], fn.concat("Missed ", odds, " ", period, "s"))],
            "No target: type one to see its odds",
        )
        columns = [
            Result("Expected availability", self._figure("availability"), formats.AVAILABILITY),
            Result("Promise", self._figure("promise"), formats.AVAILABILITY),
            Result("Promise meets target", self._figure("meets_target"), formats.YES_NO),
            Result("Target", self.target, formats.TYPED_AVAILABILITY),
            Result("", self.model.cells.compute(words)),
        ]
        note = ""
        if len(self._blocks) > MOST_SYSTEMS:
            note = f"This sheet shows {MOST_SYSTEMS} of {len(self._blocks):,} systems, those with "
            note += "a target or a fee first. The JSON has them all."
        self.tables.append(self._on_sheet("What can we promise?", columns, note))

    def _poisson(self, title: str, allowed: Expr) -> Ref:
        rule = poisson_rule(self.u, self.outages, allowed)
        self.workings.append(self._on_sheet(f"Poisson rule: {title}", rule.workings))
        names = self.model.cells.given([name for name in self.names for _ in range(TERMS)])
        terms = [replace(column, cells=column.cells[: len(names)]) for column in rule.terms]
        self.workings.append(Exhibit("", [Result("System", names), *terms]))
        return rule.chance

    def _odds(self) -> None:
        allowed = fn.complement(self.target)
        chance = self._poisson("below the target", allowed)
        once_in = self._with_target(1 / fn.max_(chance, 1 / RAREST))
        self._publish("periods_between_breaches_poisson", once_in, self.target)
        marks = [
            next(
                (r.cells for r in p.group.results if r.header == OUTAGE_COUNT),
                self.model.cells.missing(len(p.group)),
            )
            for p in self.promises
        ]
        assumed = fn.if_(fn.exact(fn.concat(join(marks)[self.chosen]), ""), "", "MTTR assumed")
        columns = [
            Result(
                "Exponential rule: chance in a period",
                self._with_target(exponential_chance(self.u, allowed)),
                CHANCE,
            ),
            Result("Once in (periods)", self._figure("periods_between_breaches"), ONCE_IN),
            Result("Poisson rule: chance in a period", self._with_target(chance + 0), CHANCE),
            Result("Once in (periods)", once_in, ONCE_IN),
            Result("Outages in a period", self.outages, formats.OUTAGES),
            Result("Mean outage (h)", self._figure("mean_outage_hours"), formats.AMOUNT),
            Result("", self.model.cells.compute(assumed)),
        ]
        self.tables.append(self._on_sheet("How often will the target be missed?", columns, _RULES))

    def _allowances(self) -> None:
        year, minutes = self.model.year, fn.complement(self.target) * 60
        hours = {"day": lift(24), "month": year / 12, "quarter": year / 4, "year": year}
        columns = [Result("Target", self.target, formats.TYPED_AVAILABILITY)]
        for name, length in hours.items():
            allowed = self._with_target(minutes * length)
            columns.append(Result(f"Minutes a {name}", allowed, formats.AMOUNT))
        self.tables.append(self._on_sheet("How much downtime does the target allow?", columns))

    def _demands(self) -> None:
        model, shown = self.model, self.shown
        slas = np.full(len(self.chosen), np.nan)
        if len(self.suppliers.quoted) or (model.live and len(self.suppliers.u)):
            blocks = self._blocks[self.chosen[shown]]
            systems = required.Systems(blocks, self.names, self.u[shown], self.target[shown])
            demands = required.Demands(model, self.suppliers, systems)
            if len(demands.supplied):
                slas[demands.supplied] = demands.alike.sla.numbers
                self._list_suppliers(demands)
            elif model.live and (columns := demands.without_suppliers()):
                self.tables.append(Exhibit(_DEMAND, columns))
                self.workings += demands.workings
            if len(self.suppliers.quoted) and len(others := np.arange(len(slas))[MOST_SYSTEMS:]):
                slas[others] = self._demands_beyond(others)
        self._publish("required_sla", model.cells.given(slas), self.target)

    def _demands_beyond(self, others: Ints) -> Array:
        """For the systems that are not on the sheet."""
        model, nobody = self.model, self.model.cells.missing(len(others))
        try:
            trials = Trials(self.u[others], self.suppliers.quoted, nobody, _MOST_CELLS)
        except TooManyCellsError:
            message = (
                f"required_sla is given for only {MOST_SYSTEMS} systems, as so many share so many "
                "suppliers. Run the others in smaller groups."
            )
            model.log.warn(model.blocks.place(self._blocks[self.chosen[others[0]]]), message)
            return np.full(len(others), np.nan)
        slas = required.solve(model, trials, self.target[others]).sla.numbers
        return np.where(np.isin(np.arange(len(others)), trials.reached[0]), slas, np.nan)

    def _list_suppliers(self, demands: required.Demands) -> None:
        found: dict[int, dict[str, object]] = {}
        answers = zip(
            demands.system_of, demands.supplier_of, demands.alone.sla.tolist(), strict=True
        )
        for system, supplier, sla in answers:
            if sla != NO_TARGET:
                own = found.setdefault(demands.systems.blocks[system], {})
                own[self.suppliers.names[supplier]] = sla if isinstance(sla, float) else None
        for group in (p.group for p in self.promises):
            group.extras["required_sla_by_supplier"] = list(map(found.get, group.blocks))
        if self.model.live:
            cut = f" A system's first {required.MOST_SUPPLIERS} are listed." * demands.is_cut
            self.tables.append(Exhibit(_DEMAND, demands.columns(), _DEMANDS + cut))
            self.workings += demands.workings

    def _refunds(self) -> None:
        compute, fee = self.model.cells.compute, self.fees[self.chosen]
        edges, credits, workings = self.model.topic(Credits).bands()
        self.workings += workings
        allowed = [fn.complement(edges[band]) for band in range(len(edges))]
        exponential = [compute(exponential_chance(self.u, most)) for most in allowed]
        poisson = [self._poisson(f"below band {n}", most) for n, most in enumerate(allowed, 1)]
        below = [Result(f"Below band {n}", c, formats.SMALL) for n, c in enumerate(exponential, 1)]
        self.workings.append(self._on_sheet("Exponential rule", below))
        columns = [Result("Fee", compute(fn.first_given([(fee, fee)], "")), formats.AMOUNT)]
        for rule, key, chances in (
            ("Exponential", "", exponential),
            ("Poisson", "_poisson", poisson),
        ):
            share = compute(expected_credit(credits, chances))
            refund = compute(fn.first_given([(fee, fee * share)], ""))
            self._publish(f"expected_refund{key}", refund, fee)
            columns += [
                Result(f"{rule} rule: share of the fee", share, CHANCE),
                Result("Refund a period", refund, formats.AMOUNT),
            ]
        note = "The mean over many periods. In each, the lowest band of Credits that applies wins."
        self.tables.append(self._on_sheet("What will the credits cost?", columns, note))

    def _check_fees(self) -> None:
        model, table = self.model, self.model.rows(SYSTEMS).table
        if np.isnan(table.field("Fee").numbers).all():
            message = "no system has a Fee, so no refund is given in money. Add a Fee in Systems."
            model.log.warn(model.rows(CREDITS).table.place(0), message)
        period = model.settings.value(SLA_PERIOD)
        for part in (part for part in table.parts if "Fee" in part.slots):
            slot = part.slots["Fee"]
            for name, words in _PERIOD_WORDS.items():
                if name != period and re.search(words, part.titles[slot], re.IGNORECASE):
                    message = (
                        f"the Fee is for a {name}, but the SLA period is a {period}. Set the SLA "
                        f"period to {name}, or give the fee for a {period}."
                    )
                    model.log.error(part.place(part.header, slot), message)
