"""Read the fields that real libraries wrote, and compare two of 10⁷ points. Usage: fields.py BINARY."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as parquet

WRITERS = Path(__file__).with_name("field_writers.py").resolve()
ORDER = 3
CELLS = [8, 16, 32, 64]
LARGE_SIDES = [2000, 2600, 3163]
MEGABYTE = 2**20
# The program itself, and what the allocator keeps of smaller fields. A third field would not fit into it.
OVERHEAD = 90 * MEGABYTE


def peak_bytes(folder: Path, *command: str) -> int:
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    return usage.ru_maxrss * 1024


def run(binary: str, folder: Path, experiment: dict[str, object]) -> tuple[list[dict[str, Any]], int]:
    """The rates, and the peak memory in bytes."""
    (folder / "s.yaml").write_text(json.dumps(experiment))
    peak = peak_bytes(folder, binary, "run", "s.yaml", "--jobs", "2")
    return parquet.read_table(folder / "results/s/rates.parquet").to_pylist(), peak


def check_formats(binary: str, folder: Path) -> None:
    subprocess.run([sys.executable, WRITERS, str(CELLS[0])], cwd=folder, check=True)
    metrics: dict[str, dict[str, object]] = {}
    for file in sorted(path.name for path in folder.iterdir() if path.is_file()):
        arrays = ["u", "velocity"] if file.startswith("meshio") else ["u", "cell"]
        if file.endswith((".npy", ".txt")):
            metrics[file] = {"file": file}
        elif file.endswith((".npz", ".mat", ".nc")):
            metrics[file] = {"file": file, "column": "u"}
        elif file.endswith(".h5"):
            # Those of meshio are read through its XDMF files.
            if not file.startswith("meshio"):
                metrics[file] = {"file": file, "column": "/flow/u", "at": ["/grid/x", "/grid/y"]}
        elif file.endswith(".csv"):
            metrics[file] = {"file": file, "column": "u", "at": ["x", "y"]}
        else:
            metrics |= {f"{file} {name}": {"file": file, "column": name} for name in arrays}
    solver = {
        "command": [sys.executable, str(WRITERS), "{N}"],
        "metrics": {name: {"kind": "field", **metric} for name, metric in metrics.items()},
    }
    rates, _ = run(binary, folder, {"solver": solver, "grid": {"N": CELLS}})
    assert len(rates) == len(metrics)
    for row in rates:
        assert abs(row["rate"] - ORDER) < 0.02 and row["verdict"] == "asymptotic" and not row["warning"], row
    print(f"{len(rates)} fields give the order {ORDER}")


def check_memory(binary: str, folder: Path) -> None:
    """A process of its own writes the arrays, since a child's peak starts at that of its parent."""
    if os.fork() == 0:
        for side in LARGE_SIDES:
            line = np.sin(3 * (np.arange(side) + 0.5) / side)
            np.save(folder / f"{side}.npy", np.outer(line, line) + 1 / side**2)
        os._exit(0)
    os.wait()
    metric = {"kind": "field", "file": "u.npy", "values": "centres"}
    solver = {"command": f"ln {folder}/{{N}}.npy u.npy", "metrics": {"u": metric}}
    [row], peak = run(binary, folder, {"solver": solver, "grid": {"N": LARGE_SIDES}})
    two_fields = 8 * sum(side**2 for side in LARGE_SIDES[-2:])
    shutil.rmtree(folder / "results/s/.differences")
    comparing = peak_bytes(folder, binary, "report", "s.yaml", "--check")
    print(f"in MB: two fields {two_fields // MEGABYTE}, `report` {comparing // MEGABYTE}, `run` {peak // MEGABYTE}")
    assert abs(row["rate"] - 2) < 0.01, row
    assert comparing < two_fields + OVERHEAD


if __name__ == "__main__":
    for check in (check_formats, check_memory):
        with tempfile.TemporaryDirectory() as scratch:
            check(str(Path(sys.argv[1]).resolve()), Path(scratch))
