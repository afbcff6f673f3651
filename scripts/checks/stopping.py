"""Measure how often the interval holds the order where `extend` stops a series.

Usage: python3 -m scripts.checks.stopping SBP_SWEEP FOLDER, where FOLDER holds index.csv and the computed series.
A sweep replays each series from each of its grids on. It prints the table of docs/extend.md.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as parquet

from scripts.checks.computed import half_width, holds, percent, read

HALF_WIDTHS = (None, 0.1, 0.05)
LEAST_GRIDS = 4
LEAST_PERCENT = 88


def write_outputs(source: Path, folder: Path) -> list[float]:
    """What the job of each series and level prints. Returns the true order of each series."""
    truths: list[float] = []
    for entry in read(source / "index.csv"):
        if entry["kind"] != "error" or entry["class"] == "log":
            continue
        rows = sorted(read(source / entry["file"]), key=lambda row: -float(row["h"]))
        for first in range(len(rows) - LEAST_GRIDS + 1):
            for level, row in enumerate(rows[first:], start=1):
                numbers = {name: float(row[name]) for name in ("h", "error")}
                (folder / f"{len(truths)}-{level}").write_text(json.dumps(numbers))
            truths.append(float(entry["truth"]))
    return truths


def main(binary: str, source: Path, folder: Path) -> None:
    truths = write_outputs(source, folder)
    print(f"| `half_width` | of {len(truths)} series, settled | of those, the interval holds |\n|---|--:|--:|")
    for widest in HALF_WIDTHS:
        experiment = {
            "solver": {"command": f"cat {folder}/{{series}}-{{level}}", "metrics": {"h": None, "error": None}},
            "grid": {"series": list(range(len(truths))), "level": [1, 2]},
            "rates": {"refine": "level", "extend": {"to": 30} | ({"half_width": widest} if widest else {})},
        }
        (folder / "s.yaml").write_text(json.dumps(experiment))
        # A series that runs out of grids ends with a failed job, and so with the status 1.
        ran = subprocess.run([binary, "run", "s.yaml"], cwd=folder, capture_output=True, text=True)
        assert ran.returncode in (0, 1), ran.stderr
        fits = parquet.read_table(folder / "results/s/rates.parquet").to_pylist()
        settled = [fit for fit in fits if fit["verdict"] == "asymptotic" and half_width(fit) <= (widest or 1)]
        held = percent([holds(fit, truths[fit["series"]]) for fit in settled])
        print(f"| {widest or 'none'} | {len(settled)} | {held:.0f}% |")
        assert held >= LEAST_PERCENT


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]), Path(scratch))
