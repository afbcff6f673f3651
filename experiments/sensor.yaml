# `dtau: auto` against the paper's fixed Δτ.
title: The sensor

anchors:
  - &fixed {dtau: 1/(2*K*(N+1))}
  - &paper {speed: 1, theta: 1, boundary: periodic, final_time: 1}
  - &baselines [conventional, block-norm, windowed]
  - &each-order {scheme: *baselines, order: [4, 6, 8], N: 40}
  - &central {theta: 0}
  - &inflow {boundary: inflow}
  - &variable {speed: 1 + sin(2*pi*x)/2}
  - &burgers {equation: burgers}

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  dtau: [1/(2*K*(N+1)), auto]
  N: {from: 20, to: 320, factor: 2}
  tolerance: 1e-14
include:
  - {scheme: *baselines, order: 6, N: [20, 40, 80, 160]}
  - {scheme: *baselines, order: 8, N: [20, 30, 40, 60]}
  - {<<: [*each-order, *central]}
  - {<<: [*each-order, *inflow], final_time: 0.5}
  - {<<: [*each-order, *variable], final_time: 0.5}
  - {<<: [*each-order, *burgers], initial: 1 + sin(2*pi*x)/2, final_time: 0.15}
  # The same journey, ten times as fast.
  - &fast {dtau: auto, speed: 10, final_time: 0.1}
  - {<<: [*fast, *each-order]}

expect:
  - {where: {dtau: auto, final_time: [1, 0.5, 0.15]}, ratio: {to: *fixed, within: [0, 1.5]}}
  - {where: {dtau: auto, speed: 1, scheme: adaptive}, ratio: {of: refits, to: *fixed, within: [0, 1]}}
  - {where: {dtau: auto, final_time: [1, 0.5, 0.15], scheme: windowed}, ratio: {of: refits, to: *fixed, within: [0, 1/3]}}
  - where: *fast
    ratio:
      - {to: &slow {speed: 1, final_time: 1}, within: [0.95, 1.05]}
      - {of: refits, to: *slow, within: [0.95, 1.05]}

report:
  tables:
    - {name: errors, where: {<<: *paper, order: 4}}
    - {name: fits, where: {<<: *paper, scheme: [adaptive, windowed]}, down: [scheme, order, N], value: &both [l2_error, refits]}
    - {name: central, where: {<<: *central, scheme: windowed}, down: order, value: *both}
    - {name: inflow, where: {<<: *inflow, scheme: windowed}, down: order, value: *both}
    - {name: variable-speed, where: {<<: *variable, scheme: windowed}, down: order, value: *both}
    - {name: burgers, where: {<<: *burgers, scheme: windowed}, down: order, value: *both}
  figures:
    - {name: work, kind: work-precision, x: refits, where: {<<: *paper, scheme: [adaptive, windowed], order: 4}}
