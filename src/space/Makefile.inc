libinternal_la_SOURCES += \
  src/space/extraction.c \
  src/space/extraction.h \
  src/space/hierarchy.c \
  src/space/hierarchy.h \
  src/space/octree/basis.c \
  src/space/octree/basis.h \
  src/space/octree/cells.c \
  src/space/octree/cells.h \
  src/space/octree/expand.c \
  src/space/octree/groups.c \
  src/space/octree/groups.h \
  src/space/octree/lattice.c \
  src/space/octree/lattice.h \
  src/space/octree/levels.c \
  src/space/octree/line.c \
  src/space/octree/line.h \
  src/space/octree/node.c \
  src/space/octree/node.h \
  src/space/octree/octree.c \
  src/space/octree/sieve.c \
  src/space/octree/strip.c \
  src/space/octree/strip.h \
  src/space/octree/survey.c \
  src/space/octree/survey.h \
  src/space/space.h \
  src/space/truncation.c \
  src/space/truncation.h
