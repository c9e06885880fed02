"""The Summary: the sheet that the workbook opens on. It prints on one page."""

from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Expr, Ref, join, lift, span
from xlcalc.models.results import Result
from xlcalc.models.weak_points import SENSITIVITY
from xlcalc.models.weak_points.parts import NOT_SINGLE
from xlcalc.problems import counted
from xlcalc.report.about import assumptions
from xlcalc.report.book import FRONT, RESULTS, Book
from xlcalc.report.columns import lines_for
from xlcalc.report.summary import drawing, words
from xlcalc.report.summary.answers import Answers
from xlcalc.report.summary.drawing import CAPTION, COLUMNS, HALF, WIDTH, put_wide, table
from xlcalc.report.summary.findings import Findings
from xlcalc.report.summary.subjects import COST, FEW, Notes, Subjects, link
from xlcalc.sheets import formats, style
from xlcalc.sheets.chart import Axis, Chart, Series
from xlcalc.sheets.page import Content, Highlight, Page
from xlcalc.sheets.style import Style

_TOP, _BARS, _ASSUMPTIONS = 5, 6, 8
_AVAILABILITY = '[<0.9999995]0.0000%;[<1]">99.9999%";0%'
_WORDS = "General"  # text that stands like a number
_BANDS = ("under 99%", "99%", "99.9%", "99.99%", "99.999%", "99.9999%+")
_CARD = Style(fill=style.PALE, indent=True, align="left", border="lr", border_color="FFFFFF")
_MISSES = "MISSES"


class FrontSheet:
    def __init__(self, book: Book, subjects: Subjects, findings: Findings) -> None:
        self.book, self.model, self.cells = book, book.model, book.cells
        self.subjects, self.findings, self.notes = subjects, findings, Notes(book.model)
        self.answers = Answers(self.model, subjects, findings, self.notes)
        self.others = [page for place, page in book.generated if place in (FRONT, RESULTS)]
        self.page = book.opens_on = book.new_page("Summary", "Availability summary", FRONT, COLUMNS)
        book.generated.insert(0, book.generated.pop())
        self.row = 3

    def draw(self, details: list[Page]) -> None:
        page, is_fleet = self.page, len(self.subjects) > FEW
        drawing.set_up(page)
        self._status()
        self._headline()
        if self.subjects.blocks:
            self._cards()
        for part in (self._charts, self._subjects)[:: 1 if is_fleet else -1]:
            part()
        self._lists()
        self._assumptions()
        self._contents([*details, *self.others])
        page.print_area, page.one_page = Box(0, 0, self.row, COLUMNS - 1), True
        self.model.exhibits.append(self.notes.exhibit())

    def _status(self) -> None:
        alarm = self.book.alarm
        failed = words.plural(alarm, "workbook check FAILS", "workbook checks FAIL")
        look = Style(bold=True, size=10, color=style.GREY, align="right", valign="center")
        put_wide(self.page, 0, 8, 4, fn.if_(alarm > 0, failed, "Workbook checks: all pass"), look)
        warnings = len(set(self.model.log.warnings))
        said = f"{counted(warnings, 'warning')} on the About sheet" if warnings else "No warnings"
        put_wide(self.page, 1, 8, 4, said, replace(CAPTION, align="right"))

    def _headline(self) -> None:
        look = Style(bold=True, size=14, wrap=True, valign="top")
        put_wide(self.page, self.row, 0, COLUMNS, self.answers.headline(), look)
        self.page.heights[self.row] = 28 if self.answers.is_one and self._longest() < 25 else 44
        self.row += 1

    def _longest(self) -> int:
        return max(len(str(name)) for name in self.subjects.names.tolist())

    def _cards(self) -> None:
        page, row, answers = self.page, self.row, self.answers
        looks = (
            replace(_CARD, bold=True, size=10, color=style.GREY, valign="bottom"),
            replace(_CARD, bold=True, size=16, color=style.NAVY, valign="center"),
            replace(_CARD, size=10, wrap=True, valign="top"),
        )
        cards = (answers.target_met(), answers.what_hurts(), answers.cost_to_fix())
        for left, card in zip(range(0, COLUMNS, 4), cards, strict=True):
            texts: list[Content] = [card.question, card.short, card.long]
            for at, (content, look) in enumerate(zip(texts, looks, strict=True), row):
                put_wide(page, at, left, 4, content, look)
        lines = max(lines_for(str(card.long.tolist()[0]), 4 * WIDTH * 1.1) for card in cards)
        page.heights |= {row: 20, row + 1: 26, row + 2: 13.5 * max(lines + 1, 3)}
        missing = page.put(row, COLUMNS, answers.missing + 0, Style(";;;"))
        page.highlights.append(Highlight([Box(row, 0, row + 2, 3)], missing, Style(fill="FCE8B2")))
        self.row += 3
        self._gap()

    def _gap(self) -> None:
        self.page.heights[self.row] = 9
        self.row += 1

    def _subjects(self) -> None:
        subjects, answers, compute = self.subjects, self.answers, self.cells.compute
        size, shown, noun = len(subjects), len(subjects.worst), subjects.noun
        title = f"The worst {shown} of {size:,} {noun}s" if shown < size else f"Each {noun}"
        title += ", worst first" if 1 < shown == size else ""
        self.page.put(self.row, 0, title if size > 1 else "The figures", style.HEADING)
        names = link(fn.index(span(subjects.addresses), subjects.worst), answers.names)
        columns = [
            Result(noun.capitalize(), compute(names)),
            Result("Availability", self._of_worst("availability"), _AVAILABILITY),
            Result("Down a year", compute(words.duration(answers.minutes)), _WORDS),
            Result(
                "Outages a year",
                self._of_worst("outages_per_year"),
                '[=0]0;[<0.005]"<0.01";#,##0.00',
            ),
        ]
        if subjects.has("target"):
            verdict = fn.if_(answers.meets > 0, "meets", _MISSES)
            columns += [
                Result(
                    "Target",
                    compute(fn.first_given([(answers.target,) * 2], "none")),
                    formats.TYPED_AVAILABILITY,
                ),
                Result("Target allows", compute(words.duration(answers.allowed), ""), _WORDS),
                Result("Verdict", compute(verdict, ""), _WORDS),
            ]
        if subjects.has(COST):
            columns.append(Result("Downtime cost a year", self._of_worst(COST), formats.WHOLE))
        widths = [1] * len(columns)
        if self.findings.parts and size > 1:
            weakest = self.findings.pick(self.findings.parts, 0, slice(None))
            columns, widths = [*columns, Result("Weakest part", compute(weakest, ""))], [*widths, 2]
        if sum(widths) < 6:
            widths = [2] * len(columns)
        widths[0] += COLUMNS - sum(widths)
        placed = table(
            self.page, self.row + 1, 0, list(zip(columns, widths, strict=True)), True, True
        )
        for result, cells in zip(columns, placed, strict=True):
            if result.header == "Verdict":
                column = int(self.cells.column[cells.ids[0]])
                area = Box(self.row + 2, column, self.row + 1 + shown, column)
                look = Style(bold=True, fill="FCE8B2")
                self.page.highlights.append(Highlight([area], cells[0], look, True, _MISSES))
        self.row += shown + 2
        self._gap()

    def _of_worst(self, key: str) -> Ref:
        return self.subjects.of_worst(self.subjects.column(key))

    def _charts(self) -> None:
        page, found, size = self.page, self.findings, len(self.subjects)
        rows = 11 if size > FEW else max(10, 4 + size * 5 // 4)
        charts = [self._distribution() if size > FEW else self._against_targets()]
        page.put(self.row, 0, "Downtime" if size <= FEW else "The whole fleet", style.HEADING)
        if found.parts or found.tornado:
            page.put(self.row, HALF, fn.concat("What hurts ", self.answers.names[0]), style.HEADING)
            charts.append(self._weak_points() if found.parts else self._tornado())
        for left, chart in zip((0, HALF), charts, strict=False):
            sized = replace(chart, cells=(rows, COLUMNS // len(charts)))
            page.charts.append((self.row + 1, left, sized))
        page.heights |= dict.fromkeys(range(self.row + 1, self.row + 1 + rows), 15)
        self.row += rows + 1
        self._gap()

    def _against_targets(self) -> Chart:
        answers, label = self.answers, drawing.MINUTES_LABEL
        series = [Series("Expected", answers.names, answers.minutes, style.NAVY, labels=label)]
        if self.subjects.has("target"):
            series.append(
                Series("Target allows", answers.names, answers.allowed, drawing.LIGHT, labels=label)
            )
        return Chart("bar", "Minutes down a year", series, Axis(), Axis(minimum=0, hidden=True))

    def _distribution(self) -> Chart:
        subjects, keep = self.subjects, self.notes.keep
        # A hair above each limit, so that exactly 99.9% counts as 99.9%.
        limits = 10.0 ** -np.arange(2, len(_BANDS) + 1) * (1 + 1e-9)
        under = keep("Under this many nines, less 1:", subjects.above("unavailability", limits))
        known = keep("With a result", subjects.numbers("unavailability"))
        counts = keep("In band", join([under, known]) - join([keep("None", known * 0), under]))
        series = Series(
            f"{subjects.noun.capitalize()}s",
            keep("Band", lift(np.array(_BANDS, object))),
            counts,
            style.NAVY,
            labels="#,##0",
        )
        title = f"Number of {subjects.noun}s, by the availability that they reach"
        return Chart("column", title, [series], Axis(), Axis(minimum=0, hidden=True))

    def _weak_points(self) -> Chart:
        found, keep = self.findings, self.notes.keep
        assert found.parts
        rows = found.parts.rows(_BARS)
        name, saved, _, single = (found.pick(found.parts, column, 0, rows) for column in range(4))
        is_plain = fn.or_(fn.exact(single, NOT_SINGLE), fn.exact(single, ""))
        names = keep("Weak point", fn.concat(name, fn.if_(is_plain, "", " (single point)")), "")
        series = Series(
            "Saved", names, keep("Saved", saved, ""), style.BLUE, labels=drawing.MINUTES_LABEL
        )
        title = "Minutes a year saved if it never failed"
        return Chart("bar", title, [series], Axis(), Axis(minimum=0, hidden=True))

    def _tornado(self) -> Chart:
        found = self.findings
        assert found.tornado
        bars = found.tornado.rows(_BARS)
        columns = [
            self.notes.keep("Tornado", found.pick(found.tornado, c, 0, bars), "") for c in range(3)
        ]
        return drawing.tornado_chart(*columns)

    def _to(self, word: str) -> Expr:
        return lift("") if self.answers.is_one else fn.concat(word, self.answers.names[0])

    def _lists(self) -> None:
        """Side by side: the inputs that matter most, and the costliest models or likeliest
        pairs."""
        found, page, compute, lengths = self.findings, self.page, self.cells.compute, [0]
        left = 0
        if found.tornado:
            rows = found.tornado.rows(_TOP)
            picked = [found.pick(found.tornado, column, 0, rows) for column in range(4)]
            swing = drawing.plus_or_minus(self.model.settings.cell(SENSITIVITY))
            page.put(
                self.row,
                0,
                fn.concat("Inputs that matter most", self._to(" to "), " (", swing, ")"),
                style.HEADING,
            )
            columns = drawing.input_columns(self.cells, picked)
            table(page, self.row + 1, 0, list(zip(columns, (4, 1, 1), strict=True)), True)
            left, lengths = HALF, [rows]
        indent = replace(style.HEADING, align="left", indent=left > 0)
        if found.models and len(self.subjects) > FEW:
            page.put(self.row, left, "Models that cost the most downtime", indent)
            models = [
                replace(r, cells=compute(r.cells[:_TOP])) for r in found.models.ranked.columns
            ]
            table(page, self.row + 1, left, [(models[0], 3), (models[2], 2), (models[3], 1)])
            lengths.append(len(models[0].cells))
        elif found.pairs:
            rows = found.pairs.rows(_TOP)
            page.put(
                self.row, left, fn.concat("Likeliest pairs of failures", self._to(" in ")), indent
            )
            pair, minutes = (found.pick(found.pairs, column, 0, rows) for column in range(2))
            pairs = found.pairs.ranked.columns
            first = np.array(["None", *[""] * (rows - 1)], object)
            pair = fn.if_(fn.exact(fn.if_error(pair, ""), ""), first, pair)
            table(
                page,
                self.row + 1,
                left,
                [
                    (replace(pairs[0], cells=compute(pair)), 4),
                    (replace(pairs[1], cells=compute(minutes, "")), 2),
                ],
            )
            lengths.append(rows)
        if max(lengths):
            self.row += max(lengths) + 2
        if found.systems:
            claim = found.pick(found.systems, 3, 0)
            put_wide(page, self.row, 0, COLUMNS, compute(claim, ""), style.BOLD)
            self.row += 1

    def _assumptions(self) -> None:
        self.page.put(self.row, 0, "Assumptions", style.HEADING)
        texts = assumptions(self.model)
        if len(texts) > _ASSUMPTIONS:
            texts[_ASSUMPTIONS - 1 :] = [
                f"{len(texts) - _ASSUMPTIONS + 1} more are on the About sheet."
            ]
        for text in texts:
            self.row += 1
            put_wide(
                self.page,
                self.row,
                0,
                COLUMNS,
                f"• {text}",
                replace(CAPTION, wrap=True, valign="top"),
            )
            self.page.heights[self.row] = 12.5 * lines_for(text, COLUMNS * WIDTH * 1.3)
        self.row += 1
        self._gap()

    def _contents(self, pages: list[Page]) -> None:
        for at, page in enumerate(pages):
            row, left = self.row + at // 6, at % 6 * 2
            put_wide(self.page, row, left, 2, page.name, replace(style.LINK, size=10))
            self.page.links.append((row, left, Ref(self.cells, page.placed[0][0])))
        self.row += max(len(pages) - 1, 0) // 6
