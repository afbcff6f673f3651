#!/usr/bin/env python3
"""Solve -Δu = f on the unit square with scikit-fem, and print the errors against u = sin πx sin πy.

Usage: poisson.py CELLS DEGREE, with CELLS along each side and a DEGREE of 1 or 2.
"""

import sys
from typing import Any

import numpy as np
import skfem
from skfem.models.poisson import laplace
from solution import Array, exact, exact_gradient

ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2}


def load(test: Array, at: dict[str, Any]) -> Array:
    return 2 * np.pi**2 * exact(at["x"]) * test


def squared_error(at: dict[str, Any]) -> Array:
    return np.asarray((at["u"] - exact(at["x"])) ** 2)


def squared_gradient_error(at: dict[str, Any]) -> Array:
    return np.asarray(((at["u"].grad - exact_gradient(at["x"])) ** 2).sum(axis=0))


def solve(cells: int, degree: int) -> dict[str, float]:
    nodes = np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(skfem.MeshTri.init_tensor(nodes, nodes), ELEMENTS[degree](), intorder=2 * degree + 2)
    system = skfem.condense(laplace.assemble(basis), skfem.LinearForm(load).assemble(basis), D=basis.get_dofs())
    solution = basis.interpolate(skfem.solve(*system))
    return {
        "L2": np.sqrt(skfem.Functional(squared_error).assemble(basis, u=solution)),
        "H1": np.sqrt(skfem.Functional(squared_gradient_error).assemble(basis, u=solution)),
        "unknowns": basis.N,
    }


if __name__ == "__main__":
    results = solve(int(sys.argv[1]), int(sys.argv[2]))
    print(f"unknowns = {results['unknowns']}")
    print(f"L2 error = {results['L2']:.6e}")
    print(f"H1 error = {results['H1']:.6e}")
