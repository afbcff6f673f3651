"""Fit other projects' published convergence tables through the binary, and compare with their index.

Usage: check_published.py SBP_SWEEP FOLDER, where FOLDER holds index.csv and the tables.
"""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

ALLOWED_MISS = 0.25


def check(binary: str, folder: Path, entry: dict[str, str]) -> bool:
    expected = entry["expected"]
    resolution = ["--h", "h"] if entry["resolution"] == "h" else ["--n", "n", "--dim", entry["dim"]]
    quantity = "--value" if expected.startswith("value") else "--error"
    command = [binary, "fit", str(folder / entry["table"]), *resolution, quantity, entry["column"], "--format", "json"]
    (fit,) = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)

    holds: bool
    if quantity == "--value":
        published = [float(number) for number in re.findall(r"\d+\.\d+", expected)]
        found = [fit["rate"], fit["limit"], fit["gci"]]
        holds = all(abs(ours / theirs - 1) < 1e-3 for ours, theirs in zip(found, published, strict=True))
    elif expected in ("none", "unsettled"):
        holds = fit["verdict"] == expected
    else:
        holds = fit["rate"] is not None and abs(fit["rate"] - float(expected)) <= ALLOWED_MISS
    rate = "-" if fit["rate"] is None else f"{fit['rate']:.3f}"
    name = f"{entry['table']} {entry['column']}"
    print(f"{'ok  ' if holds else 'MISS'} {name:36} {expected:9} {rate:6} {fit['verdict']:10} {fit['set_aside'] or ''}")
    return holds


def main(binary: str, folder: Path) -> int:
    with (folder / "index.csv").open() as index:
        results = [check(binary, folder, entry) for entry in csv.DictReader(index)]
    print(f"{sum(results)} of {len(results)} hold")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
