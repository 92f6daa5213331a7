/* Replays the fuzzers' seeds, and the inputs that ever made one fail. */
#include "test_geometry_support.h"

#include <glob.h>
#include <stdlib.h>

#include "../fuzz/targets.h"
#include "base/text.h"

static void replay(const char *target, fuzz_target *run) {
  char pattern[4096];
  (void)snprintf(pattern, sizeof pattern, "%s/tests/fuzz/seeds/%s/*", getenv("OCTIGA_SOURCE_DIR"),
                 target);
  glob_t found;
  assert_int_equal(glob(pattern, 0, NULL, &found), 0);
  for (size_t i = 0; i < found.gl_pathc; i++) {
    octiga_text text = {0};
    assert_int_equal(octiga_text_load(MPI_COMM_NULL, found.gl_pathv[i], "seed", 1 << 20, &text),
                     OCTIGA_OK);
    const char *fault = run(text.data, text.size);
    free(text.data);
    if (fault)
      fail_msg("%s: %s", found.gl_pathv[i], fault);
  }
  globfree(&found);
}

static void test_replay(void **state) {
  (void)state;
  replay("geopdes", fuzz_geopdes);
  replay("gismo", fuzz_gismo);
  replay("mfem", fuzz_mfem);
  replay("fitted", fuzz_fitted);
  replay("fit", fuzz_fit);
  replay("case", fuzz_case);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_replay)};
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
