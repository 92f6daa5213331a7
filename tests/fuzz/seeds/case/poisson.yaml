geometry:
  file: lshape
  slit: [{patch: 1, side: 4}]
space: {type: octree, degree: 3, interfaces: c0}
mesh:
  subdivisions: 2
  level: 1
  points:
    - {at: [0.25, 0.5], level: 3}
  max_overlap: none
define:
  r: sqrt(x**2 + y^2)
  a: &angle "atan2(y, x)"
problem:
  source: "r < 0.5 ? sin(pi*a) : -1.5e-1"
  diffusion: {1: 10, default: 1 + r}
  exact: *angle
  exact_gradient: [-y/r^2, x/r^2]
boundary:
  - {part: all, dirichlet: exact}
  - {part: [xmin, 2], where: y > 0, neumann: nx}
  - part: slit
    robin: {alpha: 2, value: 0.5}
adapt: {steps: 1, max_dofs: 1e4, marking: maximum, fraction: 0.3}
solver: {tolerance: 1.0e-8}
output: {directory: out, vtk: none, basis: false}
