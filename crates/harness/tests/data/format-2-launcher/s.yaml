solver:
  command: A=1 solver {i}
  inputs: [case/]
  metrics: {e: 'e=(\S+)'}
grid: {i: [1, 2]}
report: {tables: [], figures: []}
