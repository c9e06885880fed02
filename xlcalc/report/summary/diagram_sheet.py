"""The Block diagram sheet. It is drawn with cells and borders, which every program keeps."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.address import Box
from xlcalc.formula.expr import Ref
from xlcalc.models.weak_points import WeakPoints
from xlcalc.problems import listing
from xlcalc.report.book import FIRST_ROW, FRONT, Book
from xlcalc.report.summary import words
from xlcalc.report.summary.diagram_layout import BOX, Shape, Sketch, fitted, lines
from xlcalc.report.summary.drawing import ATTENTION, CAPTION, keep_together
from xlcalc.report.summary.subjects import MINUTES
from xlcalc.sheets import style
from xlcalc.sheets.page import Page
from xlcalc.sheets.style import Style
from xlcalc.solvers.diagram import UP
from xlcalc.solvers.logic import Gate

MOST_SYSTEMS, MOST_BOXES = 20, 60
_LINE = 68  # columns
_LANE = (13, 21, 7, 14)  # heights: a caption, the name above and below the wire, the figures
_PAGE_HEIGHT = 760  # points, before the sheet is shrunk to the paper's width
_SHARED = "◆ "
_BOX = Style(size=9, align="center", valign="center", wrap=True, border_color=style.NAVY)


def draw_diagrams(book: Book, blocks: Sequence[int]) -> Page | None:
    """The first few blocks, and after them those that their diagrams show as one box."""
    model, drawn = book.model, list(blocks[:MOST_SYSTEMS])
    nodes, logic = model.blocks.nodes, model.logic
    under = set(logic.below(nodes[block] for block in drawn))
    block_at = {node: block for block, node in enumerate(nodes) if node in under}
    names = {node: model.blocks.names[block] for node, block in block_at.items()}
    systems = {n for n, block in block_at.items() if model.blocks.group_of(block).kind == "system"}
    shapes: dict[int, Shape | None] = {}
    for block in drawn:
        shape = shapes[block] = fitted(logic, nodes[block], names, systems, MOST_BOXES)
        for box in shape.boxes() if shape else ():
            inner = block_at[box.node] if logic.gates[box.node] is Gate.SAME else block
            if inner not in drawn and len(drawn) < 2 * MOST_SYSTEMS:
                drawn.append(inner)
    if not any(s and (s.parts or logic.gates[s.node] is Gate.DIAGRAM) for s in shapes.values()):
        return None
    return _Sheet(book, block_at, names).draw(shapes, len(blocks))


class _Sheet:
    def __init__(self, book: Book, block_at: dict[int, int], names: dict[int, str]) -> None:
        self.book, self.model, self.cells = book, book.model, book.cells
        self.logic, self.block_at, self.names = book.model.logic, block_at, names
        self.borders = defaultdict[tuple[int, int], str](str)
        self.looks: dict[tuple[int, int], Style] = {}
        self.texts: dict[tuple[int, int], str] = {}
        self.boxes: dict[tuple[int, int], int] = {}  # each box's node, by the cell for its figures
        self.prefix = ""  # within Paris, "Paris/Router" is just the router
        self.row, self.right = FIRST_ROW + 1, _LINE

    def draw(self, shapes: dict[int, Shape | None], in_all: int) -> Page:
        page = self.page = self.book.new_page("Block diagram", "Block diagram", FRONT, _LINE)
        legend = (
            "A system works while a path of working boxes leads from left to right. Each box shows "
            f"its own downtime a year. {_SHARED}marks a shared part: it fails in all its places "
            "at once."
        )
        page.put(FIRST_ROW - 1, 0, legend, CAPTION)
        if in_all > MOST_SYSTEMS:
            page.put(FIRST_ROW, 0, f"These are the first {MOST_SYSTEMS} of {in_all:,}.", CAPTION)
        minutes = self.model.figures(MINUTES)[list(shapes)]
        names = np.array([self.model.blocks.names[block] for block in shapes], object)
        titles = self.cells.compute(
            fn.concat(
                names, fn.if_error(fn.concat(": down ", words.duration(minutes), " a year"), "")
            )
        )
        for at, shape in enumerate(shapes.values()):
            self.prefix = f"{names[at]}/"
            top = self.row
            page.put(top, 0, titles[at], style.HEADING)
            self.row += 1
            if shape:
                self._diagram(replace(shape, names=shape.names[1:]))
            else:
                page.put(self.row, 0, f"Not drawn: it has more than {MOST_BOXES} boxes.", CAPTION)
                self.row += 1
            self.row += 1
            keep_together(page, top, self.row, _PAGE_HEIGHT)
        self._fill()
        page.widths |= dict.fromkeys(range(self.right + 2), 2.9)
        page.print_area = Box(0, 0, self.row, self.right + 1)
        return page

    def _parts_of(self, node: int) -> list[int]:
        return [n for n in self.logic.below([node]) if self.logic.gates[n] is Gate.PART]

    def _diagram(self, shape: Shape) -> None:
        inside = {box.node: self._parts_of(box.node) for box in shape.boxes()}
        uses = Counter(part for box in shape.boxes() for part in inside[box.node])
        broken = lines(shape, _LINE - 2)
        for number, line in enumerate(broken):
            sketch = Sketch()
            sketch.add(line, 0, 1)
            self._wire(sketch)
            self._caption(sketch)
            for lane, left, box in sketch.boxes:
                shared = any(uses[part] > 1 for part in inside[box.node])
                self._box(self._top(lane) + 1, left, box, shared)
            ends = (0, "…" if number else "●"), (line.width + 1, "●" if line is broken[-1] else "…")
            for column, mark in ends:
                self._merged(
                    Box(self.row + 1, column, self.row + 3, column),
                    mark,
                    replace(_BOX, color=style.NAVY, wrap=False),
                )
            self.page.heights |= dict(enumerate(_LANE * line.lanes, self.row))
            self.row, self.right = self._top(line.lanes), max(self.right, line.width + 1)
        for node in (node for node in inside if self.logic.gates[node] is Gate.DIAGRAM):
            names = [_SHARED * (uses[part] > 1) + self._label(part) for part in inside[node]]
            self.page.put(self.row, 1, f"The network has {listing(names, 10)}.", CAPTION)
            self.row += 1

    def _top(self, lane: int) -> int:
        return self.row + lane * len(_LANE)

    def _wire(self, sketch: Sketch) -> None:
        for lane, column in sketch.wires:
            self.borders[self._top(lane) + 1, column] += "b"
        for first, last, column in sketch.rails:
            for row in range(self._top(first) + 2, self._top(last) + 2):
                self.borders[row, column] += "l"

    def _caption(self, sketch: Sketch) -> None:
        """Above a group: the block that it is, and how many of its branches are needed."""
        captions = defaultdict[tuple[int, int], list[str]](list)
        for lane, left, group in sketch.groups:
            labels = {self._label(box.node) for box in group.boxes()}
            said = [f"{group.needed} of {len(group.parts)} needed"] * (group.needed > 1)
            said += [name for name in group.names if name not in labels]
            first = min(column for at, column, _ in sketch.boxes if at == lane and column >= left)
            captions[self._top(lane), first] += said
        for at, said in captions.items():
            if said:
                self.texts[at], self.looks[at] = " · ".join(said), replace(CAPTION, italic=True)

    def _label(self, node: int) -> str:
        gate = self.logic.gates[node]
        if gate is Gate.PART:
            return self.model.solution.part_names[self.logic.details[node]].removeprefix(
                self.prefix
            )
        if gate is Gate.CONSTANT:
            return "Always works" if node == UP else "Never works"
        return self.names.get(node, "Any path through the network")

    def _box(self, top: int, left: int, box: Shape, shared: bool) -> None:
        right, bottom = left + BOX - 1, top + 2
        look = replace(_BOX, fill=ATTENTION if shared else style.PALE)
        name = _SHARED * shared + self._label(box.node)
        self._merged(Box(top, left, top + 1, right), name, replace(look, bold=True))
        self._merged(Box(bottom, left, bottom, right), "", replace(look, size=8, wrap=False))
        for column in range(left, right + 1):
            self.borders[top, column] += "t"
            self.borders[bottom, column] += "b"
        for row in range(top, bottom + 1):
            self.borders[row, left] += "l"
            self.borders[row, right] += "r"
        # Programs take a merged cell's borders from its first cell.
        self.borders[top, left] += "r"
        self.borders[bottom, left] += "r"
        self.boxes[bottom, left] = box.node

    def _merged(self, area: Box, text: str, look: Style) -> None:
        self.page.merges.append(area)
        self.texts[area.top, area.left] = text
        for row in range(area.top, area.bottom + 1):
            self.looks |= {(row, column): look for column in range(area.left, area.right + 1)}

    def _figures(self) -> dict[tuple[int, int], int]:
        """The cell under each box's name: its units and its downtime."""
        model, logic = self.model, self.logic
        parts = {
            at: logic.details[n] for at, n in self.boxes.items() if logic.gates[n] is Gate.PART
        }
        blocks = {at: self.block_at[n] for at, n in self.boxes.items() if n in self.block_at}
        blocks = {at: block for at, block in blocks.items() if at not in parts}
        found: dict[tuple[int, int], int] = {}
        if blocks:
            down = words.duration(model.figures(MINUTES)[list(blocks.values())])
            found |= zip(blocks, self.cells.compute(down).ids.tolist(), strict=True)
        if parts:
            numbers = np.array(list(parts.values()))
            count, needed, _, _ = model.topic(WeakPoints).units(numbers)
            several = fn.if_(count > 1, fn.concat(needed + 0, " of ", count + 0, " needed · "), "")
            down = words.duration(model.solution.part_u[numbers] * model.year * 60)
            text = fn.concat(fn.first_given([(needed, several)], ""), down)
            found |= zip(parts, self.cells.compute(text).ids.tolist(), strict=True)
        return found

    def _fill(self) -> None:
        figures, by_look = self._figures(), defaultdict[Style, list[tuple[int, int]]](list)
        for at in sorted(self.looks.keys() | self.borders.keys()):
            sides = "".join(sorted(set(self.borders[at])))
            look = replace(self.looks.get(at, style.PLAIN), border=sides, border_color=style.NAVY)
            by_look[look].append(at)
        for look, spots in by_look.items():
            ids = self.cells.given([self.texts.get(at) for at in spots]).ids
            ids = np.array([figures.get(at, cell) for at, cell in zip(spots, ids, strict=True)])
            rows, columns = np.array(spots).T
            self.page.place(Ref(self.cells, ids), rows, columns, look)
