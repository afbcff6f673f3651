# The lid-driven cavity in OpenFOAM. There is no exact solution, so the velocity in the middle gets a limit and a GCI.
# With Debian's package, first: export WM_PROJECT_DIR=/usr/share/openfoam
solver:
  steps:
    - name: mesh
      command: [blockMesh]
      inputs: [0/, constant/, system/]
      templates: {system/blockMeshDict: blockMeshDict.in, system/controlDict: controlDict.in}
    - name: solve
      command: [./Allrun, "{ranks}"]
      templates: {system/decomposeParDict: decomposeParDict.in}
      ranks: parts
      require: [{file: log.icoFoam, pattern: '^End$'}]
  metrics:
    u: {file: postProcessing/centre/*/U, column: 2, item: 0, row: {1: 2}, kind: value}   # the row of the time 2
    v: {file: postProcessing/centre/*/U, column: 2, item: 1, row: {1: 2}, kind: value}
    velocity:
      kind: field
      file: VTK/*/internal.vtu
      column: U
      values: centres              # the cell data, and not foamToVTK's interpolation to the points
      over: {y: [0, 0.7]}          # the velocity jumps in the corners of the lid
    volumes: {step: mesh, pattern: 'nCells: (\d+)', kind: cost}

grid: {cells: [11, 17, 25, 41]}
derived:
  dt: 0.25/cells
  parts: ceil(cells/30)          # two ranks on the finest grid
rates: {refine: cells, h: 1/cells}

expect:
  - {metric: u, rate: [1.7, 2.3], gci: [0, 0.01]}
  - {metric: velocity, rate: [1.7, 2.3]}
