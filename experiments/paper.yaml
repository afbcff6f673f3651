# The K = 4 study of Linders, Carpenter and Nordström (arXiv:2307.14034): their Figures 1a and 1b.
# The paper states neither its grids nor its final time; these are ours.
title: An adaptive SBP operator on four blocks

grid:
  scheme: [conventional, adaptive, block-norm]
  K: 4
  N: {from: 10, to: 320, factor: 2}
save: [history, solution]

expect:
  - {where: {scheme: conventional}, rate: [2.9, 3.1], verdict: asymptotic}
  - {where: {scheme: [adaptive, block-norm]}, rate: [3.85, 4.15], verdict: asymptotic}
  # Adapting lowers the error on every grid.
  - {where: {scheme: adaptive}, ratio: {to: {scheme: conventional}, within: [0, 0.5]}}
  # It imitates the block-norm operator, and does not beat it by much.
  - {where: {scheme: adaptive}, ratio: {to: {scheme: block-norm}, within: [0.8, 1.25]}}

report:
  labels:
    - {where: {scheme: conventional}, label: "SBP(4,2)"}
  tables:
    - name: convergence
      caption: L² errors and rates for periodic advection on four blocks, at T = 1.
  figures:
    - name: figure-1a
      kind: convergence
      slopes: [3, 4]
      caption: Convergence on four blocks. Hollow points are not in the fit.
    - name: figure-1b
      kind: history
      where: {N: 80}
      caption: The error against time, on four blocks with N = 80.
    - name: pointwise-error
      kind: solution
      value: error
      where: {N: 40}
      caption: The error at T = 1 with N = 40. The ends of the four blocks send out a sawtooth, most of which adapting removes.
  values:
    - {name: conventional-rate, where: {scheme: conventional}, value: rate}
    - {name: adaptive-rate, where: {scheme: adaptive}, value: rate}
    - {name: adaptive-error, where: {scheme: adaptive, N: 320}, value: l2_error, digits: 2}
