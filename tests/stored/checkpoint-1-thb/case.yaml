# The checkpoint beside this file has format 1. Every later release must go on from it.
geometry: lshape
space: {type: thb, degree: 2, interfaces: smooth}
mesh: {subdivisions: 5, level: 0, points: [{at: [-0.02, 0.02], level: 3}]}
define:
  u: 1 + x^2 - 2*x*y + 3*y^2
problem: {type: heat, exact: (1 + t)*u, source: u - 8*(1 + t)}
time: {end: 0.2, step: 0.1}
solver: {tolerance: 1e-13}
output: {vtk: none, checkpoint: 2}
