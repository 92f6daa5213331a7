#include "operator/block_matrices.h"

#include <math.h>
#include <string.h>

#include "spline/rule.h"

typedef double jets_1d[3][OCTIGA_MAX_WIDTH];

/* The B-splines' derivatives at a share `t` of the way through a span that is not empty. */
static void evaluate(const octiga_block_knots *block_knots, int degree, int span, double t,
                     jets_1d jets) {
  const double lower = block_knots->knots[span], upper = block_knots->knots[span + 1];
  double basis[3][OCTIGA_MAX_ORDER], bernstein[OCTIGA_MAX_WIDTH];
  octiga_bernstein_basis(degree, t, 2, basis);
  memset(jets, 0, sizeof(jets_1d));
  for (int i = OCTIGA_MAX(span - degree, 0); i < OCTIGA_MIN(span + 1, degree + block_knots->cells);
       i++) {
    octiga_bspline_extract(degree, block_knots->knots + i, lower, upper, bernstein);
    for (int k = 0; k < 3; k++)
      for (int b = 0; b <= degree; b++)
        jets[k][i] += bernstein[b] * basis[k][b] / pow(upper - lower, k);
  }
}

static void add_point(const octiga_block_knots *block_knots, int degree, int span, double t,
                      double weight, octiga_matrices_1d *matrices) {
  jets_1d jets;
  evaluate(block_knots, degree, span, t, jets);
  for (int kind = 0; kind < OCTIGA_MATRIX_KINDS_1D; kind++)
    for (int i = 0; i < degree + 2; i++)
      for (int j = 0; j < degree + 2; j++)
        matrices->of[kind][i][j] += weight * (jets[kind / 3][i] * jets[kind % 3][j]);
}

static void integrate_part(const octiga_block_knots *block_knots, int degree,
                           octiga_block_range part, octiga_matrices_1d *matrices) {
  const octiga_rule gauss = octiga_rule_gauss(degree + 1);
  const bool whole = part.first == part.end;
  const int last = degree + block_knots->cells - 1; /* of the B-splines, and of the block's spans */
  if (part.end < 0)
    add_point(block_knots, degree, part.first ? last : degree, part.first, 1, matrices);
  for (int span = whole ? 0 : degree + part.first;
       span < (whole ? last + degree + 1 : degree + part.end); span++) {
    const double length = block_knots->knots[span + 1] - block_knots->knots[span];
    for (int q = 0; length > 0 && q < gauss.count; q++)
      add_point(block_knots, degree, span, gauss.points[q], gauss.weights[q] * length, matrices);
  }
  for (int side = 0; side < 2; side++) {
    jets_1d jets;
    evaluate(block_knots, degree, side ? last : degree, side, jets);
    memcpy(matrices->ends[side], jets, sizeof matrices->ends[side]);
    for (int k = 0; whole && block_knots->glued >> side & 1 && k < 3; k++)
      matrices->of[octiga_matrix_kind(k, k)][side * last][side * last] *= 2;
  }
}

octiga_status octiga_matrix_table_enter(octiga_matrix_table *table,
                                        const octiga_hierarchy *hierarchy, octiga_block_range part,
                                        octiga_local *number) {
  octiga_local *guess = &table->guesses[(4 * part.knot_vector + part.first + part.end + 1) % 16];
  OCTIGA_TRY(octiga_intern_near(&table->parts, &part, sizeof part, guess));
  *number = *guess;
  if ((size_t)*number < table->matrices.count)
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_APPEND(table->matrices, (octiga_matrices_1d){0}));
  integrate_part(octiga_hierarchy_knots(hierarchy, part.knot_vector), hierarchy->degree, part,
                 &table->matrices.data[*number]);
  return OCTIGA_OK;
}

void octiga_matrix_table_release(octiga_matrix_table *table) {
  octiga_intern_release(&table->parts);
  free(table->matrices.data);
  *table = (octiga_matrix_table){0};
}

void octiga_matrices_1d_penalise(const octiga_matrices_1d *matrices, const double penalties[2][2],
                                 octiga_small_matrix matrix) {
  for (int k = 0; k < 4; k++) {
    const double penalty = penalties[k / 2][k % 2], *end = matrices->ends[k / 2][k % 2];
    for (int i = 0; penalty != 0 && i < OCTIGA_MAX_WIDTH; i++)
      for (int j = 0; j < OCTIGA_MAX_WIDTH; j++)
        matrix[i][j] += penalty * end[i] * end[j];
  }
}

double octiga_small_matrix_product(const octiga_small_matrix a, const octiga_small_matrix vectors,
                                   int u, int v) {
  double sum = 0;
  for (int i = 0; i < OCTIGA_MAX_WIDTH; i++)
    for (int j = 0; j < OCTIGA_MAX_WIDTH; j++)
      sum += vectors[i][u] * a[i][j] * vectors[j][v];
  return sum;
}

/* Jacobi's rotation, which makes two columns orthogonal in K. False if they already are. */
static bool rotate(const octiga_small_matrix k, octiga_small_matrix vectors, int u, int v) {
  const double a = octiga_small_matrix_product(k, vectors, u, u),
               b = octiga_small_matrix_product(k, vectors, v, v),
               c = octiga_small_matrix_product(k, vectors, u, v);
  if (fabs(c) <= 1e-14 * (a + b))
    return false;
  const double angle = (a == b ? OCTIGA_PI / 2 : atan(2 * c / (a - b))) / 2;
  const double cosine = cos(angle), sine = sin(angle);
  for (int i = 0; i < OCTIGA_MAX_WIDTH; i++) {
    const double first = vectors[i][u], second = vectors[i][v];
    vectors[i][u] = cosine * first + sine * second;
    vectors[i][v] = cosine * second - sine * first;
  }
  return true;
}

/* Gram-Schmidt in M, and then Jacobi's eigenvalue method on K. */
void octiga_small_matrix_diagonalise(const octiga_small_matrix stiffness,
                                     const octiga_small_matrix mass, int first, int end,
                                     octiga_small_matrix vectors) {
  memset(vectors, 0, sizeof(octiga_small_matrix));
  for (int u = first; u < end; u++) {
    vectors[u][u] = 1;
    for (int v = first; v < u; v++) {
      const double overlap = octiga_small_matrix_product(mass, vectors, u, v);
      for (int i = first; i <= v; i++)
        vectors[i][u] -= overlap * vectors[i][v];
    }
    const double length = sqrt(octiga_small_matrix_product(mass, vectors, u, u));
    for (int i = first; i <= u; i++)
      vectors[i][u] /= length;
  }
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < 20; sweep++) {
    rotated = false;
    for (int u = first; u < end; u++)
      for (int v = first; v < u; v++)
        rotated = rotate(stiffness, vectors, u, v) || rotated;
  }
}
