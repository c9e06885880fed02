"""Sheet names that Excel accepts."""

import re
from collections.abc import Iterable

_FORBIDDEN = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
_LONGEST = 31


def _cut(name: str, length: int) -> str:
    return name.encode("utf-16-le", "replace")[: 2 * length].decode("utf-16-le", "ignore")


def free_sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, made legal, and numbered if a sheet already has that name."""
    used = {name.casefold() for name in taken} | {"history"}  # Excel keeps that one for itself
    stem = _cut(_FORBIDDEN.sub("_", wanted), _LONGEST).strip("' ") or "Sheet"
    name, number = stem, 1
    while name.casefold() in used:
        number += 1
        name = f"{_cut(stem, _LONGEST - len(str(number)) - 3)} ({number})"
    return name
