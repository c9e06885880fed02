"""The results as plain data: what `--json` prints."""

from typing import Any

from xlcalc.models.catalog import CATALOG, Catalog
from xlcalc.models.model import Model
from xlcalc.models.records import records
from xlcalc.version import FORMAT


def block_records(model: Model) -> dict[str, dict[str, Any]]:
    found = {}
    for group in model.blocks.groups:
        for at, record in enumerate(records(group.results, model.live)):
            extras = {
                key: values[at] for key, values in group.extras.items() if values[at] is not None
            }
            found[model.blocks.names[group.blocks[at]]] = {"kind": group.kind} | record | extras
    return found


def catalog_records(model: Model) -> dict[str, dict[str, Any]]:
    catalog, names = model.topic(Catalog), model.rows(CATALOG).table.names()
    found = records(catalog.results, model.live)
    return {names[row]: {"kind": "model"} | found[row] for row in sorted(catalog.index.values())}


def document(model: Model) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "warnings": list(dict.fromkeys(model.log.warnings)),
        "notes": list(dict.fromkeys(model.log.notes)),
        "results": block_records(model),
        "catalog": catalog_records(model),
        **{key: section() for key, section in model.sections.items()},
    }
