"""The Summary's headline and its three answers, in words that follow the red cells."""

from typing import NamedTuple

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Ref, join, lift, span
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.model import RERUN, Model
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.report.summary import words
from xlcalc.report.summary.drawing import plus_or_minus
from xlcalc.report.summary.findings import Findings
from xlcalc.report.summary.subjects import COST, MINUTES, Notes, Subjects

_NOT_YET = "An input is missing: fill in the blank red cells."


class Answer(NamedTuple):
    question: str
    short: Ref
    long: Ref


class Answers:
    """Columns are for the worst subjects, in order; the first of them is the one in focus."""

    def __init__(self, model: Model, subjects: Subjects, findings: Findings, notes: Notes) -> None:
        self.model, self.subjects, self.findings = model, subjects, findings
        self.compute, self.keep = model.cells.compute, notes.keep
        keep, worst = self.keep, subjects.worst

        def of_worst(label: str, column: Ref) -> Ref:
            return keep(label, fn.index(span(column), worst))

        self.names = of_worst("Name", subjects.names)
        self.minutes = of_worst("Downtime (min/year)", subjects.column(MINUTES))
        self.target = of_worst("Target", subjects.column("target"))
        self.meets = of_worst("Meets target", subjects.column("meets_target"))
        self.allowed = keep("Allowed (min/year)", fn.complement(self.target) * model.year * 60, "")
        self.judged = keep("With a target", subjects.numbers("meets_target"))
        self.missing = keep("Missing it", self.judged - subjects.above("meets_target", 0))
        self.incomplete = keep("Incomplete", subjects.incomplete())
        self.is_one, self.nouns = len(subjects) == 1, f"{subjects.noun}s"

    def headline(self) -> Ref:
        name, minutes, allowed = self.names[0], self.minutes[0], self.allowed[0]
        u = self.keep("Unavailability of the first", minutes / (self.model.year * 60))
        unit = self.keep("Its unit", words.unit(minutes))
        other = self.keep("The target's unit", words.unit(allowed), "")
        limit = fn.concat(
            " The target allows ",
            words.amount(allowed),
            fn.if_(fn.exact(unit, other), "", other),
            ".",
        )
        expected = fn.concat(
            *(name, " is expected to be down ", words.amount(minutes), unit),
            *(" a year (", words.percent(u), ").", fn.first_given([(allowed, limit)], "")),
        )
        first = self.keep("About the first", fn.first_given([(minutes, expected)], ""))
        unknown = fn.concat("There is no result yet. ", _NOT_YET)
        return self.compute(fn.if_(fn.exact(first, ""), unknown, fn.concat(self._tally(), first)))

    def _tally(self) -> Expr:
        if self.is_one:
            return lift("")
        count = f"{len(self.subjects):,}"
        miss = fn.concat(
            fn.fixed(self.missing, 0),
            f" of {count} {self.nouns} ",
            fn.if_(self.missing.eq(1), "misses its target. ", "miss their target. Worst: "),
        )
        met = fn.if_(
            self.judged.eq(len(self.subjects)),
            f"{'Both' if count == '2' else 'All ' + count} {self.nouns} meet their target. ",
            f"{count} {self.nouns}. ",
        )
        open_ = fn.concat(
            words.plural(self.incomplete, "result is", "results are"), " incomplete. "
        )
        return fn.concat(
            fn.if_(self.incomplete > 0, open_, ""),
            fn.if_(self.missing > 0, miss, fn.concat(met, "Least available: ")),
        )

    def target_met(self) -> Answer:
        size = len(self.subjects)
        no = (
            "No"
            if self.is_one
            else fn.concat(
                "No: ",
                fn.fixed(self.missing, 0),
                f" of {size:,} miss",
                fn.if_(self.missing.eq(1), "es", ""),
            )
        )
        yes = fn.if_(self.judged.eq(size), "Yes", "Yes, where one is set")
        inner, inner_missing = self._inner_targets()
        yes = fn.if_(
            inner_missing > 0, "Not everywhere", fn.if_(self.judged > 0, yes, "No target is set")
        )
        short = fn.if_(self.missing > 0, no, fn.if_(self.incomplete > 0, "Not known yet", yes))
        ratio = self.keep("Downtime over allowed", self.minutes[0] / self.allowed[0], "")
        against = fn.if_(
            ratio > 1.951,
            fn.concat(" is down ", words.figure(ratio, 1), " times as long as its target allows. "),
            fn.concat(" uses ", words.share(ratio), " of the downtime that its target allows. "),
        )
        factor = self.model.topic(Guarantees).factor if self.model.groups("system") else lift(1)
        odds = fn.if_(
            factor.eq(1),
            "This is a long-run mean: a single year can be much worse. ",
            fn.concat(
                "SLAs are read as guarantees, so a system's target must allow ",
                *(words.figure(factor, 1), " times its expected downtime. "),
            ),
        )
        how = "Type a Target beside a system, or a Default target in Settings. "
        how = how if self.subjects.has("target") else f"The {self.nouns} here take no target. "
        long = fn.concat(
            fn.first_given([(ratio, fn.concat(self.names[0], against))], ""),
            fn.if_(self.judged > 0, odds, fn.if_(self.incomplete > 0, _NOT_YET, how)),
            inner,
        )
        return Answer("Do we meet the target?", self.compute(short), self.compute(long))

    def _inner_targets(self) -> tuple[Expr, Expr]:
        """Blocks that others use may have targets of their own."""
        model, tops = self.model, set(self.subjects.blocks)
        columns = [
            result.cells[rows]
            for group in model.blocks.groups
            for result in group.results
            if result.key == "meets_target"
            if (rows := [at for at, block in enumerate(group.blocks) if block not in tops])
        ]
        if not columns:
            return lift(""), lift(0)
        flags = self.keep("A block in use misses", fn.if_(fn.exact(join(columns), "0"), 1, 0))
        count = self.keep("Blocks in use that miss", fn.sum_(span(flags)))
        said = words.plural(
            count, "block within misses its own target.", "blocks within miss theirs."
        )
        return fn.if_(count > 0, said, ""), count

    def what_hurts(self) -> Answer:
        found, question, name = self.findings, "What is hurting us?", self.names[0]
        short, long = lift("See its own sheet"), lift("It is solved as a whole, not part by part.")
        if found.tornado:
            top = self.keep("Top input", found.pick(found.tornado, 0, 0), "")
            ends = [found.pick(found.tornado, column, 0) for column in (1, 2)]
            most = self.keep("Its effect", fn.max_(*map(fn.abs_, ends)), "")
            swing = plus_or_minus(self.model.settings.cell(SENSITIVITY))
            said = fn.concat(
                *("Moving this input by ", swing, " changes the downtime of ", name),
                *(" by up to ", words.duration(most), " a year."),
            )
            short, long = (
                fn.if_(fn.exact(top, ""), short, top),
                fn.first_given([(most, said)], long),
            )
        if found.parts and found.systems:
            part, saved, share = (
                self.keep(f"Top part: {label}", found.pick(found.parts, column, 0), "")
                for column, label in enumerate(("name", "downtime saved", "share"))
            )
            points = self.keep("Single points of failure", found.pick(found.systems, 1, 0), "")
            said = fn.concat(
                *("If it never failed, ", name, " would be down ", words.duration(saved)),
                *(" a year less (", words.share(share), "). "),
                fn.if_(
                    points > 0,
                    words.plural(points, "part is a single point", "parts are single points"),
                    "No part is a single point",
                ),
                " of failure.",
            )
            is_whole = fn.exact(part, name)
            short = fn.if_(is_whole, short, part)
            stale = "The weak points of so large a model are a snapshot, and an input has changed."
            long = fn.if_(is_whole, long, fn.if_(fn.exact(part, RERUN), stale, said))
        is_down = fn.positive(self.minutes[0])
        return Answer(
            question,
            self.compute(fn.if_(is_down, short, "Nothing"), "Not known yet"),
            self.compute(fn.if_(is_down, long, "Nothing here is ever down."), _NOT_YET),
        )

    def cost_to_fix(self) -> Answer:
        fine = fn.and_(self.judged > 0, self.missing.eq(0), self.incomplete.eq(0))
        short = fn.if_(fine, "Nothing needs fixing", "Not priced yet")
        long = lift(
            "Add Cost and Max count to Components, or a Scenarios table, to price a change."
        )
        if self.subjects.has(COST):
            total = self.keep("Cost of all downtime", self.subjects.total(COST), "")
            priced = self.keep("With a price", self.subjects.numbers(COST))
            where = fn.if_(priced < len(self.subjects), ", where it has a price. ", ". ")
            said = fn.concat("Downtime costs ", words.figure(total), " a year", where)
            long = fn.concat(fn.if_(priced > 0, fn.first_given([(total, said)], ""), ""), long)
        return Answer("What would it cost to fix?", self.compute(short), self.compute(long))
