# The study of poisson.yaml, with the solver as a function. Each core imports scikit-fem once.
title: Poisson's equation with scikit-fem

solver:
  function: poisson.py:solve
  metrics: {unknowns: {kind: cost}}   # whatever else it returns is an error

grid:
  degree: [1, 2]
  cells: {from: 4, to: 64, factor: 2}
rates: {refine: cells}

expect:
  - {where: {degree: 1}, metric: L2, rate: [1.95, 2.05], verdict: asymptotic}
  - {where: {degree: 2}, metric: L2, rate: [2.95, 3.05], verdict: asymptotic}
  - {where: {degree: 2}, metric: H1, rate: [1.95, 2.05], verdict: asymptotic}
