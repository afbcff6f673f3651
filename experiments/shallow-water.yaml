# A law of one's own: shallow water on a line. The solution is manufactured, and its source term follows from the formulas.
title: Shallow water

constants: {g: 9.81}
grid:
  scheme: [conventional, block-norm, continuous]
  equation:
    name: shallow water
    variables: [depth, q]
    # `mean` is over the two points of a pair. This flux conserves the energy, which is the entropy here.
    flux_x: [q, mean(q)*mean(q/depth) + g*mean(depth)^2 - g*mean(depth^2)/2]
    entropy: q^2/(2*depth) + g*depth^2/2
    wave_speed: abs(q/depth) + sqrt(g*depth)
  solution: {depth: 2 + sin(2*pi*(x - t))/2, q: 1 + cos(2*pi*(x + t))/3}
  final_time: 0.1
  tolerance: 1e-13
  order: [4, 6]
  K: 2
  N: [30, 42, 60, 84, 120]

expect:
  - {where: {scheme: conventional, order: 4}, rate: [2.8, 3.3]}
  - {where: {scheme: continuous, order: 4}, rate: [3.8, 4.2]}
  - {where: {scheme: continuous, order: 6}, rate: [5.7, 7]}

report:
  tables:
    - {name: rates, value: rate, down: [order], across: [scheme], caption: Rates for shallow water.}
  figures: []
