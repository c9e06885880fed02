"""The sheet of database results, with its table of copies per site against the number of sites."""

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.models.databases.copies import Databases
from xlcalc.models.databases.planning import MOST_COPIES, MOST_SITES, Planning
from xlcalc.models.databases.survival import SHEET
from xlcalc.models.results import Exhibit, Result, availability
from xlcalc.problems import counted
from xlcalc.report.book import FIRST_ROW, Section
from xlcalc.report.exhibits import draw_exhibit
from xlcalc.sheets import formats, style
from xlcalc.sheets.page import Highlight, Page

_WIDTH = MOST_SITES + 1
_MARKED = style.Style(bold=True, color="FFFFFF", fill=style.TEAL)


class DatabaseSheet(Section):
    def draw(self) -> None:
        exhibits = [exhibit for exhibit in self.model.exhibits if exhibit.sheet == SHEET]
        if not exhibits:
            return
        page = self.book.new_page(SHEET, SHEET, width=_WIDTH)
        page.landscape = False
        row = draw_exhibit(page, FIRST_ROW, exhibits[0]) + 1
        if planning := self.model.topic(Databases).planning:
            row = self._planning(page, row, planning) + 1
        for exhibit in exhibits[1:]:
            row = draw_exhibit(page, row, exhibit) + 1
        self.model.exhibits = [e for e in self.model.exhibits if e.sheet != SHEET]
        page.print_area = Box(0, 0, row, _WIDTH - 1)

    def _planning(self, page: Page, row: int, planning: Planning) -> int:
        cells, target = self.cells, planning.target
        given = [
            Result("Every copy is like", cells.given([planning.after])),
            Result("A copy with its server", availability(planning.copy), formats.AVAILABILITY),
            Result("A site", availability(planning.site), formats.AVAILABILITY),
            Result(
                "Target",
                cells.compute(fn.first_given([(target, target)], "none")),
                formats.TYPED_AVAILABILITY,
            ),
        ]
        note = "For equal sites that share nothing, a server for each copy, and no quorum."
        row = draw_exhibit(page, row, Exhibit("Copies per site against sites", given, note)) + 1
        designs = np.arange(MOST_SITES * MOST_COPIES).reshape(MOST_SITES, MOST_COPIES)
        columns = [
            Result("Copies per site", cells.given(np.arange(MOST_COPIES) + 1), formats.WHOLE)
        ]
        for sites, own in enumerate(designs, 1):
            columns.append(
                Result(counted(sites, "site"), planning.availability[own], formats.AVAILABILITY)
            )
            marks = page.put(
                row + 1, _WIDTH + sites, planning.is_fewest[own] + 0, style.Style(";;;")
            )
            area = [Box(row + 1, sites, row + MOST_COPIES, sites)]
            page.highlights.append(Highlight(area, marks[0], _MARKED, each_row=True))
        row = draw_exhibit(page, row, Exhibit("", columns))
        page.put(row, 0, planning.verdict, style.BOLD)
        return row + 1
