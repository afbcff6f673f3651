# The paper's scheme in the limit of a fit at every instant, beside both of its baselines.
title: The continuous scheme

anchors:
  - &paper {initial: sin(2*pi*x) + cos(4*pi*x)/2}
  - &pulse {initial: exp(-400*(x - 0.5)^2)}
  - &long {speed: 1 + sin(2*pi*x)/2, form: advective, theta: 0, initial: sin(2*pi*x), final_time: 20*2/sqrt(3)}

grid:
  scheme: [conventional, block-norm, continuous]
  order: 4
  N: {from: 20, to: 320, factor: 2}
  tolerance: 1e-15                        # errors come down to 1e-12
include:
  - {order: 6, N: [20, 30, 40, 60, 80, 120]}
  - {order: 8, N: [24, 30, 36, 42, 48]}
  - {<<: *pulse, order: [4, 6], N: [40, 80, 160, 320]}
  - {<<: *long, order: 6, K: 2, N: 48, tolerance: 1e-11}      # twenty periods without dissipation

expect:
  - {where: {<<: *paper, scheme: continuous, order: 4}, rate: [3.9, 4.1]}
  - {where: {<<: *paper, scheme: continuous, order: 6}, rate: [5.8, 6.6]}
  - {where: {<<: *paper, scheme: continuous, order: 8}, rate: [7.4, 8.4]}
  - {where: {<<: *paper, scheme: continuous}, ratio: {to: {scheme: conventional}, within: [0, 0.3]}}
  # At order 4 it is as accurate as the block-norm scheme, and at order 8 over ten times less so.
  - {where: {<<: *paper, scheme: continuous, order: [4, 6]}, ratio: {to: {scheme: block-norm}, within: [0.8, 3]}}
  - {where: {<<: *paper, scheme: continuous, order: 8}, ratio: {to: {scheme: block-norm}, within: [10, 15]}}
  # Beside a pulse, where `adaptive` fits noise.
  - {where: {<<: *pulse, scheme: continuous}, ratio: {to: {scheme: block-norm}, within: [0.7, 1.5]}}
  # The defect has the conventional boundary order p, and its part along u the target's, 2p - 1.
  - {where: {<<: *paper, scheme: continuous, order: 4}, metric: defect, rate: [1.8, 2.2]}
  - {where: {<<: *paper, scheme: continuous, order: 4}, metric: defect_along_u, rate: [2.8, 3.2]}
  - {where: {<<: *paper, scheme: continuous, order: 6}, metric: defect, rate: [2.7, 3.2]}
  - {where: {<<: *paper, scheme: continuous, order: 6}, metric: defect_along_u, rate: [4.7, 5.3]}
  # Without dissipation it inherits the target's growing noise, and loses.
  - {where: {theta: 0, scheme: block-norm}, status: diverged}
  - {where: {theta: 0, scheme: continuous}, ratio: {to: {scheme: conventional}, within: [5, 100]}}

report:
  tables:
    - {name: order-4, where: {<<: *paper, order: 4}}
    - {name: order-6, where: {<<: *paper, order: 6}}
    - {name: order-8, where: {<<: *paper, order: 8}}
    - {name: pulse, where: *pulse}
    - {name: defect, where: {<<: *paper, scheme: continuous, order: [4, 6]}, value: [defect, defect_along_u]}
    - {name: long-run, where: {theta: 0}, down: [scheme], caption: "Twenty periods in the advective form at θ = 0, with order 6, K = 2 and N = 48."}
  figures:
    - {name: order-6, where: {<<: *paper, order: 6}, slopes: [4.5, 6]}
