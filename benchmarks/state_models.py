"""Builds and solves the workstation cluster with 64 workstations a side: 151,060 states.

    python benchmarks/state_models.py

The model is that of Haverkort, Hermanns and Katoen (2000): two switched groups of workstations, a
line between them, and one repair crew.
"""

import tempfile
from pathlib import Path

from measuring import report, xlcalc_json

AVAILABILITY = 0.9987027807


def cluster(side):
    """The tables, as CSV."""
    parts = [
        ("Left", side, 500, 0.5),
        ("Right", side, 500, 0.5),
        ("SwL", 1, 4000, 4),
        ("SwR", 1, 4000, 4),
        ("Line", 1, 5000, 8),
    ]
    places = ["Model,Place,Tokens", "C,Idle,1"]
    transitions = ["Model,Name,Type,Time,Inputs,Outputs,Servers"]
    for part, count, life, repair in parts:
        places += [f"C,{part},{count}", f"C,{part}Down,0", f"C,{part}Shop,0"]
        transitions += [
            f"C,{part}Fails,exponential,{life},{part},{part}Down,infinite",
            f'C,{part}Found,exponential,0.1,"{part}Down, Idle",{part}Shop,1',
            f'C,{part}Fixed,exponential,{repair},{part}Shop,"{part}, Idle",1',
        ]
    up = (
        f"#Left >= {side} and #SwL = 1 or #Right >= {side} and #SwR = 1 or "
        f"#Left + #Right >= {side} and #SwL + #SwR + #Line = 3"
    )
    return {
        "Places": "\n".join(places),
        "Transitions": "\n".join(transitions),
        "Measures": f"Name,Model,Up when\nPremium,C,{up}",
    }


def main():
    with tempfile.TemporaryDirectory() as folder:
        files = []
        for name, text in cluster(64).items():
            files.append(Path(folder, f"{name}.csv"))
            files[-1].write_text(text, encoding="utf-8")
        run, document = xlcalc_json(*files, "-o", Path(folder, "out.xlsx"))
    right = abs(document["results"]["Premium"]["availability"] - AVAILABILITY) < 1e-10
    remark = f"limit 15 s and 1000 MB, {'right' if right else 'WRONG'}"
    report("Workstation cluster, 151,060 states, workbook", run, remark)


if __name__ == "__main__":
    main()
