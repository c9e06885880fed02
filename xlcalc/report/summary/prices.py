"""What it would cost to fix the worst subject: from the search, or else from the scenarios."""

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, lift, span
from xlcalc.models.cheapest import Cheapest
from xlcalc.models.cheapest.advice import Advice
from xlcalc.models.components import COMPONENTS
from xlcalc.models.model import RERUN
from xlcalc.models.scenarios import Scenarios
from xlcalc.models.scenarios.comparison import Comparison
from xlcalc.models.standby.topic import NONE
from xlcalc.report.summary import words
from xlcalc.report.summary.subjects import Notes, Subjects

UNPRICED = "Not priced yet"
_STANDBYS = "minimum_standby"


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
    if subjects.has(_STANDBYS):
        column = subjects.column(_STANDBYS)
        fewest = notes.keep("Fewest standbys", fn.index(span(column), subjects.worst[0]))
        needs = words.plural(fewest, "standby", "standbys")
        enough = fn.concat("With ", needs, " in all, it meets its target.")
        is_none = fn.exact(fn.left(fewest, len(NONE)), NONE)
        hopeless = fn.concat("As for standbys, ", fewest, ".")
        short = fn.first_given([(fewest, needs)], fn.if_(is_none, "Standbys cannot fix it", short))
        long = fn.first_given([(fewest, enough)], fn.if_(is_none, hopeless, long))
    return short, long


def _extra(cost: Expr) -> Expr:
    more = fn.concat(fn.if_(cost < 99.5, words.figure(cost, 2), words.figure(cost)), " more")
    return fn.if_(cost > 0, more, "Nothing extra")


def _from_search(advice: Advice) -> tuple[Expr, Expr]:
    """Its table of designs has the present one first, and then the answer."""
    columns = {result.header: result.cells for result in advice.designs.columns}
    short = lift("There is no target to price")
    if "Meets target" in columns and len(cost := columns["Cost"]) > 1:
        short = fn.if_(columns["Meets target"][1] > 0, _extra(cost[1] - cost[0]), "Out of reach")
    return fn.if_(advice.stale > 0, RERUN, short), advice.sentence


def _from_scenarios(comparison: Comparison, notes: Notes) -> tuple[Expr, Expr]:
    short = lift("See the scenarios")
    if comparison.extra_cost is not None:
        meets, extra = comparison.meets_target[1:], comparison.extra_cost[1:]
        costs = span(notes.keep("Extra cost of a fix", fn.if_(meets > 0, extra + 0, ""), ""))
        short = fn.if_(fn.count(costs) > 0, _extra(fn.min_(costs)), short)
    return short, comparison.sentence
