"""A system's scenarios side by side with the base."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import NOT_APPLICABLE
from xlcalc.formula.expr import Expr, Ref, join, span
from xlcalc.models.costs import MONEY, YEARS_OF_SERVICE
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.sheets import formats

SHEET = "Scenario results"
BASE = "Base"
_MINUTES_SAVED, _DIFFERENCE = "#,##0.00;-#,##0.00;0", "#,##0;-#,##0;0"
_NOT_IN_TERMINAL = ("Changes", "Availability", "Cost", "Downtime cost a year")


@dataclass(frozen=True)
class Comparison:
    """Each column has the base, and then each scenario that reaches the system."""

    name: str
    exhibit: Exhibit
    sentence: Ref
    names: Ref
    minutes: Ref
    saved: Ref
    meets_target: Ref
    extra_cost: Ref | None


def compare(
    model: Model, name: str, labels: Sequence[tuple[str, str]], results: dict[str, Ref]
) -> Comparison:
    """`labels` has each scenario's name, and what it changes. `results` is by key."""
    cells, compute = model.cells, model.cells.compute
    names = cells.given([BASE, *(scenario for scenario, _ in labels)])
    changes = cells.given([None, *(text for _, text in labels)])
    minutes, meets = results["downtime_minutes_per_year"], results["meets_target"]
    saved = compute(minutes[0] - minutes)
    columns = [
        Result("Scenario", names),
        Result("Changes", changes),
        Result("Availability", results["availability"], formats.AVAILABILITY),
        Result("Downtime (min/year)", minutes, formats.AMOUNT, "downtime_minutes_per_year"),
        Result("Saved (min/year)", saved, _MINUTES_SAVED),
        Result("Meets target", meets, formats.YES_NO),
    ]
    extra = per_minute = None
    spent: Expr | float = 0
    if (cost := results["cost"]).ids.any():
        extra = compute(fn.round_(cost - cost[0], 6))
        spent = extra / model.settings.cell(YEARS_OF_SERVICE)
        pays = fn.and_(fn.positive(saved), extra > 0)
        per_minute = compute(fn.if_(pays, spent / saved, NOT_APPLICABLE))
        columns += [
            Result("Cost", cost, MONEY),
            Result("Extra cost", extra, _DIFFERENCE),
            Result("Cost per minute saved", per_minute, formats.AMOUNT),
        ]
    if (lost := results["downtime_cost_per_year"]).ids.any():
        gain = compute(fn.if_(fn.exact(fn.concat(lost[0]), ""), "", lost[0] - lost - spent))
        columns += [
            Result("Downtime cost a year", lost, MONEY),
            Result("Net gain a year", gain, _DIFFERENCE),
        ]
    filled = [column for column in columns if column.cells.ids.any()]
    exhibit = Exhibit(f"Scenarios: {name}", filled, sheet=SHEET)
    brief = [column for column in filled if column.header not in _NOT_IN_TERMINAL]
    model.exhibits.append(replace(exhibit, columns=brief, in_terminal=True))
    sentence = _sentence(model, name, names, saved, meets, extra)
    return Comparison(name, exhibit, sentence, names, minutes, saved, meets, extra)


def _sentence(
    model: Model, name: str, names: Ref, saved: Ref, meets: Ref, extra: Ref | None
) -> Ref:
    """Names the cheapest that mends a missed target; failing that, the one that saves most."""
    cells, compute, size = model.cells, model.cells.compute, len(names) - 1
    # Ranges need cells of their own, in order.
    label, gain = compute(fn.concat(names[1:])), compute(saved[1:] + 0)
    cost = compute(0 if extra is None else extra[1:] + 0, size=size)
    met = fn.first_given([(meets[1:], meets[1:])], 0)
    fixes = compute(fn.if_(met > 0, cost + 0 if extra is not None else -gain, ""), size=size)
    misses = fn.first_given([(meets[0], meets[0].eq(0))], 0)
    fixed = fn.and_(misses, fn.count(span(fixes)) > 0)
    best = compute(
        fn.if_(
            fixed,
            fn.match(fn.min_(span(fixes)), span(fixes)),
            fn.match(fn.max_(span(gain)), span(gain)),
        )
    )
    columns = [Result("Scenario", label), Result("Saved", gain, formats.SMALL)]
    columns += [
        Result("Extra cost", cost, _DIFFERENCE),
        Result("Rank if it meets the target", fixes, _DIFFERENCE),
    ]
    model.exhibits.append(
        Exhibit(f"The best scenario for {name}", [*columns, Result("Best", best, formats.WHOLE)])
    )

    chosen, minutes, price = (fn.index(span(column), best) for column in (label, gain, cost))
    how_much = fn.concat(
        fn.fixed(fn.abs_(minutes), fn.if_(fn.abs_(minutes) < 10, 2, 0)),
        fn.if_(minutes < 0, " minutes a year more downtime", " minutes a year saved"),
        fn.if_(price > 0, fn.concat(", for ", fn.fixed(price, 0), " more."), "."),
    )
    wins = '" is the cheapest scenario that meets' if extra is not None else '" meets'
    sentence = fn.if_(
        fixed,
        fn.concat('"', chosen, f"{wins} the target: ", how_much),
        fn.concat(
            fn.if_(misses, "No scenario meets the target. ", ""),
            fn.if_(
                fn.positive(minutes),
                fn.concat('"', chosen, '" does most: ', how_much),
                "No scenario saves downtime.",
            ),
        ),
    )
    complete = fn.count(span(gain)).eq(size)
    return cells.compute(fn.if_(complete, sentence, fn.error()))


def picked(columns: Sequence[dict[str, Ref]], at: int) -> dict[str, Ref]:
    """One block's cell from each of several sets of results."""
    return {key: join([results[key][at] for results in columns]) for key in columns[0]}
