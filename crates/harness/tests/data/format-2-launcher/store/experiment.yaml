# Resolved by sbp-sweep, which rewrites this file. Edit the original.
name: s
directory: ../..
solver:
  command: A=1 solver {i}
  inputs:
  - case/
  metrics:
    e: e=(\S+)
grid:
  i:
  - 1
  - 2
report:
  tables: []
  figures: []
