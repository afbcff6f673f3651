# What a bound on the spectral radius costs in error and saves in steps.
# Little deflation makes the paper's fit wild, so that the bound has something to do.
title: A bound on the spectral radius

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  max_radius: [none, 1.5, 1.05]
  deflation: 1e-13
  N: 20
  final_time: 0.25
include:
  - {order: 6, deflation: 1e-3}

expect:
  # Where fits stay tame, a bound changes little.
  - {where: {order: 4, max_radius: [1.5, 1.05]}, ratio: {to: &free {max_radius: none}, within: [0.9, 1.1]}}
  - {where: {scheme: windowed, max_radius: [1.5, 1.05]}, ratio: {to: *free, within: [0.99, 1.01]}}
  # Where they do not, it saves steps and lowers the error too.
  - where: {scheme: adaptive, order: 6, max_radius: 1.05}
    ratio: [{to: *free, within: [0, 0.5]}, {of: steps, to: *free, within: [0, 0.9]}]

report:
  tables:
    - name: cost
      down: [order, scheme, max_radius]
      value: [l2_error, steps]
      caption: Error and steps with a bound on the spectral radius, at N = 20 and T = 0.25.
  figures: []
