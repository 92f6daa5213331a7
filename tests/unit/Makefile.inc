# The tests that span several folders of src/, on shapes and meshes that they share.
check_PROGRAMS += \
  tests/unit/test_base \
  tests/unit/test_certificate \
  tests/unit/test_forest \
  tests/unit/test_fuzz \
  tests/unit/test_hierarchical \
  tests/unit/test_interface \
  tests/unit/test_interface_errors \
  tests/unit/test_interface_points \
  tests/unit/test_interface_size \
  tests/unit/test_interface_solver \
  tests/unit/test_interface_time \
  tests/unit/test_kernels \
  tests/unit/test_remesh \
  tests/unit/test_solver \
  tests/unit/test_space \
  tests/unit/test_tmesh
forest_test_support = $(geometry_test_support) \
  tests/unit/test_forest_shapes.c \
  tests/unit/test_forest_support.c \
  tests/unit/test_forest_support.h
tests_unit_test_base_SOURCES = tests/unit/test_base.c $(forest_test_support)
tests_unit_test_certificate_SOURCES = tests/unit/test_certificate.c
tests_unit_test_forest_SOURCES = tests/unit/test_forest.c $(forest_test_support)
tests_unit_test_fuzz_SOURCES = tests/unit/test_fuzz.c tests/fuzz/targets.c tests/fuzz/targets.h
tests_unit_test_hierarchical_SOURCES = tests/unit/test_hierarchical.c $(forest_test_support)
interface_test_support = $(forest_test_support) \
  tests/unit/test_interface_support.c \
  tests/unit/test_interface_support.h
tests_unit_test_interface_SOURCES = tests/unit/test_interface.c $(interface_test_support)
tests_unit_test_interface_errors_SOURCES = \
  tests/unit/test_interface_errors.c $(interface_test_support)
tests_unit_test_interface_points_SOURCES = tests/unit/test_interface_points.c $(forest_test_support)
tests_unit_test_interface_size_SOURCES = tests/unit/test_interface_size.c $(interface_test_support)
tests_unit_test_interface_solver_SOURCES = \
  tests/unit/test_interface_solver.c $(interface_test_support)
tests_unit_test_interface_time_SOURCES = tests/unit/test_interface_time.c $(interface_test_support)
tests_unit_test_remesh_SOURCES = tests/unit/test_remesh.c $(forest_test_support)
tests_unit_test_kernels_SOURCES = tests/unit/test_kernels.c $(forest_test_support)
tests_unit_test_solver_SOURCES = tests/unit/test_solver.c $(forest_test_support)
tests_unit_test_space_SOURCES = tests/unit/test_space.c $(forest_test_support)
tests_unit_test_tmesh_SOURCES = tests/unit/test_tmesh.c $(forest_test_support)
