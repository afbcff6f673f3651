# A Julia function: Crank–Nicolson against backward Euler. Each core starts Julia, and compiles the function, once.
solver: {function: heat.jl:solve}

grid:
  theta: [0.5, 1]
  n: {from: 32, to: 512, factor: 2}
rates: {refine: n}

expect:
  - {where: {theta: 0.5}, rate: [1.95, 2.05], verdict: asymptotic}
  - {where: {theta: 1}, rate: [0.95, 1.05], verdict: asymptotic}
