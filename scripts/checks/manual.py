"""Run in full the manual's pages whose examples need Python, LaTeX or Slurm. `cargo test` runs the rest.

Usage: python3 -m scripts.checks.manual SBP_SWEEP PAGE..., from the repository's root.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path


def run_page(page: Path, binary: Path) -> None:
    environment = {**os.environ, "PATH": f"{binary.parent}:{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        # What follows this heading needs a checkout, and `.ci/run` has it.
        text, _, _ = page.read_text().partition("\n## Install")
        for block in text.split("```")[1::2]:
            info, body = block.split("\n", 1)
            language, _, name = info.partition(" ")
            if name:
                Path(folder, name).write_text(body)
            elif language == "sh":
                subprocess.run(
                    ["bash", "-ec", body], check=True, cwd=folder, env=environment, stdout=subprocess.DEVNULL
                )
    print(f"{page} runs")


if __name__ == "__main__":
    for name in sys.argv[2:]:
        run_page(Path(name), Path(sys.argv[1]).resolve())
