geometry: {file: cube, periodic: [[zmin, zmax]]}
space: {rational: true}
problem:
  type: elasticity
  young: {1: 2, default: x}
  poisson_ratio: 0.25
  source: [0, 0, -1]
  exact: [x, y, z]
  exact_gradient: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
boundary:
  - {traction: [nx, 0, 0]}
  - {part: xmin, dirichlet: [exact, free, 0]}
adapt: {marking: tolerance, tolerance: 1e-3, max_level: 5, indicator: gradient}
output: {probes: [[0.5, 0.5, 0.5]], integrals: [domain, [1, 2]]}
