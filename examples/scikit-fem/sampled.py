"""Solve -Δu = f on the unit square with scikit-fem, and write u at fixed points. No exact solution is used.

Usage: sampled.py CELLS DEGREE, with CELLS along each side and a DEGREE of 1 or 2.

At the nodes of a uniform mesh, quadratic triangles converge at order 4, which is more than their L² order of 3. So the
solution is sampled at points that fall all over the elements.
"""

import sys
from typing import Any

import numpy as np
import skfem
from numpy.typing import NDArray
from skfem.models.poisson import laplace

Array = NDArray[np.float64]
ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2}
SAMPLES = 2000


def load(test: Array, at: dict[str, Any]) -> Array:
    x, y = at["x"]
    # It vanishes in the corners, where the solution would else be singular.
    return np.asarray(100 * x * (1 - x) * y * (1 - y) * np.exp(x + 2 * y) * test)


def main(cells: int, degree: int) -> None:
    nodes = np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(skfem.MeshTri.init_tensor(nodes, nodes), ELEMENTS[degree](), intorder=2 * degree + 2)
    system = skfem.condense(laplace.assemble(basis), skfem.LinearForm(load).assemble(basis), D=basis.get_dofs())
    points = np.random.default_rng(seed=0).random((2, SAMPLES))
    values = basis.probes(points) @ skfem.solve(*system)
    np.savetxt("u.csv", np.column_stack([*points, values]), delimiter=",", header="x,y,u", comments="")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
