"""The Settings table: what it says, and the rows it lacks."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass

import numpy as np

from xlcalc.inputs.fields import Field, FieldReader, unreadable_message
from xlcalc.inputs.headers import Rename, read_header, squash
from xlcalc.inputs.names import as_text
from xlcalc.inputs.schema import BareRows, Column, Kind, Schema, Setting
from xlcalc.inputs.table import Table, choices_message, match_choice
from xlcalc.inputs.units import NO_UNIT, Unit
from xlcalc.problems import NOWHERE, Place, nearest, shown
from xlcalc.sheets.grid import Unreadable, Value

SETTINGS = Schema(
    "Settings",
    (
        Column("Setting", required=True, aliases=("Parameter", "Option", "Name", "Key")),
        Column("Value", Kind.ANY, required=True),
    ),
    bare_rows=BareRows.RECORD,
)
# Keeps a --map with the workbook, so that the next run reads it alike.
READ_COLUMN = "Read column"


@dataclass(frozen=True)
class Chosen:
    """A setting's value, in hours or as a fraction, and its row of the table if it has one."""

    setting: Setting
    value: Value | None
    row: int | None = None
    field: Field | None = None
    unit: Unit = NO_UNIT
    place: Place = NOWHERE


def parse_rename(text: str) -> Rename | None:
    theirs, equals, ours = text.rpartition("=")
    return Rename(theirs.strip(), ours.strip()) if equals and theirs.strip() else None


def _kept(table: Table) -> Iterator[tuple[int, Rename]]:
    pairs = zip(table.values("Setting"), table.values("Value"), strict=True)
    for row, (name, value) in enumerate(pairs):
        if squash(as_text(name)) == squash(READ_COLUMN) and (kept := parse_rename(as_text(value))):
            yield row, kept


def kept_renames(table: Table) -> list[Rename]:
    return [rename for _, rename in _kept(table)]


def _as_columns(settings: Sequence[Setting]) -> Schema:
    """A setting's name is read like a header, so that it may carry a unit."""
    return Schema("", tuple(setting.column for setting in settings))


def complete(
    table: Table, settings: Sequence[Setting], present: Set[str], renames: Sequence[Rename]
) -> None:
    """Add a row for each setting that bears on the tables present, and for each --map."""
    columns = _as_columns(settings)
    readings = (read_header(as_text(name), columns, "", ()) for name in table.values("Setting"))
    listed = {reading.column.name for reading in readings if reading}
    for setting in settings:
        if setting.name not in listed and (not setting.tables or present & set(setting.tables)):
            default = setting.default
            value = default if default is None or isinstance(default, str) else float(default)
            table.parts[0].add_line({"Setting": setting.name, "Value": value})
    for rename in renames:
        if not (
            same := [
                row for row, kept in _kept(table) if squash(kept.theirs) == squash(rename.theirs)
            ]
        ):
            table.parts[0].add_line({"Setting": READ_COLUMN, "Value": str(rename)})
        for part, line in map(table.locate, same):
            part.grid.set(*part.at(line, part.slots["Value"]), str(rename))


def read_settings(table: Table, settings: Sequence[Setting]) -> dict[Setting, Chosen]:
    columns, log = _as_columns(settings), table.context.log
    rows: dict[str, tuple[int, Unit]] = {}
    for row, name in enumerate(table.texts("Setting")):
        reading = read_header(name, columns, "", ())
        if reading and reading.column.name in rows:
            first = table.place(rows[reading.column.name][0])
            log.error(table.place(row), f"{reading.column.name} is set in {first} too. Keep one.")
        elif reading:
            rows[reading.column.name] = row, reading.unit
        elif guess := nearest(name, columns.by_name, 0.8):
            log.error(
                table.place(row), f"{shown(name)} is no setting. Did you mean {shown(guess)}?"
            )
        elif squash(name) != squash(READ_COLUMN):
            log.warn(
                table.place(row), f"{shown(name)} is no setting of xlcalc's, and has no effect."
            )
    chosen = {}
    for setting in settings:
        found = rows.get(setting.name)
        chosen[setting] = (
            _read(table, setting, *found) if found else Chosen(setting, setting.default)
        )
        if setting.name == "Hours per year":  # it comes first, as years in other settings need it
            table.context.hours_per_year = float(str(chosen[setting].value))
    return chosen


def _read(table: Table, setting: Setting, row: int, unit: Unit) -> Chosen:
    part, line = table.locate(row)
    at, column, log = part.at(line, part.slots["Value"]), setting.column, table.context.log
    place, value, field = part.grid.place(*at), part.grid.get(*at), None
    if column.is_numeric:
        rows, columns = np.array([at[0]]), np.array([at[1]])
        field = FieldReader(table.context, column, unit, part.grid, rows, columns).read()
        value = None if np.isnan(field.numbers[0]) else float(field.numbers[0])
    elif isinstance(value, Unreadable):
        log.error(place, f"{setting.name} {unreadable_message(value)}")
        value = None
    elif not (text := as_text(value)):
        value = None
    elif column.choices:
        if (choice := match_choice(text, column)) is None:
            log.error(place, choices_message(text, column))
        elif choice != value and at not in part.grid.formulas:
            part.grid.set(*at, choice)
        value = choice
    elif column.kind is Kind.TEXT:
        value = text
    return Chosen(setting, setting.default if value is None else value, row, field, unit, place)
