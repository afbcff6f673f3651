# What `continuous` is for: the full order on fine grids, and the conventional scheme's energy estimate on coarse ones.
# A viscous front runs up to the boundary. The coarse grids do not resolve it.
title: The full order, and coarse runs that survive

grid:
  scheme: [conventional, block-norm, continuous]
  equation: burgers
  viscosity: 0.008
  boundary: inflow
  solution: 0.5 - tanh((x - 0.8 - 0.5*t)/0.016)
  final_time: 0.3
  order: 6
  K: 1
  N: [12, 16, 24, 48, 96, 136, 192, 272, 384]
  tolerance: 1e-10

expect:
  - {status: [ok, diverged]}
  - {where: {scheme: [conventional, continuous]}, status: ok}
  - {where: {scheme: block-norm, N: [12, 16]}, status: diverged}
  - {where: {scheme: continuous}, rate: [5.5, 6.5]}

report:
  tables:
    - {name: errors, caption: The L² errors of a viscous front at order 6.}
