"""The Weak points sheet: a panel for each top-level system."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Ref, span
from xlcalc.models.results import Result
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.models.weak_points.ranking import Ranked
from xlcalc.problems import listing
from xlcalc.report.book import FIRST_ROW, FRONT, Book
from xlcalc.report.summary import drawing, words
from xlcalc.report.summary.drawing import CAPTION, COLUMNS, HALF, put_wide, table
from xlcalc.report.summary.findings import LIVE_SYSTEMS, LIVE_TORNADOS, Finding, Findings
from xlcalc.report.summary.subjects import FEW
from xlcalc.sheets import style
from xlcalc.sheets.page import Content, Page

_CHART_ROWS = 13
_PAGE_HEIGHT = 980  # points, before the sheet is shrunk to the paper's width
_PANEL = replace(style.HEADER, size=12, wrap=False)
_SAVED = (
    "Saved is the downtime that would go if that part alone never failed. Parts that back each "
    "other up each get the whole of their joint downtime, so shares can add up to more than 100%."
)


class WeakSheet:
    def __init__(self, book: Book, findings: Findings) -> None:
        self.book, self.cells, self.findings = book, book.cells, findings
        self.subjects, self.row = findings.subjects, FIRST_ROW - 1

    def draw(self) -> Page | None:
        found = self.findings
        if not (found.parts or found.tornado or found.models):
            return None
        self.page = self.book.new_page("Weak points", "Weak points", FRONT, COLUMNS)
        drawing.set_up(self.page)
        self._explain()
        inputs = found.tornado
        if inputs and not inputs.is_live:
            worst = fn.index(span(self.subjects.names), self.subjects.worst[0])
            self._heading(fn.concat("The worst: ", worst))
            self._tornado(0)
        if found.models and len(self.subjects) > FEW:
            self._models(found.models)
        # A live tornado follows the subjects' order, and a snapshot's parts that of the worst.
        together = bool(inputs and inputs.is_live and found.parts and found.parts.is_live)
        self._panels(together)
        if inputs and inputs.is_live and not together:
            for at in np.flatnonzero(inputs.ranked.counts).tolist():
                top = self._heading(str(self.subjects.names[at].tolist()[0]))
                self._tornado(at)
                self._keep_together(top)
        if found.models and len(self.subjects) <= FEW:
            self._models(found.models)
        self.page.print_area = Box(0, 0, self.row, COLUMNS - 1)
        return self.page

    def _copied(self, finding: Finding) -> Ranked:
        """The originals stay in the Workings, where they make ranges."""
        copies = [replace(r, cells=self.cells.compute(r.cells)) for r in finding.ranked.columns]
        return Ranked(finding.ranked.counts, copies)

    def _models(self, models: Finding) -> None:
        top = self._heading(f"Models that cost the most downtime, over all {self.subjects.noun}s")
        self.row += self._table(self._copied(models).of(0), 0, (6, 2, 2, 2))
        self._keep_together(top)

    def _panels(self, with_tornado: bool) -> None:
        found = self.findings
        if not (found.systems and found.parts):
            return
        systems, parts = self._copied(found.systems), self._copied(found.parts)
        pairs = found.pairs and found.pairs.ranked
        for at in range(len(systems.counts)):
            name, _, state, claim = (result.cells for result in systems.of(at))
            top = self._heading(name)
            self._line(state, style.BOLD)
            if not found.systems.is_live or claim.tolist() != [""]:
                self._line(claim, style.PLAIN)
            beside = self._pairs(pairs.of(at), parts.of(at)[1].cells) if pairs else 0
            self.row += max(self._table(parts.of(at), 0, (3, 1, 1, 2)), beside)
            if with_tornado:
                self._tornado(at)
            self._keep_together(top)

    def _pairs(self, columns: list[Result], saved: Ref) -> int:
        names, minutes = columns
        if not len(names.cells):
            return 0
        said = drawing.or_none(names.cells, fn.is_number(saved[0]), len(names.cells))
        names = replace(names, cells=self.cells.compute(said))
        minutes = replace(minutes, cells=self.cells.compute(minutes.cells))
        return self._table([names, minutes], 7, (4, 1))

    def _explain(self) -> None:
        found = self.findings
        notes = [_SAVED] if found.parts else []
        kinds = {
            f"the weak points of the worst {len(self.subjects.worst)}": found.parts,
            "the inputs that matter most to the worst": found.tornado,
            "the list of models": found.models,
        }
        if frozen := [name for name, kind in kinds.items() if kind and not kind.is_live]:
            notes.append(
                f"A snapshot, which empties when an input changes: {listing(frozen)}. Weak points "
                f"are live for up to {LIVE_SYSTEMS} systems of ordinary size, and inputs for "
                f"{LIVE_TORNADOS}."
            )
        if found.tornado_is_partial:
            notes.append("Inputs of a structure that is too large for formulas are not ranked.")
        for note in notes:
            self.page.heights[self.row] = 13 * (1 + len(note) // 175)
            self._line(note, replace(CAPTION, wrap=True, valign="top"))
        self.row += 1

    def _heading(self, text: Content) -> int:
        self.page.heights[self.row] = 20
        self._line(text, _PANEL)
        return self.row - 1

    def _line(self, text: Content, look: style.Style) -> None:
        put_wide(self.page, self.row, 0, COLUMNS, text, look)
        self.row += 1

    def _table(self, columns: list[Result], left: int, widths: tuple[int, ...]) -> int:
        """Returns the rows that it takes, with a gap below."""
        if not len(columns[0].cells):
            return 0
        table(self.page, self.row, left, list(zip(columns, widths, strict=True)))
        return len(columns[0].cells) + 2

    @cached_property
    def _inputs(self) -> Ranked:
        assert self.findings.tornado
        ranked = self.findings.tornado.ranked
        columns = drawing.input_columns(self.cells, [result.cells for result in ranked.columns])
        return Ranked(ranked.counts, columns)

    def _tornado(self, at: int) -> None:
        assert self.findings.tornado
        if not self._inputs.counts[at]:
            return
        settings, page = self.book.model.settings, self.page
        swing = words.plus_or_minus(settings.cell(SENSITIVITY))
        page.put(self.row, 0, fn.concat("If one input moves by ", swing), style.HEADING)
        if SENSITIVITY in settings.typed:
            look = replace(style.LINK, size=9, align="right", indent=True)
            put_wide(page, self.row, 3, 2, "Change the percentage", look)
            page.links.append((self.row, 3, settings.typed[SENSITIVITY]))
        table(page, self.row + 1, 0, list(zip(self._inputs.of(at), (4, 1, 1), strict=True)), True)
        names, lower, higher, _ = (result.cells for result in self.findings.tornado.ranked.of(at))
        chart = replace(drawing.tornado_chart(names, lower, higher), cells=(_CHART_ROWS, HALF))
        page.charts.append((self.row, HALF, chart))
        self.row += _CHART_ROWS + 1

    def _keep_together(self, top: int) -> None:
        drawing.keep_together(self.page, top, self.row, _PAGE_HEIGHT)
