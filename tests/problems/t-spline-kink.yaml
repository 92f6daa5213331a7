# Right: u = -1 at the probe, and L2 order 4.
geometry: geometry/kink.txt
space: {type: tspline}
problem: {exact: sin(pi*x/2)*sin(3*pi*y), source: 9.25*pi^2*sin(pi*x/2)*sin(3*pi*y)}
boundary: [{dirichlet: 0}]
adapt: {marking: uniform, steps: 2}
output: {probes: [[1, 0.5]]}
