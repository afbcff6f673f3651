# Resolved by sbp-sweep, which rewrites this file. Edit the original.
name: s
directory: ../..
solver:
  command:
  - sh
  - solver.sh
  - '{cells}'
  - '{degree}'
  - '{mesh}'
  inputs:
  - solver.sh
  metrics:
    error: error = (\S+)
    drag:
      pattern: drag = (\S+)
      kind: value
grid:
  degree:
  - 1
  - 2
  mesh: good
  cells:
  - 4
  - 8
  - 16
  - 32
  - 64
include:
- mesh: bad
  degree: 1
  cells: 4
derived:
  dt: 0.5/cells
rates:
  refine: cells
expect:
- where:
    mesh: bad
  status: failed
report:
  figures: []
