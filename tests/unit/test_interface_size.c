/* The options `box` and `size` of the public interface. */
#include <ftw.h>

#include "test_interface_support.h"

static octiga_mesh *make_mesh(const char *box, const char *options) {
  octiga_geometry *geometry = NULL;
  octiga_mesh *mesh = NULL;
  ASSERT_OK(octiga_geometry_create(MPI_COMM_WORLD, NULL, box, &geometry));
  ASSERT_OK(octiga_mesh_create(MPI_COMM_WORLD, geometry, options, &mesh));
  octiga_geometry_destroy(geometry);
  return mesh;
}

static void test_beam_has_cubic_cells(void **state) {
  (void)state;
  octiga_mesh *mesh = make_mesh("box: [20, 1, 1]", "size: 0.5");
  octiga_space *space = NULL;
  ASSERT_OK(octiga_space_create(mesh, NULL, &space));
  assert_int_equal(octiga_mesh_cells(mesh), 40 * 2 * 2);
  assert_int_equal(octiga_space_functions(space), 43 * 5 * 5);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
}

/* The 2 x 1 trees are too few for a smooth seam. On 16 x 8 cells, it leaves 16 functions along x.
 */
static void test_smooth_space_cuts_the_spans_again(void **state) {
  (void)state;
  const char *box = "box: [2, 1], periodic: [[xmin, xmax]]",
             *smooth = "type: thb, interfaces: smooth";
  octiga_mesh *mesh = make_mesh(box, "size: 0.125");
  octiga_space *space = NULL;
  ASSERT_OK(octiga_space_create(mesh, smooth, &space));
  assert_int_equal(octiga_mesh_cells(mesh), 16 * 8);
  assert_int_equal(octiga_space_functions(space), 16 * 11);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);

  mesh = make_mesh(box, "size: 0.125, points: [{at: [0.3, 0.3], level: 5}]");
  ASSERT_BAD(octiga_space_create(mesh, smooth, &space), "cannot be cut again");
  ASSERT_OK(octiga_space_create(mesh, "type: thb", &space));
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
}

static void test_bad_options(void **state) {
  (void)state;
  octiga_geometry *geometry = NULL;
  octiga_mesh *mesh = NULL;
  ASSERT_BAD(octiga_geometry_create(MPI_COMM_WORLD, "cube", "box: [2, 1]", &geometry),
             "must be NULL");
  ASSERT_BAD(octiga_geometry_create(MPI_COMM_WORLD, NULL, "box: [2, 0]", &geometry), "above 0");
  ASSERT_OK(octiga_geometry_create(MPI_COMM_WORLD, NULL, "box: [2, 1]", &geometry));
  ASSERT_BAD(octiga_mesh_create(MPI_COMM_WORLD, geometry, "size: 1, level: 2", &mesh), "leave out");
  ASSERT_BAD(octiga_mesh_create(MPI_COMM_WORLD, geometry, "size: 1e-99", &mesh), "larger size");
  octiga_geometry_destroy(geometry);
}

/* Opens an output in `directory` on a 4 x 1 box, and writes a checkpoint or restarts from one. */
static octiga_status use_checkpoint(const char *directory, const char *options, bool writes) {
  octiga_mesh *mesh = make_mesh("box: [4, 1]", options);
  octiga_space *space = NULL;
  octiga_output *output = NULL;
  int found = 0;
  ASSERT_OK(octiga_space_create(mesh, NULL, &space));
  ASSERT_OK(octiga_output_create(space, directory, &output));
  const octiga_status status = writes ? octiga_output_checkpoint(output, 0, NULL)
                                      : octiga_output_restart(output, 0, NULL, NULL, &found);
  assert_int_equal(found, !writes && status == OCTIGA_OK);
  octiga_output_destroy(output);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
  return status;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
  (void)status, (void)type, (void)place;
  return remove(path);
}

/* All three meshes have four trees. */
static void test_checkpoint_of_other_cuts_is_refused(void **state) {
  (void)state;
  char directory[] = "/tmp/octiga-size-XXXXXX";
  if (world_rank() == 0)
    assert_non_null(mkdtemp(directory));
  MPI_Bcast(directory, sizeof directory, MPI_CHAR, 0, MPI_COMM_WORLD);
  ASSERT_OK(use_checkpoint(directory, "size: 0.5", true));
  ASSERT_OK(use_checkpoint(directory, "size: 0.5", false));
  ASSERT_BAD(use_checkpoint(directory, "size: 0.25", false), "another mesh.size");
  ASSERT_BAD(use_checkpoint(directory, "subdivisions: 2, level: 1", false), "another mesh.size");
  MPI_Barrier(MPI_COMM_WORLD);
  if (world_rank() == 0)
    assert_int_equal(nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_beam_has_cubic_cells),
      cmocka_unit_test(test_smooth_space_cuts_the_spans_again),
      cmocka_unit_test(test_bad_options),
      cmocka_unit_test(test_checkpoint_of_other_cuts_is_refused),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
