"""Makes large inventories to measure with.

python benchmarks/fleets.py ROWS OUT.xlsx
"""

import random
import sys
from pathlib import Path

import xlsxwriter

HEADERS = ["Name", "System", "Layer", "MTBF", "MTTR", "Count", "Needed", "Cost"]


def write_fleet(rows: int, path: Path) -> None:
    """Systems of 5 to 15 components, in layers of 1 to 3, with all values different."""
    chance = random.Random(rows)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Components")
        sheet.write_row(0, 0, HEADERS)
        row = offset = 0
        for system in range(rows // 10):
            offset = chance.randint(0, 5) if system % 2 == 0 else -offset
            layer = room = 0
            for _ in range(10 + offset):
                if not room:
                    layer, room = layer + 1, chance.randint(1, 3)
                room, row, count = room - 1, row + 1, chance.choice([1, 1, 1, 2, 3])
                names = [f"dev-{row:06}", f"Site {system:05}", f"L{layer}"]
                times = [round(chance.uniform(2e4, 2e6), 2), round(chance.uniform(1, 48), 4)]
                cost = round(chance.uniform(100, 9000), 2)
                sheet.write_row(row, 0, [*names, *times, count, chance.randint(1, count), cost])


def write_hub_sites(sites: int, folder: Path) -> list[Path]:
    """Sites whose two circuits end on the same two hubs, which share a core."""
    components = ["Name,MTBF,MTTR,Depends on", "Core,900000,2,"]
    components += ["Hub A,50000,4,Core", "Hub B,60000,4,Core"]
    systems = ["Name,Structure"]
    for n in range(sites):
        components += [f"Router {n},{200000 + n},8,", f"Fibre {n},{5000 + n},6,Hub A"]
        components += [f"Radio {n},{2000 + n},3,Hub B"]
        systems += [f"Site {n},Router {n} and (Fibre {n} or Radio {n})"]
    paths = [folder / "Components.csv", folder / "Systems.csv"]
    for path, lines in zip(paths, (components, systems), strict=True):
        path.write_text("\n".join(lines) + "\n")
    return paths


if __name__ == "__main__":
    write_fleet(int(sys.argv[1]), Path(sys.argv[2]))
