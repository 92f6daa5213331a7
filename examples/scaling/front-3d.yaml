# A steep spherical wave front of radius 0.7, about a point just outside a corner of the cube.
geometry: cube
mesh: {level: 3}
define:
  r: sqrt((x+0.05)^2 + (y+0.05)^2 + (z+0.05)^2)
  s: 100*(r - 0.7)
  u: atan(s)
  slope: 100/(1 + s^2)
  f: 2*s*slope^2 - 2*slope/r
problem:
  source: f
  exact: u
  exact_gradient: [slope*(x+0.05)/r, slope*(y+0.05)/r, slope*(z+0.05)/r]
boundary:
  - {dirichlet: u}
adapt: {max_dofs: 3e5, indicator: residual, marking: maximum, fraction: 0.3}
output: {directory: out/front-3d, vtk: none}
