# An Octave function. It returns its error, and its solution, which gives a rate without the exact one.
solver: {function: solve.m}

grid:
  n: {from: 16, to: 256, factor: 2}
rates: {refine: n}

expect:
  - {metric: error, rate: [1.95, 2.05], verdict: asymptotic}
  - {metric: u, rate: [1.9, 2.1]}
