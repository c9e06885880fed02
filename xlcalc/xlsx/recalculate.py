"""Recalculates a workbook with IronCalc, an engine that shares nothing with xlcalc.

It runs as a process of its own, as it can abort on a file that it does not expect.
"""

import json
import re
import subprocess
import sys
import tempfile
import threading
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from xlcalc.problems import InputError, Place
from xlcalc.sheets.grid import GridCell, Unreadable
from xlcalc.xlsx.package import open_zip, read_member
from xlcalc.xlsx.reader import Source

# By sheet, (row, column) pairs; and for each, the cell's formula if it has one, and its value.
Request = Mapping[str, Sequence[tuple[int, int]]]
Content = tuple[str | None, float | str | bool | None]
Answer = dict[str, list[Content]]

_TYPED_BLANK = re.compile(rb' t="n" ?(?:/>|></c>)')
_SECONDS = 1800
_STACK = 250 << 20  # a long chain of formulas is evaluated by recursion; Windows allows 256 MB


def copy_for_ironcalc(data: bytes, path: Path) -> None:
    """Undo two habits of openpyxl: IronCalc reads a blank that is typed as a number as 0, and
    cannot follow a sheet's absolute paths."""
    archive = open_zip(data)
    with zipfile.ZipFile(path, "w") as copy:
        for name in archive.namelist():
            part = read_member(archive, name)
            if "worksheets/" in name:
                part = _TYPED_BLANK.sub(b"/>", part).replace(b'Target="/xl/', b'Target="../')
            copy.writestr(name, part)


def recalculate(source: Source, request: Request, changed: Sequence[GridCell] = ()) -> Answer:
    edits = [(grid.name, row, column, grid.get(row, column)) for grid, row, column in changed]
    with tempfile.TemporaryDirectory() as folder:
        workbook, cells = Path(folder, "book.xlsx"), Path(folder, "cells.json")
        copy_for_ironcalc(source.data, workbook)
        cells.write_text(json.dumps([request, edits]))
        try:
            command = [sys.executable, "-P", "-m", __name__, str(workbook), str(cells)]
            subprocess.run(command, capture_output=True, check=True, timeout=_SECONDS)
        except subprocess.SubprocessError:
            message = (
                "IronCalc could not recalculate it. Save it from Excel or LibreOffice, and retry."
            )
            raise InputError.at(Place(source.file), message) from None
        answer: Answer = json.loads(cells.read_text())
    return answer


def fill_in_results(source: Source, cells: Sequence[GridCell], changed: Sequence[GridCell]) -> None:
    """Give these formulas the results that IronCalc computes with the changed cells."""
    grids = {grid.name: grid for grid, _, _ in cells}
    request = {name: [(r, c) for grid, r, c in cells if grid.name == name] for name in grids}
    for name, found in recalculate(source, request, changed).items():
        for (row, column), (_, value) in zip(request[name], found, strict=True):
            if value is None or value == "":
                grids[name].columns[column].pop(row, None)
            else:
                failed = isinstance(value, str) and value.startswith("#")
                grids[name].columns[column][row] = Unreadable(str(value)) if failed else value
                grids[name].computed.add((row, column))


def _serve(workbook: str, cells: str) -> None:
    import ironcalc

    model = ironcalc.load_from_xlsx(workbook, "en", "UTC")
    numbers = {sheet["name"]: at for at, sheet in enumerate(model.get_worksheets_properties())}
    request, edits = json.loads(Path(cells).read_text())
    for name, row, column, value in edits:
        at = (numbers[name], row + 1, column + 1)
        if value is None:
            model.clear_cell_contents(*at)
        elif isinstance(value, str):
            model.update_cell_with_text(*at, value)
        else:
            model.update_cell_with_number(*at, value)
    model.evaluate()
    answer = {
        name: [
            (
                model.get_cell_formula(numbers[name], row + 1, column + 1),
                model.get_cell_value(numbers[name], row + 1, column + 1),
            )
            for row, column in wanted
        ]
        for name, wanted in request.items()
    }
    Path(cells).write_text(json.dumps(answer))


if __name__ == "__main__":
    from concurrent.futures import ThreadPoolExecutor

    threading.stack_size(_STACK)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(_serve, *sys.argv[1:]).result()
