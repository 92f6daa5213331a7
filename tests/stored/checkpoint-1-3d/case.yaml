# The checkpoint beside this file has format 1. Every later release must go on from it.
geometry: cube
mesh: {level: 1, points: [{at: [0.3, 0.9, 0.6], level: 3}]}
define:
  u: 1 + x^3 - 2*x*y + y*z^2
problem: {type: heat, exact: (1 + t)*u, source: u - (1 + t)*(6*x + 2*y)}
time: {end: 0.2, step: 0.1}
solver: {tolerance: 1e-13}
output: {vtk: none, checkpoint: 2}
