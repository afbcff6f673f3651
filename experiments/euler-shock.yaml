# A smooth gas that steepens into shocks. Nothing here limits or filters, so some runs lose their positivity.
title: Euler through a shock

grid:
  scheme: [conventional, block-norm, continuous]
  equation: euler
  exact_solution: none
  initial: {density: 1 + 0.3*sin(2*pi*x), velocity_x: sin(2*pi*x)/2, pressure: (1 + 0.3*sin(2*pi*x))^1.4}
  order: [4, 6, 8]
  theta: [0, 1]
  K: 3
  N: 20
  tolerance: 1e-8
save: [history, solution]

expect:
  - {status: [ok, diverged]}
  # The data are isentropic, so their entropy is 0. It must not grow, and the mass must stay 1.
  - {where: {scheme: [conventional, continuous], order: 4, theta: 1}, status: ok, entropy: [-1, 0], total_density: [0.999999999, 1.000000001]}

report:
  tables:
    - {name: mass, value: total_density, digits: 7, down: [order, theta], across: [scheme], caption: "The mass at T = 1, which should be 1."}
  figures:
    - name: entropy
      kind: history
      value: entropy
      where: {order: 4, theta: 1, scheme: [conventional, continuous]}
      caption: The entropy through the shocks, at order 4 and θ = 1.
