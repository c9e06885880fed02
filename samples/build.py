"""Builds the workbooks in samples/ and templates/ from their CSV sources.

python samples/build.py [NAME ...]
"""

import sys
from pathlib import Path

import xlcalc
from xlcalc.templates import FOLDER, sources

ROOT = Path(__file__).resolve().parent.parent


def workbooks() -> dict[Path, Path]:
    """Each workbook, and the folder that it is built from."""
    kinds = {"templates": FOLDER, "samples": ROOT / "samples" / "source"}
    return {
        ROOT / kind / f"{about.parent.name}.xlsx": about.parent
        for kind, folder in kinds.items()
        for about in sorted(folder.glob("*/about.txt"))
    }


if __name__ == "__main__":
    for workbook, folder in workbooks().items():
        if workbook.stem in sys.argv[1:] or not sys.argv[1:]:
            xlcalc.run(*sources(folder)).save(workbook, force=True)
            print(workbook.relative_to(ROOT))
