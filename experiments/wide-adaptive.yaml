# The paper's own scheme on wide stencils. Deflation lets every stage be solved, and the time integration is still poor.
title: The paper's sequence at orders 6 and 8

grid:
  scheme: [conventional, block-norm, adaptive]
  order: [6, 8]
  N: [16, 20, 28]                         # at order 8 and N = 40, round-off already decides the error
  deflation: [1e-7, 1e-3]
  final_time: 0.1
  tolerance: 1e-13
save: [fits]

expect:
  - {where: {scheme: adaptive}, status: ok}
  # It is no better than the conventional operator, and far from its target.
  - {where: {scheme: adaptive}, ratio: [{to: {scheme: conventional}, within: [1, .inf]}, {to: {scheme: block-norm}, within: [100, .inf]}]}

report:
  tables:
    - {name: order-6, where: {order: 6}}
    - {name: order-8, where: {order: 8}}
  figures:
    - {name: singular-values, kind: fits, where: &one {order: 6, N: 20, deflation: 1e-7}}
    - {name: residuals, kind: fits, value: residual, where: *one}
