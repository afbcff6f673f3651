# Each series gets finer grids until its rate is known to ± 0.05.
title: A sweep that finds its own finest grid

grid:
  scheme: [conventional, block-norm]
  order: [4, 6]
  N: [20, 40]
  final_time: 0.25
  tolerance: 1e-13

rates:
  extend: {to: 2560, half_width: 0.05}
