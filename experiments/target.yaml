# The paper does not say which block-norm operator it imitates, and the choice matters most in long runs.
title: The target operator

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  target: [one-sided, uppsala]
  N: {from: 10, to: 160, factor: 2}
  tolerance: 1e-12
include:
  - {N: 80, final_time: 10}               # what an entry leaves out takes the grid's values
save: [history]

expect:
  - {where: {scheme: [adaptive, windowed], final_time: 1}, rate: [3.8, 4.2]}
  # With `uppsala`, the paper's scheme loses on the coarsest grid, and by far in a long run.
  - {where: {scheme: adaptive, target: uppsala, N: 10}, ratio: {to: {scheme: conventional}, within: [1, 2]}}
  - {where: {scheme: adaptive, target: uppsala, final_time: 10}, ratio: {to: {scheme: conventional}, within: [100, .inf]}}
  - {where: {scheme: adaptive, target: one-sided}, ratio: {to: {scheme: conventional}, within: [0, 0.6]}}
  - {where: {scheme: windowed}, ratio: {to: {scheme: conventional}, within: [0, 0.7]}}

report:
  tables:
    - {name: convergence, where: {final_time: 1}}
    - {name: long-run, where: {final_time: 10}, down: [scheme, target], rates: false}
  figures:
    - {name: convergence, where: {final_time: 1}}
    - {name: long-run, kind: history, where: {final_time: 10}}
