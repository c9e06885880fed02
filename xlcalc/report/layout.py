"""Puts the whole workbook together."""

import importlib
import pkgutil

from xlcalc import progress, report
from xlcalc.models.model import Model
from xlcalc.models.results import OUTAGE_COUNT, Exhibit, Result
from xlcalc.report.about import draw_about
from xlcalc.report.annotate import annotate
from xlcalc.report.book import Book, Section
from xlcalc.report.checks import add_checks
from xlcalc.report.exhibits import draw_exhibits


def lay_out(model: Model, with_marks: bool = True) -> Book:
    """Which outage counts are marked as assumed depends on which red cells are blank. Without
    the marks, the layout is that of any workbook with the same structure."""
    progress.report("Laying out the workbook")
    for module in pkgutil.walk_packages(report.__path__, f"{report.__name__}."):
        importlib.import_module(module.name)
    columns = [group.results for group in model.blocks.groups]
    for results in columns + [rows.results for rows in model.tables.values()]:
        marks = [result for result in results if result.header.endswith(OUTAGE_COUNT)]
        results[:] = [
            r for r in results if not r.header.endswith(OUTAGE_COUNT)
        ] + marks * with_marks
    book = Book(model)
    _list_other_blocks(model)
    add_checks(book)
    annotate(book)
    for section in sorted(Section.__subclasses__(), key=lambda kind: (kind.order, kind.__name__)):
        section(book).draw()
    _list_absent_settings(model)
    draw_exhibits(book)
    draw_about(book)
    book.keep_readers_notes()
    return book


def _list_other_blocks(model: Model) -> None:
    """Blocks that have no row of their own, such as systems formed in Components."""
    for group in model.blocks.groups:
        if not group.beside:
            names = Result("Name", model.cells.given([model.blocks.names[b] for b in group.blocks]))
            columns = [names, *(result for result in group.results if result.header)]
            model.exhibits.append(Exhibit("", columns, sheet=f"{group.kind.capitalize()} results"))


def _list_absent_settings(model: Model) -> None:
    for setting, cell in model.settings.in_force.items():
        if setting not in model.settings.typed:
            model.exhibits.append(Exhibit("", [Result(setting.name, cell)]))
