# A convergence study of a program of your own. Run it with `sbp-sweep run` and this file's name.
# That runs the command below, once for each job and in a folder of its own. `--dry-run` only shows the commands.

solver:
  command: [sh, trapezoid.sh, "{cells}", "{rule}"]   # a list runs without a shell, and one string runs in it
  inputs: [trapezoid.sh]                             # copied into each job's folder; an edit makes the rows stale
  # templates: {case.ini: case.ini.in}               # written there, with {cells} and so on filled in
  strict: true                                       # a doubt about a run, such as "did not converge", fails its job
  # threads: 1                                       # the cores that one job takes
  metrics:                                           # without it: the numbers of the last JSON object printed
    error: 'error = (\S+)'                           # an error gets a rate
    integral: {pattern: 'integral = (\S+)', kind: value}          # a value gets Richardson's limit and a GCI
    evaluations: {pattern: 'after (\d+) evaluations', kind: cost}
    # drag: {file: forces.json, key: drag, kind: value}           # or `column:` of a table's last row

grid:                                                # any names; numbers, texts and booleans
  rule: [trapezoid, simpson]
  cells: {from: 2, to: 32, factor: 2}
# derived: {dt: 0.5/cells}                           # formulas of the parameters, and placeholders too

rates: {refine: cells, h: 1/cells}                   # what changes along a series, and the step size

# Claims that the run must bear out, or it exits with status 1.
expect:
  - {where: {rule: trapezoid}, rate: [1.9, 2.1]}
  - {where: {rule: simpson}, rate: [3.9, 4.1]}
