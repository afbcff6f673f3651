# The orders of linear and quadratic triangles, from their solutions alone. It needs `pip install scikit-fem meshio`.
title: Poisson's equation without an exact solution

solver:
  command: [python3, unstructured.py, "{cells}", "{degree}"]
  metrics:
    u: {kind: field, file: u.vtu}

grid:
  degree: [1, 2]
  cells: {from: 8, to: 128, factor: 2}
rates: {refine: cells, h: 1/cells}

expect:
  - {where: {degree: 1}, rate: [1.85, 2.15], verdict: asymptotic}
  - {where: {degree: 2}, rate: [2.85, 3.15], verdict: asymptotic}
