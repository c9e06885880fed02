"""Results as a model hands them to the report: cells with a header and a number format."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlcalc.formula import functions as fn
from xlcalc.formula.cells import NOT_APPLICABLE
from xlcalc.formula.expr import Ref
from xlcalc.sheets import formats

WORKINGS = "Workings"
OUTAGE_COUNT = "Outage count"  # the header of the column that says "assumed"
# Excel has 15 digits: any nearer to 1, and an availability would read as 100%.
_NEARLY_ONE = 0.99999999999999


@dataclass(frozen=True)
class Result:
    """A column of results. With a `key` it is in the JSON; with no `header`, only there."""

    header: str
    cells: Ref
    number_format: str = formats.TEXT
    key: str = ""


@dataclass(frozen=True)
class Exhibit:
    """A titled table. Exhibits for one sheet stand one below another."""

    title: str
    columns: Sequence[Result]
    note: str = ""
    sheet: str = WORKINGS
    in_terminal: bool = False


def availability(unavailability: Ref) -> Ref:
    """1 - u, which stays below 1 while there is any downtime."""
    shown = fn.if_(fn.positive(unavailability), fn.min_(1 - unavailability, _NEARLY_ONE), 1)
    return unavailability.cells.compute(shown)


def minutes_a_year(unavailability: Ref, hours_per_year: Ref) -> Ref:
    return unavailability.cells.compute(unavailability * hours_per_year * 60)


def block_results(u: Ref, f: Ref, year: Ref) -> list[Result]:
    """What is said of every block, from its unavailability and its outages a year."""
    compute, minutes = u.cells.compute, minutes_a_year(u, year)
    return [
        Result("Availability", availability(u), formats.AVAILABILITY, "availability"),
        Result("Nines", compute(-fn.log10(u), NOT_APPLICABLE), formats.NINES, "nines"),
        Result("Downtime (min/year)", minutes, formats.AMOUNT, "downtime_minutes_per_year"),
        Result(
            "Downtime (min/month)",
            compute(minutes / 12),
            formats.AMOUNT,
            "downtime_minutes_per_month",
        ),
        Result("Outages a year", f, formats.OUTAGES, "outages_per_year"),
        Result(
            "Mean uptime (h)",
            compute((1 - u) * year / f, NOT_APPLICABLE),
            formats.LONG_HOURS,
            "mean_uptime_hours",
        ),
        Result(
            "Mean outage (h)",
            compute(u * year / f, NOT_APPLICABLE),
            formats.AMOUNT,
            "mean_outage_hours",
        ),
        Result("Unavailability", u, formats.SMALL, "unavailability"),
    ]
