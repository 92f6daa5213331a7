# Right: u = 1 at the probe, within 1%.
geometry: square
problem: {type: poisson}
boundary:
  - {neumann: 0}
  - {part: ymin, dirichlet: 0}
  - {part: ymax, where: abs(x - 0.5) < 0.05, dirichlet: 1}
adapt: {steps: 5}
output: {probes: [[0.5, 1]]}
