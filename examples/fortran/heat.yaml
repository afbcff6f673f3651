# A compiled solver, which is built once and then run on each grid. It needs gfortran.
solver:
  steps:
    - name: build
      command: [gfortran, -O2, -o, heat, heat.f90]     # an edit of heat.f90 builds and runs everything again
      outputs: [heat]
    - name: solve
      command: ./heat {cells} {order} | tee history.txt   # a crash before the pipe still fails the job
  metrics:
    error: {file: history.txt, column: error, row: {time: 0.1}}

grid:
  order: [2, 4]
  cells: {from: 8, to: 128, factor: 2}
rates: {refine: cells, h: 1/cells}

expect:
  - {where: {order: 2}, rate: [1.95, 2.05], verdict: asymptotic}
  - {where: {order: 4}, rate: [3.95, 4.05], verdict: asymptotic}
