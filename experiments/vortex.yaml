# Work against precision on the isentropic vortex, which starts where four blocks meet.
# A point's step does not cost the same in each scheme. docs/performance.md has the times.
title: The isentropic vortex

grid:
  scheme: conventional
  equation: euler
  dimension: 2
  x_min: -5
  x_max: 5
  solution:
    density: (1 - 25*exp(2 - 2*(x - t)^2 - 2*y^2)/(56*pi^2))^2.5
    velocity_x: 1 - 5*y*exp(1 - (x - t)^2 - y^2)/(2*pi)
    velocity_y: 5*(x - t)*exp(1 - (x - t)^2 - y^2)/(2*pi)
    pressure: (1 - 25*exp(2 - 2*(x - t)^2 - 2*y^2)/(56*pi^2))^3.5
  final_time: 0.25
  K: 2
  N: [24, 34, 48, 68]
  tolerance: 1e-10
  family: [diener, optimised, upwind]
  order: 8
include:
  - {family: upwind, order: 9}
  - {family: [diener, mattsson-nordstrom], order: 6}
  - {scheme: [block-norm, continuous], family: diener, order: [6, 8]}

report:
  tables:
    - {name: errors, where: {N: 68}, down: [scheme, family, order], value: [l2_error, steps], caption: The errors and the steps with N = 68.}
  figures:
    - {name: work, kind: work-precision, x: work, caption: The error against the grid points times the steps.}
