# The checkpoint beside this file has format 1. Every later release must go on from it.
geometry: square
space: {type: tspline}
mesh: {subdivisions: 3, level: 1, points: [{at: [0.4, 0.45], level: 3}]}
define:
  u: 1 + x^3 - 2*x*y + x*y^2
problem: {type: heat, exact: (1 + t)*u, source: u - (1 + t)*(8*x)}
time: {end: 0.2, step: 0.1}
solver: {tolerance: 1e-13}
output: {vtk: none, checkpoint: 2}
