# A standing sound wave on a curved grid of 2 × 2 blocks.
title: Acoustics on a curved grid

grid:
  scheme: [conventional, block-norm, continuous]
  equation: acoustics
  dimension: 2
  mapping:
    x: x + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
    y: y + 0.05*sin(2*pi*x + 0.5)*sin(2*pi*y + 1)
  solution:
    pressure: sin(2*pi*x)*sin(2*pi*y)*cos(2*pi*sqrt(2)*t)
    velocity_x: -cos(2*pi*x)*sin(2*pi*y)*sin(2*pi*sqrt(2)*t)/sqrt(2)
    velocity_y: -sin(2*pi*x)*cos(2*pi*y)*sin(2*pi*sqrt(2)*t)/sqrt(2)
  final_time: 0.15
  order: [4, 6, 8]
  K: 2
  N: [16, 24, 32, 48]
  tolerance: 1e-13
save: [solution]

expect:
  - {where: {scheme: continuous, order: 4}, rate: [3.7, 4.2]}
  - {where: {scheme: continuous, order: 6}, rate: [5.7, 6.4]}
  - {where: {scheme: continuous, order: 8}, rate: [7.5, 8.5]}
  - {where: {scheme: conventional}, rate: [2.5, 5.2]}
  - {where: {scheme: continuous, order: 6, N: 32}, ratio: {to: {scheme: conventional}, within: [0, 0.006]}}
  - {where: {scheme: continuous}, ratio: {to: {scheme: block-norm}, within: [0.5, 2]}}

report:
  tables:
    - {name: rates, value: rate, down: [order], across: [scheme], caption: Rates for a standing sound wave on a curved grid.}
    - {name: order-6, where: {order: 6}, caption: "A standing sound wave on a curved grid, at order 6."}
  figures:
    - {name: order-6, where: {order: 6}, caption: "A standing sound wave on a curved grid, at order 6."}
    - name: error
      kind: solution
      value: error
      where: {scheme: conventional, order: 6, N: 16}
      caption: The conventional scheme's error in the pressure, at order 6. It comes from the blocks' edges.
