"""A worksheet's XML, taken apart so that each cell can be read or put back as it was.

The cells are cut out with patterns, which is several times faster than building a tree. That is
safe only for XML as spreadsheet programs write it, so anything else goes through lxml first.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.sax.saxutils import quoteattr

from lxml import etree

from xlcalc.formula.address import Box, cell_name, column_number
from xlcalc.xlsx import markup
from xlcalc.xlsx.markup import DamagedError, Element

_OPENING = re.compile(rb"<sheetData(?: xmlns=\"[^\"]*\")?\s*(/?)>")
_CLOSING = b"</sheetData>"
_UNUSUAL = re.compile(rb"<(?:[!?]|(?:c|row)(?! r=\")[\s/>])")
_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.(?!utf-8)", re.IGNORECASE)
_ROW = re.compile(r'<row r="(\d+)"([^>]*?)/?>')
_CELL = r'<c r="{}([A-Z]{{1,3}})(\d+)"([^>/]*)(?:/>|>([^<]*(?:<(?!/c>)[^<]*)*)</c>)'
_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_PIECE = 1 << 22

# A cell: its attributes other than the address, and what stands between its tags.
RawCell = tuple[str, str]


@lru_cache(maxsize=1 << 14)
def attributes(text: str) -> dict[str, str]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(text)}


def attribute_text(values: dict[str, str]) -> str:
    return "".join(f' {name}="{value}"' for name, value in values.items())


@dataclass
class SheetXml:
    root: Element  # everything but the rows
    rows: dict[int, str] = field(default_factory=dict)  # each row's other attributes
    cells: dict[int, dict[int, RawCell]] = field(default_factory=dict)  # by column, then row

    @classmethod
    def empty(cls) -> "SheetXml":
        text = f'<worksheet xmlns="{markup.MAIN}" xmlns:r="{markup.RELATION}"><sheetData/>'
        return cls(markup.parse(text.encode() + b"</worksheet>"))


class SheetText:
    """A worksheet part, split into its frame and the text of its rows."""

    def __init__(self, data: bytes) -> None:
        opening = _OPENING.search(data)
        end = data.rfind(_CLOSING)
        if (
            opening is None
            or end < 0
            or _OTHER_ENCODING.search(data, 0, 100)
            or _UNUSUAL.search(data, opening.end(), end)
        ):
            self.root = markup.parse(data)
            self._data = _plain_rows(self.root)
            self._start, self._end = 0, len(self._data)
        else:
            frame = data[: opening.start()] + b"<sheetData/>" + data[end + len(_CLOSING) :]
            self.root = markup.parse(frame)
            self._data, self._start, self._end = data, opening.end(), end

    def head(self) -> SheetXml:
        """The first rows only."""
        return self._parse([next(self._pieces(1 << 17), "")], "")

    def whole(self, skip_styles: Collection[int] = (), columns: Collection[str] = ()) -> SheetXml:
        """All cells but those in `skip_styles`; with `columns`, only formulas there are skipped."""
        skip = rf'\d+"[^>]*? s="(?:{"|".join(map(str, skip_styles))})"'
        skip = f"(?:{'|'.join(columns)}){skip}[^>]*><f" if columns else "[A-Z]+" + skip
        return self._parse(self._pieces(_PIECE), f"(?!{skip})" if skip_styles else "")

    def _pieces(self, size: int) -> Iterator[str]:
        start = self._start
        while start < self._end:
            end = self._data.find(b"<row ", start + size, self._end)
            end = self._end if end < 0 else end
            try:
                yield self._data[start:end].decode()
            except UnicodeDecodeError:
                raise DamagedError("a sheet holds bytes that are not text") from None
            start = end

    def _parse(self, pieces: Iterator[str] | list[str], skip: str) -> SheetXml:
        sheet = SheetXml(self.root)
        pattern = re.compile(_CELL.format(skip))
        columns: dict[str, dict[int, RawCell]] = {}
        same: dict[str, str] = {}  # one copy of each set of attributes
        for text in pieces:
            rows = {}
            for number, rest in _ROW.findall(text):
                rows[number] = row = int(number) - 1
                sheet.rows[row] = same.setdefault(rest, rest)
            found = pattern.findall(text)
            if not skip and len(found) != text.count("<c r="):
                raise DamagedError("a sheet holds broken cells")
            for letters, number, rest, body in found:
                if letters not in columns:
                    columns[letters] = {}
                row = rows.get(number) or int(number) - 1
                columns[letters][row] = (same.setdefault(rest, rest), body)
        sheet.cells = {column_number(letters): cells for letters, cells in columns.items()}
        return sheet


def plain_content(parent: Element) -> str:
    """An element's children as text, with no namespace prefixes."""
    for element in parent.iterdescendants(etree.Element):
        element.tag = markup.local_name(element)
    texts = (etree.tostring(child, encoding="unicode", with_tail=False) for child in parent)
    return re.sub(r' xmlns(:\w+)?="[^"]*"(?=[^<>]*>)', "", "".join(texts))


def _plain_rows(root: Element) -> bytes:
    """Take the rows out of a tree, as text in which every row and cell has its address first."""

    def others(element: Element) -> str:
        kept = ((str(key), str(value)) for key, value in element.items())
        return "".join(f" {k}={quoteattr(v)}" for k, v in kept if k != "r" and "}" not in k)

    data = markup.find(root, "sheetData")
    if data is None:
        raise DamagedError("a sheet has no cells part")
    pieces, row = [], -1
    for line in markup.children(data, "row"):
        row, column = int(line.get("r") or row + 2) - 1, -1
        pieces.append(f'<row r="{row + 1}"{others(line)}>')
        for cell in markup.children(line, "c"):
            column = Box.parse(name).left if (name := cell.get("r")) else column + 1
            pieces.append(
                f'<c r="{cell_name(row, column)}"{others(cell)}>{plain_content(cell)}</c>'
            )
        pieces.append("</row>")
    data.clear()
    return "".join(pieces).encode()
