"""Fit other projects' published convergence tables through the binary, and compare with their index.

Usage: python3 -m scripts.checks.published SBP_SWEEP FOLDER..., where each FOLDER holds index.csv and the tables.
"""

import csv
import re
import sys
from pathlib import Path
from typing import Any

from scripts.common import Row, fit

ALLOWED_MISS = 0.25


def agrees(found: float | None, printed: str) -> bool:
    """Whether a number is within a thousandth of a published one, or rounds to it."""
    half_a_digit = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    return found is not None and abs(found - float(printed)) <= max(half_a_digit, 1e-3 * float(printed))


def judge(found: dict[str, Any], expected: str) -> str:
    """`ok`, `MISS`, or `data` for a miss that the table's own rates force."""
    if "oscillatory" in expected or expected == "exponential":
        word = "oscillat" if "oscillatory" in expected else expected
        holds = found["rate"] is None and word in found["reason"]
    elif expected.startswith("value"):
        columns = {"order": "rate", "limit": "limit", "GCI": "gci"}
        published = re.findall(r"(order|limit|GCI) ([\d.]+)", expected)
        holds = all(agrees(found[columns[name]], printed) for name, printed in published)
    elif expected in ("none", "unsettled"):
        holds = found["verdict"] == expected
    else:
        order = float(expected)
        holds = found["rate"] is not None and abs(found["rate"] - order) <= ALLOWED_MISS
        if not holds and found["verdict"] == "unsettled" and found["rate_low"] <= order <= found["rate_high"]:
            pairwise = sorted(float(rate) for rate in found["pairwise"].split() if rate != "-")
            if abs(pairwise[len(pairwise) // 2] - order) > ALLOWED_MISS:
                return "data"
    return "ok" if holds else "MISS"


def check(binary: str, folder: Path, entry: Row) -> str:
    expected = entry["expected"]
    resolution = ["--h", "h"] if entry["resolution"] == "h" else ["--n", "n", "--dim", entry["dim"]]
    quantity = "--value" if expected.startswith("value") else "--error"
    (found,) = fit(binary, folder / entry["table"], *resolution, quantity, entry["column"])
    result = judge(found, expected)
    rate = "-" if found["rate"] is None else f"{found['rate']:.3f}"
    print(f"{result:4} {entry['table'] + ' ' + entry['column']:44} {expected:12} {rate:6} {found['verdict']}")
    return result


def main(binary: str, folders: list[Path]) -> int:
    results = []
    for folder in folders:
        with (folder / "index.csv").open() as index:
            results += [check(binary, folder, entry) for entry in csv.DictReader(index)]
    print(f"{results.count('ok')} of {len(results)} hold, and the data themselves miss in {results.count('data')}")
    return 0 if results and "MISS" not in results else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], [Path(name) for name in sys.argv[2:]]))
