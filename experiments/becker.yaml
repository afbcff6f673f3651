# Becker's viscous shock stands still. It solves the Navier–Stokes equations for γ = 1.4 and Pr = 3/4 without a source.
# With E = exp(9x/(7μ)), the velocity is w = 1 + 2/(2 + E + √(E² + 4E)), and ρ = 2/w and p = (4/7)(6/w − w/2).
title: Becker's viscous shock

grid:
  scheme: [conventional, block-norm, continuous]
  equation: navier-stokes
  viscosity: 0.1
  prandtl: 0.75
  solution:
    density: 2/(1 + 2/(2 + exp(90*x/7) + sqrt(exp(180*x/7) + 4*exp(90*x/7))))
    velocity_x: 1 + 2/(2 + exp(90*x/7) + sqrt(exp(180*x/7) + 4*exp(90*x/7)))
    pressure: >-
      24/7/(1 + 2/(2 + exp(90*x/7) + sqrt(exp(180*x/7) + 4*exp(90*x/7))))
      - 2/7*(1 + 2/(2 + exp(90*x/7) + sqrt(exp(180*x/7) + 4*exp(90*x/7))))
  boundary: inflow
  x_min: -0.5
  x_max: 0.5
  final_time: 0.1
  K: 2
  N: [24, 36, 54, 80, 120]

expect:
  - {where: {scheme: conventional}, rate: [2.7, 3.3]}
  - {where: {scheme: [block-norm, continuous]}, rate: [3.7, 4.3]}

report:
  tables: [{name: errors, caption: "Becker's viscous shock, at order 4."}]
  figures: []
