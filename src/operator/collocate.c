/* The matrix and the right-hand side of interpolation. */
#include "operator/assemble.h"
#include "operator/limit.h"

typedef struct collocation_assembler {
  const octiga_space *space;
  octiga_sample *sample;
  double *factors; /* the cell's 1D B-splines at the point, one direction after the other */
  size_t *seen;    /* 1 + the last entry that each column had */
  OCTIGA_ARRAY(octiga_local) columns;
  OCTIGA_ARRAY(double) values;
} collocation_assembler;

static void evaluate_factors(collocation_assembler *self, const octiga_extraction *extraction,
                             int j, double t) {
  const octiga_extraction_table *table = &self->space->table;
  const int pieces = extraction->pieces[j], piece = OCTIGA_MIN((int)(t * pieces), pieces - 1);
  double basis[1][OCTIGA_MAX_ORDER];
  octiga_bernstein_basis(table->degree, t * pieces - piece, 0, basis);
  for (int f = 0; f < extraction->num_bsplines_1d[j]; f++) {
    const double *bernstein =
        octiga_bspline_1d_bernstein(table, extraction->bsplines_1d[j][f], pieces, piece);
    double sum = 0;
    for (int b = 0; b <= table->degree; b++)
      sum += bernstein[b] * basis[0][b];
    self->factors[j * table->max_bsplines_1d + f] = sum;
  }
}

static octiga_status add_row(collocation_assembler *self, octiga_local cell,
                             const double point[3]) {
  const octiga_space *space = self->space;
  const octiga_extraction *extraction = octiga_space_extraction(space, cell);
  const octiga_local *dofs = octiga_space_dofs(space, cell);
  double *x = self->factors, *y = x + space->table.max_bsplines_1d,
         *z = y + space->table.max_bsplines_1d;
  z[0] = 1;
  for (int j = 0; j < space->forest->dimension; j++)
    evaluate_factors(self, extraction, j, point[j]);
  const size_t first = self->columns.count;
  for (octiga_term_cursor at = {.term = -1}; octiga_term_cursor_next(extraction, &at);) {
    const double value = x[at.bsplines_1d[0]] * y[at.bsplines_1d[1]] * z[at.bsplines_1d[2]];
    if (self->seen[dofs[at.term]] > first) {
      self->values.data[self->seen[dofs[at.term]] - 1] += value;
    } else if (value != 0) {
      OCTIGA_TRY(OCTIGA_APPEND(self->columns, dofs[at.term]));
      OCTIGA_TRY(OCTIGA_APPEND(self->values, value));
      self->seen[dofs[at.term]] = self->columns.count;
    }
  }
  return OCTIGA_OK;
}

/* In a rational space the spline is to equal the target times the weight. It changes `point`. */
static octiga_status evaluate_target(octiga_sample *sample, const octiga_function *target,
                                     octiga_local cell, double point[3], double *value) {
  octiga_element element = octiga_element_at(sample->space, cell, point);
  octiga_sample_point(sample, &element, point);
  octiga_function_evaluate_unchecked(target, &sample->places, value);
  /* Each side of a slit takes its own limit. */
  for (element.face = 0; element.face < 2 * sample->space->forest->dimension; element.face++)
    if (point[element.face / 2] == element.face % 2 &&
        octiga_element_part(sample->space, &element, element.face) >= 0) {
      octiga_sample_point(sample, &element, point);
      octiga_replace_by_limits(sample, target, &sample->places, value);
    }
  OCTIGA_TRY(octiga_function_check(target, &sample->places, value));
  *value *= octiga_sample_weight(sample, 0);
  return OCTIGA_OK;
}

static octiga_status add_rows(collocation_assembler *self, const octiga_function *target,
                              octiga_matrix *matrix, double *values) {
  const octiga_space *space = self->space;
  OCTIGA_TRY(OCTIGA_ALLOCATE(matrix->row_start, (size_t)matrix->num_rows + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->factors, 3 * space->table.max_bsplines_1d));
  OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_CENTRE, 1, &self->sample));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->seen, matrix->num_rows));
  OCTIGA_TRY(OCTIGA_RESERVE(self->values, matrix->num_rows));
  for (octiga_local row = 0; row < matrix->num_rows; row++) {
    if (row < space->layout.num_owned) {
      double point[3];
      const octiga_local cell = octiga_space_site(space, row, point);
      OCTIGA_TRY(add_row(self, cell, point));
      if (target)
        OCTIGA_TRY(evaluate_target(self->sample, target, cell, point, &values[row]));
    }
    matrix->row_start[row + 1] = self->columns.count;
  }
  return OCTIGA_OK;
}

octiga_status octiga_collocate(const octiga_space *space, const octiga_function *target,
                               octiga_matrix *matrix, double *values) {
  *matrix = (octiga_matrix){.num_rows = space->layout.num_local};
  collocation_assembler self = {.space = space};
  const octiga_status status = add_rows(&self, target, matrix, values);
  matrix->columns = self.columns.data;
  matrix->values = self.values.data;
  free(self.factors);
  free(self.seen);
  octiga_sample_destroy(self.sample);
  return status;
}
