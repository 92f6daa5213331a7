/* Seeded properties of T-meshes. Splines are evaluated from their knots, by Cox and de Boor. */
#include <math.h>
#include <string.h>

#include "space/tspline/hasts.h"
#include "test_forest_support.h"
#include "tmesh/trials.h"

/* Uneven knots. One in six is repeated, up to as often as the degree. */
static void open_mesh(const int degrees[2], uint64_t *seed, octiga_tmesh *mesh) {
  *mesh = (octiga_tmesh){.degrees = {degrees[0], degrees[1]}};
  for (int d = 0; d < 2; d++) {
    const int faces = 5 + random_below(seed, 4);
    double knot = 0;
    for (int i = 0; i <= faces; i++) {
      const int drawn = random_below(seed, 6) > 0 ? 1 : 2 + random_below(seed, 4);
      for (int k = i % faces > 0 ? OCTIGA_MIN(drawn, degrees[d]) : degrees[d] + 1; k > 0; k--)
        ASSERT_OK(OCTIGA_APPEND(mesh->lines[d], ((octiga_tline){.knot = knot})));
      knot += random_between(seed, 0.05, 0.2);
    }
  }
  ASSERT_OK(octiga_tmesh_add_whole_lines(mesh, true));
  /* In direction 0, a further copy of a knot may end inside the mesh. */
  const octiga_tline *lines = mesh->lines[0].data;
  const int rows = octiga_tmesh_last(mesh, 1) - 2 * degrees[1];
  for (int i = degrees[0] + 1; i < octiga_tmesh_last(mesh, 0) - degrees[0]; i++)
    if (lines[i].knot == lines[i - 1].knot && random_below(seed, 5) == 0) {
      const int side = random_below(seed, 2);
      lines[i].segments.data->end[side] = lines[i].segments.data->required[side] =
          degrees[1] + 1 + random_below(seed, rows - 1);
    }
  ASSERT_OK(octiga_tmesh_set_coordinates(mesh));
  octiga_tmesh_extend(mesh);
}

static void choose_insertions(const octiga_tmesh *mesh, uint64_t *seed,
                              octiga_insertions *insertions) {
  octiga_rectangles elements = {0};
  ASSERT_OK(octiga_tmesh_elements(mesh, &elements));
  insertions->count = 0;
  for (int k = random_below(seed, 6); k >= 0; k--) {
    const octiga_rectangle *chosen =
        &elements.items.data[random_below(seed, (int)elements.items.count)];
    for (int d = 0, spared = random_below(seed, 5); d < 2; d++)
      if (d != spared)
        ASSERT_OK(OCTIGA_APPEND(*insertions, octiga_rectangle_cut(chosen, d)));
  }
  octiga_rectangles_release(&elements);
}

static double blend_value(const octiga_tbasis *basis, octiga_local function, const double at[2]) {
  double value = 1, knots[OCTIGA_T_KNOTS];
  for (int d = 0; d < 2; d++) {
    for (int k = 0; k < basis->mesh->degrees[d] + 2; k++)
      knots[k] = basis->mesh->lines[d].data[basis->functions.data[function].lines[d][k]].knot;
    value *= spline_value(basis->mesh->degrees[d], knots, at[d]);
  }
  return value;
}

static double sum_at(const octiga_tbasis *basis, const double *coefficients,
                     const octiga_rectangle *element, const double at[2]) {
  octiga_hits hits = {0};
  double sum = 0;
  ASSERT_OK(octiga_rectangles_search(&basis->supports, element, &hits));
  for (size_t k = 0; k < hits.count; k++)
    sum += coefficients[hits.data[k]] * blend_value(basis, hits.data[k], at);
  free(hits.data);
  return sum;
}

static void choose_point(const octiga_tmesh *mesh, const octiga_rectangle *element, uint64_t *seed,
                         double at[2]) {
  for (int d = 0; d < 2; d++)
    at[d] = random_between(seed, octiga_tmesh_parameter(mesh, d, element->ends[d][0]),
                           octiga_tmesh_parameter(mesh, d, element->ends[d][1]));
}

static double *random_coefficients(size_t count, uint64_t *seed) {
  double *values = allocate(count, sizeof *values);
  for (size_t i = 0; i < count; i++)
    values[i] = random_between(seed, -1, 1);
  return values;
}

/* The splines of `coarse` and the constant are in the space. The dual basis gives a spline's own
 * coefficients back, so the functions are independent. If they also hold all polynomials on an
 * element, and are no more than these, they are so there. */
static void assert_space(const octiga_tmesh *coarse, const octiga_tmesh *mesh, bool is_local,
                         uint64_t *seed) {
  octiga_tbasis from, basis;
  octiga_rectangles elements = {0};
  octiga_hits hits = {0};
  ASSERT_OK(octiga_tbasis_init(&from, coarse));
  ASSERT_OK(octiga_tbasis_init(&basis, mesh));
  ASSERT_OK(octiga_tmesh_elements(mesh, &elements));
  const size_t count = basis.functions.count;
  double *given = random_coefficients(from.functions.count, seed),
         *own = random_coefficients(count, seed), *found = allocate(3 * count, sizeof *found);
  ASSERT_OK(octiga_tbasis_express(&basis, &from, 1, given, found));
  ASSERT_OK(octiga_tbasis_express(&basis, NULL, 1, NULL, found + count));
  ASSERT_OK(octiga_tbasis_express(&basis, &basis, 1, own, found + 2 * count));
  for (size_t i = 0; i < count; i++) {
    ASSERT_NEAR(found[2 * count + i], own[i], 1e-9);
    assert_true(is_local ? found[count + i] == 1 : found[count + i] > -1e-12);
  }
  for (const octiga_rectangle *element = elements.items.data;
       element < elements.items.data + elements.items.count; element++) {
    double at[2];
    choose_point(mesh, element, seed, at);
    ASSERT_NEAR(sum_at(&basis, found, element, at), sum_at(&from, given, element, at), 1e-12);
    ASSERT_NEAR(sum_at(&basis, found + count, element, at), 1, 1e-12);
    ASSERT_OK(octiga_rectangles_search(&basis.supports, element, &hits));
    assert_true(!is_local || (int)hits.count == (mesh->degrees[0] + 1) * (mesh->degrees[1] + 1));
  }
  free(hits.data);
  free(given);
  free(own);
  free(found);
  octiga_rectangles_release(&elements);
  octiga_tbasis_release(&from);
  octiga_tbasis_release(&basis);
}

/* The functions on a repeated knot are refined along it wherever those beside it are: at a knot of
 * any multiplicity, the line of each copy is crossed by the same lines. */
static void assert_copies_are_alike(const octiga_tmesh *mesh) {
  for (int d = 0; d < 2; d++)
    for (int i = 0; i < octiga_tmesh_last(mesh, d); i++)
      for (int j = 0; mesh->lines[d].data[i].knot == mesh->lines[d].data[i + 1].knot &&
                      j <= octiga_tmesh_last(mesh, 1 - d);
           j++)
        if (octiga_tmesh_covers(mesh, d, i, j, j) && octiga_tmesh_covers(mesh, d, i + 1, j, j))
          assert_int_equal(octiga_tmesh_covers(mesh, 1 - d, j, i, i),
                           octiga_tmesh_covers(mesh, 1 - d, j, i + 1, i + 1));
}

/* Each rank takes its share of the seeds. */
static bool next_seed(int *number, int count) {
  int rank = 0, ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  *number = *number < 0 ? rank : *number + ranks;
  return *number < count * count_seeds();
}

/* With OCTIGA_CLASSIC, the check is Theorem 3.2 of Zhang and Li (2018). Returns how many of the
 * meshes were not AS. */
static int check_algorithm(octiga_tmesh_algorithm algorithm, bool is_cubic) {
  int beyond = 0;
  for (int n = -1; next_seed(&n, 50);) {
    uint64_t seed = (uint64_t)n;
    octiga_tmesh mesh, before;
    octiga_insertions insertions = {0};
    print_message("mesh %d\n", n);
    open_mesh((const int[2]){is_cubic ? 3 : 1 + n % 5, is_cubic ? 3 : 1 + n / 5 % 5}, &seed, &mesh);
    for (int step = 0; step < 4; step++) {
      choose_insertions(&mesh, &seed, &insertions);
      ASSERT_OK(octiga_tmesh_copy(&mesh, false, &before));
      ASSERT_OK(octiga_tmesh_refine(&mesh, algorithm, &insertions));
      for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(&mesh, &at);)
        assert_true(octiga_junction_is_valid(&mesh, at));
      ASSERT_OK(octiga_tmesh_check(&mesh, algorithm));
      if (is_cubic)
        ASSERT_OK(octiga_tmesh_check(&mesh, OCTIGA_AS_PLUS_PLUS));
      assert_copies_are_alike(&mesh);
      beyond += octiga_tmesh_check(&mesh, OCTIGA_AS) != OCTIGA_OK;
      assert_space(&before, &mesh, algorithm == OCTIGA_AS, &seed);
      octiga_tmesh_release(&before);
    }
    free(insertions.data);
    octiga_tmesh_release(&mesh);
  }
  return beyond;
}

static void test_as_of_any_degrees(void **state) {
  (void)state;
  assert_int_equal(check_algorithm(OCTIGA_AS, false) + check_algorithm(OCTIGA_AS, true), 0);
}

static void test_as_plus_plus(void **state) {
  (void)state;
  assert_true(check_algorithm(OCTIGA_AS_PLUS_PLUS, true) > 10);
}

static void test_the_classic_algorithm_keeps_a_mesh_as_plus_plus(void **state) {
  (void)state;
  assert_true(check_algorithm(OCTIGA_CLASSIC, true) > 10);
}

static void test_repair_keeps_the_splines_of_any_mesh(void **state) {
  (void)state;
  int refused = 0;
  for (int n = -1; next_seed(&n, 75);) {
    uint64_t seed = (uint64_t)n;
    const octiga_tmesh_algorithm algorithm = n < 25 ? OCTIGA_AS : (octiga_tmesh_algorithm)(n % 2);
    octiga_tmesh mesh, before;
    octiga_insertions insertions = {0};
    print_message("mesh %d\n", n);
    open_mesh((const int[2]){n < 25 ? 1 + n % 5 : 3, n < 25 ? 1 + n / 5 : 3}, &seed, &mesh);
    for (int step = 0; step < 4; step++) {
      choose_insertions(&mesh, &seed, &insertions);
      ASSERT_OK(octiga_tmesh_insert(&mesh, &insertions));
    }
    refused += octiga_tmesh_check(&mesh, algorithm) == OCTIGA_BAD_INPUT &&
               strstr(octiga_error_message(), "the junction (");
    ASSERT_OK(octiga_tmesh_copy(&mesh, false, &before));
    ASSERT_OK(octiga_tmesh_repair(&mesh, algorithm));
    ASSERT_OK(octiga_tmesh_check(&mesh, algorithm));
    assert_space(&before, &mesh, algorithm == OCTIGA_AS, &seed);
    free(insertions.data);
    octiga_tmesh_release(&before);
    octiga_tmesh_release(&mesh);
  }
  assert_true(refused > 10);
}

/* Moves each junction of `mesh`, a copy of `whole`, back by the length of a face extension. */
static void shorten_lines(const octiga_tmesh *whole, octiga_tmesh *mesh) {
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(whole, &at);) {
    const int across = 1 - at.direction,
              s = octiga_tline_find(&whole->lines[at.direction].data[at.line], at.at);
    mesh->lines[at.direction].data[at.line].segments.data[s].end[at.side] = octiga_tmesh_trace(
        whole, across, at.at, 1 - 2 * at.side, at.line, at.line, (whole->degrees[across] + 1) / 2);
  }
  octiga_tmesh_extend(mesh);
}

/* The T-mesh of a level of HASTS, which the product never makes. Its extended mesh has the sides of
 * the `cells`, and each copy of a coarse knot as a whole line. */
static void make_level(const octiga_tmesh *first, const octiga_rectangles *cells,
                       octiga_tmesh *level) {
  octiga_tmesh extended;
  octiga_insertions sides = {0};
  ASSERT_OK(octiga_tmesh_copy(first, false, &extended));
  for (size_t k = 0; k < 2 * cells->items.count; k++) {
    const octiga_rectangle *cell = &cells->items.data[k / 2];
    const int d = k % 2;
    ASSERT_OK(OCTIGA_APPEND(
        sides,
        ((octiga_insertion){d, cell->ends[d][0], {cell->ends[1 - d][0], cell->ends[1 - d][1]}})));
  }
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= octiga_tmesh_last(first, d); i++)
      if (first->lines[d].data[i].coordinate % ((int64_t)1 << OCTIGA_COARSE_SPAN_BITS) == 0)
        ASSERT_OK(octiga_tmesh_add_segment(&extended, d, i, 0, octiga_tmesh_last(first, 1 - d)));
  ASSERT_OK(octiga_tmesh_insert(&extended, &sides));
  ASSERT_OK(octiga_tmesh_cross_repeated_knots(&extended, &(bool){false}));
  ASSERT_OK(octiga_tmesh_copy(&extended, false, level));
  shorten_lines(&extended, level);
  octiga_tmesh_release(&extended);
  free(sides.data);
}

static void list_cells(const octiga_rectangles *trees, int level, octiga_rectangles *cells) {
  for (size_t n = 0; n < trees->items.count << 2 * level; n++) {
    octiga_rectangle cell = trees->items.data[n >> 2 * level];
    for (int d = 0; d < 2; d++) {
      const int64_t size = (cell.ends[d][1] - cell.ends[d][0]) >> level;
      cell.ends[d][0] += size * (int64_t)((n >> d * level) % (1U << level));
      cell.ends[d][1] = cell.ends[d][0] + size;
    }
    ASSERT_OK(OCTIGA_APPEND(cells->items, cell));
  }
}

/* The functions that HASTS finds on each cell are exactly the blending functions of `mesh` there.
 */
static void assert_level(octiga_tlevels *levels, int level, const octiga_rectangles *cells,
                         const octiga_tmesh *mesh) {
  const int count = (mesh->degrees[0] + 1) * (mesh->degrees[1] + 1);
  octiga_tbasis basis;
  octiga_hits hits = {0};
  ASSERT_OK(octiga_tbasis_init(&basis, mesh));
  for (size_t i = 0; i < cells->items.count; i++) {
    octiga_tfunction listed[OCTIGA_T_KNOTS * OCTIGA_T_KNOTS];
    octiga_tlevels_list(levels, level, &cells->items.data[i], listed);
    ASSERT_OK(octiga_rectangles_search(&basis.supports, &cells->items.data[i], &hits));
    assert_int_equal(hits.count, count);
    for (int k = 0; k < count; k++) {
      const octiga_tfunction function = octiga_tspace_describe(&basis, hits.data[k]);
      int equal = 0;
      for (int n = 0; n < count; n++)
        equal += memcmp(listed[n].knots, function.knots, sizeof function.knots) == 0;
      assert_int_equal(equal, 1);
    }
  }
  free(hits.data);
  octiga_tbasis_release(&basis);
}

/* An AS mesh as a file may have it: lines may end inside repeated knots, and so may their copies.
 */
static void draw_first_level(const int degrees[2], uint64_t *seed, octiga_tmesh *mesh) {
  octiga_insertions insertions = {0};
  open_mesh(degrees, seed, mesh);
  for (int step = 0; step < 2; step++) {
    choose_insertions(mesh, seed, &insertions);
    ASSERT_OK(octiga_tmesh_insert(mesh, &insertions));
  }
  ASSERT_OK(octiga_tmesh_repair(mesh, OCTIGA_AS));
  free(insertions.data);
}

/* What section 5.1 of Evans et al. (2015) asks of the levels. */
static void test_hasts_levels_are_analysis_suitable_and_nested(void **state) {
  (void)state;
  int with_junctions = 0;
  for (int n = -1; next_seed(&n, 25);) {
    uint64_t seed = (uint64_t)n;
    octiga_tspline_geometry tspline = {0};
    const octiga_geometry geometry = {.tspline = &tspline};
    octiga_tmesh before;
    print_message("mesh %d\n", n);
    draw_first_level((const int[2]){1 + n % 5, 1 + n / 5 % 5}, &seed, &tspline.mesh);
    ASSERT_OK(octiga_tmesh_dyadic_elements(&tspline.mesh, &tspline.rectangles));
    ASSERT_OK(octiga_rectangles_build(&tspline.rectangles));
    ASSERT_OK(octiga_tmesh_copy(&tspline.mesh, false, &before));
    for (int level = 1; level <= 2; level++) {
      octiga_rectangles cells = {0}, elements = {0};
      octiga_tmesh mesh;
      list_cells(&tspline.rectangles, level, &cells);
      make_level(&tspline.mesh, &cells, &mesh);
      for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(&mesh, &at);
           with_junctions++)
        assert_true(octiga_junction_is_valid(&mesh, at));
      ASSERT_OK(octiga_tmesh_check(&mesh, OCTIGA_AS));
      ASSERT_OK(octiga_tmesh_elements(&mesh, &elements));
      assert_int_equal(elements.items.count, cells.items.count);
      assert_level(&(octiga_tlevels){.geometry = &geometry, .mesh = &tspline.mesh}, level, &cells,
                   &mesh);
      assert_space(&before, &mesh, true, &seed);
      octiga_tmesh_release(&before);
      before = mesh;
      octiga_rectangles_release(&cells);
      octiga_rectangles_release(&elements);
    }
    octiga_tmesh_release(&before);
    octiga_tmesh_release(&tspline.mesh);
    octiga_rectangles_release(&tspline.rectangles);
  }
  assert_true(with_junctions > 10);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_as_of_any_degrees),
      cmocka_unit_test(test_as_plus_plus),
      cmocka_unit_test(test_the_classic_algorithm_keeps_a_mesh_as_plus_plus),
      cmocka_unit_test(test_repair_keeps_the_splines_of_any_mesh),
      cmocka_unit_test(test_hasts_levels_are_analysis_suitable_and_nested),
  };
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
