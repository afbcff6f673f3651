"""Open the files of `save: [vtk]` with VTK's own reader. Usage: python3 -m scripts.checks.paraview SBP_SWEEP"""

import json
import math
import sys
import tempfile
from pathlib import Path

import vtk
from vtk.util.numpy_support import vtk_to_numpy

from scripts.common import output, stored_rows

WAVE = {"pressure": "sin(x - t)", "velocity_x": "sin(x - t)", "velocity_y": 0}
ANNULUS = {
    "dimension": 2,
    "equation": "acoustics",
    "solution": WAVE,
    "mapping": {"x": "x*cos(2*pi*y)", "y": "x*sin(2*pi*y)"},
    "boundary": {"x": "inflow", "y": "periodic"},
    **{"x_min": 1, "x_max": 2, "y_min": 0, "y_max": 1, "K": 1, "K_y": 3},
}
# Each grid, with its variables and the size of its domain.
CASES: list[tuple[dict[str, object], list[str], float]] = [(ANNULUS, list(WAVE), 3 * math.pi), ({}, ["u"], 1)]


def check(binary: str, grid: dict[str, object], variables: list[str], size: float, folder: Path) -> None:
    study = folder / "s.yaml"
    study.write_text(json.dumps({"grid": {**grid, "N": 24, "final_time": 0.05}, "save": ["vtk"]}))
    output(binary, "run", str(study), "--out", str(folder / "out"))
    (row,) = stored_rows(binary, folder / "out")
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "out/vtk" / f"{row['job']}.vtu"))
    reader.Update()
    data = reader.GetOutput().GetPointData()
    weights, first = (vtk_to_numpy(data.GetArray(name)) for name in ("weight", variables[0]))
    errors = [vtk_to_numpy(data.GetArray(f"error_{name}")) for name in variables]
    assert math.isclose(weights.sum(), size, rel_tol=1e-10)
    assert math.isclose(weights @ first, float(row["mass"]), abs_tol=1e-12)
    assert math.isclose(sum(weights @ error**2 for error in errors), float(row["l2_error"]) ** 2, rel_tol=1e-9)
    cells = vtk.vtkIntegrateAttributes()
    cells.SetInputData(reader.GetOutput())
    cells.Update()
    covered = cells.GetOutput().GetCellData().GetArray("Area" if grid else "Length").GetValue(0)
    assert math.isclose(covered, size, rel_tol=0.01)


if __name__ == "__main__":
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            check(sys.argv[1], *case, Path(scratch))
    print("VTK reads the saved solutions")
