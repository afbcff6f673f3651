# A manufactured flow between adiabatic no-slip walls: at both, the velocity and the slope of p/ρ vanish.
title: Navier–Stokes between walls

grid:
  scheme: [conventional, block-norm, continuous]
  equation: navier-stokes
  viscosity: 0.01
  solution:
    density: 2 + cos(pi*x)*cos(3*t)/2
    velocity_x: sin(pi*x)*exp(x - t)/5
    pressure: 3 + cos(2*pi*x)*cos(2*t + 1)/2
  boundary: wall
  final_time: 0.1
  order: [4, 6]
  K: 2
  # An odd N has another constant in its error.
  N: [24, 36, 54, 80, 120]
  tolerance: 1e-12

expect:
  - {where: {scheme: conventional, order: 4}, rate: [2.7, 3.3]}
  - {where: {scheme: continuous, order: 4}, rate: [3.7, 4.3]}
  - {where: {scheme: continuous, order: 6}, rate: [5.6, 6.4]}

report:
  tables: [{name: rates, value: rate, down: [order], across: [scheme], caption: Rates between no-slip walls.}]
  figures: []
