# Maxwell's equations for one polarisation, in a medium whose permittivity varies. The flux and the entropy depend on the position.
title: Maxwell's equations in a medium that varies

grid:
  scheme: [conventional, block-norm, continuous]
  equation:
    name: Maxwell
    variables: [dz, bx, by]
    flux_x: [-by, 0, -dz/(2 + sin(2*pi*x)*cos(2*pi*y))]
    flux_y: [bx, dz/(2 + sin(2*pi*x)*cos(2*pi*y)), 0]
    entropy: (dz^2/(2 + sin(2*pi*x)*cos(2*pi*y)) + bx^2 + by^2)/2
    wave_speed: 1/sqrt(2 + sin(2*pi*x)*cos(2*pi*y))
  dimension: 2
  solution: {dz: sin(2*pi*(x + y - t)), bx: cos(2*pi*(y - t)), by: sin(2*pi*(x + t))/2}
  final_time: 0.1
  K: 2
  N: [20, 28, 40, 56]

expect:
  - {where: {scheme: conventional}, rate: [2.8, 3.4]}
  - {where: {scheme: continuous}, rate: [3.5, 4.2]}

report:
  tables:
    - {name: errors, caption: "Maxwell's equations in a medium that varies, at order 4."}
  figures: []
