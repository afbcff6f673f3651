"""Run in full the manual's pages whose examples need Python, LaTeX or Slurm. `cargo test` runs the rest.

Usage: python3 -m scripts.checks.manual SBP_SWEEP, from the repository's root, beside a Slurm.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path


def run_page(page: Path, binary: Path) -> None:
    environment = {**os.environ, "PATH": f"{binary.parent}:{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        for block in page.read_text().split("```")[1::2]:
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
    for name in ("tutorial.md", "clusters.md"):
        run_page(Path("docs", name), Path(sys.argv[1]).resolve())
