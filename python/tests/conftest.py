import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from sbp_sweep import _binary


class Project:
    """An empty working folder."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(textwrap.dedent(text))

    def sweep(self, *arguments, status=0):
        ended = subprocess.run(
            [_binary.binary(), *arguments], capture_output=True, text=True, env=_binary.environment()
        )
        assert ended.returncode == status, ended.stderr
        return ended

    def run(self, solver, grid="{n: [8, 16, 32]}", *flags, status=0, rest=""):
        """The rows of an experiment, and what its run said."""
        self.write("s.yaml", f"solver: {solver}\ngrid: {grid}\n{rest}")
        said = self.sweep("run", "s.yaml", *flags, status=status).stderr
        return json.loads(self.sweep("show", "results/s", "--format", "json").stdout), said

    def log(self, row, name="stderr.log"):
        return (self.path / "results/s" / row["job_folder"] / name).read_text()

    def script(self, text, **variables):
        """What a script prints in a new interpreter."""
        self.write("script.py", text)
        command = [sys.executable, "-B", "script.py"]
        ended = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **variables})
        assert ended.returncode == 0, ended.stderr
        return ended.stdout.strip()


@pytest.fixture
def project(tmp_path, monkeypatch):
    path = Path(tmp_path, "a 100% ü folder")
    path.mkdir()
    monkeypatch.chdir(path)
    return Project(path)
