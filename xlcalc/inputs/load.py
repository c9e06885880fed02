"""Files in, tables out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from xlcalc import progress
from xlcalc.inputs import numerals
from xlcalc.inputs.fields import Context
from xlcalc.inputs.files import read_file, read_frame
from xlcalc.inputs.headers import Rename, read_header
from xlcalc.inputs.layout import Part, find_table
from xlcalc.inputs.names import as_text, name_key
from xlcalc.inputs.overrides import apply_override
from xlcalc.inputs.previous import clear_typed
from xlcalc.inputs.recognition import find_tables
from xlcalc.inputs.records import find_records
from xlcalc.inputs.schema import BareRows, Schema, Setting
from xlcalc.inputs.settings import SETTINGS, Chosen, complete, read_settings
from xlcalc.inputs.settling import review, settle_columns
from xlcalc.inputs.table import Table
from xlcalc.problems import InputError, Log, Place, listing
from xlcalc.sheets.grid import Grid, GridCell, Unreadable
from xlcalc.sheets.names import free_sheet_name
from xlcalc.xlsx.reader import Source

if TYPE_CHECKING:
    import pandas as pd

Origin: TypeAlias = "Path | tuple[str, pd.DataFrame]"

_NUMERAL = re.compile(numerals.NUMERAL)
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d{0,14}[1-9])?", re.ASCII)


@dataclass(frozen=True)
class Options:
    renames: Sequence[Rename] = ()
    overrides: Mapping[str, float | str] = field(default_factory=dict)
    keep_going: bool = False
    encoding: str = ""
    decimal_mark: str = ""
    # Computes some of a workbook's formulas, after some of its cells have changed.
    recalculate: Callable[[Source, Sequence[GridCell], Sequence[GridCell]], None] | None = None


class Inputs:
    """Everything that was read: the sheets, the tables on them, and the settings."""

    def __init__(self, options: Options, log: Log) -> None:
        self.options, self.log = options, log
        self.context = Context(log, decimal_mark=options.decimal_mark)
        self.base: Source | None = None
        self.sources: list[Source] = []
        self.grids: list[Grid] = []
        self.parts: list[Part] = []
        self.settings: dict[Setting, Chosen] = {}
        self._tables: dict[Schema, Table] = {}

    def table(self, schema: Schema) -> Table:
        """The table of that kind, which is empty if no sheet holds one."""
        if schema not in self._tables:
            parts = [part for part in self.parts if part.schema is schema]
            self._tables[schema] = Table(schema, parts, self.context)
        return self._tables[schema]

    def sheet_names(self) -> list[str]:
        """The sheets of the output so far."""
        inherited = self.base.sheet_names if self.base else []
        return inherited + [grid.sheet for grid in self.grids if not grid.in_base]

    def ensure(self, schema: Schema, columns: Sequence[str]) -> Table:
        """The table, on a new sheet if there is none, to add lines to before it is read."""
        table = self.table(schema)
        if not table.parts:
            grid = Grid.of_rows("", free_sheet_name(schema.name, self.sheet_names()), [columns])
            part = find_table(grid, [schema], ())
            assert part
            settle_columns(part, Log())
            self.grids.append(grid)
            self.parts.append(part)
            table.parts.append(part)
        return table


def load(
    origins: Sequence[Origin],
    schemas: Sequence[Schema],
    settings: Sequence[Setting],
    options: Options,
    log: Log,
) -> Inputs:
    inputs, schemas = Inputs(options, log), [*schemas, SETTINGS]
    for origin in origins:
        try:
            _open(inputs, origin, schemas)
        except InputError as error:
            log.errors += error.problems
    log.stop_on_errors()
    _name_sheets(inputs)
    hidden = {(source.file, name) for source in inputs.sources for name in source.hidden_sheets}
    inputs.parts = find_tables(inputs.grids, hidden, schemas, settings, options.renames, log)
    log.stop_on_errors()
    _compute_formulas(inputs, ())
    _find_records(inputs, schemas)
    if not any(part.lines for part in inputs.parts if part.schema is not SETTINGS):
        log.error(inputs.parts[0].grid.place(), "has a header, but no rows with figures. Add some.")
    table = inputs.ensure(SETTINGS, list(SETTINGS.by_name))
    present = {part.schema.name for part in inputs.parts}
    present |= {f"{part.schema.name}.{name}" for part in inputs.parts for name in part.slots}
    complete(table, settings, present, options.renames)
    for part in inputs.parts:
        inputs.context.sheet_marks[part.grid] = _decimal_marks(part)
    changed = [
        apply_override(*pair, inputs.parts, inputs.context) for pair in options.overrides.items()
    ]
    if changed:
        _compute_formulas(inputs, list(filter(None, changed)))
    inputs.settings = read_settings(table, settings)
    _type_plain_numbers(inputs)
    return inputs


def _open(inputs: Inputs, origin: Origin, schemas: Sequence[Schema]) -> None:
    if not isinstance(origin, Path):
        inputs.grids.append(read_frame(*origin))
        return

    def is_header(text: str) -> bool:
        return any(
            read_header(text.strip(), s, origin.stem, inputs.options.renames) for s in schemas
        )

    progress.report(f"Reading {origin.name}")
    grids, source = read_file(origin, inputs.options.encoding, is_header, inputs.log)
    inputs.sources += [source] if source else []
    if source and not source.is_strict and inputs.base is None:
        inputs.base, inputs.context.epoch = source, source.epoch
        for grid in grids:
            grid.in_base = True
    else:
        grids = [grid for grid in grids if not grid.generated]
        if not any(grid.separator for grid in grids):
            inputs.log.warn(
                Place(origin.name),
                "its cells are copied to the output as values, without its formulas, charts or "
                "styles. Those are kept for the first file that is an ordinary .xlsx or .xlsm.",
            )
    inputs.grids += grids


def _name_sheets(inputs: Inputs) -> None:
    taken = list(inputs.base.sheet_names) if inputs.base else []
    for grid in inputs.grids:
        if not grid.in_base:
            grid.title = free_sheet_name(grid.name, taken)
            taken.append(grid.title)


def _compute_formulas(inputs: Inputs, changed: Sequence[GridCell]) -> None:
    """Bring the user's formulas in input cells up to date: those that a --set may have changed,
    or those of an output of ours that openpyxl has saved without their results."""
    base, recalculate = inputs.base, inputs.options.recalculate
    if base is None or recalculate is None or not (changed or base.format_version):
        return
    cells = [
        (part.grid, *at)
        for part in inputs.parts
        for at in part.grid.formulas
        if part.grid.in_base and part.at(*at)[1] in part.slots.values()
        if changed or part.grid.get(*at) == Unreadable()
    ]
    if cells:
        recalculate(base, cells, [cell for cell in changed if cell[0].in_base])
        places = [str(Place("", grid.name, grid.place(*at).cell)) for grid, *at in cells]
        why = "for --set" if changed else "as they were saved without a result"
        inputs.log.warn(
            Place(base.file), f"IronCalc computed your formulas, {why}: {listing(places)}."
        )


def _find_records(inputs: Inputs, schemas: Sequence[Schema]) -> None:
    named: set[str] = set()
    last = (BareRows.IF_USED, BareRows.NAMED)
    for part in sorted(inputs.parts, key=lambda part: part.schema.bare_rows in last):
        clear_typed(part, inputs.log)
        find_records(part, schemas, named, inputs.log)
        review(part, inputs.log)
        for name in part.slots:
            if part.schema.by_name[name].names_model or name == "System":
                named.update(map(name_key, map(as_text, set(part.values(name)))))


def _decimal_marks(part: Part) -> set[str]:
    """What the table's other numbers say of its decimal mark."""
    table = Table(part.schema, [part], Context(Log()))
    numeric = [name for name in part.slots if part.schema.by_name[name].is_numeric]
    texts = {value for name in numeric for value in table.values(name) if type(value) is str}
    dotted = [text for text in texts if "." in text or "," in text]
    others = list(filterfalse(numerals.PLAIN.fullmatch, dotted))
    found = (match[0].rstrip(".,") for match in map(_NUMERAL.search, others) if match)
    return numerals.decimal_marks(found) | ({"."} if len(others) < len(dotted) else set())


def _type_plain_numbers(inputs: Inputs) -> None:
    """In the columns of a CSV file that we do not read, plain numbers become numbers."""
    parts = {part.grid: part for part in inputs.parts}
    for grid in (grid for grid in inputs.grids if grid.separator):
        part = parts.get(grid)
        if part and part.across:
            continue
        for column in grid.columns.keys() - (part.slots.values() if part else ()):
            cells = grid.columns[column]
            for row, text in cells.items():
                plain = isinstance(text, str) and len(text) < 17 and _PLAIN_NUMBER.fullmatch(text)
                if plain and (grid.separator == "," or "." not in plain[0]):
                    cells[row] = float(plain[0])
