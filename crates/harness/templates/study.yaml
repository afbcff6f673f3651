# A convergence study. Run it with `sbp-sweep run` and this file's name; a second run computes only what is new.
# `sbp-sweep schema --markdown` lists every parameter.

grid:                                   # every value is one value, a list, or a range
  scheme: [conventional, adaptive]      # or block-norm, windowed
  K: 4                                  # blocks
  N: {from: 10, to: 160, factor: 2}     # intervals in a block; or step:, or count: for log spacing
  # order: 4                            # 2, 4, 6 or 8
  # dtau: [1/(2*K*(N+1)), h/4]          # the time between fits, or auto
  # target: [one-sided, uppsala]
  # deflation: [1e-13, 1e-3]
  # initial: sin(2*pi*x) + cos(4*pi*x)/2

# exclude: [{scheme: adaptive, N: 10}]
# save: [history, solution]

# Claims that the run must bear out, or it exits with status 1.
# expect:
#   - {where: {scheme: conventional}, rate: [2.9, 3.1]}

# Without `report`, you get a convergence table and a figure.
# report:
#   labels:
#     - {where: {scheme: conventional}, label: "SBP(4,2)"}
#   tables:
#     - {name: convergence, caption: Errors and rates., digits: 3}
#   values:
#     - {name: adaptive-rate, where: {scheme: adaptive}, value: rate}
