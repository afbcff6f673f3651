# Every option of the report, for the checks that compile it.
grid:
  scheme: [conventional, adaptive]
  N: [10, 20, 40, 80]
  deflation: [1e-5, 1e-4, 1e-3]
  theta: [0.5, 1]
save: [solution]
report:
  tables:
    - {name: bare, float: false, where: {theta: 1, deflation: [1e-3, null]}}
    - {name: wide, float: wide, where: {theta: 1}}
  figures:
    - {name: half, float: false, where: {theta: 1, deflation: [1e-3, null]}}
    - {name: steps, x: h, value: [l2_error, linf_error], where: {scheme: conventional, theta: 1}, legend: north west}
    - {name: sized, width: 7cm, height: 45mm, xlabel: cells, ylabel: {latex: '$\|e\|$', text: ‖e‖}, legend: none}
    - {name: beside, float: wide, where: {scheme: conventional}, legend: right}
    - {name: map, kind: heatmap, x: deflation, y: theta, where: {scheme: adaptive}}
    - {name: error, kind: solution, value: error, where: {N: 20, theta: 1, deflation: [1e-3, null]}, legend: above}
  values:
    - {name: low, value: rate_low, where: {scheme: conventional, theta: 1}}
    - {name: high, value: rate_high, where: {scheme: conventional, theta: 1}}
    - {name: interval, value: rate_interval, where: {scheme: conventional, theta: 1}}
