libinternal_la_SOURCES += \
  src/adapt/boundary_survey.c \
  src/adapt/boundary_survey.h \
  src/adapt/errors.c \
  src/adapt/first_mesh.c \
  src/adapt/indicators.h \
  src/adapt/loop.c \
  src/adapt/loop.h \
  src/adapt/mark.c \
  src/adapt/mesh.c \
  src/adapt/mesh.h \
  src/adapt/remesh.c \
  src/adapt/remesh.h \
  src/adapt/settings.h \
  src/adapt/snapshot.c \
  src/adapt/snapshot.h \
  src/adapt/spread.c \
  src/adapt/step.h \
  src/adapt/stretched_cells.c \
  src/adapt/stretched_cells.h \
  src/adapt/unresolved.c
