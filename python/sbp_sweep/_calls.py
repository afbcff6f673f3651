"""`run`, `load` and `fit`."""

from __future__ import annotations

import json
import math
import numbers
import os
import re
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _binary, _portable
from ._binary import Error, SweepWarning
from ._progress import Progress
from ._study import Rate, Study

EXPERIMENT_KEYS = (
    "name title solver data studies grid zip exclude include derived constants save samples rates expect report"
).split()
# The lines of a failed job's standard error that a warning quotes.
TRACEBACK_LINES = 20


class Scratch:
    """A temporary folder that goes with its last reference."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="sbp-sweep-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def as_yaml(value: object, place: str) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        number = float(value)
        return repr(number) if math.isfinite(number) else repr(number).replace("inf", ".inf").replace("nan", ".nan")
    if value is None or isinstance(value, (int, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Mapping):
        entries = (f"{as_yaml(key, place)}: {as_yaml(inner, f'{place}[{key!r}]')}" for key, inner in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, Iterable) and not isinstance(value, (bytes, set, frozenset)):
        return "[" + ", ".join(as_yaml(item, place) for item in value) + "]"
    raise Error(f"{place}: a {type(value).__name__} cannot be part of an experiment; use numbers, texts and lists")


def as_document(keys: dict[str, Any]) -> str:
    """An experiment, in which the keys that are not its own belong to `solver`."""
    document = {key: value for key, value in keys.items() if key in EXPERIMENT_KEYS or key == "directory"}
    solver = {**document.get("solver", {}), **{key: value for key, value in keys.items() if key not in document}}
    if solver:
        document["solver"] = solver
    return "".join(f"{key}: {as_yaml(value, key)}\n" for key, value in document.items())


def tracebacks(study: Study) -> list[str]:
    """The end of the first failed job's standard error, since a temporary folder may be gone before anyone looks."""
    folders = (run.get("job_folder") for run in study.runs if run["status"] == "failed")
    log = study.folder / next(filter(None, folders), "") / "stderr.log"
    lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines() if log.is_file() else []
    return ["the first failed job wrote:\n" + "\n".join(lines[-TRACEBACK_LINES:])] if lines else []


def run(
    solver: Callable[..., object] | str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    retry: bool = False,
    **keys: Any,  # noqa: ANN401
) -> Study:
    """Run the jobs that are missing, fit the rates, and write the report.

    `solver` is a function, or the path of an experiment. Without either, the keywords are the whole experiment.
    Any other keyword is a key of an experiment or of its `solver`, such as `grid`, `rates`, `expect` or `metrics`.
    Without `out`, the results go to a temporary folder. `jobs` is the number of cores, and `timeout` is in seconds.

    Raises `Error` for bad input, and `AssertionError` if a claim of `expect` does not hold.
    """
    __tracebackhide__ = True
    scratch = Scratch()
    folder = Path(scratch.path / "results" if out is None else out).absolute()
    arguments = [f"--out={folder}"] + ["--retry"] * retry
    arguments += [f"--{flag}={value}" for flag, value in (("jobs", jobs), ("timeout", timeout)) if value is not None]
    doubts: list[str] = []
    written = scratch.path / "study.yaml"
    if isinstance(solver, (str, os.PathLike)):
        if os.path.isdir(solver):
            raise Error(f"{solver}: this is a folder; give one experiment, or use `load` for results")
        arguments += [os.path.join(os.curdir, solver) if str(solver).startswith("-") else os.fspath(solver)]
        arguments += [f"--replace={as_document(keys)}"] * bool(keys)
    else:
        if isinstance(solver, Mapping):
            keys["solver"] = solver
        elif callable(solver):
            pickled, doubts = _portable.save(solver, folder / "functions")
            keys = {"name": _portable.name_of(solver), **keys, "function": os.path.relpath(pickled.resolve())}
        elif solver is not None:
            raise Error(f"a {type(solver).__name__} is no solver; give a function, or the path of an experiment")
        written.write_text(as_document({"directory": os.getcwd(), **keys}), encoding="utf-8")
        arguments += [str(written)]

    def without_scratch(text: str) -> str:
        return re.sub(re.escape(str(written)) + r"(:\d+)*", "sbp_sweep.run", text)

    try:
        summary = _binary.sweep(arguments, Progress().hear)
    except Error as error:
        raise Error(without_scratch(str(error))) from None
    doubts += map(without_scratch, summary["warnings"] + summary["failures"])
    study = Study(folder, summary["rates"], doubts, owner=scratch)
    study.warnings += tracebacks(study)
    for warning in study.warnings:
        warnings.warn(warning, SweepWarning, stacklevel=2)
    breaches = [
        f"claim {number} of `expect` does not hold: {breach}"
        for number, claim in enumerate(summary["claims"], 1)
        for breach in claim["breaches"]
    ]
    if breaches:
        raise AssertionError("\n".join([*breaches, "", repr(study), *study.warnings]))
    return study


def load(folder: str | os.PathLike[str]) -> Study:
    """The results that an earlier run has left in a folder. Nothing runs."""
    path = Path(folder).absolute()
    rates, doubts = _binary.table("show", str(path), "--rates")
    study = Study(path, rates, doubts)
    of_jobs = (run["message"] if run["status"] != "ok" else run.get("warning") for run in study.runs)
    of_series = (row.get("warning") for row in rates)
    study.warnings += dict.fromkeys(text for text in (*of_jobs, *of_series) if isinstance(text, str))
    for warning in doubts:
        warnings.warn(warning, SweepWarning, stacklevel=2)
    return study


def fit(
    *,
    h: Iterable[float] | None = None,
    n: Iterable[float] | None = None,
    error: Iterable[float | None] | None = None,
    value: Iterable[float | None] | None = None,
    **flags: float | bool,
) -> Rate:
    """The rate of errors that you already have, at the steps `h` or the counts `n`.

    `value` in place of `error` is a quantity with an unknown limit. Any other keyword is a flag of `sbp-sweep fit`,
    such as `dim=2` or `against_finest=True`.
    """
    given = {"h": h, "n": n, "error": error, "value": value}
    if (h is None) == (n is None) or (error is None) == (value is None):
        raise Error("fit: give either `h` or `n`, and either `error` or `value`")
    try:
        columns = {name: list(map(as_cell, cells)) for name, cells in given.items() if cells is not None}
    except (TypeError, ValueError) as cause:
        raise Error(f"fit: {cause}; give lists of real numbers") from None
    if len({len(cells) for cells in columns.values()}) > 1:
        lengths = " and ".join(f"`{name}` has {len(cells)}" for name, cells in columns.items())
        raise Error(f"fit: {lengths} numbers; give equally many")
    text = "".join(",".join(row) + "\n" for row in [tuple(columns), *zip(*columns.values())])
    arguments = [f"--{name}={name}" for name in columns]
    for flag, setting in flags.items():
        option = "--" + flag.replace("_", "-")
        arguments += [option] * setting if isinstance(setting, bool) else [f"{option}={setting}"]
    (row,), doubts = _binary.table("fit", "-", *arguments, given=text)
    for warning in doubts:
        warnings.warn(warning, SweepWarning, stacklevel=2)
    return Rate.of(row)


def as_cell(number: float | None) -> str:
    """A zero behind the point would pass for a printed digit."""
    return "nan" if number is None else re.sub(r"\.0$", "", repr(float(number)))
