# A cube that is clamped on one side and sags under its weight, with 2.3 million dofs.
geometry: cube
mesh: {subdivisions: 11, level: 3}
problem: {type: elasticity, young: 1, poisson_ratio: 0.3, source: [0, 0, -1]}
boundary:
  - {traction: 0}
  - {part: xmin, dirichlet: 0}
output: {directory: out/cantilever, vtk: none}
