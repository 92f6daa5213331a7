/* A program gives its mesh's points before it chooses the family, and still gains functions. */
#include "test_forest_support.h"

/* On 4 x 4 cells, the point's cell and its neighbours fill [0, 3/4]^2. Of the 7 cubic B-splines a
 * direction, 3 lie in that, and give way to 6 finer ones. */
static void test_points_enrich_the_space_that_comes_later(void **state) {
  (void)state;
  static const struct {
    const char *options;
    int cells, functions;
  } spaces[] = {{"type: octree", 16 + 3, 49 + 1},
                {"type: thb", 16 + 27, 49 - 9 + 36},
                {"type: hb", 16 + 27, 49 - 9 + 36},
                {"type: hasts", 16 + 27, 49 - 9 + 36}};
  octiga_geometry *geometry = NULL;
  ASSERT_OK(octiga_geometry_create(MPI_COMM_WORLD, "square", NULL, &geometry));
  for (size_t k = 0; k < sizeof spaces / sizeof *spaces; k++) {
    octiga_mesh *mesh = NULL;
    octiga_space *space = NULL;
    ASSERT_OK(octiga_mesh_create(MPI_COMM_WORLD, geometry,
                                 "level: 2, points: [{at: [0.4, 0.4], level: 3}]", &mesh));
    assert_int_equal(octiga_space_create(mesh, "type: none", &space), OCTIGA_BAD_INPUT);
    ASSERT_OK(octiga_space_create(mesh, spaces[k].options, &space));
    assert_int_equal(octiga_mesh_cells(mesh), spaces[k].cells);
    assert_int_equal(octiga_space_functions(space), spaces[k].functions);
    octiga_space_destroy(space);
    octiga_mesh_destroy(mesh);
  }
  octiga_geometry_destroy(geometry);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_points_enrich_the_space_that_comes_later),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
