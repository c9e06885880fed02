"""The columns of `Scenarios`, and the cell that each of its rows means."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from xlcalc.inputs.headers import read_header, squash, unit_in_force
from xlcalc.inputs.load import Inputs
from xlcalc.inputs.names import name_key
from xlcalc.inputs.schema import BareRows, Column, Kind, Schema, Setting
from xlcalc.inputs.settings import SETTINGS
from xlcalc.inputs.table import Table
from xlcalc.inputs.units import NO_UNIT, Unit
from xlcalc.models.databases.table import DATABASES
from xlcalc.models.systems import SYSTEMS
from xlcalc.problems import did_you_mean, listing, shown

SCENARIOS = Schema(
    "Scenarios",
    (
        Column("Scenario", aliases=("Scenario name", "What if", "Name"), required=True),
        Column("Item", aliases=("Component", "Row"), required=True),
        Column("Column", aliases=("Field", "Input"), required=True),
        Column("Value", Kind.ANY, aliases=("New value",), required=True),
    ),
    aliases=("What if",),
    bare_rows=BareRows.RECORD,
)
STRUCTURE = SYSTEMS.by_name["Structure"]
SITE_AVAILABILITY = DATABASES.by_name["Site availability"]
_MOST_SUGGESTIONS = 20


@dataclass(frozen=True)
class Target:
    """What a row of Scenarios changes: a setting, or a cell of a table, or a system's Structure.

    A bare Value is in `unit`: the one that Column names, or else that of the table's header.
    """

    column: Column
    unit: Unit = NO_UNIT
    setting: Setting | None = None
    table: Table | None = None
    row: int = -1


def _labels(schema: Schema) -> list[str]:
    """The columns that tell rows apart, in the order in which an Item may name them."""
    texts = [c for c in schema.columns if c.kind is Kind.TEXT and not (c.names_model or c.choices)]
    required = [column.name for column in texts if column.required]
    names = [schema.scope, *schema.key_columns, *required, *schema.named_after, "Site", "Server"]
    return [name for name in dict.fromkeys(names) if name in schema.by_name]


class Finder:
    """An Item is a row's name, or labels joined by `/`: `Paris/Router`, `Catalog/UPS`, or for a
    row of Markov, `Pair/Both/One`."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.own = inputs, inputs.table(SCENARIOS)
        schemas = dict.fromkeys(part.schema for part in inputs.parts)
        self.tables = [inputs.table(s) for s in schemas if s not in (SCENARIOS, SETTINGS)]
        self._suggestions = 0

    def find(self, row: int) -> Target | None:
        """None, and an error, if the row does not mean just one cell. Adds a missing column."""
        item, header = self.own.texts("Item")[row], self.own.texts("Column")[row]
        if not (item and header):
            return None
        if squash(item).rstrip("s") == "setting":
            return self._setting(row, header, "Column")
        if squash(header) == "value":
            return self._setting(row, item, "Item")
        if (reading := read_header(header, SYSTEMS, "", ())) and reading.column is STRUCTURE:
            return Target(STRUCTURE)  # a system need not have a row
        named = self._named(item)
        if (
            reading := read_header(header, DATABASES, "", ())
        ) and reading.column is SITE_AVAILABILITY:
            named = self._by_site(item, named)
        fitting = [(t, at, r) for t, at in named if (r := read_header(header, t.schema, "", ()))]
        if len(fitting) != 1:
            self._report(row, named, [(table, at) for table, at, _ in fitting])
            return None
        table, at, reading = fitting[0]
        column, part = reading.column, table.locate(at)[0]
        if column.name not in part.slots and column.is_numeric:
            part.add_column(column.name)
            message = f"a blank column {column.name} was added, as a scenario changes it."
            self.inputs.log.note(part.grid.place(), message)
        stated = part.units.get(column.name, NO_UNIT) if reading.unit == NO_UNIT else reading.unit
        return Target(column, unit_in_force(column, stated), table=table, row=at)

    def _by_site(self, item: str, named: list[tuple[Table, int]]) -> list[tuple[Table, int]]:
        """A site's figure is on its first row that has one, whichever of its rows is named."""
        table, firsts = self.inputs.table(DATABASES), dict[str, int]()
        sites, figures = list(map(name_key, table.texts("Site"))), table.texts("Site availability")
        for row in sorted(range(len(table)), key=lambda row: not figures[row]):
            firsts.setdefault(sites[row], row)
        if name_key(item) in firsts:
            return [(table, firsts[name_key(item)])]
        return list(dict.fromkeys((t, firsts[sites[at]] if t is table else at) for t, at in named))

    def _setting(self, row: int, name: str, where: str) -> Target | None:
        settings = {setting.name: setting for setting in self.inputs.settings}
        schema = Schema("", tuple(setting.column for setting in settings.values()))
        if not (reading := read_header(name, schema, "", ())):
            hint = did_you_mean(name, settings) or " See the sheet Settings."
            self.inputs.log.error(self.own.place(row, where), f"{shown(name)} is no setting.{hint}")
            return None
        setting = settings[reading.column.name]
        unit = self.inputs.settings[setting].unit if reading.unit == NO_UNIT else reading.unit
        return Target(setting.column, unit, setting)

    @cached_property
    def _by_label(self) -> dict[str, list[tuple[Table, int]]]:
        """The rows under each label that ends an Item: one pass, however many scenarios."""
        items = set(map(name_key, self.own.texts("Item")))
        wanted = items | {end.strip() for item in items for end in _ends(item)}
        found = defaultdict[str, list[tuple[Table, int]]](list)
        for table in self.tables:
            columns = [table.texts(name) for name in _labels(table.schema) if table.has(name)]
            for texts in [table.names(), *columns] if table.schema.named_after else columns:
                hits = {text for text in set(texts) if name_key(text) in wanted}
                for row in [row for row, text in enumerate(texts) if text in hits] if hits else ():
                    found[name_key(texts[row])].append((table, row))
        return found

    @cached_property
    def _names(self) -> dict[Table, list[str]]:
        return {table: table.names() for table in self.tables}

    def _named(self, item: str) -> list[tuple[Table, int]]:
        key = name_key(item)
        rows = [row for end in _ends(key) for row in self._by_label.get(end.strip(), [])]
        rows = list(dict.fromkeys(rows))
        whole = [(table, row) for table, row in rows if name_key(self._names[table][row]) == key]
        return whole or [(table, row) for table, row in rows if self._is_path(key, table, row)]

    def _is_path(self, key: str, table: Table, row: int) -> bool:
        """The key is some of the row's labels, in order; its System alone does not name it."""
        schema, rest = table.schema, "/".join(piece.strip() for piece in key.split("/")) + "/"
        labels = [table.texts(name)[row] for name in _labels(schema) if table.has(name)]
        if "/" not in key:
            return any(
                name_key(table.texts(n)[row]) == key
                for n in ("Name", "Place")
                if n in schema.by_name
            )
        scope = labels[:1] if table.has(schema.scope) else []  # it may come last: DB1/London
        for label in [schema.name, *labels, self._names[table][row], *scope]:
            rest = rest.removeprefix(name_key(label) + "/")
        return not rest

    def _report(
        self, row: int, named: list[tuple[Table, int]], fitting: list[tuple[Table, int]]
    ) -> None:
        log, (item, header) = self.inputs.log, (self.own.texts(n)[row] for n in ("Item", "Column"))
        if fitting:
            paths = [shown(self._path(table, at)) for table, at in fitting[:8]]
            remedy = "Say which." if len(set(paths)) == len(paths) else "Give the rows other names."
            message = f"{shown(item)} could be {listing(paths + [''] * len(fitting[8:]))}. {remedy}"
            log.error(self.own.place(row, "Item"), message)
        elif named:
            schema = named[0][0].schema
            hint = did_you_mean(header, schema.by_name)
            hint = hint or f" It has {listing(list(schema.by_name), 30)}."
            message = f"{schema.name} has no column {shown(header)}.{hint}"
            log.error(self.own.place(row, "Column"), message)
        else:
            self._suggestions += 1
            names = (name for names in self._names.values() for name in names)
            hint = did_you_mean(item, names) if self._suggestions <= _MOST_SUGGESTIONS else ""
            hint = hint or " A scenario changes rows that exist: add one for it."
            log.error(self.own.place(row, "Item"), f"no row is named {shown(item)}.{hint}")

    def _path(self, table: Table, row: int) -> str:
        names = [name for name in _labels(table.schema) if name not in table.schema.keys[1:]]
        labels = [table.texts(name)[row] for name in names if table.has(name)]
        own = [label for label in labels if label] or [self._names[table][row]]
        return "/".join([table.schema.name, *own])


def _ends(key: str) -> Iterator[str]:
    """The key, and what follows each `/` in it: a label may itself hold one."""
    yield key
    yield from (key[at + 1 :] for at, letter in enumerate(key) if letter == "/")
