# Compressible Couette flow on a bent grid. The bottom wall is adiabatic and at rest, and the top one slides at a fixed temperature.
# The flow is steady, and needs no source term.
title: Couette flow

grid:
  scheme: [conventional, block-norm, continuous]
  equation: navier-stokes
  viscosity: 0.01
  dimension: 2
  mapping: {y: y + 0.05*sin(pi*y)*(2 + sin(2*pi*x))}
  boundary:
    x: periodic
    bottom: wall
    top: {kind: wall, velocity_x: 0.5, temperature: 1}
  solution:
    density: 1/(1 + 0.72*0.4/1.4*0.25*(1 - y^2)/2)
    velocity_x: 0.5*y
    velocity_y: 0
    pressure: 1
  final_time: 0.1
  K: 1
  N: [24, 34, 48, 68, 96]

expect:
  - {where: {scheme: conventional}, rate: [2.9, 3.6]}
  - {where: {scheme: continuous}, rate: [3.5, 4.2]}

report:
  tables:
    - {name: errors, caption: "Couette flow between two walls, at order 4."}
  figures: []
