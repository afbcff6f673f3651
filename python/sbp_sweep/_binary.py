"""Finding and starting the program `sbp-sweep`."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

PROGRAM = "sbp-sweep"
INTERRUPTED = 130


class Error(Exception):
    """The input is bad, or the results cannot be read or written. The message has the cause and the fix."""


class SweepWarning(UserWarning):
    """A job has failed, or a result may be wrong."""


@functools.lru_cache(maxsize=None)
def binary() -> Path:
    """The program that was installed with this package. `SBP_SWEEP_BINARY` names another."""
    if "SBP_SWEEP_BINARY" in os.environ:
        return Path(os.environ["SBP_SWEEP_BINARY"]).absolute()
    name = PROGRAM + (sysconfig.get_config_var("EXE") or "")
    places = []
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        places += [Path(str(file.locate())) for file in importlib.metadata.files(PROGRAM) or [] if file.name == name]
    # `pip install --target` records another place than it uses.
    places += [Path(__file__).parents[1] / "bin" / name, Path(sysconfig.get_path("scripts"), name)]
    for place in places:
        if place.is_file():
            return place
    raise Error(f"the program {PROGRAM} is not beside this package; install the wheel again")


def environment() -> dict[str, str]:
    return {**os.environ, "SBP_SWEEP_PYTHON": sys.executable}


def refusal(printed: str) -> Error:
    _, _, message = printed.partition("error: ")
    return Error((message or printed).strip() or f"{PROGRAM} ended without a word")


def table(*arguments: str, given: str = "") -> tuple[list[dict[str, Any]], list[str]]:
    """The rows that a command prints, and its warnings. `given` is its standard input."""
    command = [str(binary()), *arguments, "--format", "json"]
    ended = subprocess.run(command, input=given, capture_output=True, encoding="utf-8", env=environment())
    if ended.returncode != 0:
        raise refusal(ended.stderr)
    lines = (line.partition("warning: ") for line in ended.stderr.splitlines())
    return json.loads(ended.stdout), [warning for before, _, warning in lines if not before]


def sweep(arguments: list[str], listen: Callable[[dict[str, Any]], None]) -> dict[str, Any]:
    """Run an experiment, pass on its events, and return its summary."""
    command = [str(binary()), "run", *arguments, "--format", "json", "--driven"]
    other_lines = []
    with tempfile.TemporaryFile() as summary:
        # In a session of its own, the program hears of an interrupt only from here, and so only once.
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=summary,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=environment(),
            start_new_session=True,
        )
        assert process.stderr is not None
        try:
            for line in process.stderr:
                if line.startswith("{"):
                    listen(json.loads(line))
                else:
                    other_lines.append(line)
            process.wait()
        finally:
            # The end of its input tells the program to store the finished jobs and to stop.
            process.communicate()
        summary.seek(0)
        printed = summary.read()
    if process.returncode == INTERRUPTED and not printed:
        raise KeyboardInterrupt
    if not printed:
        raise refusal("".join(other_lines))
    found: dict[str, Any] = json.loads(printed)
    if found["cancelled"]:
        raise KeyboardInterrupt
    return found
