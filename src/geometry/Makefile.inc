libinternal_la_SOURCES += \
  src/geometry/bezier_pieces.c \
  src/geometry/bezier_pieces.h \
  src/geometry/bezier_pieces_sum.c \
  src/geometry/box_tree.c \
  src/geometry/box_tree.h \
  src/geometry/builder.c \
  src/geometry/builder.h \
  src/geometry/builtin.c \
  src/geometry/clamp.c \
  src/geometry/clamp.h \
  src/geometry/contacts.c \
  src/geometry/copy.c \
  src/geometry/tspline_geometry.c \
  src/geometry/tspline_geometry.h \
  src/geometry/enrich.c \
  src/geometry/enrich.h \
  src/geometry/formats/binary.h \
  src/geometry/formats/fitted.c \
  src/geometry/formats/fitted.h \
  src/geometry/formats/foreign.c \
  src/geometry/formats/foreign.h \
  src/geometry/formats/formats.c \
  src/geometry/formats/formats.h \
  src/geometry/formats/geopdes.c \
  src/geometry/formats/gismo.c \
  src/geometry/formats/gismo.h \
  src/geometry/formats/gismo_hierarchy.c \
  src/geometry/formats/gismo_numbers.c \
  src/geometry/formats/gismo_patch.c \
  src/geometry/formats/gzip.c \
  src/geometry/formats/iga.c \
  src/geometry/formats/iga.h \
  src/geometry/formats/iga_boundary.c \
  src/geometry/formats/mfem.c \
  src/geometry/formats/mfem.h \
  src/geometry/formats/mfem_mesh.c \
  src/geometry/formats/mfem_net.c \
  src/geometry/formats/petiga.c \
  src/geometry/formats/scanner.c \
  src/geometry/formats/scanner.h \
  src/geometry/formats/tmesh.c \
  src/geometry/formats/tmesh.h \
  src/geometry/formats/xml.c \
  src/geometry/formats/xml.h \
  src/geometry/geometry.c \
  src/geometry/geometry.h \
  src/geometry/gluing.h \
  src/geometry/interface.c \
  src/geometry/interface.h \
  src/geometry/jacobian.c \
  src/geometry/jacobian.h \
  src/geometry/locate.c \
  src/geometry/locate.h \
  src/geometry/morton.h \
  src/geometry/parts.c \
  src/geometry/patch.c \
  src/geometry/patch.h \
  src/geometry/periodic.c \
  src/geometry/quality.c \
  src/geometry/quality.h \
  src/geometry/sizing.c \
  src/geometry/sizing.h \
  src/geometry/spans.c \
  src/geometry/spans.h \
  src/geometry/topology.c \
  src/geometry/vector.h \
  src/geometry/weights.c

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
