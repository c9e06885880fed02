"""The sites of the copies: those that `Site availability` defines, and those that servers imply."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Ref, span
from xlcalc.inputs.names import name_key
from xlcalc.models.model import Model
from xlcalc.models.results import Exhibit, Result
from xlcalc.models.rows import Rows
from xlcalc.models.settings import DEFAULT_MTTR
from xlcalc.models.solve import ASSUMED
from xlcalc.problems import shown
from xlcalc.sheets import formats
from xlcalc.solvers.losses import Losses


def declare_sites(model: Model, rows: Rows) -> None:
    """A site that is no block yet takes the first figure given for it."""
    table, firsts = rows.table, dict[str, int]()
    names, field = table.texts("Site"), table.field("Site availability")
    blank = np.isnan(field.numbers) & ~field.bad
    for row in np.argsort(blank, kind="stable").tolist():
        if names[row] and not model.blocks.matches(names[row]):
            firsts.setdefault(name_key(names[row]), row)
    for row in (row for row in firsts.values() if blank[row]):
        report = model.log.warn if model.inputs.options.keep_going else model.log.error
        report(
            table.place(row, "Site"),
            f"the site {shown(names[row])} has no figure. Give its Site availability, or a row "
            "in Components or Systems; or mend the name.",
        )
    if not firsts:
        return
    at, compute = np.array(list(firsts.values())), model.cells.compute
    group = model.blocks.add("site", [names[row] for row in at], rows, at, beside=False)
    u = compute(rows.unavailability("Site availability", at=at))
    f = compute(u * model.year / model.settings.cell(DEFAULT_MTTR))
    parts = model.add_parts(group.blocks, u, f, compute(ASSUMED, size=len(at)))
    for node, part in zip(group.nodes, parts, strict=True):
        model.logic.define(node, part)


def compare_site_figures(model: Model, rows: Rows) -> Ref | None:
    """Every figure for a site must be the one in force, now and after a red cell changes.

    Returns the cell of the alarm.
    """
    table, cells = rows.table, model.cells
    if not table.has("Site availability"):
        return None
    names = table.texts("Site")
    at = np.array([row for row, name in enumerate(names) if name], int)
    if not len(at):
        return None
    blocks = [model.blocks.matches(names[row])[0] for row in at]
    in_force = model.figures("unavailability")[blocks]
    typed = rows.unavailability("Site availability", at=at)
    apart = fn.if_(fn.positive(fn.abs_(typed - in_force) - 1e-9 * in_force), 1, 0)
    differs = cells.compute(fn.first_given([(rows.cell("Site availability", at), apart)], 0), 0)
    for row, block, wrong in zip(at.tolist(), blocks, differs.numbers, strict=True):
        if wrong:
            model.log.error(
                table.place(row, "Site availability"),
                f"the site {shown(names[row])} has another figure in "
                f"{model.blocks.place(block)}. Keep one of them.",
            )
    count = cells.compute(fn.sum_(span(differs)), 1)
    model.alarms.append(("a site has two different figures in Databases; keep one", count))
    columns = [
        Result("Site", cells.given([names[row] for row in at])),
        Result("Differs", differs, formats.YES_NO),
        Result("Rows that differ", count, formats.WHOLE),
    ]
    model.exhibits.append(Exhibit("Each Site availability against the figure in force", columns))
    return count


def implied_sites(
    needs: Mapping[int, Losses], servers: Collection[int], named: Losses
) -> dict[int, int]:
    """The site of each server, where that is plain. `needs` has what each block cannot do without.

    It is the one `named` site that the server needs. Failing that, it is the block that the most
    servers need, short of all: a site rather than a rack in it, or the DNS that all sites use.
    Failing that, it is the one block that the server needs directly.
    """
    users = Counter(block for server in servers for block in needs[server] - {server})
    found: dict[int, int] = {}
    for server in servers:
        blocks = needs[server] - {server}
        shared = {block for block in blocks if 1 < users[block] < len(servers)}
        most = max(map(users.__getitem__, shared), default=0)
        widest = {block for block in shared if users[block] == most}
        if len(sites := _nearest(needs, blocks & named or widest)) == 1:
            found[server] = sites[0]
    common = {block for block in users if users[block] == len(servers)} if found else set()
    for server in set(servers) - found.keys():
        if len(sites := _nearest(needs, needs[server] - {server} - common)) == 1:
            found[server] = sites[0]
    return found


def _nearest(needs: Mapping[int, Losses], blocks: Collection[int]) -> list[int]:
    """Those of the blocks that none of the others needs."""
    return [b for b in blocks if not any(b in needs[other] for other in blocks if other != b)]
