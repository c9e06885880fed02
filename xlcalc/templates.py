"""The templates: each is a folder of CSV files under `examples`, with a line about it."""

from pathlib import Path

FOLDER = Path(__file__).with_name("examples")


def templates() -> dict[str, str]:
    """Each template's name, and what it is for."""
    abouts = sorted(FOLDER.glob("*/about.txt"), key=lambda path: path.parent.name)
    return {path.parent.name: path.read_text("utf-8").splitlines()[0] for path in abouts}


def sources(folder: Path) -> list[Path]:
    """The files of a template or sample, in the order that its `about.txt` lists them."""
    names = (folder / "about.txt").read_text("utf-8").splitlines()[1:]
    return [folder / name for name in names if name]
