# Burgers' equation far past its shock. There is no exact solution, so the study is about who finishes.
title: Burgers past its shock

grid:
  scheme: [conventional, block-norm, continuous]
  equation: burgers
  exact_solution: none
  initial: [sin(2*pi*x), 1 + sin(2*pi*x)/2]
  order: [4, 6, 8]
  theta: [0, 1]
  K: 2
  N: 32
  tolerance: 1e-8
save: [history, solution]

expect:
  # A diagonal norm bounds the energy by that of the data, which is 1/2 and 9/8.
  - {where: {scheme: [conventional, continuous], initial: sin(2*pi*x)}, status: ok, energy: [0, 0.5001]}
  - {where: {scheme: [conventional, continuous], initial: 1 + sin(2*pi*x)/2}, status: ok, energy: [0, 1.1251]}
  - {where: {scheme: block-norm}, status: [ok, diverged, failed]}
  - {where: {scheme: block-norm, order: 8, theta: 0}, status: [diverged, failed]}

report:
  tables:
    - {name: energy, value: energy, down: [initial, order, theta], across: [scheme], caption: The energy of Burgers' equation at T = 1.}
  figures:
    - {name: energy, kind: history, value: energy, where: {order: 4, theta: 1, initial: 1 + sin(2*pi*x)/2, scheme: [conventional, continuous]}}
