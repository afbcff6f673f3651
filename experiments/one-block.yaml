# The paper's remark that one block with four times the points gives very similar results.
title: One block

grid:
  scheme: [conventional, adaptive, block-norm]
  K: 1
  N: {from: 40, to: 1280, factor: 2}

expect:
  - {where: {scheme: conventional}, rate: [2.9, 3.1]}
  - {where: {scheme: [adaptive, block-norm]}, rate: [3.85, 4.15]}
  - {where: {scheme: adaptive}, ratio: {to: {scheme: conventional}, within: [0, 0.8]}}
