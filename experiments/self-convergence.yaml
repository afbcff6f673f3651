# Sound waves cross a curved grid. It has no exact solution, so each grid is compared with the next finer one.
title: Euler without an exact solution

grid:
  scheme: [conventional, continuous]
  equation: euler
  dimension: 2
  mapping:
    x: x + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
    y: y + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
  exact_solution: none
  initial: {density: 1 + sin(2*pi*x)*cos(2*pi*y)/10, velocity_x: 0.5, velocity_y: -0.2, pressure: 1 + cos(2*pi*(x + y))/10}
  final_time: 0.05
  K: 2
  N: [16, 32, 64, 128]
  tolerance: 1e-11

rates: {self_convergence: true}

expect:
  - {where: {scheme: conventional}, rate: [2.8, 3.2]}
  - {where: {scheme: continuous}, rate: [3.8, 4.3]}
  - {where: {scheme: continuous, N: 64}, ratio: {to: {scheme: conventional}, within: [0, 0.1]}}

report:
  tables: [{name: differences, caption: Differences between successive grids for Euler on a curved grid.}]
  figures:
    - name: where
      kind: difference
      where: {scheme: conventional, N: 32}
      caption: Where the conventional scheme's grid of N = 32 differs from the next, before the mapping.
