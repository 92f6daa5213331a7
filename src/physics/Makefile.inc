libinternal_la_SOURCES += \
  src/physics/boundary.c \
  src/physics/boundary.h \
  src/physics/dirichlet.c \
  src/physics/equation.h \
  src/physics/equations/advection.c \
  src/physics/equations/approximation.c \
  src/physics/equations/elasticity.c \
  src/physics/equations/heat.c \
  src/physics/equations/plate.c \
  src/physics/equations/poisson.c \
  src/physics/equations/poisson.h \
  src/physics/equations/table.c \
  src/physics/face_cutter.c \
  src/physics/face_cutter.h \
  src/physics/problem.h \
  src/physics/projection.c \
  src/physics/projection.h \
  src/physics/solve.c \
  src/physics/solve.h \
  src/physics/weak/assembler.c \
  src/physics/weak/assembler.h \
  src/physics/weak/estimate.c \
  src/physics/weak/faces.c \
  src/physics/weak/form.h \
  src/physics/weak/free_motions.c \
  src/physics/weak/newton.c
