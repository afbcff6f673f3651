# Equations for which only a diagonal norm gives an energy estimate, and inflow boundaries.
title: Other equations

anchors:
  - &inflow {boundary: inflow}
  - &backward {speed: -1, boundary: periodic}
  - &variable {speed: 1 + sin(2*pi*x)/2}
  - &burgers {equation: burgers, initial: 1 + sin(2*pi*x)/2, final_time: 0.15}

grid:
  scheme: [conventional, block-norm, adaptive, windowed]
  target: uppsala
  speed: -1
  final_time: 0.5
  N: {from: 20, to: 320, factor: 2}
  tolerance: 1e-14
include:
  - {<<: *inflow, speed: 1}
  - *variable
  - *burgers
  - {<<: *burgers, scheme: [conventional, block-norm, windowed], order: 6, N: [20, 40, 80, 160]}

expect:
  - {where: {scheme: conventional, order: 4}, rate: [2.9, 3.2]}
  - {where: {scheme: [windowed, block-norm], order: 4}, rate: [3.9, 4.1]}
  - {where: {scheme: windowed, order: 6}, rate: [5.85, 6.15]}
  # The block-norm scheme alone is as accurate. What it lacks here is an energy estimate.
  - {where: {scheme: windowed}, ratio: {to: {scheme: block-norm}, within: [0.85, 1.35]}}
  # The paper's scheme fits u_x alone, which is not enough in a split form.
  - {where: [{<<: *variable, scheme: adaptive}, {<<: *burgers, scheme: adaptive}], ratio: {to: {scheme: conventional}, within: [1, .inf]}}

report:
  tables:
    - {name: backward, where: *backward, caption: "Periodic advection at the speed −1, to T = 0.5."}
    - {name: inflow, where: *inflow, caption: "Advection with an inflow boundary, to T = 0.5."}
    - name: variable-speed
      where: *variable
      caption: &variable-caption
        text: Advection at the speed 1 + sin(2πx)/2, to T = 0.5.
        latex: Advection at the speed $1 + \frac12 \sin 2\pi x$, to $T = 0.5$.
    - {name: burgers, where: &fourth {<<: *burgers, order: 4}, caption: &burgers-caption "Burgers' equation to T = 0.15, at order 4."}
    - {name: burgers-order-6, where: {<<: *burgers, order: 6}, caption: "Burgers' equation to T = 0.15, at order 6."}
  figures:
    - {name: variable-speed, where: *variable, caption: *variable-caption}
    - {name: burgers, where: *fourth, caption: *burgers-caption}
