# A variable speed in both forms. The split form's energy estimate allows growth, and at order 6 it does grow.
title: The split and the advective form

grid:
  scheme: [conventional, block-norm, adaptive, windowed, continuous]
  form: [split, advective]
  speed: 1 + sin(2*pi*x)/2
  initial: 2 + sin(2*pi*x)
  final_time: 0.5
  N: {from: 20, to: 320, factor: 2}
  tolerance: 1e-13
include:
  - {scheme: conventional, order: 6, N: 40, final_time: 15}

expect:
  - {where: {scheme: [windowed, continuous, block-norm]}, rate: [3.8, 4.2]}
  # The paper's scheme fits D u, which is all that the advective form has.
  - {where: {scheme: adaptive, form: advective}, rate: [3.9, 4.1]}
  - {where: {scheme: adaptive, form: split}, rate: [0, 2.5]}
  - {where: {order: 6, form: split}, ratio: {to: {form: advective}, within: [100, .inf]}}

report:
  tables:
    - {name: split, where: {form: split, order: 4}}
    - {name: advective, where: {form: advective, order: 4}}
    - {name: long-run, where: {order: 6}, down: [form]}
  figures: []
