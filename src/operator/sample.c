#include "operator/sample.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"
#include "operator/limit.h"

void octiga_sample_extract(octiga_sample *sample, const double *field) {
  sample->kernels->extract(sample->space, sample->element.cell, sample->element.piece, field,
                           sample->bernstein);
}

static void evaluate_spline(octiga_sample *sample, int derivatives) {
  const octiga_tabulation *basis = sample->points->bernstein;
  sample->kernels->evaluate(
      sample->points->dimension, (const octiga_tabulation *const[3]){basis, basis + 1, basis + 2},
      derivatives, sample->bernstein, sample->space->table.stride, sample->field);
}

void octiga_sample_field(octiga_sample *sample, int derivatives) {
  evaluate_spline(sample, derivatives);
  if (sample->is_rational)
    sample->kernels->divide(sample, derivatives, false, sample->field);
  if (derivatives > 0)
    sample->kernels->differentiate(sample, derivatives);
}

/* From the derivatives along the element in sample->field. */
static void convert_to_physical(octiga_sample *sample, int derivatives, octiga_values *jet) {
  if (sample->is_rational)
    sample->kernels->divide(sample, derivatives, false, sample->field);
  sample->kernels->to_physical(sample, derivatives, jet);
}

void octiga_sample_jet(octiga_sample *sample, int derivatives, octiga_values *jet) {
  evaluate_spline(sample, derivatives);
  convert_to_physical(sample, derivatives, jet);
}

void octiga_sample_term(octiga_sample *sample, const octiga_term_cursor *term, int derivatives,
                        octiga_values *jet) {
  const octiga_element *element = &sample->element;
  const octiga_extraction *extraction = octiga_space_extraction(sample->space, element->cell);
  if (extraction->num_levels > 0) {
    octiga_extraction_expand(&sample->space->table, sample->points->dimension, extraction,
                             element->piece, term, sample->bernstein);
    octiga_sample_jet(sample, derivatives, jet);
    return;
  }
  const octiga_points *points = sample->points;
  const octiga_rule *rules = points->rules;
  double along[3][3][OCTIGA_MAX_POINTS] = {[2] = {{points->dimension == 2}}};
  for (int j = 0; j < points->dimension; j++) {
    const double *bernstein = octiga_bspline_1d_bernstein(
        &sample->space->table, extraction->bsplines_1d[j][term->bsplines_1d[j]],
        extraction->pieces[j], element->piece[j]);
    for (int k = 0; k <= derivatives; k++)
      for (int b = 0; b < points->bernstein[j].functions; b++)
        for (int q = 0; q < OCTIGA_MAX_POINTS; q++)
          along[j][k][q] += bernstein[b] * points->bernstein[j].at[k][b][q];
  }
  for (int k = 0; k < octiga_jet_length(derivatives); k++) {
    const int *orders = octiga_jet_orders(k);
    double *row = sample->field[k];
    for (int c = 0; (points->dimension == 3 || orders[2] == 0) && c < rules[2].count; c++)
      for (int b = 0; b < rules[1].count; b++, row += rules[0].count)
        for (int a = 0; a < OCTIGA_MAX_POINTS; a++)
          row[a] = along[0][orders[0]][a] * (along[1][orders[1]][b] * along[2][orders[2]][c]);
  }
  convert_to_physical(sample, derivatives, jet);
}

/* The mean square of the cell's edge in direction j, as the sample's element sees it. */
static double find_square_edge(const octiga_sample *sample, int j) {
  const int *pieces = octiga_space_extraction(sample->space, sample->element.cell)->pieces;
  const octiga_points *points = sample->points;
  double sum = 0;
  for (int c = 0; c < 3; c++) {
    const double *edge = sample->map[c][OCTIGA_FIRST + j];
    const double square = sample->is_affine
                              ? edge[0] * edge[0]
                              : octiga_array_square(points->count, points->weights, edge);
    sum += pieces[j] * pieces[j] * square;
  }
  return sum;
}

double octiga_sample_square_diagonal(const octiga_sample *sample) {
  double sum = 0;
  for (int j = 0; j < sample->points->dimension; j++)
    sum += find_square_edge(sample, j);
  return sum;
}

double octiga_sample_square_width(const octiga_sample *sample) {
  const int dimension = sample->points->dimension;
  double sum = 0;
  for (int j = 0; j < dimension; j++)
    sum += 1 / find_square_edge(sample, j);
  return dimension * dimension / sum;
}

double octiga_sample_square_size(const octiga_sample *sample) {
  const octiga_forest *forest = sample->space->forest;
  const octiga_patch *patch =
      &forest->geometry->patches[forest->leaves[sample->element.cell].patch];
  bool has_pole = patch->collapsed_edges != 0;
  for (int side = 0; side < 2 * forest->dimension; side++)
    has_pole = has_pole || patch->sides[side].collapsed;
  const double diagonal = octiga_sample_square_diagonal(sample);
  return has_pole ? sqrt(diagonal) * sqrt(octiga_sample_square_width(sample)) : diagonal;
}

double octiga_sample_square(const octiga_sample *sample, const octiga_values values) {
  return octiga_array_square(sample->places.count, sample->measure, values);
}

void octiga_sample_test_jet(octiga_sample *sample, int derivatives, const octiga_values *jet,
                            double *vector) {
  sample->kernels->from_physical(sample, derivatives, jet);
  if (sample->is_rational)
    sample->kernels->divide(sample, derivatives, true, sample->field);
  sample->kernels->integrate(sample->points, derivatives, sample->field,
                             sample->space->table.stride, sample->bernstein);
  sample->kernels->distribute(sample->space, sample->element.cell, sample->element.piece,
                              sample->bernstein, vector);
}

octiga_places octiga_sample_shift(const octiga_sample *sample, int j, double step,
                                  octiga_values x[3]) {
  octiga_places places = sample->places;
  for (int c = 0; c < 3; c++) {
    if (sample->is_affine) {
      octiga_array_fill(places.count, step * octiga_sample_tangent(sample, j, c, 0), x[c]);
      octiga_array_add(places.count, 1, sample->map[c][0], NULL, x[c]);
    } else {
      memcpy(x[c], sample->map[c][0], places.count * sizeof(double));
      octiga_array_add(places.count, step, sample->map[c][OCTIGA_FIRST + j], NULL, x[c]);
    }
    places.x[c] = x[c];
  }
  return places;
}

static octiga_range enclose(const double *values, int count, double stretch) {
  octiga_range range = {INFINITY, -INFINITY};
  octiga_range_widen(&range, count, values);
  const double margin = (stretch - 1) / 2 * (range.largest - range.least);
  return (octiga_range){range.least - margin, range.largest + margin};
}

octiga_enclosure octiga_sample_enclosure(const octiga_sample *sample) {
  const octiga_places *places = &sample->places;
  const octiga_points *points = octiga_sample_grid(sample);
  const double first = points->rules[points->face >= 0 && points->face < 2].points[0];
  const double stretch = (sample->is_affine ? 1 - 1e-7 : 1.2) / (1 - 2 * first);
  octiga_enclosure box = {.patch = places->patch};
  for (int c = 0; c < 3; c++) {
    box.x[c] = enclose(places->x[c], places->count, stretch);
    if (places->normal[c])
      box.normal[c] = enclose(places->normal[c], places->count, stretch);
  }
  return box;
}

octiga_status octiga_sample_slopes(const octiga_sample *sample, const octiga_function *function,
                                   octiga_values slopes[3]) {
  /* The outermost of 8 Gauss points is 0.0199 from the end. */
  const double step = 1.0 / 128;
  /* Shifts and weights: central ones, and those that go inwards from a face. */
  static const double stencils[2][2][5] = {{{-2, -1, 1, 2}, {1, -8, 8, -1}},
                                           {{0, 1, 2, 3, 4}, {-25, 48, -36, 16, -3}}};
  const int face = sample->points->face;
  const int count = sample->points->count;
  octiga_values x[3], values;
  for (int j = 0; j < sample->points->dimension; j++) {
    memset(slopes[j], 0, count * sizeof(double));
    const int is_normal = face >= 0 && j == face / 2;
    const double *shifts = stencils[is_normal][0], *weights = stencils[is_normal][1];
    const double way = is_normal && face % 2 ? -step : step;
    for (int k = 0; function->evaluate && k < 4 + is_normal; k++) {
      const octiga_places shifted = octiga_sample_shift(sample, j, shifts[k] * way, x);
      OCTIGA_TRY(face >= 0 && (!is_normal || k == 0)
                     ? octiga_evaluate_limit(sample, function, &shifted, values)
                     : octiga_function_evaluate(function, &shifted, values));
      octiga_array_add(count, weights[k] / (12 * way), values, NULL, slopes[j]);
    }
  }
  return OCTIGA_OK;
}
