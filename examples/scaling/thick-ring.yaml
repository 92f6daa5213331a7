# A curved, rational map and a diffusion that does not factor, on 64^3 cells.
# The solution w(x, y) sin(pi z) is zero on the whole boundary.
geometry: thick-ring.txt
mesh: {level: 6}
define:
  s: x^2 + y^2
  p: (s - 1)*(s - 4)
  w: p*x*y
  wx: y*(p + x^2*(4*s - 10))
  wy: x*(p + y^2*(4*s - 10))
  sz: sin(pi*z)
  wz: pi*w*cos(pi*z)
  k: 2 + sin(x*y + z)
problem:
  diffusion: k
  source: k*(pi^2*w - x*y*(32*s - 60))*sz - cos(x*y + z)*((y*wx + x*wy)*sz + wz)
  exact: w*sz
  exact_gradient: [wx*sz, wy*sz, wz]
boundary:
  - {dirichlet: 0}
output: {directory: out/thick-ring, vtk: none}
