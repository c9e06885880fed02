"""The weak points as a workbook holds them: live while that is affordable, else a snapshot.

Where a formula stands may not depend on a red cell, so only a snapshot can be about "the worst".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import NO_CELL, Expr, Floats, Function, Ref, join, lift, span
from xlcalc.models.model import RERUN, Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.models.weak_points.costliest import costliest_models
from xlcalc.models.weak_points.parts import Blame, Blaming
from xlcalc.models.weak_points.plain import plain_multiplication
from xlcalc.models.weak_points.ranking import Ranked, ranges
from xlcalc.models.weak_points.tornado import tornado
from xlcalc.report.summary import words
from xlcalc.report.summary.drawing import in_first_row
from xlcalc.report.summary.subjects import MINUTES, Subjects
from xlcalc.sheets import formats

LIVE_SYSTEMS, LIVE_TORNADOS = 200, 20
_LIVE_CELLS, _SNAPSHOT_CELLS = 20_000, 2_000_000  # for a set of trials
_PARTS, _PARTS_IN_FLEET, _PAIRS, _INPUTS, _MODELS = 25, 8, 5, 8, 10
_WEIGHT = 1e-5
_NEARLY_RIGHT = "Its branches share parts, but plain multiplication comes within 1% all the same."


def _present_value(rate: Floats, table: Floats) -> Floats:
    is_number = ~np.isnan(table)
    weights = (1 + rate[:, None]) ** np.cumsum(is_number, axis=1)
    return np.sum(np.where(is_number, table, 0) / weights, axis=1)  # type: ignore[no-any-return]


# A sum in which each row has its own weight, so that it also shows two rows trading values.
_weighted_sum = Function("NPV", _present_value)


@dataclass(frozen=True)
class Finding:
    """Lists for all the subjects in their order or, in a snapshot, for the worst in theirs."""

    ranked: Ranked
    is_live: bool
    starts: Ref
    counts: Ref

    def rows(self, most: int) -> int:
        """As many as the longest list has, up to `most`."""
        return min(most, int(self.ranked.counts.max()))


class Findings:
    def __init__(self, model: Model, subjects: Subjects) -> None:
        self.model, self.cells, self.subjects = model, model.cells, subjects
        self.parts: Finding | None = None
        self.pairs: Finding | None = None
        self.systems: Finding | None = None  # a row each: name, single points, and two sentences
        self.tornado: Finding | None = None
        self.models: Finding | None = None
        self.tornado_is_partial = self.shares_parts = False
        if subjects.blocks:
            self._blame()
            self._tornado()
        if len(subjects.blocks) > 1:
            self._models()

    def pick(self, finding: Finding, column: int, worst: int | slice = 0, rows: int = 1) -> Expr:
        """The first rows of the lists of some of the worst subjects. An error past their end."""
        order = self.subjects.worst[worst]
        owner = order if finding.is_live else np.arange(1, len(order) + 1)
        start, count = (fn.index(span(cells), owner) for cells in (finding.starts, finding.counts))
        places = lift(np.arange(1, rows + 1))
        found = fn.index(span(finding.ranked.columns[column].cells), start + places)
        return fn.if_(count >= places, found, fn.error())

    def _finding(self, ranked: Ranked, is_live: bool) -> Finding:
        starts, counts = map(self.cells.given, (ranked.starts, ranked.counts))
        columns = [Result("Rows before", starts, "0"), Result("Rows", counts, "0")]
        title = f"Where each list stands: {ranked.columns[0].header.lower()}"
        self.model.exhibits.append(Exhibit(title, columns))
        return Finding(ranked, is_live, starts, counts)

    def _worst_blocks(self) -> list[int]:
        return [self.subjects.blocks[int(at) - 1] for at in self.subjects.worst.numbers]

    def _blame(self) -> None:
        model, blocks = self.model, self.subjects.blocks
        most = _PARTS if len(blocks) <= LIVE_TORNADOS else _PARTS_IN_FLEET
        blame = Blaming(model, blocks).live(most, _PAIRS) if len(blocks) <= LIVE_SYSTEMS else None
        if blame is None:
            blocks = self._worst_blocks()
            now = Blaming(model, blocks).as_now(most, _PAIRS)
            self.systems = self._frozen("systems", self._describe(blocks, now)[0], 1)
            self.parts = self._frozen("parts", now.parts, most)
            self.pairs = self._frozen("pairs", now.pairs, _PAIRS)
        elif (blame.parts.counts > 1).any() or blame.pairs.counts.any():
            described, workings = self._describe(blocks, blame)
            self.systems = self._live(described, [*blame.workings, *workings])
            self.parts, self.pairs = self._live(blame.parts, []), self._live(blame.pairs, [])

    def _describe(self, blocks: Sequence[int], blame: Blame) -> tuple[Ranked, list[Exhibit]]:
        model, compute = self.model, self.cells.compute
        u, minutes = (model.figures(key)[list(blocks)] for key in ("unavailability", MINUTES))
        count = blame.single_points
        points = words.plural(count, "single point of failure.", "single points of failure.")
        state = fn.concat(
            *("Down ", words.duration(minutes), " a year (", words.percent(u), "), with "),
            fn.if_(count > 0, points, "no single point of failure."),
        )
        plain, workings = plain_multiplication(model, blocks)
        shares, claims = plain.ids != NO_CELL, self.cells.missing(len(blocks))
        self.shares_parts = bool(shares.any())
        if self.shares_parts:
            claimed = compute(plain[shares] * model.year * 60)
            claim = fn.concat(
                "Its branches share parts: plain multiplication would have claimed ",
                *(words.duration(claimed), " (", words.percent(plain[shares]), ")."),
            )
            is_far = fn.positive(fn.abs_(claimed - minutes[shares]) - minutes[shares] * 0.0101)
            claim = fn.if_(is_far, claim, _NEARLY_RIGHT)
            claims.ids[shares] = compute(claim, "Its branches share parts.").ids
            workings.append(Exhibit("", [Result("Claimed (min/year)", claimed, formats.AMOUNT)]))
        if not shares.all():
            claims.ids[~shares] = compute("", size=int((~shares).sum())).ids
        columns = [
            Result("Name", self.cells.given([model.blocks.names[block] for block in blocks])),
            Result("Single points of failure", compute(count), formats.WHOLE),
            Result("In words", compute(state, "An input is missing, so there is no result yet.")),
            Result("Plain multiplication", claims),
        ]
        workings.append(Exhibit("Weak points: systems", columns))
        return Ranked(np.ones(len(blocks), np.int64), columns), workings

    def _tornado(self) -> None:
        model, blocks = self.model, self.subjects.blocks
        tried = (
            tornado(model, blocks, _INPUTS, _LIVE_CELLS) if len(blocks) <= LIVE_TORNADOS else None
        )
        if tried:
            self.tornado = self._live(tried.ranked, tried.workings)
        else:
            tried = tornado(model, self._worst_blocks()[:1], _INPUTS, _SNAPSHOT_CELLS // 4)
            if tried and tried.ranked.counts.any():
                self.tornado = self._frozen("inputs", tried.ranked, _INPUTS)
        self.tornado_is_partial = bool(tried and tried.is_partial)

    def _models(self) -> None:
        model, blocks = self.model, self.subjects.blocks
        total = self.cells.compute(self.subjects.total(MINUTES))
        in_all = Exhibit("", [Result("All downtime (min/year)", total, formats.AMOUNT)])
        live = len(blocks) <= LIVE_SYSTEMS
        if tried := live and costliest_models(model, blocks, total, _MODELS, _LIVE_CELLS):
            self.models = self._live(tried.ranked, [*tried.workings, in_all])
        elif tried := costliest_models(model, blocks, total, _MODELS, _SNAPSHOT_CELLS):
            self.models = self._frozen("models", tried.ranked, int(tried.ranked.counts[0]))

    def _live(self, ranked: Ranked, workings: list[Exhibit]) -> Finding | None:
        if not ranked.counts.any():
            return None
        self.model.exhibits += workings
        return self._finding(ranked, True)

    def _frozen(self, title: str, ranked: Ranked, rows: int) -> Finding:
        """The present values, with the same number of rows for each owner."""
        owners, columns = len(ranked.counts), []
        is_used = (np.arange(rows) < ranked.counts[:, None]).ravel()
        for at, result in enumerate(ranked.columns):
            values = np.full(owners * rows, "", object)
            values[is_used] = result.cells.tolist()
            # One word for each list says why it is empty.
            stale = np.tile(in_first_row("" if at else RERUN, rows), owners)
            shown = self.cells.compute(fn.if_(fn.is_number(self._holds), values, stale))
            columns.append(replace(result, cells=shown))
        self.model.exhibits.append(Exhibit(f"Snapshot of the weak points: {title}", columns))
        return self._finding(Ranked(np.full(owners, rows), columns), False)

    @cached_property
    def _holds(self) -> Ref:
        """A number while the snapshot is right: no block's figure, nor their order, has changed."""
        model, cells, worst = self.model, self.cells, self.subjects.worst
        u = join([cells.missing(0), *(g.u for g in model.blocks.groups if g.kind != "system")])
        loose = cells.compute(u[~cells.is_placed(u)]) if not cells.is_placed(u).all() else u[:0]
        u = u[cells.is_placed(u)]
        sheet, row, column = (part[u.ids] for part in (cells.sheet, cells.row, cells.column))
        breaks = np.flatnonzero(
            (np.diff(row) != 1) | (np.diff(column) != 0) | (np.diff(sheet) != 0)
        )
        starts = np.append(0, breaks + 1)
        lengths = np.diff(starts, append=len(u))
        sums = [
            cells.compute(_weighted_sum(_WEIGHT, ranges(u, starts[lengths == length], length)))
            for length in np.unique(lengths[lengths > 0]).tolist()
        ]
        pieces = join([loose, *sums])
        total = cells.compute(_weighted_sum(_WEIGHT, span(pieces)))
        columns = [
            Result("Weighted sums", pieces, formats.SMALL),
            Result("In all", total, formats.SMALL),
        ]
        model.exhibits.append(Exhibit("Checksum of all unavailabilities", columns))
        labels = ["Checksum of all unavailabilities", "Hours per year", SENSITIVITY.name]
        labels += [f"Worst, number {at}" for at in range(1, len(worst) + 1)]
        inputs = join([total, model.year, model.settings.cell(SENSITIVITY), worst])
        return model.snapshot(
            "weak points", (labels, inputs), ["Holds"], lambda _: np.ones(1), False
        )
