libinternal_la_SOURCES += \
  src/geometry/builtin.c \
  src/geometry/builtin.h \
  src/geometry/formats/geopdes.c \
  src/geometry/formats/geopdes.h \
  src/geometry/formats/scanner.c \
  src/geometry/formats/scanner.h \
  src/geometry/geometry.c \
  src/geometry/geometry.h \
  src/geometry/jacobian.c \
  src/geometry/jacobian.h \
  src/geometry/locate.c \
  src/geometry/parts.c \
  src/geometry/parts.h \
  src/geometry/patch.c \
  src/geometry/patch.h \
  src/geometry/spans.c \
  src/geometry/spans.h \
  src/geometry/topology.c \
  src/geometry/topology.h \
  src/geometry/vector.h
