# The adaptive scheme's rate depends on the deflation threshold, which the paper does not state.
title: The deflation threshold

grid:
  scheme: [conventional, block-norm, adaptive]
  N: {from: 10, to: 1280, factor: 2}
  deflation: [1e-13, 1e-4, 1e-3, 1e-2]    # only `adaptive` uses it, so the baselines run once
  tolerance: 1e-15                        # without deflation, the fit amplifies the noise of the time steps

expect:
  - {where: {scheme: conventional}, rate: [2.9, 3.1]}
  - {where: {deflation: 1e-13}, rate: [3.3, 3.7]}
  - {where: {deflation: [1e-4, 1e-3]}, rate: [3.85, 4.15]}

report:
  figures:
    - {name: convergence, slopes: [3, 4], caption: Convergence for four deflation thresholds. Hollow points are not in the fit.}
