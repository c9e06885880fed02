"""The results as tables in a terminal."""

import math
from collections.abc import Sequence

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from xlcalc.models.catalog import CATALOG, Catalog
from xlcalc.models.model import Model
from xlcalc.models.results import Result
from xlcalc.models.weak_points import WeakPoints
from xlcalc.problems import printable
from xlcalc.sheets import formats

_MOST_ROWS, _WEAKEST = 30, 3
_HEADERS = {
    "availability": "Availability",
    "nines": "Nines",
    "downtime_minutes_per_year": "Down a year",
    "outages_per_year": "Outages a year",
    "mean_outage_hours": "Mean outage",
    "single_site_availability": "In one site",
    "meets_target": "Meets target",
    "minimum_standby": "Fewest standbys",
}


def percent(availability: float) -> str:
    """To two digits past the nines, and never 100% while there is downtime."""
    if availability >= 1:
        return "100%"
    decimals = max(4, math.ceil(-math.log10(1 - availability)))
    return f"{availability:.{decimals}%}" if decimals <= 8 else ">99.999999%"


def duration(minutes: float) -> str:
    for least, size, unit in (
        (2880, 1440, "days"),
        (180, 60, "h"),
        (1, 1, "min"),
        (1 / 600, 1 / 60, "s"),
    ):
        if minutes >= least:
            return f"{minutes / size:,.1f} {unit}"
    return "<0.1 s" if minutes > 0 else "none"


def show(value: float | str | None, result: Result) -> str:
    if not isinstance(value, float):
        return value or ""
    if result.key == "downtime_minutes_per_year":
        return f"{value:,.1f} min" if 1 <= value < 10_000 else duration(value)
    if result.key == "mean_outage_hours":
        return duration(value * 60)
    if result.number_format in (formats.AVAILABILITY, formats.TYPED_AVAILABILITY):
        return percent(value)
    if result.number_format == formats.YES_NO:
        return "yes" if value else "no"
    if result.number_format == formats.NINES:
        return f"{value:.1f}"
    if result.header.endswith("(min/year)") and abs(value) >= 1:
        return f"{value:,.1f}"
    if result.number_format.endswith("%"):
        return f"{value * 100:.4g}%"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.3g}"


def _in_two_lines(header: str) -> int:
    """The least width at which a header takes two lines at most."""
    breaks = (at for at, letter in enumerate(header) if letter == " ")
    return min((max(at, len(header) - at - 1) for at in breaks), default=len(header))


def print_table(
    console: Console, headers: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1
) -> None:
    """Text columns fold if they must; numbers are never cut."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    widest = [max((len(row[at]) for row in rows), default=0) for at in range(len(headers))]
    widths = [max(pair) for pair in zip(widest, map(_in_two_lines, headers), strict=True)]
    if sum(widths) + 2 * len(widths) > console.width:
        widths = [max([n, *map(len, h.split())]) for n, h in zip(widest, headers, strict=True)]
    for at, (header, width) in enumerate(zip(headers, widths, strict=True)):
        if at < left:
            table.add_column(Text(header), overflow="fold")
        else:
            table.add_column(Text(header), justify="right", width=min(width, 40), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(text)) for text in row))
    console.print(table)
    console.print()


def print_results(console: Console, model: Model) -> None:
    """Blocks, worst first where there are too many; components only if there are few."""
    groups = sorted(model.blocks.groups, key=lambda group: group.kind == "system")
    for group in groups:
        if (
            len(group) <= _MOST_ROWS
            or group is groups[-1]
            or group.kind not in ("component", "link")
        ):
            names = model.blocks.names[group.blocks.start : group.blocks.stop]
            assumed = group.extras.get("outages_assumed")
            _print_blocks(console, group.kind.capitalize(), names, group.results, assumed)
    if not groups and (results := model.topic(Catalog).results):
        _print_blocks(console, "Model", model.rows(CATALOG).table.names(), results, None)
    if any("outages_assumed" in group.extras for group in groups):
        console.print("* rests on the Default MTTR\n", markup=False)
    _print_weak_points(console, model)
    for exhibit in model.exhibits:
        if exhibit.in_terminal:
            console.print(Text(printable(exhibit.title), "bold"))
            columns = [[show(v, r) for v in r.cells[:_MOST_ROWS].tolist()] for r in exhibit.columns]
            left = next(
                (at for at, r in enumerate(exhibit.columns) if r.number_format), len(columns)
            )
            print_table(
                console, [r.header for r in exhibit.columns], list(zip(*columns, strict=True)), left
            )


def _print_weak_points(console: Console, model: Model) -> None:
    """The weakest few parts of the top-level blocks with the most downtime."""
    topic = model.topic(WeakPoints)
    u = model.figures("unavailability").numbers[topic.tops]
    worst = [topic.tops[at] for at in np.argsort(-u, kind="stable")[:_WEAKEST] if u[at] > 0]
    if not worst:
        return
    found, rows = topic.savings(worst), []
    for owner, block in enumerate(worst):
        own = np.flatnonzero(found.owner == owner)
        rows += [
            [
                model.blocks.names[block] if at == own[0] else "",
                model.solution.part_names[found.part[at]],
                duration(found.minutes[at]),
                "yes" if found.is_single_point[at] else "no",
            ]
            for at in own[: _WEAKEST if len(own) > 1 else 0]
        ]
    if rows:
        headers = ["Weak points of", "Part", "Saved a year if it never failed", "Single point"]
        print_table(console, headers, rows, 2)


def _print_blocks(
    console: Console,
    title: str,
    names: Sequence[str],
    results: Sequence[Result],
    assumed: Sequence[object] | None,
) -> None:
    rows = list(range(len(names)))
    if len(rows) > _MOST_ROWS:
        u = next(result.cells.numbers for result in results if result.key == "unavailability")
        rows = np.argsort(-np.nan_to_num(u, nan=2), kind="stable")[:_MOST_ROWS].tolist()
        title += f" (worst {_MOST_ROWS} of {len(names):,})"
    columns = {title: [names[row] for row in rows]}
    for result in results:
        if result.key in _HEADERS:
            texts = [show(value, result) for value in result.cells[rows].tolist()]
            if assumed and result.key == "outages_per_year":
                texts = [
                    text + "*" * bool(assumed[row]) for text, row in zip(texts, rows, strict=True)
                ]
            if any(texts):
                columns[_HEADERS[result.key]] = texts
    print_table(console, list(columns), list(zip(*columns.values(), strict=True)))
