# Right: a warning that vmin and vmax are clamped by default, and how to free them.
geometry: geometry/beam-10.txt
problem: {type: elasticity, plane: stress}
boundary: [{part: umin, dirichlet: 0}, {part: umax, traction: [0, -1]}]
output: {probes: [[10, 0.5]]}
