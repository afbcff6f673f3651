# The figure of docs/performance.md. It shows times, so it stays out of results/.
grid:
  scheme: [conventional, block-norm, adaptive, windowed, continuous]
  dtau: auto
  N: {from: 40, to: 1280, factor: 2}
  tolerance: 1e-8
include:
  - {scheme: conventional, order: 6, N: [20, 40, 80, 160, 320, 640]}
  - {scheme: [block-norm, windowed, continuous], order: 6, N: [20, 30, 45, 65, 95, 135]}

report:
  figures:
    - {name: work-precision, kind: work-precision, x: seconds, caption: The error against the time on one thread.}
