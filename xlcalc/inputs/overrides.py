"""`--set ITEM.COLUMN=VALUE`: a change typed into the cell before the table is read."""

import re
from collections.abc import Sequence

from xlcalc.inputs.headers import read_header, squash
from xlcalc.inputs.layout import Part
from xlcalc.inputs.names import as_text, name_key
from xlcalc.inputs.schema import Kind
from xlcalc.inputs.settings import SETTINGS
from xlcalc.inputs.units import Unit
from xlcalc.problems import NOWHERE, Log, did_you_mean, listing, shown

_PLAIN = re.compile(r"\d{1,15}(\.\d+)?")
_TYPED_ALIKE = (Kind.HOURS, Kind.RATE)


def _texts(part: Part, name: str) -> list[str]:
    if name not in part.slots:
        return [""] * len(part.lines)
    return list(map(as_text, part.values(name)))


def _items(part: Part) -> list[tuple[str, int]]:
    """Each line under its name, and under `System/Name` too."""
    names = part.schema.row_names(lambda name: _texts(part, name))
    found = list(zip(names, part.lines, strict=True))
    systems = _texts(part, part.schema.scope)
    return found + [
        (f"{s}/{name}", line) for s, (name, line) in zip(systems, found, strict=True) if s
    ]


def parse_override(text: str) -> tuple[str, str] | None:
    """The value follows the first `=` after a name; a name may itself begin with one."""
    found = re.fullmatch(r"(.+?\.[^.=]+|[^=]+)=(.*)", text, re.DOTALL)
    return (found[1].strip(), found[2].strip()) if found else None


def apply_override(target: str, value: float | str, parts: Sequence[Part], log: Log) -> None:
    said = f'--set "{target}={value}"'
    item, _, header = target.rpartition(".")
    if squash(item) in ("", squash(SETTINGS.name)):
        item, header = header, "Value"
    items = [(name, part, line) for part in parts for name, line in _items(part)]
    named = [(part, line) for name, part, line in items if name_key(name) == name_key(item)]
    if not named:
        hint = did_you_mean(item, (name for name, _, _ in items))
        log.error(
            NOWHERE, f"{said}: no row is named {shown(item)}.{hint} The form is ITEM.COLUMN=VALUE."
        )
        return
    fitting = [(p, line, r) for p, line in named if (r := read_header(header, p.schema, "", ()))]
    if not fitting:
        schema = named[0][0].schema
        hint = (
            did_you_mean(header, schema.by_name) or f" It has {listing(list(schema.by_name), 30)}."
        )
        log.error(NOWHERE, f"{said}: {schema.name} has no column {shown(header)}.{hint}")
        return
    if len(fitting) > 1:
        places = [str(part.place(line, min(part.slots.values()))) for part, line, _ in fitting]
        form = f"{fitting[0][0].schema.scope}/Name"
        log.error(NOWHERE, f"{said}: that could be {listing(places)}. Write it as {form}.")
        return
    part, line, reading = fitting[0]
    name = reading.column.name
    if name not in part.slots:
        part.add_column(name)
    if reading.unit != Unit() and reading.column.kind in _TYPED_ALIKE:
        value = f"{value} {reading.unit.name}"
    rows, columns = part.positions(name)
    at = int(rows[part.lines.index(line)]), int(columns[part.lines.index(line)])
    before = as_text(part.grid.get(*at))
    if isinstance(value, str):
        # A plain number means the same in any file, and is in the unit of the header.
        value = float(value) if reading.column.is_numeric and _PLAIN.fullmatch(value) else value
    part.grid.set(*at, None if value == "" else value if isinstance(value, str) else float(value))
    part.grid.formats.get(at[1], {}).pop(at[0], None)
    log.note(part.grid.place(*at), f"{said} replaced {shown(before) if before else 'a blank'}.")
