geometry: ../../../problems/geometry/kink.txt
space: {type: tspline}
mesh: {level: 3}
problem:
  type: heat
  exact: sin(pi*x/2)*sin(3*pi*y)
  source: 9.25*pi^2*sin(pi*x/2)*sin(3*pi*y)
boundary: [{dirichlet: 0}]
time: {end: 0.1, step: 0.1}
output: {vtk: none, checkpoint: 5}
