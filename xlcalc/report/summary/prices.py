"""What it would cost to fix the worst subject: from the search, or else from the scenarios."""

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Expr, Ref, lift, span
from xlcalc.models.cheapest import Cheapest
from xlcalc.models.cheapest.advice import Advice
from xlcalc.models.components import COMPONENTS
from xlcalc.models.model import RERUN
from xlcalc.models.scenarios import Scenarios
from xlcalc.models.scenarios.comparison import Comparison
from xlcalc.models.standby.topic import Standby
from xlcalc.report.summary import words
from xlcalc.report.summary.subjects import Notes, Subjects

UNPRICED = "Not priced yet"


def price(subjects: Subjects, notes: Notes) -> tuple[Expr, Expr]:
    """In a few words, and in full."""
    model, keep = subjects.model, notes.keep
    short, long = _unpriced(subjects, notes)
    advice, comparisons = model.topic(Cheapest).advice, model.topic(Scenarios).comparisons
    for at, block in enumerate(subjects.blocks if advice or comparisons else (), 1):
        answers = [_from_scenarios(comparisons[block], notes)] if block in comparisons else []
        if block in advice:
            found = _from_search(advice[block])
            # The scenarios are live, so they stand in once the search is out of date.
            for live in answers:
                stale = advice[block].stale > 0
                found = fn.if_(stale, live[0], found[0]), fn.if_(stale, live[1], found[1])
            answers.append(found)
        if answers:
            is_first, name = subjects.worst[0].eq(at), model.blocks.names[block]
            short = keep(f"Price of {name}", fn.if_(is_first, answers[-1][0], short))
            long = keep(f"Remedy for {name}", fn.if_(is_first, answers[-1][1], long))
    return short, long


def _unpriced(subjects: Subjects, notes: Notes) -> tuple[Expr, Expr]:
    short, long = lift(UNPRICED), lift("Add a Scenarios table to compare some changes.")
    if len(subjects.model.rows(COMPONENTS)):
        long = lift("To price a change, give Components a Cost and a Max count, or add Scenarios.")
    return _from_standbys(subjects, notes, short, long)


def _from_standbys(subjects: Subjects, notes: Notes, short: Expr, long: Expr) -> tuple[Expr, Expr]:
    """For a pool with a target; any other subject keeps the words that are given."""
    pools, blocks = subjects.model.topic(Standby), np.array(subjects.blocks, int)
    if pools.sizing is None or not (is_pool := np.isin(blocks, pools.group.blocks)).any():
        return short, long
    rows = blocks[is_pool] - pools.group.blocks.start

    def of_worst(label: str, cells: Ref) -> Ref:
        own = cells.cells.scatter(len(blocks), (is_pool, cells[rows]))
        each = notes.keep(label, fn.if_(own.ids != NO_CELL, own, ""))
        return notes.keep(f"{label}, of the first", fn.index(span(each), subjects.worst[0]))

    needed = of_worst("Standbys needed", pools.sizing.needed)
    needs = words.plural(needed, "standby", "standbys")
    enough = fn.concat("With ", needs, " in all, it meets its target.")
    hopeless = fn.concat(
        "No number of standbys will do: ", of_worst("Why", pools.sizing.reason), "."
    )
    return (
        fn.first_given([(needed, fn.if_(needed < 0, "Standbys cannot fix it", needs))], short),
        fn.first_given([(needed, fn.if_(needed < 0, hopeless, enough))], long),
    )


def _extra(cost: Expr) -> Expr:
    more = fn.concat(fn.if_(cost < 99.5, words.figure(cost, 2), words.figure(cost)), " more")
    return fn.if_(cost > 0, more, "Nothing extra")


def _from_search(advice: Advice) -> tuple[Expr, Expr]:
    short = lift("There is no target to price")
    if fix := advice.fix:
        short = fn.if_(fix.meets_target > 0, _extra(fix.extra_cost), "Out of reach")
    return fn.if_(advice.stale > 0, RERUN, short), advice.sentence


def _from_scenarios(comparison: Comparison, notes: Notes) -> tuple[Expr, Expr]:
    short = lift("See the scenarios")
    if comparison.extra_cost is not None:
        meets, extra = comparison.meets_target[1:], comparison.extra_cost[1:]
        costs = span(notes.keep("Extra cost of a fix", fn.if_(meets > 0, extra + 0, ""), ""))
        short = fn.if_(fn.count(costs) > 0, _extra(fn.min_(costs)), short)
    return short, comparison.sentence
