/* The terms of a bilinear form, each of which multiplies a slot of the test function by one of the
 * trial function. A form gives them for physical derivatives. The matrix-free kernels take them for
 * the derivatives along an element's or a block's own directions, which is called pulled back. */
#ifndef OCTIGA_OPERATOR_TERMS_H
#define OCTIGA_OPERATOR_TERMS_H

#include "operator/batch.h"

/* A term's coefficient at the points of a sample. */
typedef struct octiga_term_values {
  int test, trial;      /* slots */
  const double *values; /* NULL for a constant */
  double constant;
} octiga_term_values;

/* The kinds of term between two components, by the orders of the derivatives. */
static inline unsigned octiga_term_kind(int test_order, int trial_order) {
  return 1U << (3 * test_order + trial_order);
}

typedef struct octiga_slot_pair {
  int test, trial;
} octiga_slot_pair;

/* All pulled-back terms that a form can have. Constant coefficients are arrays in this order. */
typedef struct octiga_term_list {
  int components, dimension, count;
  int order; /* 2 if a term has second derivatives of both functions, and else 1 */
  octiga_slot_pair *slots;
  int *places; /* [test][trial]: the term's position, or -1 */
} octiga_term_list;

/* `kinds` has octiga_term_kind flags for each [test component][trial component]. Each component
 * gets its own mass and diffusion in any case. The list is to be released even if this fails. */
octiga_status octiga_term_list_init(octiga_term_list *list, int components, int dimension,
                                    const unsigned *kinds);

void octiga_term_list_release(octiga_term_list *list);

static inline int octiga_term_place(const octiga_term_list *list, int test, int trial) {
  return list->places[test * octiga_slot(list->components, 0) + trial];
}

/* The entry of a jet that is differentiated `order` times along direction j. */
static inline int octiga_jet_along(int j, int order) {
  return order == 0 ? 0 : order == 1 ? OCTIGA_FIRST + j : OCTIGA_SECOND + octiga_symmetric(j, j);
}

/* The mean of the pulled-back coefficients over a sample's element, in the coordinates of cells
 * that are 2^-halvings as long. It leaves out the map's curvature and the derivatives of a NURBS
 * weight, so it is exact on an affine map. The sample must have the map's first derivatives. */
void octiga_terms_pull_back(const octiga_term_list *list, const octiga_sample *sample, int count,
                            const octiga_term_values *terms, int halvings, double *means);

/* sum += share * means, in the coordinates of cells that are 2^-halvings as long. */
void octiga_terms_add_scaled(const octiga_term_list *list, const double *means, int halvings,
                             double share, double *sum);

/* A component's own terms as a sum of squares, which is what they are for functions that vanish
 * smoothly: squares[k] multiplies entry k of both jets. Terms of odd order are left out, and none
 * is negative. */
void octiga_terms_as_squares(const octiga_term_list *list, const double *means, int component,
                             double squares[OCTIGA_JET]);

#endif
