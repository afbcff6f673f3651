# A sweep of an outside solver: linear and quadratic triangles on a Poisson problem. It needs `pip install scikit-fem`.
title: Poisson's equation with scikit-fem

solver:
  command: [./poisson.py, "{cells}", "{degree}"]   # it runs where it lies, and so can import solution.py
  metrics:
    L2: 'L2 error = (\S+)'
    H1: 'H1 error = (\S+)'
    unknowns: {pattern: 'unknowns = (\d+)', kind: cost}

grid:
  degree: [1, 2]
  cells: {from: 4, to: 64, factor: 2}
rates: {refine: cells}

expect:
  - {where: {degree: 1}, metric: L2, rate: [1.95, 2.05], verdict: asymptotic}
  - {where: {degree: 2}, metric: L2, rate: [2.95, 3.05], verdict: asymptotic}
  - {where: {degree: 1}, metric: H1, rate: [0.95, 1.05], verdict: asymptotic}
  - {where: {degree: 2}, metric: H1, rate: [1.95, 2.05], verdict: asymptotic}

report:
  labels:
    - {where: {degree: 1}, label: linear}
    - {where: {degree: 2}, label: quadratic}
