# The windowed scheme keeps the full interior order on wide stencils.
title: Full order on wide stencils

anchors:
  - &paper {final_time: 1, initial: sin(2*pi*x) + cos(4*pi*x)/2}
  - &small 1e-3*(sin(2*pi*x) + cos(4*pi*x)/2)
  - &large 1e3*(sin(2*pi*x) + cos(4*pi*x)/2)

grid:
  scheme: [conventional, block-norm, windowed]
  order: 4
  N: {from: 10, to: 320, factor: 2}
  tolerance: 1e-15                        # errors come down to 1e-12
include:
  - {order: 6, N: [20, 40, 80, 160]}
  - {order: 8, N: [20, 30, 40, 50]}
  - {order: [6, 8], N: 20, final_time: 10}
  - {N: 80, final_time: 10, target: [one-sided, uppsala]}
  - {scheme: windowed, order: 6, N: 20, initial: [*small, *large]}

expect:
  - {where: {<<: *paper, scheme: windowed, order: 4}, rate: [3.85, 4.15]}
  - {where: {<<: *paper, scheme: windowed, order: 6}, rate: [5.7, 6.3]}
  - {where: {<<: *paper, scheme: windowed, order: 8}, rate: [7.7, 8.5]}
  - {where: {<<: *paper, scheme: conventional, order: [6, 8]}, rate: [4.2, 4.9]}
  - {where: {scheme: windowed, final_time: 10}, ratio: {to: {scheme: conventional}, within: [0, 0.7]}}
  # The block-norm scheme alone is at least as accurate.
  - {where: {<<: *paper, scheme: windowed}, ratio: {to: {scheme: block-norm}, within: [1, 6]}}
  - {where: {initial: *small}, ratio: {to: *paper, within: [0.999e-3, 1.001e-3]}}
  - {where: {initial: *large}, ratio: {to: *paper, within: [0.999e3, 1.001e3]}}

report:
  tables:
    - {name: order-4, where: {<<: *paper, order: 4}}
    - {name: order-6, where: {<<: *paper, order: 6}}
    - {name: order-8, where: {<<: *paper, order: 8}}
    - {name: long-run, where: {final_time: 10}, down: [order, N, scheme, target]}
  figures:
    - {name: order-6, where: {<<: *paper, order: 6}, slopes: [4.5, 6]}
    - {name: order-8, where: {<<: *paper, order: 8}, slopes: [4.5, 8]}
