# A density wave that crosses a curved grid of 2 × 2 blocks.
title: Euler on a curved grid

grid:
  scheme: [conventional, block-norm, continuous]
  equation: euler
  dimension: 2
  mapping:
    x: x + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
    y: y + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
  solution: {density: 1 + sin(2*pi*(x + y - 0.6*t))/2, velocity_x: 1, velocity_y: -0.4, pressure: 1}
  final_time: 0.05
  order: [4, 6]
  K: 2
  N: [16, 24, 32, 48, 64]
  tolerance: 1e-12

expect:
  - {where: {scheme: continuous, order: 4}, rate: [3.6, 4.2]}
  - {where: {scheme: continuous, order: 6}, rate: [5.6, 6.4]}
  - {where: {scheme: continuous, order: 6, N: 32}, ratio: {to: {scheme: conventional}, within: [0, 0.006]}}
  - {where: {scheme: continuous}, ratio: {to: {scheme: block-norm}, within: [0.5, 2]}}

report:
  tables:
    - {name: rates, value: rate, down: [order], across: [scheme], caption: Rates for a density wave on a curved grid.}
    - {name: order-6, where: {order: 6}, caption: "A density wave on a curved grid, at order 6."}
  figures: []
