/* The map and fields at the quadrature points of one Bézier element, or of one of its faces.
 * iterator.h creates a sample, and moves it from element to element.
 *
 * Derivatives "along j" are with respect to the element's own coordinates, which run from 0 to 1.
 * Arrays have one entry a point. */
#ifndef OCTIGA_OPERATOR_SAMPLE_H
#define OCTIGA_OPERATOR_SAMPLE_H

#include <math.h>

#include "base/function.h"
#include "space/space.h"
#include "spline/rule.h"

enum {
  OCTIGA_MAX_POINTS = 8, /* in one direction of an element; so a space's degree is at most 7 */
  OCTIGA_ELEMENT_SIZE = OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS,
  OCTIGA_SAMPLE_SIZE = OCTIGA_ELEMENT_SIZE + OCTIGA_MAX_POINTS /* vector stores overshoot */
};

/* A jet is a value with its derivatives: the value, then the 3 first derivatives, then the 6 second
 * ones. */
enum { OCTIGA_FIRST = 1, OCTIGA_SECOND = 4, OCTIGA_JET = 10 };

/* How many entries a jet has with derivatives up to an order; and the order of one entry. */
static inline int octiga_jet_length(int derivatives) {
  return derivatives == 0 ? OCTIGA_FIRST : derivatives == 1 ? OCTIGA_SECOND : OCTIGA_JET;
}

static inline int octiga_jet_order(int entry) {
  return (entry >= OCTIGA_FIRST) + (entry >= OCTIGA_SECOND);
}

/* How often an entry is differentiated along each direction. */
static inline const int *octiga_jet_orders(int entry) {
  static const int orders[OCTIGA_JET][3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0},
                                            {1, 1, 0}, {0, 2, 0}, {1, 0, 1}, {0, 1, 1}, {0, 0, 2}};
  return orders[entry];
}

/* Rounds a count up to whole vectors of 4, as the kernels read and write them. */
static inline int octiga_padded(int count) {
  return (count + 3) / 4 * 4;
}

/* The place of entry (a, b) of a symmetric 3 x 3 matrix among its 6. Those of 2D come first. */
static inline int octiga_symmetric(int a, int b) {
  return a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b;
}

typedef double octiga_values[OCTIGA_SAMPLE_SIZE];

/* A univariate basis at some points: at[k][b][i] is derivative k of function b at point i. */
typedef struct octiga_tabulation {
  int functions, points;
  double at[3][OCTIGA_MAX_ORDER][OCTIGA_MAX_POINTS];
} octiga_tabulation;

/* Quadrature points in an element's own coordinates. */
typedef struct octiga_points {
  int dimension, count;
  int face; /* that the points lie in; -1 for the inside */
  /* The tensor grid that they form, direction 0 fastest, and the Bernstein polynomials on it. A
   * sample's callers reach these two through octiga_sample_grid. */
  octiga_rule rules[3];
  octiga_tabulation bernstein[3];
  octiga_values weights;
} octiga_points;

/* One Bézier element of a cell, or one face of that element. Face 2 j is the lower one in direction
 * j, and face 2 j + 1 the upper one. */
typedef struct octiga_element {
  octiga_local cell; /* among the local leaves; -1 for a cell that is given by its coordinates */
  int number;        /* among the cell's elements, direction 0 fastest */
  int face;          /* -1 for the inside */
  octiga_local patch;
  int piece[3];                    /* 0, or 1 for the upper half of the cell */
  octiga_coordinate x[3], size[3]; /* its box in the patch */
} octiga_element;

/* A part of a face, in the coordinates of its cell or element: a rectangle, or one of the lines of
 * an iterated integral. All zero stands for the whole face. */
typedef struct octiga_face_piece {
  double lower[3], size[3]; /* a line's size is 0 across it; the normal direction does not count */
  double weight;            /* of a line in the outer rule; 1 for a rectangle, and in 2D */
} octiga_face_piece;

static inline bool octiga_face_piece_is_whole(const octiga_face_piece *piece) {
  return piece->weight == 0;
}

/* The share of its face that a piece stands for. */
static inline double octiga_face_piece_share(const octiga_face_piece *piece, int face,
                                             int dimension) {
  double share = octiga_face_piece_is_whole(piece) ? 1 : piece->weight;
  for (int j = 0; j < dimension; j++)
    share *= j != face / 2 && piece->size[j] > 0 ? piece->size[j] : 1;
  return share;
}

/* The points that a sample takes on each element or face, by their purpose. The numbers are for one
 * direction. */
typedef enum octiga_quadrature {
  OCTIGA_QUADRATURE_FORM,  /* degree + 1 Gauss points */
  OCTIGA_QUADRATURE_BLOCK, /* octiga_rule_two_cells, on the parent of cells and from degree 2 on */
  OCTIGA_QUADRATURE_INTEGRAL, /* degree + 2, for the integrals that a user asks for */
  OCTIGA_QUADRATURE_ERROR,    /* the same, but at least 5, for error norms */
  OCTIGA_QUADRATURE_ROUGH,    /* 2, for estimates of a mean or a range */
  OCTIGA_QUADRATURE_CENTRE,   /* 1 */
  OCTIGA_QUADRATURE_PLOT      /* degree + 1 evenly spaced points, both ends included */
} octiga_quadrature;

/* The counterpart of a finite element code's "element values". */
typedef struct octiga_sample {
  const octiga_space *space;
  const struct octiga_kernels *kernels;

  /* What the caller wants. It may change these between two elements. */
  octiga_quadrature quadrature;
  int derivatives;    /* of the map, up to 2. With none, only `places` is set. */
  bool is_parametric; /* integrals are over the unit element, and of the splines without weight */

  /* Where the sample is. */
  octiga_element element;
  octiga_face_piece piece; /* of the element's face */
  const octiga_points *points;
  octiga_places places; /* the points in physical space */
  bool is_affine;       /* the Jacobian is constant, and `map` has it for the first point only */
  bool is_rational;     /* fields are divided by the weight */

  /* The geometry. Where the map collapses, the measure and the duals are 0. */
  _Alignas(64) octiga_values map[4][OCTIGA_JET]; /* jets of x, y, z and the NURBS weight */
  octiga_values dual[3][3]; /* dual[j] is the gradient of the element's coordinate j */
  octiga_values measure;    /* of the element or the face, times the rule's weight */
  octiga_values normal[3];

  /* A field. On a surface the gradient is tangential, and the Laplacian is Laplace-Beltrami's. */
  octiga_values field[OCTIGA_JET];
  octiga_values gradient[3];
  octiga_values laplacian;

  double bernstein[OCTIGA_ELEMENT_SIZE]; /* direction 0 is padded to the space's table.stride */
  struct octiga_sample_cache *cache;     /* the iterator's */
} octiga_sample;

/* The points as a tensor grid, for code that factorises its sums or arranges the points in rows.
 * All other code takes them as a list: `places`, `measure` and the points' count and weights. */
static inline const octiga_points *octiga_sample_grid(const octiga_sample *sample) {
  return sample->points;
}

/* Writes a field's Bernstein coefficients on the element to sample->bernstein. */
void octiga_sample_extract(octiga_sample *sample, const double *field);

/* Sets `field`, `gradient` and `laplacian` from the polynomial in sample->bernstein, with no more
 * derivatives than the map has. */
void octiga_sample_field(octiga_sample *sample, int derivatives);

/* The same, but into a jet of physical derivatives, in the order of OCTIGA_VALUE to OCTIGA_DZZ. */
void octiga_sample_jet(octiga_sample *sample, int derivatives, octiga_values *jet);

/* That jet for one term of the cell's extraction operator, that is for one B-spline. */
void octiga_sample_term(octiga_sample *sample, const octiga_term_cursor *term, int derivatives,
                        octiga_values *jet);

/* Adds to each dof of the cell the integral of its function's physical derivatives times `jet`. */
void octiga_sample_test_jet(octiga_sample *sample, int derivatives, const octiga_values *jet,
                            double *vector);

/* The derivative of physical coordinate c along j, at point i. */
static inline double octiga_sample_tangent(const octiga_sample *sample, int j, int c, int i) {
  return sample->map[c][OCTIGA_FIRST + j][sample->is_affine ? 0 : i];
}

/* The places, each moved by `step` times its tangent along j. `x` is room for their coordinates. */
octiga_places octiga_sample_shift(const octiga_sample *sample, int j, double step,
                                  octiga_values x[3]);

/* A box round the whole element or face, from its Gauss points. For a curved one it is an estimate
 * with a margin. It leaves out the element's edges, so that a jump along one is not inside. */
octiga_enclosure octiga_sample_enclosure(const octiga_sample *sample);

/* One over the element's width across the face that a point is on. */
static inline double octiga_sample_inverse_width(const octiga_sample *sample, int i) {
  const octiga_values *across = sample->dual[sample->points->face / 2];
  return hypot(hypot(across[0][i], across[1][i]), across[2][i]);
}

/* What the splines are divided by at a point. */
static inline double octiga_sample_weight(const octiga_sample *sample, int i) {
  return sample->is_rational ? sample->map[3][0][i] : 1;
}

/* The mean over an element of the squared diagonal of the box that its cell's edges span. */
double octiga_sample_square_diagonal(const octiga_sample *sample);

/* The same for a square or a cube, but for a slender cell it follows the shortest edge. */
double octiga_sample_square_width(const octiga_sample *sample);

/* The h^2 of residual indicators. It is the diagonal's, except on a patch with a pole. Cells get
 * more slender there with each level, and the diagonal would make their indicators grow as they are
 * refined. So h is the geometric mean of the diagonal and the width. */
double octiga_sample_square_size(const octiga_sample *sample);

/* The integral of the square of `values`. */
double octiga_sample_square(const octiga_sample *sample, const octiga_values values);

/* The derivatives of a function along the element's directions, by finite differences of fourth
 * order that stay in the element. The points must be Gauss points inside it or on a face, where
 * they are the limits from inside. */
octiga_status octiga_sample_slopes(const octiga_sample *sample, const octiga_function *function,
                                   octiga_values slopes[3]);

#endif
