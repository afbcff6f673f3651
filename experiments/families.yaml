# The diagonal-norm families side by side, on a density wave of the Euler equations.
title: Operator families

grid:
  scheme: conventional
  equation: euler
  solution: {density: 1 + sin(2*pi*(x - t))/2, velocity_x: 1, pressure: 1}
  final_time: 0.3
  K: 3
  N: [20, 30, 40, 60, 80, 120]
  family: [mattsson-nordstrom, diener, optimised]
  order: [4, 6, 8]
  tolerance: 1e-14
exclude: [{family: mattsson-nordstrom, order: 8}]      # its spectral radius is 53 times diener's
include: [{family: upwind, order: {from: 2, to: 9, step: 1}}]

expect:
  # A diagonal norm of boundary order p gives at least p + 1.
  - {where: {order: [4, 5]}, rate: [2.8, 5.2]}
  - {where: {order: [6, 7]}, rate: [3.8, 7.2]}
  - {where: {family: optimised}, ratio: {to: {family: diener}, within: [0, 0.5]}}

report:
  tables:
    - {name: rates, value: rate, down: [family, order], caption: Rates for a density wave in one dimension.}
    - {name: errors, where: {N: 80, order: [4, 6, 8]}, down: [order], across: [family], caption: The L² errors of a density wave with N = 80.}
  figures:
    - {name: order-6, where: {order: 6}, caption: The families at order 6.}
