geometry: ../../../problems/geometry/kink.txt
space: {type: tspline}
mesh: {level: 1}
problem: {exact: sin(pi*x/2)*sin(3*pi*y), source: 9.25*pi^2*sin(pi*x/2)*sin(3*pi*y)}
boundary: [{dirichlet: 0}]
adapt: {marking: uniform, steps: 1}
output: {vtk: none, checkpoint: 5, tmesh: true, probes: [[1, 0.5]]}
