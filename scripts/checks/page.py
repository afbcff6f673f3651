"""Drives the report's page in headless Chromium: filters, sorts, chooses, and checks what is drawn.

Usage: python3 -m scripts.checks.page SBP_SWEEP FOLDER...  Each folder's page must open without an error too.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.common import output, stored_rows

FLAGS = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
# 5,000 series.
GRID = {
    "scheme": "conventional",
    "K": [1, 2],
    "N": [8, 16, 32],
    "final_time": 0.01,
    "theta": {"from": 0.001, "to": 2.5, "step": 0.001},
}


def rendered(page: Path, scratch: Path) -> str:
    """The page after its scripts have run."""
    command = ["chromium", *FLAGS.split(), f"--user-data-dir={scratch / 'profile'}", "--enable-logging=stderr"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    done = subprocess.run([*command, "--dump-dom", page.resolve().as_uri()], capture_output=True, text=True, check=True)
    messages = [line for line in done.stderr.splitlines() if "CONSOLE" in line]
    assert not messages, f"{page}: {messages}"
    return done.stdout


def drive(binary: str, scratch: Path) -> None:
    study = scratch / "study.yaml"
    study.write_text(json.dumps({"grid": GRID}))
    output(binary, "run", study, "--out", scratch / "out")
    driver = Path(__file__).with_suffix(".js").read_text()
    driven = scratch / "driven.html"
    driven.write_text((scratch / "out/report.html").read_text().replace("</body>", f"<script>{driver}</script></body>"))
    found = re.search(r'<pre id="seen">(.*?)</pre>', rendered(driven, scratch))
    assert found, "the driver did not finish"
    seen = json.loads(found[1])

    assert seen["counts"] == ["5000 of 5000 series", "2500 of 5000 series", "1 of 5000 series"], seen
    assert seen["firstSorted"] == ["2", "2.5"], seen
    assert seen["legend"] == ["θ = 2.5", "θ = 1.234"], seen
    rows = [row for row in stored_rows(binary, scratch / "out") if row["K"] == "2" and row["theta"] == "1.234"]
    assert len(rows) == len(seen["readings"]) == 3, seen
    for row, reading in zip(rows, seen["readings"], strict=True):
        value, resolution = re.findall(r"error (\S+) at N (\d+)", reading)[0]
        assert resolution == row["N"] and abs(float(value) / float(row["l2_error"]) - 1) < 1e-4, reading
    assert seen["heights"] == sorted(seen["heights"]), "smaller errors are drawn lower"
    print(f"the page with 5,000 series works; it was ready after {seen['milliseconds']:.0f} ms")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        drive(sys.argv[1], Path(scratch))
        for folder in map(Path, sys.argv[2:]):
            page = rendered(folder / "report.html", Path(scratch))
            assert page.count('<figure class="plot">') == len(list(folder.glob("figures/*.svg"))), folder
            assert re.search(r'id="count">\d+ of \d+ series', page), f"{folder} has no table of series"


if __name__ == "__main__":
    main()
