"""`Credits`: the share of the fee that is refunded for a bad period."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Floats, Function, Ref, span
from xlcalc.inputs.bands import Band, read_band
from xlcalc.inputs.fields import Conversion
from xlcalc.inputs.schema import BareRows, Column, Kind, Schema
from xlcalc.models.model import Topic
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.rows import fraction
from xlcalc.sheets import formats

CREDITS = Schema(
    "Credits",
    (
        Column(
            "Below",
            Kind.AVAILABILITY,
            "A period with a lower availability earns this credit.",
            aliases=(
                *("Band", "Availability below", "Threshold", "Service availability"),
                *("Monthly uptime percentage", "Uptime percentage", "Availability", "Uptime"),
            ),
            required=True,
        ),
        Column(
            "Credit",
            Kind.SHARE,
            "The share of the fee that is refunded.",
            ("Credit percentage", "Service credit", "Service credit percentage", "Refund"),
            required=True,
        ),
    ),
    aliases=("Service credits",),
    bare_rows=BareRows.RECORD,
)
_MOST_BANDS = 50


def _smallest(table: Floats, rank: Floats) -> Floats:
    return np.asarray(np.sort(table[0])[rank.astype(int) - 1])


_small = Function("SMALL", _smallest)


def _percent(share: float) -> str:
    return f"{share * 100:.10g}%"


class Credits(Topic):
    schemas = (CREDITS,)

    def prepare(self) -> None:
        """A band in words becomes its upper edge, which formulas can read."""
        table, self.lows = self.model.inputs.table(CREDITS), dict[int, float]()
        for row, text in enumerate(table.values("Below")):
            part, line = table.locate(row)
            at = part.at(line, part.slots["Below"])
            if isinstance(text, str) and at not in part.grid.formulas and (band := read_band(text)):
                part.grid.set(*at, band.high)
                table.context.conversions.append(
                    Conversion(part.grid.place(*at), text, band.high, "")
                )
                if band.low is not None:
                    self.lows[row] = band.low

    def check(self) -> None:
        table, log = self.model.rows(CREDITS).table, self.model.log
        if len(table) > _MOST_BANDS:
            log.error(table.place(_MOST_BANDS), f"the limit is {_MOST_BANDS} bands. Merge some.")
        highs, credit = table.field("Below").numbers, table.field("Credit")
        rows = [row for row in np.argsort(highs).tolist() if not np.isnan(highs[row])]
        bands = {row: Band(self.lows.get(row), float(highs[row])) for row in rows}
        for lower, upper in pairwise([None, *rows]):
            assert upper is not None
            self._check_edge(upper, bands[upper], 0 if lower is None else bands[lower].high)
            if lower is not None and credit.numbers[lower] < credit.numbers[upper]:
                message = "a lower band refunds less than a higher one. Check the credits."
                log.warn(table.place(lower, "Credit"), message)

    def _check_edge(self, row: int, band: Band, beneath: float) -> None:
        """`beneath` is where the next band down ends."""
        log, place = self.model.log, self.model.rows(CREDITS).table.place(row, "Below")
        if beneath and np.isclose(band.high, beneath, rtol=1e-14, atol=0):
            log.error(place, f"two bands overlap up to {_percent(beneath)}. Keep one.")
        elif band.low is not None and not np.isclose(band.low, beneath, rtol=1e-14, atol=0):
            between = "from {} to {}".format(*map(_percent, sorted((band.low, beneath))))
            if band.low > beneath:
                log.warn(place, f"the bands leave a gap {between}. It earns this band's credit.")
            else:
                log.warn(place, f"the bands overlap {between}. The lower one applies there.")

    def bands(self) -> tuple[Ref, Ref, list[Exhibit]]:
        """The edges from the lowest up, their credits, and the workings."""
        rows, cells = self.model.rows(CREDITS), self.model.cells
        typed = rows.cell("Below")
        below = cells.compute(fn.first_given([(typed, fraction(typed))], fn.error()))
        credit = cells.compute(rows.number("Credit"))
        edges = cells.compute(_small(span(below), np.arange(1, len(rows) + 1)))
        credits = cells.compute(fn.index(span(credit), fn.match(edges, span(below))) + 0)
        columns = [
            Result("Below, as typed", below, formats.TYPED_AVAILABILITY),
            Result("Credit, as typed", credit, formats.PERCENT),
            Result("Below, in order", edges, formats.TYPED_AVAILABILITY),
            Result("Credit, in order", credits, formats.PERCENT),
        ]
        return edges, credits, [Exhibit("Credit bands", columns)]


def expected_credit(credits: Ref, chances: Sequence[Ref]) -> Expr:
    """From the chance of falling below each edge, the lowest first."""
    within = [chances[0], *(upper - lower for lower, upper in pairwise(chances))]
    return fn.total([credits[band] * chance for band, chance in enumerate(within)])
