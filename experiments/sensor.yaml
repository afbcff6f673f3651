# `dtau: auto` against the paper's fixed Δτ.
title: The sensor

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  dtau: [1/(2*K*(N+1)), auto]
  N: {from: 20, to: 320, factor: 2}
  tolerance: 1e-14
include:
  - &wide {scheme: [conventional, block-norm, windowed], order: 6, N: [20, 40, 80]}
  - {<<: *wide, order: 8, N: [20, 30]}
  - {dtau: auto, speed: 10, final_time: 0.1}    # the same journey, ten times as fast

anchors:
  - &fixed {dtau: 1/(2*K*(N+1))}

expect:
  - {where: {dtau: auto, speed: 1}, ratio: {to: *fixed, within: [0, 1.5]}}
  - {where: {dtau: auto, speed: 1, scheme: adaptive}, ratio: {of: refits, to: *fixed, within: [0, 1]}}
  - {where: {dtau: auto, speed: 1, scheme: windowed, order: [4, 6]}, ratio: {of: refits, to: *fixed, within: [0, 1/3]}}
  # Longer windows are unstable at order 8, so the sensor saves less there.
  - {where: {dtau: auto, order: 8}, ratio: {of: refits, to: *fixed, within: [0, 2/3]}}
  - where: {dtau: auto, speed: 10}
    ratio:
      - {to: &slow {speed: 1, final_time: 1}, within: [0.95, 1.05]}
      - {of: refits, to: *slow, within: [0.95, 1.05]}

report:
  tables:
    - {name: errors, where: {speed: 1, order: 4}}
    - {name: fits, where: {scheme: [adaptive, windowed], speed: 1}, down: [scheme, order, N], value: [l2_error, refits]}
  figures:
    - {name: work, kind: work-precision, x: refits, where: {scheme: [adaptive, windowed], speed: 1, order: 4}}
