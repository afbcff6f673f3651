"""Rerun the benchmarks of docs/performance.md and print its tables. Run it from the repository's root.

Usage: python3 -m scripts.benchmarks.run [PART]...
The parts are solver, viscous, vortex, projection, systems, kernels, laws, commands, functions, fields, sweeps, million
and figure.
Without an argument, all but `systems`, `million` and `functions`, which needs Julia, run.
"""

import itertools
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import yaml

from scripts.common import Row, output, stored_rows

BINARY = "target/release/sbp-sweep"
REPEATS = 5


@dataclass
class Run:
    wall: float
    cpu: float
    megabytes: float
    rows: list[Row]
    files: int
    disk_megabytes: float


def sweep(experiment: dict[str, object], threads: int = 1, folder: Path | None = None, loads_rows: bool = True) -> Run:
    """Run an experiment, in a fresh folder unless one is given."""
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study.yaml"), folder or Path(scratch, "out")
        study.write_text(json.dumps(experiment))
        started = time.perf_counter()
        command = [BINARY, "run", str(study), "--out", str(out), "--jobs", str(threads)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        if os.waitstatus_to_exitcode(status) not in (0, 1):
            raise RuntimeError(f"sbp-sweep refused {experiment}")
        kept = ("status", "N", "cfl", "dtau", "l2_error", "seconds", "steps", "work", "refits", "refit_seconds")
        rows = [{key: row.get(key, "") for key in kept} for row in (stored_rows(BINARY, out) if loads_rows else [])]
        sizes = [path.stat().st_size for path in out.rglob("*") if path.is_file()]
        return Run(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, rows, len(sizes), sum(sizes) / 2**20)


def fastest(grid: dict[str, object]) -> list[Row]:
    """Each job's row from its fastest repeat."""
    repeats = zip(*(sweep({"grid": grid}).rows for _ in range(REPEATS)), strict=True)
    return [min(rows, key=seconds) for rows in repeats]


def seconds(row: Row) -> float:
    return float(row["seconds"])


def time_to(error: float, grid: dict[str, object], variants: dict[str, list[object]]) -> Row:
    """The fastest job that reaches an error, over a few percent's steps in N and over the variants."""
    rows = sweep({"grid": {**grid, **variants}}).rows
    reached = [row for row in rows if row["status"] == "ok" and float(row["l2_error"]) <= error]
    # One timing is noisy, so the jobs with the fewest point updates go on too.
    shortlist = sorted(reached, key=seconds)[:3] + sorted(reached, key=lambda row: int(row["work"]))[:3]
    finalists = [{**grid, **{key: row[key] for key in ("N", *variants)}} for row in shortlist]
    return min((fastest(finalist)[0] for finalist in finalists), key=seconds)


def compare(work: str, ours: Row, name: str, theirs: Row) -> None:
    def told(row: Row) -> str:
        setting = f"Δτ = {row['dtau']}, " if row["dtau"] else ""
        return f"{1e3 * seconds(row):.1f} ms (N = {row['N']}, {setting}cfl {row['cfl']})"

    print(f"| {work} | {told(ours)} | {name}, {told(theirs)} | {seconds(theirs) / seconds(ours):.1f} times as fast |")


def solver() -> None:
    command = [sys.executable, "scripts/benchmarks/numpy_baseline.py", BINARY, "320"]
    printed = subprocess.run(command, check=True, capture_output=True, env={**os.environ, "OMP_NUM_THREADS": "1"})
    error, baseline = map(float, printed.stdout.split())
    (job,) = fastest({"scheme": "adaptive", "N": 320})
    if abs(error / float(job["l2_error"]) - 1) > 0.01:
        raise RuntimeError(f"the baseline solves another problem: {error} against {job['l2_error']}")
    ours, fit = seconds(job), 1e6 * float(job["refit_seconds"]) / int(job["refits"]) / 4
    print(
        f"| The paper's job, K = 4, N = 320 | {1e3 * ours:.1f} ms, {fit:.2f} µs a fit "
        f"| NumPy and SciPy, {baseline:.1f} s | {baseline / ours:.0f} times as fast |"
    )

    # A loose tolerance leaves the step to the cap, so that the scan finds the best stable step.
    caps: dict[str, list[object]] = {"cfl": [1, 1.25, 1.375, 1.5, 1.75]}
    plain: dict[str, object] = {"scheme": "conventional", "tolerance": 1e-6}
    conventional = time_to(1e-9, {**plain, "N": [1360, 1390, 1420]}, caps)
    adaptive = time_to(1e-9, {"scheme": "adaptive", "N": [360, 364, 368]}, {})
    compare("An error of 1e-9, `adaptive`", adaptive, "`conventional`", conventional)
    continuous = time_to(1e-9, {**plain, "scheme": "continuous", "N": [340, 345, 350]}, caps)
    compare("The same, `continuous`", continuous, "`conventional`", conventional)
    block = time_to(1e-9, {**plain, "scheme": "block-norm", "N": [345, 355, 365]}, caps)
    compare("The same, `block-norm`", block, "`conventional`", conventional)

    corrected, target = (fastest({**plain, "scheme": scheme, "N": 345})[0] for scheme in ("continuous", "block-norm"))
    step, target_step = (1e6 * seconds(row) / int(row["steps"]) for row in (corrected, target))
    print(
        f"| A step of `continuous`, N = 345 | {step:.1f} µs | `block-norm`, {target_step:.1f} µs "
        f"| {step / target_step:.2f} times as long |"
    )

    wide: dict[str, object] = {"order": 6, "tolerance": 1e-6}
    conventional = time_to(1e-11, {**wide, "scheme": "conventional", "N": [740, 750, 760, 780]}, caps)
    intervals: dict[str, list[object]] = {"dtau": ["h/2", "h", "1.25*h", "1.5*h", "1.6*h", "auto"]}
    windowed = time_to(1e-11, {**wide, "scheme": "windowed", "N": [128, 132, 136, 140]}, intervals)
    compare("An error of 1e-11, `windowed` order 6", windowed, "`conventional` order 6", conventional)
    block = time_to(1e-11, {**wide, "scheme": "block-norm", "N": [120, 125, 130, 135]}, {"cfl": [0.5, 0.7, 1]})
    compare("The same, `block-norm` order 6", block, "`conventional` order 6", conventional)

    auto, fixed = (fastest({"scheme": "windowed", "N": 320, "dtau": dtau})[0] for dtau in ("auto", job["dtau"]))
    compare("`windowed` with the sensor", auto, "the paper's Δτ", fixed)


def seconds_to(error: float, grid: dict[str, object], sizes: list[int]) -> float:
    """The time to an error, interpolated in logarithms between the two grids that enclose it."""
    coarse = None
    for size in sizes:
        (fine,) = sweep({"grid": {**grid, "N": size}}).rows
        if float(fine["l2_error"]) <= error:
            if coarse is None:
                return seconds(fine)
            errors = [math.log(float(row["l2_error"])) for row in (coarse, fine)]
            share = (math.log(error) - errors[0]) / (errors[1] - errors[0])
            return seconds(coarse) * math.pow(seconds(fine) / seconds(coarse), share)
        coarse = fine
    raise RuntimeError(f"{grid} does not reach an error of {error}")


def viscous() -> None:
    """`continuous` against `conventional`: on the shipped 2D flow, and on a line as diffusion takes over."""

    def race(work: str, error: float, grid: dict[str, object], sizes: list[int], baseline_sizes: list[int]) -> None:
        ours = seconds_to(error, {**grid, "scheme": "continuous"}, sizes)
        theirs = seconds_to(error, {**grid, "scheme": "conventional"}, baseline_sizes)
        print(
            f"| {work}, an error of {error:g} | `continuous`, {ours:.3g} s | `conventional`, {theirs:.3g} s "
            f"| {theirs / ours:.2f} times as fast |"
        )

    flow = yaml.safe_load(Path("experiments/navier-stokes.yaml").read_text())["grid"]
    race("Navier–Stokes in 2D", 2e-6, {**flow, "order": 4}, [50, 56], [120, 132])
    ladder = [round(12 * 1.25**step) for step in range(18)]
    for viscosity in (0.01, 1):
        wave = {"viscosity": viscosity, "solution": "sin(2*pi*(x - t))", "K": 2, "final_time": 0.1}
        for order, error in itertools.product((4, 6), (1e-4, 1e-5, 1e-6)):
            race(f"ν = {viscosity}, order {order}", error, {**wave, "order": order}, ladder, ladder)


def vortex() -> None:
    """The best schemes of the shipped study, each against the best operator with a diagonal norm."""
    grid = {**yaml.safe_load(Path("experiments/vortex.yaml").read_text())["grid"], "order": 8, "tolerance": 1e-11}
    for error, coarsest in ((1e-4, 28), (1e-6, 56), (1e-8, 100)):
        ladder = [round(coarsest * 1.2**step) for step in range(5)]
        best = seconds_to(error, {**grid, "family": "optimised"}, ladder)
        for scheme in ("block-norm", "continuous"):
            ours = seconds_to(error, {**grid, "scheme": scheme, "family": "diener"}, ladder)
            print(
                f"| The vortex, an error of {error:g} | `{scheme}`, {ours:.2f} s | `optimised`, {best:.2f} s "
                f"| {ours / best:.2f} times as long |",
                flush=True,
            )


def projection() -> None:
    """With a fixed step, both projections take the same number of right-hand sides."""
    plane = yaml.safe_load(Path("experiments/vortex.yaml").read_text())["grid"]
    line = {"equation": "euler", "solution": {"density": "2 + sin(2*pi*(x - t))", "velocity_x": 1, "pressure": 1}}
    diffusion = {"viscosity": 0.001, "solution": "exp(-0.004*pi^2*t)*sin(2*pi*(x - t))"}
    cases = [
        ("Euler in 2D", {**plane, "family": "diener", "order": 6, "N": 64, "final_time": 0.1, "dt": 2e-3}),
        ("Euler in 1D", {**line, "order": 4, "N": 200, "final_time": 0.1, "dt": 1e-4}),
        ("Diffusion in 1D", {**diffusion, "order": 4, "N": 200, "final_time": 0.2, "dt": 1e-4}),
    ]
    for work, grid in cases:
        block, mesh = fastest({**grid, "scheme": "continuous", "projection": ["block", "mesh"]})
        print(
            f"| {work} | `mesh`, {seconds(mesh):.3f} s | `block`, {seconds(block):.3f} s "
            f"| {seconds(mesh) / seconds(block):.2f} times as long |"
        )


def systems() -> None:
    """The standing sound wave. `conventional` takes minutes and still misses the error, so a ratio is a lower bound."""
    wave = yaml.safe_load(Path("experiments/acoustics.yaml").read_text())["grid"]
    for order, error, size, baseline_size in [(4, 1e-7, 144, 440), (6, 1e-8, 60, 260)]:
        grid = {**wave, "order": order, "tolerance": 1e-9}
        (ours,) = sweep({"grid": {**grid, "scheme": "continuous", "N": size}}).rows
        (theirs,) = sweep({"grid": {**grid, "scheme": "conventional", "N": baseline_size}}).rows
        if not float(ours["l2_error"]) <= error < float(theirs["l2_error"]):
            raise RuntimeError(f"the errors {ours['l2_error']} and {theirs['l2_error']} do not enclose {error}")
        missed = f"`conventional` with {float(theirs['l2_error']):.1e}"
        compare(f"A 2D error of {error:g}, `continuous` order {order}", ours, missed, theirs)


def kernels() -> None:
    subprocess.run(["target/release/examples/kernels"], check=True)


def two_threads(work: str, grid: dict[str, object]) -> None:
    runs = [[sweep({"grid": grid}, threads) for threads in (1, 2)] for _ in range(REPEATS)]
    one, two = (min(repeats, key=lambda run: run.wall) for repeats in zip(*runs, strict=True))
    print(
        f"| {work}, two threads | {two.wall:.2f} s, {two.cpu / two.wall:.2f} cores busy "
        f"| one thread, {one.wall:.2f} s | {one.wall / two.wall:.2f} times as fast |"
    )


def pyarrow_seconds(path: Path) -> float:
    """The time to turn a Parquet file into Python rows, in a process of its own so that ours stays small."""
    code = (
        "import sys, time, pyarrow.parquet as parquet; started = time.perf_counter(); "
        "rows = parquet.read_table(sys.argv[1]).to_pylist(); print(time.perf_counter() - started)"
    )
    return float(output(sys.executable, "-c", code, path))


def sweeps() -> None:
    schemes = ["conventional", "block-norm", "adaptive", "windowed"]
    two_threads("A sweep of mixed sizes", {"scheme": schemes, "N": {"from": 10, "to": 2560, "factor": 2}})
    two_threads("One job, N = 12800", {"scheme": "conventional", "N": 12800, "final_time": 0.1})

    # A child's peak memory starts from its parent's, so the smaller measurement comes first.
    grid = {
        "scheme": "conventional",
        "K": 1,
        "N": 8,
        "theta": {"from": 0.5, "to": 1.5, "count": 20_000},
        "tolerance": 1,
    }
    run = sweep({"grid": grid, "save": ["history"]})
    print(f"\n{len(run.rows):,} jobs with 201 samples of history each: {run.megabytes:.0f} MB.")

    print("\n| jobs | beyond solving | peak memory | files | with nothing to do | pyarrow |\n|--:|--:|--:|--:|--:|--:|")
    for jobs in (10_000, 100_000):
        theta = {"from": 0.5, "to": 1.5, "count": jobs // 4}
        grid = {"scheme": "conventional", "K": 1, "N": [8, 10, 12, 16], "final_time": 0.01, "theta": theta}
        with tempfile.TemporaryDirectory() as folder:
            first = sweep({"grid": grid}, folder=Path(folder), loads_rows=False)
            reruns = [sweep({"grid": grid}, threads=2, folder=Path(folder), loads_rows=False) for _ in range(3)]
            again = min(reruns, key=lambda run: run.wall)
            baseline = min(pyarrow_seconds(Path(folder, "runs.parquet")) for _ in range(3))
            solving = sum(map(seconds, stored_rows(BINARY, Path(folder))))
        overhead = 1e6 * (first.wall - solving) / jobs
        memory = max(first.megabytes, again.megabytes)
        print(
            f"| {jobs:,} | {overhead:.0f} µs a job | {memory:.0f} MB | {first.files} "
            f"| {again.wall:.2f} s | {baseline:.2f} s |"
        )


def trivial_commands(command: object, jobs: int, observe: bool = True) -> dict[str, object]:
    solver = {"command": command, "observe": observe, "metrics": {"e": r"e=(\S+)"}}
    return {"solver": solver, "grid": {"i": {"from": 1, "to": jobs, "step": 1}}}


def million() -> None:
    """The memory of a million commands, in series of four. The rows are not loaded, as they would fill this process."""
    solver = {"command": ["echo", "e={e}"], "observe": False, "metrics": {"e": r"e=(\S+)"}}
    grid = {"n": [8, 16, 32, 64], "i": {"from": 1, "to": 250_000, "step": 1}}
    with tempfile.TemporaryDirectory() as scratch:
        experiment: dict[str, object] = {"solver": solver, "grid": grid, "rates": {"refine": "n"}}
        experiment["derived"] = {"e": "i/(3*n^2)"}
        for work in ("A first run", "A rerun with nothing to do"):
            run = sweep(experiment, threads=2, folder=Path(scratch), loads_rows=False)
            print(f"| {work}, 1,000,000 commands | {run.wall:.0f} s | {run.megabytes:.0f} MB |")


def commands() -> None:
    jobs = 4000
    arguments = "".join(f"e={job}\n" for job in range(1, jobs + 1)).encode()
    variants: list[tuple[str, object, list[str]]] = [
        ("as a list", ["echo", "e={i}"], ["echo"]),
        ("as a string", "echo e={i}", ["echo"]),
        ("as a string", "echo e={i}", ["bash", "-c", 'echo "$0"']),
    ]
    for form, command, program in variants:
        ours, theirs = [], []
        for _ in range(REPEATS):
            ours.append(sweep(trivial_commands(command, jobs), threads=2).wall)
            started = time.perf_counter()
            subprocess.run(["xargs", "-P2", "-n1", *program], input=arguments, stdout=subprocess.DEVNULL, check=True)
            theirs.append(time.perf_counter() - started)
        best, baseline = min(ours), min(theirs)
        print(
            f"| {jobs:,} commands {form} | {best:.2f} s | xargs -P2 {program[0]}, {baseline:.2f} s "
            f"| {best / baseline:.1f} times as long |"
        )

    for work, command in [
        ("A job that computes", ["awk", 'BEGIN { for (i = 0; i < 5e7; i++) s += i; print "e=1" }']),
        ("Importing SciPy", [sys.executable, "-c", "import scipy.sparse.linalg; print('e=1')"]),
    ]:
        pairs = [[sweep(trivial_commands(command, 1, observe)) for observe in (True, False)] for _ in range(REPEATS)]
        observed, plain = (min(seconds(run.rows[0]) for run in runs) for runs in zip(*pairs, strict=True))
        print(f"| {work} | {observed:.2f} s | unobserved, {plain:.2f} s | {observed / plain:.2f} times as long |")

    seen, unseen = (sweep(trivial_commands(["echo", "e={i}"], jobs, observe), threads=2) for observe in (True, False))
    added = (seen.disk_megabytes - unseen.disk_megabytes) * 2**20 / jobs
    print(
        f"| The disk space of {jobs:,} commands | {seen.disk_megabytes:.2f} MB "
        f"| unobserved, {unseen.disk_megabytes:.2f} MB | {added:.0f} bytes more for each |"
    )

    few, many = (sweep(trivial_commands(["echo", "e={i}"], count), threads=2) for count in (jobs, 10 * jobs))
    print(
        f"| {10 * jobs:,} commands | {many.wall:.1f} s, {many.disk_megabytes:.1f} MB in {many.files} files "
        f"| {jobs:,}, {few.wall:.1f} s, {few.disk_megabytes:.1f} MB in {few.files} files "
        f"| {many.wall / few.wall:.1f} times as long, {many.disk_megabytes / few.disk_megabytes:.1f} times the disk |"
    )


def laws() -> None:
    subprocess.run([sys.executable, "-m", "scripts.benchmarks.laws", BINARY], check=True)


def functions() -> None:
    subprocess.run([sys.executable, "-m", "scripts.benchmarks.functions", BINARY], check=True)


def fields() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # A process of its own holds the meshes, since a child's peak memory starts at that of its parent.
        baseline = float(output(sys.executable, "-m", "scripts.benchmarks.meshes", scratch))
        metric = {"kind": "field", "file": "u.vtu"}
        solver = {"command": ["ln", f"{scratch}/{{N}}.vtu", "u.vtu"], "metrics": {"u": metric}}
        experiment: dict[str, object] = {"solver": solver, "grid": {"N": [500, 1000]}}
        first, idle = (sweep(experiment, folder=Path(scratch, "out")) for _ in range(2))
    print(
        f"| Reading and comparing unrelated meshes of 250,000 and 1,000,000 points "
        f"| {first.wall:.1f} s, {first.megabytes:.0f} MB; a rerun {idle.wall:.2f} s "
        f"| `LinearNDInterpolator`, {baseline:.1f} s | {baseline / first.wall:.1f} times as fast |"
    )


def figure() -> None:
    with tempfile.TemporaryDirectory() as out:
        command = [BINARY, "run", "scripts/benchmarks/work-precision.yaml", "--out", out, "--jobs", "1"]
        subprocess.run(command, check=True, capture_output=True)
        shutil.copy(Path(out, "figures/work-precision.svg"), "docs")


def main(names: list[str]) -> None:
    quick: list[Callable[[], None]] = [solver, viscous, vortex, projection, kernels, laws]
    quick += [commands, fields, sweeps, figure]
    parts = {part.__name__: part for part in [*quick, systems, million, functions]}
    subprocess.run(["cargo", "build", "--release", "--bins", "--examples"], check=True)
    print("| work | ours | baseline | ratio |\n|---|---|---|---|", flush=True)
    for name in names or [part.__name__ for part in quick]:
        parts[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])
