libinternal_la_SOURCES += \
  src/physics/boundary.c \
  src/physics/boundary.h \
  src/physics/poisson.c \
  src/physics/poisson.h \
  src/physics/poisson_estimate.c \
  src/physics/problem.h \
  src/physics/solve.c \
  src/physics/solve.h
