/* The output writers. With a directory as its argument, the program instead writes sample grids
 * there, for ParaView to read. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dirent.h>
#include <ftw.h>
#include <jansson.h>
#include <locale.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/cores.h"
#include "base/memory.h"
#include "base/text.h"
#include "output/file.h"
#include "output/report.h"
#include "output/table.h"
#include "output/vtk.h"

enum { PATH_SIZE = 256 };

static int rank, ranks;
static char directory[PATH_SIZE / 2];

static int make_scratch(void **state) {
  (void)state;
  (void)snprintf(directory, sizeof directory, "output-XXXXXX");
  if (rank == 0 && !mkdtemp(directory))
    directory[0] = '\0';
  MPI_Bcast(directory, sizeof directory, MPI_CHAR, 0, MPI_COMM_WORLD);
  return directory[0] ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *found, int kind, struct FTW *place) {
  (void)found, (void)kind, (void)place;
  return remove(path);
}

static int remove_scratch(void **state) {
  (void)state;
  (void)setlocale(LC_ALL, "C");
  MPI_Barrier(MPI_COMM_WORLD);
  return rank == 0 ? nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS) : 0;
}

/* The text is valid until the next call. */
static const char *path_of(const char *name) {
  static char path[PATH_SIZE];
  (void)snprintf(path, sizeof path, "%s/%s", directory, name);
  return path;
}

/* Collective, so that no rank goes on to change the directory while another looks. */
static int count_files(const char *path) {
  MPI_Barrier(MPI_COMM_WORLD);
  struct dirent **entries = NULL;
  const int count = scandir(path, &entries, NULL, NULL);
  for (int i = 0; i < count; i++)
    free(entries[i]);
  free(entries);
  MPI_Barrier(MPI_COMM_WORLD);
  return count - 2;
}

/* Collective. How often `part` occurs in the text file `name`; -1 without the file. */
static int count_in_file(const char *name, const char *part) {
  octiga_text text;
  if (octiga_text_load(MPI_COMM_WORLD, path_of(name), "file", 1 << 20, &text) != OCTIGA_OK)
    return -1;
  int count = 0;
  for (const char *at = text.data; (at = strstr(at, part)); at++)
    count++;
  free(text.data);
  return count;
}

/* Collective. */
static void put_file(const char *name, const char *text) {
  octiga_file file;
  if (rank == 0) {
    assert_int_equal(octiga_file_open(directory, name, &file), OCTIGA_OK);
    octiga_file_print(&file, "%s", text);
    assert_int_equal(octiga_file_commit(&file), OCTIGA_OK);
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

/* A limit on the size of files acts as a full disk. Returns the limit that held before. */
static rlim_t limit_file_size(rlim_t bytes) {
  struct rlimit limit = {0};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlim_t before = limit.rlim_cur;
  limit.rlim_cur = bytes;
  setrlimit(RLIMIT_FSIZE, &limit);
  return before;
}

static octiga_status prepare(const char *path) {
  const octiga_output_settings settings = {.directory = path, .directory_origin = "case.yaml:3:5"};
  return octiga_directory_prepare(MPI_COMM_WORLD, &settings);
}

static void directory_is_made_with_its_parents(void **state) {
  (void)state;
  for (int pass = 0; pass < 2; pass++) {
    assert_int_equal(prepare(path_of("a//b c/d/")), OCTIGA_OK);
    assert_int_equal(count_files(path_of("a/b c/d")), 0);
  }
}

static void unusable_directory_is_bad_input(void **state) {
  (void)state;
  put_file("plain", "");
  assert_int_equal(prepare(path_of("plain")), OCTIGA_BAD_INPUT);
  assert_int_equal(prepare(path_of("plain/below")), OCTIGA_BAD_INPUT);
  assert_non_null(strstr(octiga_error_message(), "case.yaml:3:5: cannot make the directory"));
  assert_int_equal(prepare(""), OCTIGA_BAD_INPUT);
}

static void full_disk_on_one_rank_fails_the_directory_on_all(void **state) {
  (void)state;
  const rlim_t before = rank == ranks - 1 ? limit_file_size(0) : 0;
  const octiga_status status = prepare(directory);
  if (rank == ranks - 1)
    limit_file_size(before);
  assert_int_equal(status, OCTIGA_FAILURE);
  assert_non_null(strstr(octiga_error_message(), "cannot write in the directory"));
  assert_int_equal(count_files(directory), 0);
}

static void unfinished_file_leaves_the_earlier_one(void **state) {
  (void)state;
  /* The first size fails only when the stream is closed, the second in the write itself. */
  static const char zeros[1 << 16];
  const size_t sizes[] = {100, sizeof zeros};
  put_file("data", "earlier");
  octiga_file file;
  for (int i = 0; i < 2 && rank == 0; i++) {
    assert_int_equal(octiga_file_open(directory, "data", &file), OCTIGA_OK);
    const rlim_t before = limit_file_size(10);
    octiga_file_write(&file, zeros, sizes[i]);
    const octiga_status status = octiga_file_commit(&file);
    limit_file_size(before);
    assert_int_equal(status, OCTIGA_FAILURE);
    assert_non_null(strstr(octiga_error_message(), "data: cannot write"));
  }
  assert_int_equal(octiga_file_open(directory, "data", &file), OCTIGA_OK);
  octiga_file_print(&file, "later");
  assert_int_equal(octiga_file_close(&file), OCTIGA_OK);
  octiga_file_discard(&file);
  assert_int_equal(count_files(directory), 1);
  assert_int_equal(count_in_file("data", "earlier"), 1);
}

static octiga_step sample_step(int index) {
  return (octiga_step){.index = index,
                       .cells = 64,
                       .dofs = 5000000121,
                       .max_level = 3,
                       .solve.iterations = 9,
                       .solve.residual = 1e-9,
                       .estimate = 0.1 + 0.2,
                       .l2_error = NAN,
                       .h1_error = NAN,
                       .solve.density = NAN,
                       .solve.condition_number = NAN,
                       .seconds = {1, 2, 3, 4, 5, 6, 21.5}};
}

/* Collective. */
static json_t *load_report(void) {
  json_t *root = json_load_file(path_of("report.json"), JSON_REJECT_DUPLICATES, NULL);
  MPI_Barrier(MPI_COMM_WORLD);
  assert_non_null(root);
  return root;
}

static void assert_report_says(const char *key, const char *text) {
  json_t *root = load_report();
  const char *found = json_string_value(json_object_get(root, key));
  assert_string_equal(found ? found : "(absent)", text);
  json_decref(root);
}

static octiga_report report_with_one_step(void) {
  octiga_report report;
  const octiga_step step = sample_step(0);
  octiga_report_init(&report, MPI_COMM_WORLD, directory);
  assert_int_equal(octiga_report_add(&report, &step), OCTIGA_OK);
  return report;
}

static void report_holds_exactly_what_was_measured(void **state) {
  (void)state;
  octiga_report report = report_with_one_step();
  assert_report_says("status", "running");
  octiga_step step = sample_step(1);
  step.l2_error = 1e-300, step.h1_error = 0;
  step.solve.nonzeros = 7, step.solve.density = 0.5, step.solve.condition_number = 1e3;
  assert_int_equal(octiga_report_add(&report, &step), OCTIGA_OK);
  assert_int_equal(octiga_report_finish(&report, OCTIGA_OK, "steps"), OCTIGA_OK);
  octiga_report_release(&report);

#define COMMON                                                                                     \
  "\"cells\": 64, \"dofs\": 5000000121, \"max_level\": 3, \"iterations\": 9, \"residual\": 1e-9,"  \
  "\"estimate\": 0.30000000000000004, \"seconds\": {\"mesh\": 1.0, \"space\": 2.0,"                \
  "\"assemble\": 3.0, \"solve\": 4.0, \"estimate\": 5.0, \"output\": 6.0, \"total\": 21.5}"
  json_t *steps = json_loads("[{" COMMON "}, {" COMMON ", \"l2_error\": 1e-300, \"h1_error\": 0.0,"
                             "\"nonzeros\": 7, \"density\": 0.5, \"condition_number\": 1e3}]",
                             0, NULL);
  json_t *root = load_report();
  const json_int_t memory = json_integer_value(json_object_get(root, "peak_memory_bytes"));
  for (size_t i = 0; i < 2; i++)
    assert_int_equal(json_object_del(json_array_get(json_object_get(root, "steps"), i), "per_rank"),
                     0);
  json_t *expected = json_pack(
      "{si ss ss ss si sb sI so}", "format", 1, "version", octiga_version(), "status", "ok",
      "stopped_by", "steps", "ranks", ranks, "oversubscribed",
      octiga_cores_are_oversubscribed(MPI_COMM_WORLD), "peak_memory_bytes", memory, "steps", steps);
  assert_true(json_equal(root, expected));
  json_decref(root);
  json_decref(expected);
}

static void report_spreads_seconds_and_counts_over_the_ranks(void **state) {
  (void)state;
  octiga_step step = sample_step(0);
  step.per_rank.seconds[OCTIGA_PHASE_SOLVE] = (octiga_spread){1, 2.5, 4};
  step.per_rank.counts[OCTIGA_COUNT_BYTES] = (octiga_spread){8, 12.5, 5e9};
  octiga_report report;
  octiga_report_init(&report, MPI_COMM_WORLD, directory);
  assert_int_equal(octiga_report_add(&report, &step), OCTIGA_OK);
  octiga_report_release(&report);

  json_t *root = load_report(), *solve = NULL, *bytes = NULL;
  assert_int_equal(json_unpack(root, "{s[{s{s{so} so}}]}", "steps", "per_rank", "seconds", "solve",
                               &solve, "bytes", &bytes),
                   0);
  json_t *found = json_pack("[OO]", solve, bytes);
  json_t *expected = json_loads("[{\"min\": 1.0, \"mean\": 2.5, \"max\": 4.0},"
                                " {\"min\": 8, \"mean\": 12.5, \"max\": 5000000000}]",
                                0, NULL);
  assert_true(json_equal(found, expected));
  json_decref(found);
  json_decref(expected);
  json_decref(root);
}

static void report_sums_the_peaks_of_memory(void **state) {
  (void)state;
  enum { BYTES = 64 << 20, PAGE = 4096 };
  volatile char *block = malloc(BYTES);
  for (size_t i = 0; block && i < BYTES; i += PAGE)
    block[i] = 1;
  free((void *)block);
  octiga_report report = report_with_one_step();
  octiga_report_release(&report);
  json_t *root = load_report();
  assert_in_range(json_integer_value(json_object_get(root, "peak_memory_bytes")),
                  (uint64_t)ranks * BYTES, (uint64_t)ranks * 16 * BYTES);
  json_decref(root);
}

static void failure_is_reported_as_valid_text(void **state) {
  (void)state;
#define STRAY "\xEF\xBF\xBD"
  octiga_report report = report_with_one_step();
  /* Quotes, a control character, good characters; a bare, an overlong, a surrogate, a cut one. */
  const octiga_status status = OCTIGA_REFUSE("\"\\\x01 é€😀 \xFF \xC0\x80 \xED\xA0\x80 \xE2\x82");
  assert_int_equal(octiga_report_finish(&report, status, "steps"), OCTIGA_BAD_INPUT);
  octiga_report_release(&report);
  assert_report_says("status", "failed");
  assert_report_says("stopped_by", "(absent)");
  assert_report_says("message",
                     "\"\\\x01 é€😀 " STRAY " " STRAY STRAY " " STRAY STRAY STRAY " " STRAY STRAY);
}

static void failure_before_the_first_step_sets_the_earlier_report_aside(void **state) {
  (void)state;
  put_file("report.json", "{\"status\": \"ok\"}");
  octiga_report report;
  octiga_report_init(&report, MPI_COMM_WORLD, directory);
  assert_int_equal(octiga_report_begin(&report), OCTIGA_OK);
  assert_report_says("status", "running");
  assert_int_equal(octiga_report_finish(&report, OCTIGA_FAIL("early"), NULL), OCTIGA_FAILURE);
  octiga_report_release(&report);
  assert_report_says("status", "failed");
  assert_int_equal(count_in_file("earlier_report.json", "ok"), 1);
}

static void full_disk_does_not_hide_why_the_run_failed(void **state) {
  (void)state;
  octiga_report report = report_with_one_step();
  const rlim_t before = limit_file_size(10);
  const octiga_status good_run = octiga_report_finish(&report, OCTIGA_OK, NULL);
  const octiga_status bad_run = octiga_report_finish(&report, OCTIGA_REFUSE("the cause"), NULL);
  limit_file_size(before);
  octiga_report_release(&report);
  assert_int_equal(good_run, OCTIGA_FAILURE);
  assert_int_equal(bad_run, OCTIGA_BAD_INPUT);
  assert_string_equal(octiga_error_message(), "the cause");
  assert_report_says("status", "running");
}

static void numbers_ignore_a_locale_with_a_decimal_comma(void **state) {
  (void)state;
  if (!setlocale(LC_NUMERIC, "de_DE"))
    skip();
  octiga_report report = report_with_one_step();
  octiga_report_release(&report);
  assert_int_equal(count_in_file("report.json", "0.30000000000000004"), 1);
  octiga_file file;
  assert_int_equal(octiga_file_open(directory, "number", &file), OCTIGA_OK);
  octiga_file_print(&file, "%g", 0.125);
  assert_int_equal(octiga_file_commit(&file), OCTIGA_OK);
  assert_int_equal(count_in_file("number", "0.125"), 1);
  assert_string_equal(localeconv()->decimal_point, ",");
}

static void table_has_columns_for_what_was_measured(void **state) {
  (void)state;
  char text[1024] = "";
  octiga_table table = {.stream = fmemopen(text, sizeof text, "w")};
  octiga_step step = sample_step(0);
  octiga_table_add(&table, &step);
  step.index = 1, step.l2_error = 1e-5, step.h1_error = 2e-3;
  step.solve.density = 0.25, step.solve.condition_number = 1234;
  octiga_table_add(&table, &step);
  step = sample_step(2);
  octiga_table_add(&table, &step);
  /* The stream is still open, so this also shows that each row was flushed. */
  assert_string_equal(text, "step      cells       dofs level iters   estimate  seconds\n"
                            "   0         64 5000000121     3     9  3.000e-01    21.50\n"
                            "step      cells       dofs level iters   estimate"
                            "   L2 error   H1 error  density condition  seconds\n"
                            "   1         64 5000000121     3     9  3.000e-01"
                            "  1.000e-05  2.000e-03 2.50e-01  1.23e+03    21.50\n"
                            "   2         64 5000000121     3     9  3.000e-01"
                            "          -          -        -         -    21.50\n");
  (void)fclose(table.stream);
}

/* Unit cells in a row along x, two on every rank but rank 1, which has none. The solution is
 * (x + 2 y + 3 z)^degree, and the error is its negative. */
static octiga_status write_sample(octiga_vtk *vtk, int index, int dimension, int degree) {
  enum { CELLS = 2, MOST_POINTS = CELLS * 5 * 5 * 5 };
  double points[MOST_POINTS][3], solution[MOST_POINTS], error[MOST_POINTS];
  double indicator[CELLS] = {0.5, 0.25};
  int32_t level[CELLS] = {3, 4};
  int n = 0;
  for (int cell = 0; cell < CELLS; cell++)
    for (int k = 0; k <= (dimension == 3 ? degree : 0); k++)
      for (int j = 0; j <= degree; j++)
        for (int i = 0; i <= degree; i++, n++) {
          points[n][0] = CELLS * rank + cell + (double)i / degree;
          points[n][1] = (double)j / degree;
          points[n][2] = (double)k / degree;
          solution[n] = pow(points[n][0] + 2 * points[n][1] + 3 * points[n][2], degree);
          error[n] = -solution[n];
        }
  octiga_point_array arrays[2] = {{"solution", 1, solution}, {"error", 1, error}};
  const octiga_grid full = {dimension, degree, CELLS, points, 2, arrays, indicator, level};
  const octiga_grid empty = {
      .dimension = dimension, .degree = degree, .num_arrays = 2, .arrays = arrays};
  const octiga_grid *grid = rank == 1 ? &empty : &full;
  return octiga_vtk_write(vtk, (octiga_output_step){index, index},
                          &(octiga_vtk_cells){.count = grid->num_cells, .chunk = grid});
}

static octiga_status write_run(MPI_Comm comm, const char *path, int steps, int dimension,
                               int degree) {
  octiga_vtk vtk;
  octiga_vtk_init(&vtk, comm, path);
  octiga_status status = OCTIGA_OK;
  for (int step = 0; step < steps && status == OCTIGA_OK; step++)
    status = write_sample(&vtk, 2 * step, dimension, degree);
  octiga_vtk_release(&vtk);
  return status;
}

static void second_run_replaces_the_whole_of_the_first(void **state) {
  (void)state;
  put_file("solution_0000_mine.vtu", "not the writer's");
  assert_int_equal(write_run(MPI_COMM_WORLD, directory, 3, 2, 3), OCTIGA_OK);
  assert_int_equal(count_files(directory), 2 + 3 * (1 + ranks));
  assert_int_equal(count_in_file("solution.pvd", "<DataSet"), 3);
  assert_int_equal(
      count_in_file("solution.pvd", "timestep=\"4\" part=\"0\" file=\"solution_0004.pvtu\""), 1);
  assert_int_equal(count_in_file("solution_0000.pvtu", "<Piece"), ranks);

  if (rank == 0)
    assert_int_equal(write_run(MPI_COMM_SELF, directory, 1, 3, 3), OCTIGA_OK);
  assert_int_equal(count_files(directory), 4);
  assert_int_equal(count_in_file("solution.pvd", "<DataSet"), 1);
  assert_int_equal(count_in_file("solution_0000.pvtu", "<Piece"), 1);
  assert_int_equal(count_in_file("solution_0000_mine.vtu", "not the writer's"), 1);
}

static void piece_that_fails_on_one_rank_keeps_the_earlier_run(void **state) {
  (void)state;
  assert_int_equal(write_run(MPI_COMM_WORLD, directory, 2, 2, 3), OCTIGA_OK);
  const rlim_t before = rank == ranks - 1 ? limit_file_size(100) : 0;
  const octiga_status status = write_run(MPI_COMM_WORLD, directory, 1, 3, 3);
  if (rank == ranks - 1)
    limit_file_size(before);
  assert_int_equal(status, OCTIGA_FAILURE);
  assert_non_null(strstr(octiga_error_message(), ".vtu: cannot write"));
  assert_int_equal(count_files(directory), 1 + 2 * (1 + ranks));
  assert_int_equal(count_in_file("solution.pvd", "<DataSet"), 2);
  assert_int_equal(count_in_file("solution_0000_0000.vtu", "NumberOfPoints=\"32\""), 1);
}

static octiga_status write_samples(const char *root) {
  for (int dimension = 2; dimension <= 3; dimension++)
    for (int degree = 1; degree <= 4; degree++) {
      char path[4096];
      (void)snprintf(path, sizeof path, "%s/%d-%d", root, dimension, degree);
      OCTIGA_TRY(prepare(path));
      OCTIGA_TRY(write_run(MPI_COMM_WORLD, path, 2, dimension, degree));
    }
  return OCTIGA_OK;
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, make_scratch, remove_scratch)

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {
      IN_SCRATCH(directory_is_made_with_its_parents),
      IN_SCRATCH(unusable_directory_is_bad_input),
      IN_SCRATCH(full_disk_on_one_rank_fails_the_directory_on_all),
      IN_SCRATCH(unfinished_file_leaves_the_earlier_one),
      IN_SCRATCH(report_holds_exactly_what_was_measured),
      IN_SCRATCH(report_spreads_seconds_and_counts_over_the_ranks),
      IN_SCRATCH(report_sums_the_peaks_of_memory),
      IN_SCRATCH(failure_is_reported_as_valid_text),
      IN_SCRATCH(failure_before_the_first_step_sets_the_earlier_report_aside),
      IN_SCRATCH(full_disk_does_not_hide_why_the_run_failed),
      IN_SCRATCH(numbers_ignore_a_locale_with_a_decimal_comma),
      cmocka_unit_test(table_has_columns_for_what_was_measured),
      IN_SCRATCH(second_run_replaces_the_whole_of_the_first),
      IN_SCRATCH(piece_that_fails_on_one_rank_keeps_the_earlier_run),
  };
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  (void)signal(SIGXFSZ, SIG_IGN);
  const int failed =
      argc > 1 ? write_samples(argv[1]) != OCTIGA_OK : cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failed != 0;
}
