"""Check that the time steps change no shipped error by 1% or more.

Usage: python3 -m scripts.checks.time_error SBP_SWEEP RESULTS.
Each study under RESULTS is run again with a hundredth of its
tolerance and half its step cap, which leaves about a thirtieth of the time error.
"""

import sys
from pathlib import Path

import yaml

from scripts.common import run_experiment, stored_rows

LIMIT = 0.01
# The keys of an experiment that say which jobs it has.
JOB_KEYS = ("constants", "grid", "zip", "exclude", "include", "files")


def largest_change(binary: str, folder: Path) -> float:
    resolved = yaml.safe_load((folder / "experiment.yaml").read_text())
    finer = {key: resolved[key] for key in JOB_KEYS if key in resolved}
    for entry in [finer["grid"], *finer.get("include", [])]:
        for key, factor in (("tolerance", 0.01), ("cfl", 0.5)):
            if key in entry:
                entry[key] = float(entry[key]) * factor
    finer["expect"] = [{"status": ["ok", "diverged", "failed"]}]
    # A run without an exact solution has no error, and one with a fixed step is about its time error.
    rows = stored_rows(binary, folder)
    if not any(row["l2_error"] and not row["dt"] for row in rows):
        return 0.0
    if "extend" in resolved.get("rates", {}):
        finer["rates"] = resolved["rates"]
    pairs = [pair for pair in zip(rows, run_experiment(binary, finer), strict=True) if pair[0]["l2_error"]]
    return max(abs(float(shipped["l2_error"]) / float(exact["l2_error"]) - 1) for shipped, exact in pairs)


def main(binary: str, results: Path) -> int:
    changes = {path.parent.name: largest_change(binary, path.parent) for path in sorted(results.glob("*/runs.parquet"))}
    for name, change in changes.items():
        print(f"{name:16} {change:.3%}")
    return 0 if max(changes.values()) < LIMIT else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
