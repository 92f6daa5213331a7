/* Sum factorisation between a tensor-product basis and a grid of points. */
#include "operator/kernels/vector.h"

/* Sums `terms` rows of `length` entries, `spacing` apart, each times a weight. It writes whole
 * vectors, so it spoils up to 3 entries after the end. */
SPECIALISED void combine_rows(int terms, const double *weights, int weight_spacing,
                              const double *rows, int spacing, int length, double *result) {
  for (int i = 0; i < length; i += LANES) {
    vector sum = weights[0] * READ(rows + i);
    UNROLLED for (int t = 1; t < terms; t++) sum +=
        weights[t * weight_spacing] * READ(rows + t * spacing + i);
    AT(result + i) = sum;
  }
}

/* Calls `body` with a number of terms, which is a constant where it is a common one. */
#define FOR_TERMS(terms, body, ...)                                                                \
  ((terms) == 4   ? body(4, __VA_ARGS__)                                                           \
   : (terms) == 3 ? body(3, __VA_ARGS__)                                                           \
   : (terms) == 5 ? body(5, __VA_ARGS__)                                                           \
   : (terms) == 2 ? body(2, __VA_ARGS__)                                                           \
   : (terms) == 6 ? body(6, __VA_ARGS__)                                                           \
                  : body(terms, __VA_ARGS__))

/* Row r of the result, which are `result_spacing` apart, is the matrix[term][point] applied to row
 * r of `in`. Rows are written in order, each as whole vectors. */
SPECIALISED void apply_to_rows(int terms, int points, int rows, const double *matrix,
                               const double *in, int spacing, double *result, int result_spacing) {
  for (int r = 0; r < rows; r++)
    combine_rows(terms, in + r * spacing, 1, matrix, OCTIGA_MAX_POINTS, points,
                 result + r * result_spacing);
}

/* The same across rows of `length` entries: row q of the result has the weights of point q. */
SPECIALISED void apply_across(int terms, int points, int length, const double *matrix,
                              const double *in, int spacing, double *result) {
  for (int q = 0; q < points; q++)
    combine_rows(terms, matrix + q, OCTIGA_MAX_POINTS, in, spacing, length, result + q * length);
}

KERNEL void apply_along(int side, int stride, int count, const double matrix[][OCTIGA_MAX_POINTS],
                        const octiga_values in, octiga_values out) {
  if (stride == 1)
    FOR_TERMS(side, apply_to_rows, side, count / side, matrix[0], in, side, out, side);
  for (int outer = 0; stride > 1 && outer < count; outer += side * stride)
    FOR_TERMS(side, apply_across, side, stride, matrix[0], in + outer, stride, out + outer);
}

/* Where the derivative of these orders goes in a jet. */
SPECIALISED int jet_place(int x, int y, int z) {
  if (x + y + z < 2)
    return x + 2 * y + 3 * z;
  return OCTIGA_SECOND + octiga_symmetric(x ? 0 : y ? 1 : 2, z ? 2 : y ? 1 : 0);
}

SPECIALISED void evaluate_sized(int dimension, const int functions[3], const int points[3],
                                const octiga_tabulation *const basis[3], int derivatives,
                                const double *coefficients, int stride,
                                octiga_values jet[OCTIGA_JET]) {
  enum { ROW = OCTIGA_MAX_POINTS, PLANE = ROW * ROW + ROW };
  double rows[OCTIGA_MAX_ORDER * OCTIGA_MAX_ORDER * ROW], planes[OCTIGA_MAX_ORDER * PLANE];
  const int layers = dimension == 3 ? functions[2] : 1, area = points[0] * points[1];
  for (int x = 0; x <= derivatives; x++) {
    FOR_TERMS(functions[0], apply_to_rows, points[0], layers * functions[1], basis[0]->at[x][0],
              coefficients, stride, rows, ROW);
    for (int y = 0; x + y <= derivatives; y++) {
      double *target = dimension == 3 ? planes : jet[jet_place(x, y, 0)];
      for (int c = 0; c < layers; c++) {
        FOR_TERMS(functions[1], apply_across, points[1], points[0], basis[1]->at[y][0],
                  rows + c * functions[1] * ROW, ROW, target + c * PLANE);
        if (area % LANES)
          AT(target + c * PLANE + area) = (vector){0};
      }
      for (int z = 0; dimension == 3 && x + y + z <= derivatives; z++)
        FOR_TERMS(layers, apply_across, points[2], area, basis[2]->at[z][0], planes, PLANE,
                  jet[jet_place(x, y, z)]);
    }
  }
}

KERNEL void evaluate(int dimension, const octiga_tabulation *const basis[3], int derivatives,
                     const double *coefficients, int stride, octiga_values jet[OCTIGA_JET]) {
  const int functions[3] = {basis[0]->functions, basis[1]->functions, basis[2]->functions};
  const int points[3] = {basis[0]->points, basis[1]->points, basis[2]->points};
  bool cubic = true;
  int side = points[0];
  for (int j = 0; j < 3 && j < dimension; j++) {
    cubic = cubic && functions[j] == 4;
    side = points[j] == side ? side : 0;
  }
  const int four[3] = {4, 4, 4}, five[3] = {5, 5, 5};
  if (cubic && side == 4)
    evaluate_sized(dimension, four, four, basis, derivatives, coefficients, stride, jet);
  else if (side == 4)
    evaluate_sized(dimension, functions, four, basis, derivatives, coefficients, stride, jet);
  else if (side == 5)
    evaluate_sized(dimension, functions, five, basis, derivatives, coefficients, stride, jet);
  else
    evaluate_sized(dimension, functions, points, basis, derivatives, coefficients, stride, jet);
}

/* For the derivative of these orders. It adds to `moments`, unless they are all 0. */
SPECIALISED void integrate_sized(int order, const int counts[3], const octiga_points *points,
                                 const int orders[3], const octiga_values values, int stride,
                                 double *moments) {
  enum { ROW = OCTIGA_MAX_POINTS };
  const octiga_tabulation *basis = points->bernstein;
  const int area = counts[0] * counts[1];
  const bool adds = orders[0] + orders[1] + orders[2] > 0;
  double transposed[ROW][ROW], plane[ROW * ROW + ROW], row[ROW], sum[ROW];
  for (int q = 0; q < counts[0]; q++)
    for (int a = 0; a < stride; a++)
      transposed[q][a] = basis[0].at[orders[0]][a][q];
  AT(plane + area) = (vector){0};
  for (int c = 0; c < (points->dimension == 3 ? order : 1); c++) {
    if (points->dimension == 3)
      combine_rows(counts[2], basis[2].at[orders[2]][c], 1, values, area, area, plane);
    for (int b = 0; b < order; b++, moments += stride) {
      combine_rows(counts[1], basis[1].at[orders[1]][b], 1, points->dimension == 3 ? plane : values,
                   counts[0], counts[0], row);
      combine_rows(counts[0], row, 1, transposed[0], ROW, stride, adds ? sum : moments);
      for (int a = 0; adds && a < stride; a += LANES)
        AT(moments + a) += READ(sum + a);
    }
  }
}

KERNEL void integrate(const octiga_points *points, int derivatives, const octiga_values *jet,
                      int stride, double *moments) {
  const int order = points->bernstein[0].functions, solid = points->dimension == 3;
  const int counts[3] = {points->rules[0].count, points->rules[1].count, points->rules[2].count};
  const bool is_cubic =
      order == 4 && counts[0] == 4 && counts[1] == 4 && (!solid || counts[2] == 4);
  for (int z = 0; z <= solid * derivatives; z++)
    for (int y = 0; y + z <= derivatives; y++)
      for (int x = 0; x + y + z <= derivatives; x++) {
        const int orders[3] = {x, y, z};
        if (is_cubic)
          integrate_sized(4, (const int[3]){4, 4, 4}, points, orders, jet[jet_place(x, y, z)], 4,
                          moments);
        else
          integrate_sized(order, counts, points, orders, jet[jet_place(x, y, z)], stride, moments);
      }
}
