geometry: square
problem: {type: biharmonic, source: 1, poisson_ratio: 0.3}
boundary: [{dirichlet: 0, moment: x}]
