"""The SLA to demand from a system's suppliers: all alike, or one with the others unchanged."""

from dataclasses import dataclass

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import NOT_APPLICABLE
from xlcalc.formula.expr import Array, Expr, Ints, Ref, Solved, join, span
from xlcalc.formula.trials import Trials
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import RERUN, Model
from xlcalc.models.results import Exhibit, Result, availability
from xlcalc.models.sla.copies import Copies, within_budget
from xlcalc.models.sla.search import NO_TARGET, NOT_REACHABLE, Found, search
from xlcalc.models.sla.suppliers import Suppliers
from xlcalc.sheets import formats
from xlcalc.solvers.logic import Gate

MOST_SUPPLIERS = 20  # of one system, listed one by one
_MOST_OBSTACLES = 30
_LIVE_ROUNDS, _MOST_ROUNDS = 10, 100
_UNNAMED = "the parts with no SLA"


def solve(model: Model, trials: Trials, target: Ref) -> Found:
    """In Python alone: these cells are not for the workbook."""

    def system(tried: Ref) -> Ref:
        return model.cells.compute(Solved(tried, trials.evaluate))

    return search(system, target, model.topic(Guarantees).factor, _MOST_ROUNDS, stop_early=True)


@dataclass(frozen=True)
class Systems:
    blocks: Ints
    names: list[str]
    u: Ref
    target: Ref


class Demands:
    """For the systems on the sheet. A case is a system and all its suppliers, or one of them."""

    def __init__(self, model: Model, suppliers: Suppliers, systems: Systems) -> None:
        self.model, self.cells = model, model.cells
        self.suppliers, self.systems = suppliers, systems
        self.workings: list[Exhibit] = []
        nobody = self.cells.missing(len(systems.u))
        cases, ids = Trials(systems.u, suppliers.u, nobody).reached
        order = np.argsort(suppliers.u.ids)
        found = order[suppliers.u.ids[order].searchsorted(ids)]
        self._candidates = np.unique(found)
        quoted = suppliers.is_quoted.numbers[found] == 1
        cases, found = cases[quoted], found[quoted]
        listed = np.arange(len(cases)) - cases.searchsorted(cases) < MOST_SUPPLIERS
        self.is_cut = not listed.all()
        self.supplied, self.system_of, self.supplier_of = (
            np.unique(cases),
            cases[listed],
            found[listed],
        )
        if len(self.supplied):
            self._all = Trials(systems.u[self.supplied], suppliers.quoted, nobody[self.supplied])
            self._each = Trials(
                systems.u[self.system_of], nobody[:0], suppliers.u[self.supplier_of]
            )
            self.alike = solve(model, self._all, systems.target[self.supplied])
            self.alone = solve(model, self._each, systems.target[self.system_of])

    def columns(self) -> list[Result]:
        """The table for the sheet: each system, then its suppliers."""
        cells, systems, suppliers = self.cells, self.systems, self.suppliers
        names = [suppliers.names[at] for at in self.supplier_of.tolist()]
        headings = [f"{systems.names[at]}: all alike" for at in self.supplied.tolist()]
        alike, is_live = self._in_workbook(self._all, self.alike, self.supplied, headings, False)
        labels = [f"{systems.names[s]}: {n}" for s, n in zip(self.system_of, names, strict=True)]
        alone, also_live = self._in_workbook(
            self._each, self.alone, self.system_of, labels, suppliers.are_single
        )
        owner = self.supplied.searchsorted(self.system_of)
        obstacle = self._obstacles(alike.best, is_live)
        rest = fn.if_(fn.is_number(alike.sla[owner]), "the other suppliers", obstacle[owner])
        culprit = join([obstacle, cells.compute(rest)])
        moved, answer = self._suppliers_changed(), join([alike.sla, alone.sla])
        sla = cells.compute(fn.if_(moved > 0, RERUN, answer))
        best = cells.compute(
            fn.min_(join([alike.best, alone.best]) * self.model.topic(Guarantees).factor, 1), RERUN
        )
        ceiling = availability(best)
        steps = [
            Result("For", cells.given(headings + labels)),
            Result("SLA found", answer, formats.AVAILABILITY),
            Result("1 − best promise", best, formats.SMALL),
            Result("Best promise", ceiling, formats.AVAILABILITY),
            Result("Costs the most", culprit),
        ]
        self.workings.append(Exhibit("SLAs to demand", steps))
        blocked = fn.if_(fn.exact(sla, NOT_REACHABLE), fn.concat("In the way: ", culprit), "")
        kept = np.where(np.concatenate([is_live, also_live]), "", "(snapshot) ")
        columns = [
            Result("Supplier", cells.given(headings + [f"    {name} alone" for name in names])),
            Result(
                "SLA now",
                join([cells.missing(len(headings)), suppliers.sla[self.supplier_of]]),
                formats.TYPED_AVAILABILITY,
            ),
            Result("SLA to demand", sla, '[=0]"any";[<1]0.000000%;0%'),
            Result(
                "Promise if they never fail",
                cells.compute(fn.if_(fn.exact(sla, RERUN), RERUN, ceiling)),
                formats.AVAILABILITY,
            ),
            Result("", cells.compute(fn.concat(kept, blocked))),
        ]
        order = np.argsort(np.concatenate([self.supplied, self.system_of]), kind="stable")
        return [Result(c.header, c.cells[order], c.number_format) for c in columns]

    def without_suppliers(self) -> list[Result]:
        """In place of the table, where a red cell could yet bring an SLA into force."""
        if not len(self._candidates):
            return []
        changed, compute = self._suppliers_changed() > 0, self.cells.compute
        return [
            Result(
                "Supplier", compute(fn.if_(changed, "An SLA is now in force", "No SLA is in force"))
            ),
            Result("SLA to demand", compute(fn.if_(changed, RERUN, ""))),
        ]

    def _in_workbook(
        self, trials: Trials, solved: Found, systems: Ints, labels: list[str], is_linear: bool
    ) -> tuple[Found, Array]:
        """Formulas as far as they fit and settle; a snapshot for the rest. Says which are live."""
        cells, target = self.cells, self.systems.target[systems]
        sla, best = cells.missing(len(systems)), cells.missing(len(systems))
        is_live = within_budget(trials.formulas)
        if len(cases := np.flatnonzero(is_live)):
            copies = Copies(trials, cases)
            factor = self.model.topic(Guarantees).factor
            found = search(copies, target[cases], factor, 1 if is_linear else _LIVE_ROUNDS)
            sla.ids[cases], best.ids[cases] = found.sla.ids, found.best.ids
            is_live[cases] = [value != RERUN for value in found.sla.tolist()]
            names = [labels[case] for case in cases]
            titles = ["Search for an SLA", *(f"Trial {n}" for n in range(1, len(found.workings)))]
            for title, columns in zip(titles, found.workings, strict=True):
                self.workings.append(Exhibit(title, [Result("For", cells.given(names)), *columns]))
            self.workings += copies.exhibits(labels)
        if len(rest := np.flatnonzero(~is_live)):
            kept = self._snapshot(solved, rest, systems[rest], [labels[case] for case in rest])
            sla.ids[rest], best.ids[rest] = kept.sla.ids, kept.best.ids
        return Found(sla, best, []), is_live

    def _snapshot(self, solved: Found, cases: Ints, of: Ints, labels: list[str]) -> Found:
        systems, each = self.systems, np.unique(of)
        theirs = np.unique(self.supplier_of[np.isin(self.system_of, each)])
        factor = self.model.topic(Guarantees).factor
        inputs = join([factor, systems.u[each], systems.target[each], self.suppliers.u[theirs]])
        names = [f"{systems.names[s]}: {w}" for w in ("unavailability", "target") for s in each]
        names = ["Factor", *names, *(self.suppliers.names[at] for at in theirs)]
        # A snapshot holds numbers, so -1 stands for an answer in words.
        numbers = np.concatenate(
            [np.nan_to_num(solved.sla[cases].numbers, nan=-1), solved.best[cases].numbers]
        )
        outputs = [*labels, *(f"{label}, at best" for label in labels)]
        kept = self.model.snapshot(
            "SLAs to demand", (names, inputs), outputs, lambda _: numbers, False
        )
        sla, best = kept[: len(cases)], kept[len(cases) :]
        words = np.array(
            [w if isinstance(w, str) else "" for w in solved.sla[cases].tolist()], object
        )
        answer = fn.first_given([(sla, fn.if_(sla < 0, words, sla))], RERUN)
        shown = fn.first_given([(systems.target[of], answer)], NO_TARGET)
        return Found(self.cells.compute(shown), best, [])

    def _suppliers_changed(self) -> Ref:
        """Above 0 once an SLA has come into force, or given way to another figure."""
        cells, now = self.cells, self.suppliers.is_quoted[self._candidates]
        changed = cells.compute(fn.if_(now.eq(now.numbers), 0, 1), 1)
        count = cells.compute(fn.sum_(span(changed)), 1)
        columns = [
            Result("Unit", cells.given([self.suppliers.names[at] for at in self._candidates])),
            Result("Its SLA is in force", now, formats.YES_NO),
            Result("Changed", changed, formats.YES_NO),
            Result("Changes in all", count, formats.WHOLE),
        ]
        self.workings.append(Exhibit("Who is a supplier", columns))
        return count

    def _other_parts(self, system: int, supplied: set[int]) -> list[int]:
        solution = self.model.solution
        steps, root = solution.plan.steps, solution.plan.roots[self.systems.blocks[system]]
        parts = [steps.details[n] for n in steps.below([root]) if steps.gates[n] is Gate.PART]
        others = [part for part in parts if solution.part_u.ids[part] not in supplied]
        return others if len(others) <= _MOST_OBSTACLES else []

    def _obstacles(self, best: Ref, is_live: Array) -> Ref:
        """The part that costs each system the most once its suppliers are perfect."""
        cells, solution = self.cells, self.model.solution
        named = cells.given([_UNNAMED] * len(best))
        supplied = {*self._all.touched.tolist(), *self.suppliers.quoted.ids.tolist()}
        pairs = [
            (case, part)
            for case in np.flatnonzero(is_live).tolist()
            for part in self._other_parts(self.supplied[case], supplied)
        ]
        if not pairs:
            return named
        owners, parts = np.array(pairs).T
        outputs = self.systems.u[self.supplied[owners]]
        trials = Trials(outputs, self.suppliers.quoted, solution.part_u[parts])
        fits = within_budget(np.bincount(owners, trials.formulas) / _LIVE_ROUNDS)
        if not len(cases := np.flatnonzero(fits[owners])):
            return named
        copies, perfect = Copies(trials, cases), cells.compute(0, size=len(cases))
        # Rounded, so that equal parts tie in every program.
        left = cells.compute(fn.round_(copies(perfect) / best[owners[cases]], 9), NOT_APPLICABLE)
        names = cells.given([solution.part_names[part] for part in parts[cases]])
        for owner in np.unique(owners[cases]):
            own = owners[cases] == owner
            least: Expr = fn.match(fn.min_(span(left[own])), span(left[own]))
            named.ids[owner] = cells.compute(fn.index(span(names[own]), least), _UNNAMED).ids[0]
        labels = [self.systems.names[system] for system in self.supplied[owners]]
        columns = [
            Result("For", cells.given([labels[case] for case in cases])),
            Result("Part", names),
            Result("Perfect", perfect, formats.SMALL),
            Result("Share of downtime left", left, formats.SMALL),
        ]
        self.workings += [Exhibit("With perfect suppliers and one perfect part", columns)]
        self.workings += copies.exhibits(labels)
        return named
