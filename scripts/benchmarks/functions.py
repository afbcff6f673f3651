"""Sweeps of functions, against the loops that they replace. Usage: python3 -m scripts.benchmarks.functions SBP_SWEEP"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 3
CALLS = 10_000
WORKERS = 2
TRIVIAL = "def solve(i):\n    return 1 / i\n"
POOL = f"""
from concurrent.futures import ProcessPoolExecutor
from trivial import solve
with ProcessPoolExecutor({WORKERS}) as pool:
    list(pool.map(solve, range(1, {CALLS} + 1)))
"""
SIZES = [16 * multiple for multiple in range(1, 21)]


def seconds(command: list[str], folder: Path) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def race(work: str, experiment: dict[str, object], cores: int, name: str, baseline: list[str], folder: Path) -> None:
    Path(folder, "study.yaml").write_text(json.dumps(experiment))
    ours, theirs = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as out:
            sweep = [str(Path(sys.argv[1]).resolve()), "run", "study.yaml", "--out", out, "--jobs", str(cores)]
            ours.append(seconds(sweep, folder))
        theirs.append(seconds(baseline, folder))
    print(f"| {work} | {min(ours):.2f} s | {name}, {min(theirs):.2f} s | {min(ours) / min(theirs):.2f} times as long |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        Path(folder, "trivial.py").write_text(TRIVIAL)
        calls: dict[str, object] = {
            "solver": {"function": "trivial.py:solve", "interpreter": [sys.executable]},
            "grid": {"i": {"from": 1, "to": CALLS, "step": 1}},
        }
        pool = [sys.executable, "-c", POOL]
        race(f"{CALLS:,} trivial Python calls", calls, WORKERS, "`ProcessPoolExecutor.map`", pool, folder)

        heat = Path("examples/julia/heat.jl").resolve()
        jobs: dict[str, object] = {"solver": {"function": f"{heat}:solve"}, "grid": {"theta": 0.5, "n": SIZES}}
        loop = ["julia", "--load", str(heat), "-e", f"for n in {SIZES} println(solve(; n, theta=0.5)) end"]
        race(f"{len(SIZES)} small Julia jobs on one core", jobs, 1, "a loop in one process", loop, folder)


if __name__ == "__main__":
    main()
