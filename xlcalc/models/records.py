"""Columns of results as plain data, for the JSON."""

from collections.abc import Callable, Sequence
from typing import Any

from xlcalc.formula.cells import INCOMPLETE
from xlcalc.models.results import Result
from xlcalc.sheets import formats

_KINDS: dict[str, Callable[[float], object]] = {formats.YES_NO: bool, formats.WHOLE: round}


def records(results: Sequence[Result], with_cells: bool) -> list[dict[str, Any]]:
    """A dict for each row. A result that is "" is left out; any other text is null."""
    keyed = {result.key: result for result in results if result.key}
    columns = [_plain(result) for result in keyed.values()]
    found = [dict(zip(keyed, row, strict=True)) for row in zip(*columns, strict=True)]
    for key, result in keyed.items():
        if result.cells.cells.values.has_text[result.cells.ids].any():
            for record, value in zip(found, result.cells.tolist(), strict=True):
                if value == "":
                    del record[key]
                elif value == INCOMPLETE and key == "unavailability":
                    record["incomplete"] = True
    if "unavailability" in keyed:
        u = keyed["unavailability"].cells
        addresses = u.cells.addresses(u) if with_cells else [None] * len(u)
        for record, address in zip(found, addresses, strict=True):
            record["cell"] = address
    return found


def _plain(result: Result) -> Sequence[object]:
    if result.number_format == formats.TEXT:
        return result.cells.tolist()
    kind = _KINDS.get(result.number_format, float)
    return [None if number != number else kind(number) for number in result.cells.numbers.tolist()]
