"""The site-resilience comparison, below its red cells, after the Exchange team's spreadsheet."""

from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Expr, Ref, join
from xlcalc.inputs.settings import SETTINGS
from xlcalc.models.results import Exhibit, Result, availability, minutes_a_year
from xlcalc.models.site_resilience import Designs, SiteResilience, site_down
from xlcalc.report.book import Section
from xlcalc.report.checks import panel_top
from xlcalc.sheets import formats, marks, style
from xlcalc.sheets.chart import Axis, Chart, Series
from xlcalc.sheets.page import Content, Highlight

# Availability by tier, as TIA-942 and the Uptime Institute are commonly quoted.
_TIERS = {
    "Tier 1: basic": 0.99671,
    "Tier 2: redundant components": 0.99741,
    "Tier 3: concurrently maintainable": 0.99982,
    "Tier 4: fault tolerant": 0.99995,
}
_POINTS = 21
_CHART_ROWS, _CHART_WIDTH = 19, 380
_COPY_FLOOR, _INFRASTRUCTURE_FLOOR = 0.3, 0.02  # the plots reach at least this unavailability


class SitePanel(Section):
    def draw(self) -> None:
        topic = self.model.topic(SiteResilience)
        if topic.designs is None:
            return
        part, _ = topic.group.rows.table.locate(0)
        self.page, self.row = self.book.page_of(part.grid), panel_top(part)
        self.page.gridlines, self.page.frozen, self.page.title_row = False, (0, 0), None
        if all(other is part or other.schema is SETTINGS for other in self.model.inputs.parts):
            self.book.opens_on = self.page
        for column in range(6):
            self.page.widen(column, 22 if column == 0 else 15)
        design = Designs(*(cells[0] for cells in vars(topic.designs).values()))
        top = self.row
        self._line(marks.PANEL_START, style.NOTE)
        self.page.heights[self.row] = 26
        self._line(f"{topic.group.rows.table.names()[0]}: one datacenter or several?", style.TITLE)
        self.page.put(self.row, 0, fn.concat(self.book.warning), style.BOLD)
        self._line(self.cells.missing(0), style.PLAIN)
        self._compare(design, topic.group.u[0])
        self._tiers()
        self._plots(design)
        self._line(marks.PANEL_END, style.NOTE)
        raised = self.page.put(top, 5, self.book.alarm + 0, style.Style(";;;"))
        self.page.highlights.append(Highlight([Box(top + 1, 0, top + 2, 5)], raised, style.ALERT))
        self.page.print_area, self.page.one_page = Box(0, 0, self.row, 13), True

    def _line(self, content: Content, look: style.Style) -> None:
        self.page.put(self.row, 0, content, look)
        self.row += 1

    def _table(self, title: str, labels: Ref, columns: list[Result]) -> None:
        """Labels take two columns, as those of the table above are narrow."""
        page, row = self.page, self.row
        page.put_across(row, 0, [title, ""], replace(style.RESULT_HEADER, align="left", wrap=False))
        page.put(row + 1, 0, labels)
        for column, result in enumerate(columns, 2):
            page.put(row, column, result.header, replace(style.RESULT_HEADER, wrap=False))
            page.put(row + 1, column, result.cells, style.RESULT.showing(result.number_format))
        self.row += len(labels) + 1

    def _compare(self, design: Designs, spread: Ref) -> None:
        compute, both = self.cells.compute, join([design.one_site, spread])
        several = fn.if_(
            design.sites.eq(1), "1 datacenter", fn.concat(design.sites + 0, " datacenters")
        )
        minutes = minutes_a_year(both, self.model.year)
        self._table(
            "The same copies, in",
            join([self.cells.given(["a single datacenter"]), compute(several)]),
            [
                Result(
                    "Copies per site",
                    join([compute(design.copies * design.sites), design.copies]),
                    formats.WHOLE,
                ),
                Result("Availability", availability(both), formats.AVAILABILITY),
                Result("Down, min/year", minutes, formats.AMOUNT),
            ],
        )
        ruled = style.Style(bold=True, border="t", align="right")
        self.page.put_across(self.row, 0, ["Difference", "", ""], replace(ruled, align="left"))
        self.page.put(
            self.row, 3, fn.round_(design.one_site - spread, 15), ruled.showing(formats.DIFFERENCE)
        )
        self.page.put(self.row, 4, fn.round_(minutes[0] - minutes[1], 9), ruled.showing("#,##0.00"))
        self.row += 1
        self.page.put(self.row, 3, design.infrastructure + 0, style.RESULT.showing("0.000###%"))
        self._line("It comes near 1 − infrastructure availability:", style.PLAIN)
        self.row += 1

    def _tiers(self) -> None:
        one = self.cells.given(list(_TIERS.values()))
        two = self.cells.compute(1 - fn.complement(one) ** 2)
        columns = [
            Result("One site", one, "0.000%"),
            Result("Two sites", two, formats.AVAILABILITY),
        ]
        self._table("Datacenter tiers", self.cells.given(list(_TIERS)), columns)
        verdict = fn.concat(
            "Two Tier 2 datacenters (",
            fn.fixed(two[1] * 100, 4),
            fn.if_(two[1] > one[3], "%) beat one Tier 4 (", "%) do not beat one Tier 4 ("),
            fn.fixed(one[3] * 100, 3),
            "%).",
        )
        self._line(verdict, style.BOLD)
        self.row += 1

    def _plots(self, design: Designs) -> None:
        cells, compute = self.cells, self.cells.compute
        counts = cells.given(np.arange(1, 9))
        alone = Series("Copies alone", counts, compute(1 - design.copy**counts), markers=True)
        data = [
            Result("Copies", counts, formats.WHOLE),
            Result("Availability", alone.y, formats.AVAILABILITY),
        ]
        self.model.exhibits.append(Exhibit("Plot: availability against the number of copies", data))
        percent = Axis("Availability", "0.0%", maximum=1)
        charts = [
            Chart(
                "scatter",
                "Availability against the number of copies",
                [alone],
                Axis("Copies", "0", 1, 8, 1),
                percent,
            )
        ]
        steps = np.linspace(1, 0, _POINTS)
        copy = compute(fn.max_(design.copy, _COPY_FLOOR) * steps)
        charts.append(
            self._both_designs("Copy availability", copy, copy, design.infrastructure, design)
        )
        infrastructure = compute(fn.max_(design.infrastructure, _INFRASTRUCTURE_FLOOR) * steps)
        charts.append(
            self._both_designs(
                "Infrastructure availability", infrastructure, design.copy, infrastructure, design
            )
        )
        column = 0
        for chart in charts:
            self.page.charts.append((self.row, column, replace(chart, width=_CHART_WIDTH)))
            pixels = 0.0
            while pixels < _CHART_WIDTH:
                pixels, column = pixels + 7 * self.page.widths.get(column, 9), column + 1
        self.row += _CHART_ROWS

    def _both_designs(
        self, name: str, varied: Ref, copy: Expr, infrastructure: Expr, design: Designs
    ) -> Chart:
        compute = self.cells.compute
        x = compute(1 - varied)
        single = compute(1 - site_down(copy, infrastructure, design.copies * design.sites))
        spread = compute(1 - site_down(copy, infrastructure, design.copies) ** design.sites)
        series = [Series("Site resilient", x, spread), Series("Single datacenter", x, single)]
        data = [Result("Unavailability", varied, formats.SMALL), Result(name, x, "0.00%")]
        data += [Result(line.name, line.y, formats.AVAILABILITY) for line in series]
        self.model.exhibits.append(Exhibit(f"Plot: both designs against {name.lower()}", data))
        y = Axis("Availability", "0.0#%", maximum=1)
        return Chart(
            "scatter",
            f"Both designs against {name.lower()}",
            series,
            Axis(name, "0%" if varied is copy else "0.0%", maximum=1),
            y,
        )
