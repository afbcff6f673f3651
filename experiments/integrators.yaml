# A study in time. The solution is linear in x, so the stencils are exact and only the time error is left.
title: Orders in time

constants: {omega: 9}
grid:
  scheme: conventional
  equation: burgers
  boundary: inflow
  solution: 0.1 + x*(2 + sin(omega*t))/20
  K: 1
  N: 8
  integrator: [ssp-rk3, rk4, dormand-prince]
  dt: [1/20, 1/30, 1/40, 1/60, 1/80, 1/120]
rates: {refine: dt}

expect:
  - {where: {integrator: ssp-rk3}, rate: [2.9, 3.1]}
  - {where: {integrator: rk4}, rate: [3.9, 4.1]}
  - {where: {integrator: dormand-prince}, rate: [4.85, 5.2]}
