# Resolved by sbp-sweep, which rewrites this file. Edit the original.
name: s
directory: ../..
solver:
  steps:
  - name: mesh
    command: echo {n} > mesh; echo cells = {n}
  - name: solve
    command: |
      . ./solve.sh
      solve {p}
    keep:
    - extra
  metrics:
    e: e=(\S+)
    u:
      kind: field
      file: u.txt
      at: x
grid:
  n:
  - 2
  - 4
  - 8
  p:
  - 1
rates:
  refine: n
  h: 1/n
