"""Files in, tables out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from xlcalc import progress
from xlcalc.inputs import numerals
from xlcalc.inputs.fields import Context
from xlcalc.inputs.files import read_file, read_frame
from xlcalc.inputs.headers import EXACT, Rename, read_header, squash
from xlcalc.inputs.layout import Part, find_table, settle_columns
from xlcalc.inputs.names import as_text, name_key
from xlcalc.inputs.overrides import apply_override
from xlcalc.inputs.previous import claim_result_slots, clear_previous, clear_typed
from xlcalc.inputs.records import find_records
from xlcalc.inputs.schema import BareRows, Schema, Setting
from xlcalc.inputs.settings import SETTINGS, Chosen, complete, kept_renames, read_settings
from xlcalc.inputs.table import Table
from xlcalc.problems import NOWHERE, InputError, Log, Place, did_you_mean, listing, shown
from xlcalc.sheets.grid import Grid, Unreadable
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
    # Computes the formulas of a workbook that was saved without their results.
    recalculate: Callable[[Source, Sequence[tuple[Grid, int, int]]], None] | None = None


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
    renames = _find_tables(inputs, schemas, settings)
    log.stop_on_errors()
    _compute_unsaved_formulas(inputs)
    _find_records(inputs, schemas)
    if not any(part.lines for part in inputs.parts if part.schema is not SETTINGS):
        log.error(inputs.parts[0].grid.place(), "has a header, but no rows with figures. Add some.")
    table = inputs.ensure(SETTINGS, list(SETTINGS.by_name))
    present = {part.schema.name for part in inputs.parts}
    present |= {f"{part.schema.name}.{name}" for part in inputs.parts for name in part.slots}
    complete(table, settings, present, renames)
    for target, value in options.overrides.items():
        apply_override(target, value, inputs.parts, log)
    for part in inputs.parts:
        inputs.context.sheet_marks[part.grid] = _decimal_marks(part)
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


def _find_tables(
    inputs: Inputs, schemas: Sequence[Schema], settings: Sequence[Setting]
) -> list[Rename]:
    """Fill `inputs.parts`. Returns the renames in force."""
    log, options = inputs.log, inputs.options
    grids = [grid for grid in inputs.grids if not grid.generated]
    previous = {grid: clear_previous(grid) for grid in grids}
    own = {
        g: p for g in grids if (p := find_table(g, [SETTINGS], ())) and _holds_settings(p, settings)
    }
    kept = []
    for settings_part in own.values():
        settle_columns(settings_part, Log())
        if not SETTINGS.lacks(set(settings_part.slots)):
            find_records(settings_part, schemas, set(), Log())
            kept += kept_renames(Table(SETTINGS, [settings_part], inputs.context))
    renames = [*options.renames, *kept]
    others = [schema for schema in schemas if schema is not SETTINGS]
    found = {grid: own.get(grid) or find_table(grid, others, renames) for grid in grids}
    for grid, part in found.items():
        if part and (doubt := _doubt(inputs, part, list(filter(None, found.values())))):
            log.warn(
                grid.place(), f"was not read: {doubt}. To have it read, name it {part.schema.name}."
            )
        elif part:
            claim_result_slots(part, previous[grid])
            settle_columns(part, log)
            inputs.parts.append(part)
        elif grid.last_row() >= 0:
            log.warn(grid.place(), "was not read: it has no table that xlcalc knows.")
    _check_renames(inputs, schemas)
    if not any(part.schema is not SETTINGS for part in inputs.parts):
        sheets = listing([str(grid.place()) for grid in grids])
        log.error(
            NOWHERE,
            f"no table was found in {sheets or 'the input'}. A table has a header row like Name, "
            "MTBF, MTTR. `xlcalc new` writes an example, and --map reads headers of your own.",
        )
    return list(options.renames)


def _holds_settings(part: Part, settings: Sequence[Setting]) -> bool:
    """Many a sheet has `Name` and `Value`; ours has our header, or one of our settings."""
    if any(r.rank == EXACT and r.column.name == "Setting" for r in part.candidates.values()):
        return True
    names = {squash(setting.name) for setting in settings}
    cells = (value for column in part.grid.columns.values() for value in column.values())
    return part.by_name and any(squash(as_text(value)) in names for value in cells)


def _doubt(inputs: Inputs, part: Part, parts: Sequence[Part]) -> str:
    """Why a sheet that only its headers recommend is more likely the user's own."""
    grid = part.grid
    if part.by_name or part.schema is SETTINGS:
        return ""
    if any(s.file == grid.file and grid.name in s.hidden_sheets for s in inputs.sources):
        return f"it looks like a {part.schema.name} table, but is hidden"
    has_figures = any(reading.column.is_numeric for reading in part.candidates.values())
    guessed = any(reading.rank > EXACT for reading in part.candidates.values())
    named = any(p.by_name and p.schema is part.schema and p.grid.file == grid.file for p in parts)
    if named and guessed and not has_figures and not grid.house_cells:
        return f"it has no figures, and the file has a {part.schema.name} sheet"
    return ""


def _check_renames(inputs: Inputs, schemas: Sequence[Schema]) -> None:
    texts = [(part.grid.name, title) for part in inputs.parts for title in part.titles.values()]
    for rename in inputs.options.renames:
        if rename.ours and not any(read_header(rename.ours, schema, "", ()) for schema in schemas):
            hint = did_you_mean(
                rename.ours, (name for schema in schemas for name in schema.by_name)
            )
            inputs.log.error(
                NOWHERE, f'--map "{rename}": xlcalc has no column {shown(rename.ours)}.{hint}'
            )
        elif not any(rename.applies(sheet, title) for sheet, title in texts):
            hint = did_you_mean(rename.theirs, (title for _, title in texts))
            inputs.log.error(
                NOWHERE, f'--map "{rename}": no table has a header {shown(rename.theirs)}.{hint}'
            )


def _compute_unsaved_formulas(inputs: Inputs) -> None:
    """openpyxl saves our output without the results of the user's formulas in it."""
    base, recalculate = inputs.base, inputs.options.recalculate
    if base is None or base.format_version is None or recalculate is None:
        return
    cells = [
        (part.grid, *at)
        for part in inputs.parts
        for at in part.grid.formulas
        if part.grid.in_base
        and part.grid.get(*at) == Unreadable()
        and part.at(*at)[1] in part.slots.values()
    ]
    if cells:
        recalculate(base, cells)
        places = [str(Place("", grid.name, grid.place(*at).cell)) for grid, *at in cells]
        message = f"formulas saved without a result were computed by IronCalc: {listing(places)}."
        inputs.log.warn(Place(base.file), message)


def _find_records(inputs: Inputs, schemas: Sequence[Schema]) -> None:
    models: set[str] = set()
    for part in sorted(inputs.parts, key=lambda part: part.schema.bare_rows is BareRows.IF_USED):
        clear_typed(part, inputs.log)
        find_records(part, schemas, models, inputs.log)
        table = Table(part.schema, [part], inputs.context)
        for column in part.schema.columns:
            if column.names_model:
                models.update(map(name_key, set(map(as_text, table.values(column.name)))))


def _decimal_marks(part: Part) -> set[str]:
    """What the table's other numbers say of its decimal mark."""
    table = Table(part.schema, [part], Context(Log()))
    numeric = [name for name in part.slots if part.schema.by_name[name].is_numeric]
    texts = {value for name in numeric for value in table.values(name) if type(value) is str}
    found = (_NUMERAL.search(text) for text in texts if "." in text or "," in text)
    return numerals.decimal_marks(match[0].rstrip(".,") for match in found if match)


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
