# Uniform cubic Poisson on 64^3 cells.
geometry: cube
mesh: {level: 6}
define:
  f: 3*pi^2*sin(pi*x)*sin(pi*y)*sin(pi*z)
problem:
  source: f
  exact: sin(pi*x)*sin(pi*y)*sin(pi*z)
  exact_gradient:
    - pi*cos(pi*x)*sin(pi*y)*sin(pi*z)
    - pi*sin(pi*x)*cos(pi*y)*sin(pi*z)
    - pi*sin(pi*x)*sin(pi*y)*cos(pi*z)
boundary:
  - {dirichlet: 0}
output: {directory: out/cube, vtk: none}
