#include "output/picture.h"

#include <math.h>

#include "base/budget.h"
#include "operator/sample.h"

void octiga_picture_release(octiga_grid *grid) {
  free(grid->points);
  free(grid->solution);
  free(grid->error);
  free(grid->indicator);
  free(grid->level);
  *grid = (octiga_grid){0};
}

static octiga_status allocate_grid(const octiga_space *space, int points_per_cell, bool has_error,
                                   octiga_grid *grid) {
  for (octiga_local cell = 0; cell < space->forest->num_local; cell++)
    grid->num_cells += octiga_extraction_count_elements(octiga_space_extraction(space, cell));
  const size_t num_points = grid->num_cells * points_per_cell;
  OCTIGA_TRY(octiga_budget_check(space->forest->budget, 5.0 * sizeof(double) * (double)num_points,
                                 "the VTK output, which output.vtk: none leaves out,"));
  OCTIGA_TRY(OCTIGA_ALLOCATE(grid->points, num_points));
  OCTIGA_TRY(OCTIGA_ALLOCATE(grid->solution, num_points));
  if (has_error)
    OCTIGA_TRY(OCTIGA_ALLOCATE(grid->error, num_points));
  OCTIGA_TRY(OCTIGA_ALLOCATE(grid->indicator, grid->num_cells));
  return OCTIGA_ALLOCATE(grid->level, grid->num_cells);
}

/* An exact solution may have no value at a singular corner. That shows as NaN, and is no error. */
static void copy_points(const octiga_sample *sample, const octiga_function *exact, bool mirrored,
                        size_t first, octiga_grid *grid) {
  octiga_values values;
  if (exact)
    octiga_function_evaluate_unchecked(exact, &sample->places, values);
  const int row = grid->degree + 1;
  for (int i = 0; i < sample->places.count; i++) {
    const size_t point = first + (mirrored ? i + grid->degree - 2 * (i % row) : i);
    for (int c = 0; c < 3; c++)
      grid->points[point][c] = sample->places.x[c][i];
    grid->solution[point] = sample->field[0][i];
    if (exact)
      grid->error[point] = sample->field[0][i] - values[i];
  }
}

octiga_status octiga_picture_take(const octiga_space *space, const double *solution,
                                  const octiga_function *exact, const double *squares,
                                  octiga_grid *grid) {
  const octiga_forest *forest = space->forest;
  *grid = (octiga_grid){.dimension = forest->dimension, .degree = space->degree};
  const octiga_rule even = octiga_rule_even(space->degree + 1);
  octiga_points points;
  octiga_points_init(&points, space, (const octiga_rule[3]){even, even, even}, -1);
  OCTIGA_TRY(allocate_grid(space, points.count, exact, grid));
  octiga_sample *sample = NULL;
  OCTIGA_TRY(octiga_sample_create(space, &sample));
  size_t next = 0;
  for (octiga_local cell = 0; cell < forest->num_local; cell++) {
    const octiga_cell *leaf = &forest->leaves[cell];
    const octiga_extraction *extraction = octiga_space_extraction(space, cell);
    for (int e = 0; e < octiga_extraction_count_elements(extraction); e++, next++) {
      const octiga_element element = octiga_cell_element(leaf, extraction->pieces, e);
      octiga_sample_geometry(sample, &element, &points, 0);
      octiga_sample_extract(sample, cell, &element, solution);
      octiga_sample_field(sample, 0);
      copy_points(sample, exact, forest->geometry->patches[leaf->patch].left_handed,
                  next * points.count, grid);
      grid->indicator[next] = sqrt(squares[cell]);
      grid->level[next] = leaf->level;
    }
  }
  octiga_sample_destroy(sample);
  return OCTIGA_OK;
}
