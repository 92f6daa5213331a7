libinternal_la_SOURCES += \
  src/tmesh/basis.c \
  src/tmesh/basis.h \
  src/tmesh/classic.c \
  src/tmesh/classic.h \
  src/tmesh/dual.c \
  src/tmesh/graph.c \
  src/tmesh/graph.h \
  src/tmesh/mesh.c \
  src/tmesh/mesh.h \
  src/tmesh/pack.c \
  src/tmesh/pack.h \
  src/tmesh/places.c \
  src/tmesh/places.h \
  src/tmesh/refine.c \
  src/tmesh/refine.h \
  src/tmesh/skeleton.c \
  src/tmesh/skeleton.h \
  src/tmesh/trials.c \
  src/tmesh/trials.h
