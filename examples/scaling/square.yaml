# Uniform cubic Poisson on 1024^2 cells.
geometry: square
mesh: {level: 10}
define:
  f: 2*pi^2*sin(pi*x)*sin(pi*y)
problem:
  source: f
  exact: sin(pi*x)*sin(pi*y)
  exact_gradient: [pi*cos(pi*x)*sin(pi*y), pi*sin(pi*x)*cos(pi*y)]
boundary:
  - {dirichlet: 0}
output: {directory: out/square, vtk: none}
