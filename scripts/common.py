"""Running sbp-sweep, for the checks and the benchmarks."""

import csv
import json
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

Row = dict[str, str]


def output(*command: str | Path) -> str:
    """What a command prints. A failure is raised with its standard error."""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{command} exited with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def stored_rows(binary: str, folder: Path) -> list[Row]:
    return list(csv.DictReader(output(binary, "show", folder, "--format", "csv").splitlines()))


def run_experiment(binary: str, experiment: Mapping[str, object]) -> list[Row]:
    """The rows of an experiment that runs in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch, "study.yaml")
        study.write_text(json.dumps(experiment))
        output(binary, "run", study, "--out", Path(scratch, "out"))
        return stored_rows(binary, Path(scratch, "out"))


def fit(binary: str, table: Path, *flags: str) -> list[dict[str, Any]]:
    fits: list[dict[str, Any]] = json.loads(output(binary, "fit", table, *flags, "--format", "json"))
    return fits
