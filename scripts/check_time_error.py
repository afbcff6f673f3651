"""Check that the time steps change no shipped error by 1% or more.

Usage: check_time_error.py SBP_SWEEP RESULTS. Each study under RESULTS is run again with a hundredth of its
tolerance and a quarter of its step cap, which leaves at most a fiftieth of the time error.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

LIMIT = 0.01


def rows(binary: str, folder: Path) -> list[dict[str, str]]:
    shown = subprocess.run([binary, "show", folder, "--format", "csv"], check=True, capture_output=True, text=True)
    return list(csv.DictReader(shown.stdout.splitlines()))


def largest_change(binary: str, folder: Path) -> float:
    resolved = yaml.safe_load((folder / "experiment.yaml").read_text())
    finer = {key: resolved[key] for key in ("grid", "zip", "exclude", "include", "files") if key in resolved}
    for entry in [finer["grid"], *finer.get("include", [])]:
        for key, factor in (("tolerance", 0.01), ("cfl", 0.25)):
            if key in entry:
                entry[key] = float(entry[key]) * factor
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "finer.yaml"), Path(scratch, "out")
        study.write_text(yaml.safe_dump(finer, sort_keys=False))
        subprocess.run([binary, "run", study, "--out", out], check=True, capture_output=True)
        pairs = zip(rows(binary, folder), rows(binary, out), strict=True)
        return max(abs(float(shipped["l2_error"]) / float(exact["l2_error"]) - 1) for shipped, exact in pairs)


def main(binary: str, results: Path) -> int:
    changes = {path.parent.name: largest_change(binary, path.parent) for path in sorted(results.glob("*/runs.parquet"))}
    for name, change in changes.items():
        print(f"{name:16} {change:.3%}")
    return 0 if max(changes.values()) < LIMIT else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
