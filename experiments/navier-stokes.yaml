# A manufactured flow on a curved periodic grid of 2 × 2 blocks. Its source term follows from the formulas.
title: Navier–Stokes on a curved grid

grid:
  scheme: [conventional, block-norm, continuous]
  equation: navier-stokes
  viscosity: 0.01
  dimension: 2
  mapping:
    x: x + 0.03*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
    y: y + 0.03*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
  solution:
    density: 2 + sin(2*pi*(x + y - t))/2
    velocity_x: 1 + cos(2*pi*(y + t))/5
    velocity_y: 0.5 + sin(2*pi*x)/5
    pressure: 3 + sin(2*pi*(x - y) - t)/2
  final_time: 0.02
  order: 4
  K: 2
  N: [24, 32, 42, 56]
include: [{order: 6, N: [16, 20, 24, 30]}]

expect:
  - {where: {scheme: conventional, order: 4}, rate: [2.7, 3.3]}
  - {where: {scheme: continuous, order: 4}, rate: [3.5, 4.3]}
  - {where: {scheme: continuous, order: 6}, rate: [5.6, 6.4]}
  - {where: {scheme: continuous, order: 6, N: 30}, ratio: {to: {scheme: conventional}, within: [0, 0.004]}}

report:
  tables:
    - {name: rates, value: rate, down: [order], across: [scheme], caption: Rates for a viscous flow on a curved grid.}
    - {name: order-6, where: {order: 6}, caption: "A viscous flow on a curved grid, at order 6."}
  figures: []
