# Each series gets finer grids until its rate is known to ± 0.05.
title: A sweep that finds its own finest grid

grid:
  scheme: [conventional, block-norm]
  order: [2, 4]
  N: [20, 40]
  final_time: 0.25
exclude: [{scheme: block-norm, order: 2}]

rates:
  extend: {to: 2560, half_width: 0.05}

expect:
  - {verdict: asymptotic}
  - {where: {scheme: conventional, order: 2}, rate: [1.95, 2.05]}
  - {where: {scheme: conventional, order: 4}, rate: [2.95, 3.05]}
  - {where: {scheme: block-norm}, rate: [3.95, 4.05]}
