"""Writes a sheet's rows: the user's cells as they were, and ours among them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from xlcalc import progress
from xlcalc.formula import printer
from xlcalc.formula.address import MAX_COLUMNS, Box, column_letters
from xlcalc.formula.expr import Array, Ints
from xlcalc.problems import InputError
from xlcalc.sheets import formats
from xlcalc.sheets.grid import Grid, Unreadable, Value
from xlcalc.sheets.page import Page
from xlcalc.sheets.style import Style
from xlcalc.xlsx import markup
from xlcalc.xlsx.sheetxml import RawCell, SheetXml, attribute_text, attributes
from xlcalc.xlsx.styles import Styles

MAX_TEXT = 32_767
_ROWS_AT_ONCE = 8192
# A cell sorts by row << _SHIFT | column + 1, between the tags of its row.
_SHIFT = 15
_NOTHING: RawCell = ("", "")


def _inline(text: str) -> str:
    keep = ' xml:space="preserve"' if text != text.strip() else ""
    return f"<is><t{keep}>{markup.escape(text[:MAX_TEXT])}</t></is>"


def _numbers(values: Array) -> list[str]:
    return list(map(repr, (values + 0.0).tolist()))  # adding 0 turns -0.0 into 0.0


class Rows:
    """Registers all styles when it is made, and produces the XML when it is iterated."""

    def __init__(self, page: Page, xml: SheetXml, styles: Styles, epoch: datetime) -> None:
        self.page, self.cells, self.styles, self.epoch = page, page.cells, styles, epoch
        self.xml = xml
        self.theirs = {column: dict(cells) for column, cells in xml.cells.items()}
        self._restyled = cache(self._restyle)
        self.ids = page.placed_ids()
        numbers = [styles.ours(style) for _, style in page.placed]
        self.style_of = np.repeat(numbers, [len(ids) for ids, _ in page.placed]).astype(int)
        if page.grid:
            self._apply_edits(page.grid)
        self._apply_styles()
        self._make_room()

    def extent(self) -> Box:
        used = {column: cells for column, cells in self.theirs.items() if cells}
        bottom = max([int(self.cells.row[self.ids].max(initial=0)), *map(max, used.values())])
        return Box(0, 0, bottom, max([int(self.cells.column[self.ids].max(initial=0)), *used]))

    def __iter__(self) -> Iterator[bytes]:
        rows = self.cells.row[self.ids]
        their_rows = {c: np.sort(np.fromiter(cells, int)) for c, cells in self.theirs.items()}
        row_tags = self._row_attributes()
        tagged = np.fromiter(row_tags, int)
        used = np.unique(np.concatenate([rows, tagged, *their_rows.values()]))
        for start in range(0, len(used), _ROWS_AT_ONCE):
            progress.report(f"Writing {self.page.name}", start / len(used))
            lines = used[start : start + _ROWS_AT_ONCE]
            low, high = lines[0], lines[-1] + 1
            keys = [lines << _SHIFT, (lines << _SHIFT) + MAX_COLUMNS + 1]
            texts = [f'<row r="{row + 1}"{row_tags.get(row, "")}>' for row in lines.tolist()]
            texts += ["</row>"] * len(lines)
            for column, filled in their_rows.items():
                here = filled[filled.searchsorted(low) : filled.searchsorted(high)]
                keys.append((here << _SHIFT) + column + 1)
                texts += self._their_xml(column, here.tolist())
            chosen = (rows >= low) & (rows < high)
            for ids, xml in self._our_xml(self.ids[chosen], self.style_of[chosen]):
                keys.append(self._keys(ids))
                texts += xml
            order = np.argsort(np.concatenate(keys), kind="stable")
            yield "".join(np.array(texts, object)[order].tolist()).encode()

    def _keys(self, ids: Ints) -> Ints:
        return (self.cells.row[ids].astype(np.int64) << _SHIFT) + self.cells.column[ids] + 1

    def _row_attributes(self) -> dict[int, str]:
        def without(text: str, *names: str) -> str:
            return attribute_text({k: v for k, v in attributes(text).items() if k not in names})

        tidy = {text: without(text, "spans") for text in set(self.xml.rows.values())}
        generated = self.page.grid is not None and self.page.grid.generated
        tags = (
            {} if generated else {r: tidy[text] for r, text in self.xml.rows.items() if tidy[text]}
        )
        for row, height in self.page.heights.items():
            old = tags.get(row, "")
            if float(attributes(old).get("ht", 0)) < height:
                tags[row] = (
                    without(old, "ht", "customHeight") + f' ht="{height:g}" customHeight="1"'
                )
        return tags

    def _apply_edits(self, grid: Grid) -> None:
        if box := grid.panel:
            for column, cells in self.theirs.items():
                for row in range(box.top, box.bottom + 1):
                    if grid.get(row, column) is None:
                        cells.pop(row, None)
        for row, column in grid.computed - grid.edited:
            if isinstance(value := grid.get(row, column), float):
                rest, body = self.theirs[column][row]
                rest = attribute_text({k: v for k, v in attributes(rest).items() if k != "t"})
                self.theirs[column][row] = (rest, f"{body.partition('<v')[0]}<v>{value!r}</v>")
        changed = grid.edited
        if not grid.in_base:
            changed = {(row, column) for column, cells in grid.columns.items() for row in cells}
        for row, column in sorted(changed):
            cells, value = self.theirs.setdefault(column, {}), grid.get(row, column)
            if value is None:
                cells.pop(row, None)
                continue
            if isinstance(value, str) and len(value) > MAX_TEXT:
                message = f"Excel holds {MAX_TEXT:,} characters in a cell, and this has more."
                raise InputError.at(grid.place(row, column), f"{message} Split it up.")
            kind, body, code = self._content(value)
            code = grid.formats.get(column, {}).get(row, code)
            style = attributes(cells.get(row, _NOTHING)[0]).get("s")
            rest = (f' s="{style}"' if style else "") + (f' t="{kind}"' if kind else "")
            cells[row] = (self._restyled(rest, Style(code), 0) if code else rest, body)

    def _content(self, value: Value) -> tuple[str, str, str]:
        """A value's type, its XML, and the number format it needs."""
        if isinstance(value, str):
            # The Text format keeps Excel from making a formula of it when the cell is edited.
            return "inlineStr", _inline(value), "@" if value.startswith("=") else ""
        if isinstance(value, bool):
            return "b", f"<v>{value:d}</v>", ""
        if isinstance(value, Unreadable):
            return "inlineStr", _inline(value.error), ""
        if isinstance(value, datetime):
            days = (value - self.epoch) / timedelta(days=1)
            return "", f"<v>{days!r}</v>", formats.DATE_TIME if days % 1 else formats.DATE
        return "", f"<v>{repr(value).removesuffix('.0')}</v>", ""

    def _restyle(self, rest: str, style: Style, inherited: int) -> str:
        found = attributes(rest)
        index = self.styles.over(int(found.get("s", inherited)), style)
        return attribute_text({"s": str(index)} | {k: v for k, v in found.items() if k != "s"})

    def _apply_styles(self) -> None:
        ranges = markup.children(self.xml.root, "cols", "col")
        for rows, columns, style in self.page.restyled:
            for column in np.unique(columns).tolist():
                inside = (
                    e for e in ranges if int(e.get("min", 0)) <= column + 1 <= int(e.get("max", 0))
                )
                inherited = next((int(e.get("style", 0)) for e in inside), 0)
                cells, made = self.theirs.setdefault(column, {}), dict[str, str]()
                for row in rows[columns == column].tolist():
                    rest, body = cells.get(row, _NOTHING)
                    if rest not in made:
                        made[rest] = self._restyled(rest, style, inherited)
                    cells[row] = (made[rest], body)

    def _make_room(self) -> None:
        """Move whatever a reader typed where one of our cells now goes to the end of its row."""
        rows, columns = self.cells.row[self.ids], self.cells.column[self.ids]
        spare = 0
        for column in sorted(self.theirs.keys() & set(np.unique(columns).tolist())):
            cells = self.theirs[column]
            for row in sorted(cells.keys() & set(rows[columns == column].tolist())):
                cell = cells.pop(row)
                if cell[1] and self.page.grid and self.page.grid.get(row, column) is not None:
                    free = spare = spare or min(self.extent().right + 2, MAX_COLUMNS - 1)
                    while row in self.theirs.setdefault(free, {}):
                        free += 1
                    self.theirs[free][row] = cell

    def _their_xml(self, column: int, rows: list[int]) -> list[str]:
        letters, cells = column_letters(column), self.theirs[column]
        return [
            f'<c r="{letters}{row + 1}"{rest}>{body}</c>'
            if body
            else f'<c r="{letters}{row + 1}"{rest}/>'
            for row, (rest, body) in zip(rows, map(cells.__getitem__, rows), strict=True)
        ]

    def _our_xml(self, ids: Ints, styles: Ints) -> Iterator[tuple[Ints, list[str]]]:
        cells = self.cells
        batches = np.where(cells.is_formula[ids], cells.batch_of[ids], -1)
        order = np.argsort(batches, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(batches[order])) + 1):
            if not len(group):
                continue
            if batches[group[0]] < 0:
                yield ids[group], self._values(ids[group], styles[group])
                continue
            batch = cells.batches[batches[group[0]]]
            for rows, texts in printer.formulas(cells, batch, ids[group], markup.escape):
                yield ids[group[rows]], self._formulas(ids[group[rows]], styles[group[rows]], texts)

    def _where(self, ids: Ints, styles: Ints) -> tuple[list[str], list[int], list[int]]:
        letters = list(map(column_letters, self.cells.column[ids].tolist()))
        return letters, (self.cells.row[ids] + 1).tolist(), styles.tolist()

    def _values(self, ids: Ints, styles: Ints) -> list[str]:
        def rest(value: float | str | None) -> str:
            if isinstance(value, str) and value:
                return f' t="inlineStr">{_inline(value)}</c>'
            return "/>" if value is None or value == "" else f"><v>{value!r}</v></c>"

        rests = map(rest, self.cells.values.tolist(ids))
        parts = zip(*self._where(ids, styles), rests, strict=True)
        return [f'<c r="{letters}{row}" s="{style}"{end}' for letters, row, style, end in parts]

    def _formulas(self, ids: Ints, styles: Ints, texts: list[str]) -> list[str]:
        values = self.cells.values
        results, kinds = _numbers(values.numbers[ids]), [""] * len(ids)
        escape = cache(markup.escape)
        textual = np.flatnonzero(values.has_text[ids])
        for at, text in zip(textual.tolist(), values.texts[ids[textual]].tolist(), strict=True):
            results[at], kinds[at] = escape(text), ' t="str"'
        parts = zip(*self._where(ids, styles), kinds, texts, results, strict=True)
        return [
            f'<c r="{letters}{row}" s="{style}"{kind}><f>{text}</f><v>{result}</v></c>'
            for letters, row, style, kind, text, result in parts
        ]
