# Lagrange elements on squares. It needs `pip install scikit-fem`.
solver:
  function: poisson.py:solve
  metrics: {dofs: {kind: cost}}
grid:
  shape: square
  degree: [1, 2]
  cells: [4, 8, 16, 32]
rates: {refine: cells, h: 1/cells}
