# Whether fitting the boundary weights of P helps. The paper leaves this unstudied.
title: A free norm

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  norm: [fixed, free]
  N: {from: 10, to: 80, factor: 2}
  tolerance: 1e-12
include:
  - {scheme: [conventional, block-norm, windowed], order: 6, N: [14, 20, 28, 40]}
save: [history]

expect:
  # It does not help: the error moves by a tenth at best, and rises by up to two thirds.
  - {where: {norm: free}, ratio: {to: {norm: fixed}, within: [0.85, 1.7]}}
  - {where: {norm: free}, ratio: {to: {scheme: conventional}, within: [0, 0.5]}}

report:
  tables:
    - {name: order-4, where: {order: 4}}
    - {name: order-6, where: {order: 6}}
  figures:
    - {name: energy, kind: history, value: energy, where: {order: 4, N: 20}}
