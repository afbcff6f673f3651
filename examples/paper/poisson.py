"""Solve -Δu = f on the unit square with scikit-fem, and measure the error against u = sin πx sin πy."""

from typing import Any

import numpy as np
import skfem
from numpy.typing import NDArray
from skfem.models.poisson import laplace

ELEMENTS = {
    "triangle": (skfem.MeshTri, {1: skfem.ElementTriP1, 2: skfem.ElementTriP2}),
    "square": (skfem.MeshQuad, {1: skfem.ElementQuad1, 2: skfem.ElementQuad2}),
}


def exact(at: dict[str, Any]) -> NDArray[np.float64]:
    x, y = at["x"]
    return np.asarray(np.sin(np.pi * x) * np.sin(np.pi * y))


def solve(shape: str, degree: int, cells: int) -> dict[str, float]:
    mesh, elements = ELEMENTS[shape]
    nodes = np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(mesh.init_tensor(nodes, nodes), elements[degree](), intorder=2 * degree + 2)
    load = skfem.LinearForm(lambda test, at: 2 * np.pi**2 * exact(at) * test)
    system = skfem.condense(laplace.assemble(basis), load.assemble(basis), D=basis.get_dofs())
    solution = basis.interpolate(skfem.solve(*system))
    squared_error = skfem.Functional(lambda at: (at["u"] - exact(at)) ** 2)
    return {"L2": np.sqrt(squared_error.assemble(basis, u=solution)), "dofs": basis.N}
