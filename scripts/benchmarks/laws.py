"""Acoustics by formulas against the built-in law. Usage: python3 -m scripts.benchmarks.laws SBP_SWEEP"""

import json
import sys
import tempfile
from pathlib import Path

import yaml

from scripts.common import output, stored_rows

REPEATS = 3
BY_FORMULAS = {
    "variables": ["pressure", "velocity_x", "velocity_y"],
    "flux_x": ["velocity_x", "pressure", 0],
    "flux_y": ["velocity_y", 0, "pressure"],
    "wave_speed": 1,
}


def solve(binary: str, grid: dict[str, object]) -> tuple[float, float]:
    """The seconds and the error of one job."""
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study.yaml"), Path(scratch, "out")
        study.write_text(json.dumps({"grid": grid}))
        output(binary, "run", str(study), "--out", str(out), "--jobs", "1")
        (row,) = stored_rows(binary, out)
    return float(row["seconds"]), float(row["l2_error"])


def main(binary: str) -> None:
    wave = yaml.safe_load(Path("experiments/acoustics.yaml").read_text())["grid"]
    for scheme in ("conventional", "continuous"):
        grid = {**wave, "scheme": scheme, "order": 4, "N": 48}
        (ours, error), (theirs, expected) = (
            min(solve(binary, {**grid, "equation": equation}) for _ in range(REPEATS))
            for equation in (BY_FORMULAS, "acoustics")
        )
        if abs(error / expected - 1) > 1e-6:
            raise RuntimeError(f"the two laws give the errors {error} and {expected}")
        print(
            f"| Acoustics by formulas, `{scheme}` | {ours:.2f} s | built in, {theirs:.2f} s "
            f"| {ours / theirs:.2f} times as long |"
        )


if __name__ == "__main__":
    main(sys.argv[1])
