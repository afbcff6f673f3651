"""Fit every window of series that real methods computed, and compare with their known orders and limits.

Usage: python3 -m scripts.checks.computed SBP_SWEEP FOLDER, where FOLDER holds index.csv and the series.
It prints the table of docs/rates.md, and fails if a figure misses its bound.
"""

import csv
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from scripts.common import Row, fit

WINDOWS = (4, 5, 6)
NO_INTERVAL = float("inf")
Fit = dict[str, Any]


@dataclass
class Window:
    """Some neighbouring grids of one series."""

    entry: Row
    rows: list[Row]
    is_whole: bool

    @property
    def truth(self) -> float:
        return float(self.entry["truth"])


def read(path: Path) -> list[Row]:
    with path.open() as file:
        return list(csv.DictReader(file))


def spans(rows: list[Row], column: str) -> Iterator[list[str]]:
    values = sorted({row[column] for row in rows}, key=float, reverse=True)
    for length in WINDOWS:
        for start in range(len(values) - length + 1):
            yield values[start : start + length]


def windows(folder: Path, kind: str) -> list[Window]:
    found = []
    for entry in read(folder / "index.csv"):
        rows = read(folder / entry["file"]) if entry["kind"] == kind else []
        columns = ["h", "dt"] if kind == "joint" else ["h"]
        for chosen in product(*(list(spans(rows, column)) for column in columns)):
            pairs = list(zip(columns, chosen, strict=True))
            kept = [row for row in rows if all(row[column] in values for column, values in pairs)]
            found.append(Window(entry, kept, len(kept) == len(rows)))
    return found


def fit_all(binary: str, chosen: list[Window], *flags: str) -> list[Fit]:
    """The fits of all windows, in their order, from one table."""
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "windows.csv")
        with table.open("w") as file:
            writer = csv.DictWriter(file, ["window", *chosen[0].rows[0]])
            writer.writeheader()
            writer.writerows({"window": f"w{at}", **row} for at, window in enumerate(chosen) for row in window.rows)
        return fit(binary, table, "--h", "h", *flags, "--by", "window")


def holds(found: Fit, order: float) -> bool:
    return found["rate_low"] is not None and found["rate_low"] <= order <= found["rate_high"]


def half_width(found: Fit) -> float:
    return NO_INTERVAL if found["rate_low"] is None else float(found["rate_high"] - found["rate_low"]) / 2


def miss(found: Fit, order: float) -> float:
    return NO_INTERVAL if found["rate"] is None else float(abs(found["rate"] - order))


def percent(outcomes: list[bool]) -> float:
    return 100 * sum(outcomes) / len(outcomes)


class Table:
    def __init__(self) -> None:
        self.misses = 0
        print("| figure | measured | bound |\n|---|--:|--:|")

    def add(self, name: str, value: float, least: float | None = None, most: float | None = None) -> None:
        is_missed = (least is not None and value < least) or (most is not None and value > most)
        self.misses += is_missed
        bound = f"at least {least:g}" if least is not None else f"at most {most:g}" if most is not None else ""
        print(f"| {name} | {value:.3g} | {bound}{' MISSED' if is_missed else ''} |")


def errors(binary: str, folder: Path, table: Table) -> None:
    every = windows(folder, "error")
    fits = list(zip(every, fit_all(binary, every, "--error", "error"), strict=True))
    plain = [(window, found) for window, found in fits if window.entry["class"] != "log"]
    fractional = [holds(found, window.truth) for window, found in plain if window.entry["class"] == "fractional"]
    coverage = percent([holds(found, window.truth) for window, found in plain])
    table.add(f"The interval holds the order, in % of {len(plain)} windows", coverage, least=92)
    table.add("The same at fractional orders", percent(fractional))
    table.add("Its median half-width", median(half_width(found) for _, found in plain), most=0.16)

    def is_steady(window: Window, found: Fit) -> bool:
        rates = found["pairwise"].split()
        return all(rate != "-" and abs(float(rate) - window.truth) <= max(0.1, 0.05 * window.truth) for rate in rates)

    shy = sum(found["verdict"] != "asymptotic" and is_steady(window, found) for window, found in plain)
    table.add("Windows that are not `asymptotic`, with every pairwise rate within 0.1 or 5%", shy, most=2)
    bold = sum(found["verdict"] == "asymptotic" and miss(found, window.truth) > 0.25 for window, found in plain)
    table.add("Windows that are `asymptotic`, and off by over 0.25", bold, most=2)

    def suggests_log(found: Fit) -> bool:
        return "--log" in (found["warning"] or "")

    logs = [window for window in every if window.entry["class"] == "log"]
    with_log = list(zip(logs, fit_all(binary, logs, "--error", "error", "--log", "1"), strict=True))
    table.add("`log`: the largest miss", max(miss(found, window.truth) for window, found in with_log), most=0.05)
    table.add("`log`: the interval holds, in %", percent([holds(found, w.truth) for w, found in with_log]), least=90)
    suggested = [suggests_log(found) for window, found in fits if window.entry["class"] == "log"]
    table.add("`log` is suggested where it belongs, in %", percent(suggested), least=75)
    table.add("`log` is suggested elsewhere, in %", percent([suggests_log(found) for _, found in plain]), most=3)


def values(binary: str, folder: Path, table: Table) -> None:
    every = windows(folder, "value")
    ratios: dict[str, list[float]] = {}
    for window, found in zip(every, fit_all(binary, every, "--value", "value"), strict=True):
        finest = min(window.rows, key=lambda row: float(row["h"]))
        ratio = (found["uncertainty"] or 0) / abs(float(finest["value"]) - window.truth)
        ratios.setdefault(window.entry["class"], []).append(ratio)
    both = ratios["clean"] + ratios["scatter"]
    coverage = percent([ratio >= 1 for ratio in both])
    table.add(f"`uncertainty` holds the limit, in % of {len(both)} windows", coverage, least=95)
    table.add("The same on unrelated meshes", percent([ratio >= 1 for ratio in ratios["scatter"]]))
    table.add("Its median, over the true error", median(both), most=2)


def joint(binary: str, folder: Path, table: Table) -> None:
    every = windows(folder, "joint")
    fits = fit_all(binary, every, "--error", "error", "--joint", "dt")
    truths = [(window, float(window.entry[key])) for window in every for key in ("truth", "truth_dt")]
    pairs = [(window, found, order) for (window, order), found in zip(truths, fits, strict=True)]
    whole = max(miss(found, order) for window, found, order in pairs if window.is_whole)
    table.add("`joint`: the largest miss on a whole grid", whole, most=0.15)
    told = [(found, order) for _, found, order in pairs if found["rate"] is not None]
    table.add(f"`joint`: orders that are told, in % of {len(pairs)} on all windows", 100 * len(told) / len(pairs))
    table.add("Of those, within 0.15, in %", percent([miss(*pair) <= 0.15 for pair in told]), least=90)
    table.add("Of those, held by the interval, in %", percent([holds(*pair) for pair in told]), least=90)


def repeats(binary: str, folder: Path, table: Table) -> None:
    every = windows(folder, "repeats")
    fits = list(zip(every, fit_all(binary, every, "--error", "error", "--repeats", "seed"), strict=True))
    table.add("`repeats`: the largest miss", max(miss(found, window.truth) for window, found in fits), most=0.15)
    table.add("`repeats`: the interval holds, in %", percent([holds(found, w.truth) for w, found in fits]), least=90)
    table.add("`repeats`: `asymptotic`, in %", percent([found["verdict"] == "asymptotic" for _, found in fits]))


def main(binary: str, folder: Path) -> int:
    table = Table()
    for part in (errors, values, joint, repeats):
        part(binary, folder, table)
    return 1 if table.misses else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
