# The L² orders of linear and quadratic triangles, from their solutions alone. It needs `pip install scikit-fem`.
title: Poisson's equation without an exact solution

solver:
  command: [python3, sampled.py, "{cells}", "{degree}"]
  metrics:
    u: {kind: field, file: u.csv, at: [x, y]}

grid:
  degree: [1, 2]
  cells: {from: 4, to: 64, factor: 2}
rates: {refine: cells, h: 1/cells}

expect:
  - {where: {degree: 1}, rate: [1.9, 2.1], verdict: asymptotic}
  - {where: {degree: 2}, rate: [2.9, 3.1], verdict: asymptotic}
