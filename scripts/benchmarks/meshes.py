"""Write two unrelated meshes to a folder, and print the seconds that SciPy takes to compare them.

Usage: meshes.py FOLDER
"""

import sys
import time
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import LinearNDInterpolator

Array = NDArray[np.float64]
SIDES = (500, 1000)
# Inner nodes move by up to this share of a cell.
JITTER = 0.2


def write_mesh(folder: Path, side: int) -> tuple[Array, Array]:
    """Returns the points and their values."""
    line = np.linspace(0, 1, side)
    points = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    is_inner = (0 < points) & (points < 1)
    points += is_inner * np.random.default_rng(side).uniform(-JITTER, JITTER, points.shape) / side
    corner = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    triangles = np.concatenate([corner + [0, 1, side + 1], corner + [0, side + 1, side]])
    values = np.sin(3 * points[:, 0]) * np.cos(2 * points[:, 1]) + 1 / side**2
    mesh = meshio.Mesh(np.pad(points, ((0, 0), (0, 1))), [("triangle", triangles)], point_data={"u": values})
    mesh.write(folder / f"{side}.vtu")
    return points, values


if __name__ == "__main__":
    (coarse, _), fine = (write_mesh(Path(sys.argv[1]), side) for side in SIDES)
    started = time.perf_counter()
    LinearNDInterpolator(*fine)(coarse)
    print(time.perf_counter() - started)
