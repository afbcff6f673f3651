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
  N: [16, 24, 36, 54, 81]
  tolerance: 1e-12

report:
  tables: [{name: rates, value: rate, down: [order], across: [scheme], caption: Rates between no-slip walls.}]
  figures: []
