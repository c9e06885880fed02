"""The observed part of the SLA sheet: the fit, the grid of periods, and the mean times."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Ref
from xlcalc.models.results import Exhibit
from xlcalc.models.sla import settings
from xlcalc.models.sla.delivery import MET, MISSED, NO_DATA, Delivery
from xlcalc.models.sla.fit import Fit
from xlcalc.report.sla.writer import COLUMNS, Writer
from xlcalc.sheets import style
from xlcalc.sheets.chart import Axis, Chart, Series
from xlcalc.sheets.page import Highlight

_OUTLIERS = 12  # lines at least
_FIT_ROWS = 20
_MET, _MISSED = style.Style(fill="DFF0E8"), style.Style(bold=True, fill="F8D9B8")


def draw_delivery(out: Writer, delivery: Delivery) -> list[Exhibit]:
    """Returns the workings."""
    out.exhibit(replace(delivery.overview, note=_basis(delivery)))
    _grid(out, delivery)
    if not np.isnan(delivery.outages.numbers).all():
        out.exhibit(delivery.means())
    workings = delivery.workings()
    return workings + _fit(out, delivery.fit) if delivery.fit else workings


def _basis(delivery: Delivery) -> str:
    value, timeline = delivery.model.settings.value, delivery.logs.timeline
    text = "A snapshot of the log, judged against the SLAs as they stand now."
    if timeline:
        planned = "count" if value(settings.COUNT_PLANNED) == "yes" else "are left out"
        text += (
            f" Outages from {timeline.start:%Y-%m-%d} to {timeline.end - timedelta(1):%Y-%m-%d}, "
            f"{value(settings.TIME_ZONE)}, {value(settings.SERVICE_HOURS)}; planned ones {planned}."
        )
    if delivery.shown < len(delivery.names):
        text += f" This sheet and its fit cover the first {delivery.shown:,} of "
        text += f"{len(delivery.names):,} components. The JSON has them all."
    return text


def _grid(out: Writer, delivery: Delivery) -> None:
    """More periods than fit across the page go on below."""
    page, cells, size = out.page, delivery.cells, delivery.shown
    is_whole = np.asarray(delivery.record.is_whole.all(axis=0))
    names = [
        name if whole else f"{name} (part)"
        for name, whole in zip(delivery.logs.period_names, is_whole, strict=True)
    ]
    grid = cells.given([NO_DATA] * (size * len(names))).ids.reshape(size, -1)
    grid[delivery.owners, delivery.columns] = delivery.verdicts.ids
    note = "The sheet Outages by period lists the outages behind each miss, the worst period first."
    out.heading("Period by period", note if len(delivery.record.spells.hours) else "", size)
    for first in range(0, len(names), COLUMNS - 1):
        some = slice(first, first + COLUMNS - 1)
        out.row += first > 0
        out.headers(["Component", *names[some]])
        page.put(out.row, 0, delivery.names[:size])
        for column, ids in enumerate(grid[:, some].T, 1):
            page.put(out.row, column, Ref(cells, ids), style.RESULT)
        area, corner = (
            Box(out.row, 1, out.row + size - 1, len(names[some])),
            Ref(cells, grid[:1, first]),
        )
        page.highlights += [
            Highlight([area], corner, look, each_row=True, contains=word, each_column=True)
            for word, look in ((MET, _MET), (MISSED, _MISSED))
        ]
        out.row += size


def _fit(out: Writer, fit: Fit) -> list[Exhibit]:
    page = out.page
    note = (
        "Whole periods of all components together. θ, the histogram and the verdict use only "
        "those with an SLA, unless none has one."
    )
    out.heading("Does downtime follow the exponential law?", note, _FIT_ROWS + _OUTLIERS)
    out.line(fit.verdict, style.BOLD)
    top = out.row
    out.headers(["", "Estimate", "at least", "at most"])
    for label, three, code in fit.estimates():
        page.put_across(out.row, 1, three, style.RESULT.showing(code))
        out.line(label)
    out.row += 1
    scale = fn.if_(fit.has_slas > 0, "what its SLA allows", "the period")
    out.line(fn.concat("Each period's downtime as a share of ", scale), style.NOTE)
    histogram, steps = fit.histogram()
    labels, observed, expected = out.table(histogram.columns)
    series = [
        Series("Observed", labels, observed),
        Series("Exponential", labels, expected, as_line=True),
    ]
    axes = Axis("Downtime"), Axis("Periods", "0", 0)
    page.charts.append((top, 5, Chart("column", "Periods by downtime", series, *axes, 460, 280)))
    out.row += 1
    outliers = fit.outliers(max(_OUTLIERS, int(fit.left_out.number)))
    lines = len(outliers[0].cells)
    more = fn.if_(fit.left_out > lines, f" The worst {lines} are listed; rerun xlcalc for all.", "")
    count = fn.concat(
        "Periods in the fit: ",
        fit.count + 0,
        ". Left out as outliers: ",
        fit.left_out + 0,
        ".",
        more,
    )
    out.line(count, style.BOLD)
    for at, column in enumerate(outliers):
        page.put(out.row, at, column.cells, style.Style(column.number_format))
    out.row += lines
    return [steps, *fit.workings()]
