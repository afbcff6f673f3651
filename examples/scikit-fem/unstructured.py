"""Solve -Δu = f on the unit square with scikit-fem, and write u.vtu. No exact solution is used.

Usage: unstructured.py CELLS DEGREE, with CELLS along each side and a DEGREE of 1 or 2.

Each mesh has nodes of its own, as those of a mesh generator do.
"""

import sys
from typing import Any

import meshio
import numpy as np
import skfem
from numpy.typing import NDArray
from scipy.spatial import Delaunay
from skfem.models.poisson import laplace

Array = NDArray[np.float64]
ELEMENTS = {1: (skfem.ElementTriP1, "triangle"), 2: (skfem.ElementTriP2, "triangle6")}
# Inner nodes move by up to this share of a cell.
JITTER = 0.3


def load(test: Array, at: dict[str, Any]) -> Array:
    x, y = at["x"]
    # It vanishes in the corners, where the solution would else be singular.
    return np.asarray(100 * x * (1 - x) * y * (1 - y) * np.exp(x + 2 * y) * test)


def triangulate(cells: int) -> skfem.MeshTri:
    line = np.linspace(0, 1, cells + 1)
    nodes = np.stack(np.meshgrid(line, line)).reshape(2, -1)
    is_inner = (0 < nodes) & (nodes < 1)
    nodes += is_inner * np.random.default_rng(cells).uniform(-JITTER, JITTER, nodes.shape) / cells
    return skfem.MeshTri(nodes, np.ascontiguousarray(Delaunay(nodes.T).simplices.T))


def main(cells: int, degree: int) -> None:
    element, cell_type = ELEMENTS[degree]
    basis = skfem.Basis(triangulate(cells), element(), intorder=2 * degree + 2)
    system = skfem.condense(laplace.assemble(basis), skfem.LinearForm(load).assemble(basis), D=basis.get_dofs())
    points = np.column_stack([*basis.doflocs, np.zeros(basis.N)])
    meshio.Mesh(points, [(cell_type, basis.element_dofs.T)], point_data={"u": skfem.solve(*system)}).write("u.vtu")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
