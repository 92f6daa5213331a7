/* The chain rule at the points of a sample, as terms for the quadrature kernel. */
#ifndef OCTIGA_OPERATOR_POINT_TERMS_H
#define OCTIGA_OPERATOR_POINT_TERMS_H

#include "operator/terms.h"

/* The terms that one of the two calls below has made last, and room for their values. */
typedef struct octiga_point_terms {
  int count;
  octiga_term_values terms[OCTIGA_JET * OCTIGA_JET];
  octiga_values columns[OCTIGA_JET][OCTIGA_JET]; /* [pulled-back entry][physical entry] */
  octiga_values halves[OCTIGA_SECOND][OCTIGA_SECOND], products[OCTIGA_SECOND][OCTIGA_SECOND];
  octiga_values density, scaled;
  struct octiga_affine_chain { /* what the terms are of, if they are an affine map's chain rule */
    octiga_cell tree;
    octiga_coordinate size[3];
    int64_t wanted; /* 0 if they are not */
  } known;
} octiga_point_terms;

/* Each term gives a physical entry of a jet, its `test`, from a pulled-back one, its `trial`. They
 * are multiplied by the root of the Jacobian determinant. `wanted` has a bit for each physical
 * entry that is needed. It spoils the sample's field. */
void octiga_point_terms_chain(octiga_point_terms *self, octiga_sample *sample, unsigned wanted);

/* Pulls back terms of one component that have no second derivatives, with the Jacobian determinant.
 * It spoils the sample's field. */
void octiga_point_terms_pull_back(octiga_point_terms *self, octiga_sample *sample, int count,
                                  const octiga_term_values *terms, bool is_symmetric);

#endif
