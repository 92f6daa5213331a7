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

check_PROGRAMS += \
  tests/unit/test_geometry \
  tests/unit/test_geometry_geopdes \
  tests/unit/test_geometry_topology
geometry_test_support = tests/unit/test_geometry_support.c tests/unit/test_geometry_support.h
tests_unit_test_geometry_SOURCES = tests/unit/test_geometry.c $(geometry_test_support)
tests_unit_test_geometry_geopdes_SOURCES = \
  tests/unit/test_geometry_geopdes.c $(geometry_test_support)
tests_unit_test_geometry_topology_SOURCES = \
  tests/unit/test_geometry_topology.c $(geometry_test_support)
