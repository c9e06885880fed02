"""A1 notation. Rows and columns count from 0 everywhere else in xlcalc."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384

_CELL = re.compile(r"\$?([A-Z]{1,3})?\$?(\d+)?")
_PLAIN_SHEET = re.compile(r"[A-Za-z_]{2,}")


@cache
def column_letters(column: int) -> str:
    high, low = divmod(column, 26)
    return (column_letters(high - 1) if high else "") + chr(ord("A") + low)


@cache
def column_number(letters: str) -> int:
    return (column_number(letters[:-1]) + 1 if letters[:-1] else 0) * 26 + ord(letters[-1]) - 65


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def sheet_prefix(name: str) -> str:
    """`Systems!` or `'Site resilience'!`."""
    if _PLAIN_SHEET.fullmatch(name) and name.upper() not in ("RC", "TRUE", "FALSE"):
        return f"{name}!"
    return "'" + name.replace("'", "''") + "'!"


class Box(NamedTuple):
    """A rectangle of cells, both corners included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> "Box":
        """Read `B2`, `B2:D9`, `B:D` or `2:9`."""
        ends = text.upper().split(":")
        first, last = _CELL.fullmatch(ends[0]), _CELL.fullmatch(ends[-1])
        if not first or not last:
            raise ValueError(f"not a range: {text}")
        return cls(
            int(first[2] or 1) - 1,
            column_number(first[1] or "A"),
            int(last[2] or MAX_ROWS) - 1,
            column_number(last[1] or "XFD"),
        )

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def absolute(self) -> str:
        left, right = column_letters(self.left), column_letters(self.right)
        return f"${left}${self.top + 1}:${right}${self.bottom + 1}"

    def __str__(self) -> str:
        first, last = cell_name(self.top, self.left), cell_name(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


def boxes(cells: Iterable[tuple[int, int]]) -> list[Box]:
    """Cover (row, column) pairs with runs down each column."""
    runs: list[list[int]] = []
    for column, row in sorted({(column, row) for row, column in cells}):
        if runs and runs[-1][1] == column and runs[-1][2] == row - 1:
            runs[-1][2] = row
        else:
            runs.append([row, column, row, column])
    return [Box(*run) for run in runs]
