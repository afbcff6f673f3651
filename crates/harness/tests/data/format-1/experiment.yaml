# Resolved by sbp-sweep, which rewrites this file. Edit the original.
name: fixture
grid:
  scheme:
  - conventional
  - adaptive
  K: 1
  N:
  - 8
  - 10
  - 12
  final_time: 0.05
  order: '4'
  family: diener
  deflation: '1e-3'
  dtau: 1/(2*K*(N+1))
  max_radius: none
  norm: fixed
  theta: '1'
  equation: advection
  speed: '1'
  boundary: periodic
  initial: sin(2*pi*x) + cos(4*pi*x)/2
  tolerance: '1e-10'
  cfl: '1'
save:
- history
- solution
- fits
samples: 2
