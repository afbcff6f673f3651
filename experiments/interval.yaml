# How often the adaptive scheme must refit, and how that plays together with deflation.
title: The time between fits

grid:
  scheme: [conventional, block-norm, adaptive]
  N: {from: 20, to: 320, factor: 2}
  dtau: [h/8, h/4, 1/(2*K*(N+1)), h]
  deflation: [1e-13, 1e-5, 1e-4, 1e-3, 1e-2]
  tolerance: 1e-14

expect:
  - {where: {scheme: conventional}, rate: [2.9, 3.1]}
  - {where: {deflation: 1e-3}, rate: [3.8, 4.2]}
  # Refitting four times as often as the paper gains little.
  - {where: {deflation: 1e-3, dtau: h/8}, ratio: {to: {dtau: 1/(2*K*(N+1))}, within: [0.8, 1.1]}}

report:
  tables:
    - {name: convergence, where: {deflation: [1e-3, null]}}    # null selects the schemes without deflation
  figures:
    - {name: convergence, where: {deflation: [1e-3, null]}}
    - {name: rates, kind: heatmap, where: {scheme: adaptive}, x: deflation, y: dtau}
