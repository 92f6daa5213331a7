# Right: a mean of 0.08 over xmax (the total flux), on this mesh.
geometry: square
problem: {type: poisson}
boundary:
  - {neumann: 0}
  - {part: xmin, dirichlet: 0}
  - {part: xmax, where: y > 0.92, neumann: 1}
output: {integrals: [xmax]}
