/* The seam of a level: its active functions that the next level's functions truncate.
 *
 * The finer functions can cancel most of such a function. What is left is small beside both, so
 * neither level's smoother sees it, and in 3D that triples the iterations. The truncated functions
 * therefore get a correction of their own.  */
#ifndef OCTIGA_SOLVER_MULTIGRID_SEAM_H
#define OCTIGA_SOLVER_MULTIGRID_SEAM_H

#include "operator/blocks.h"
#include "operator/matrix.h"

/* All zero is an empty seam. */
typedef struct octiga_seam {
  octiga_layout layout;
  OCTIGA_ARRAY(octiga_anchor) anchors; /* of the owned functions */
  bool is_stiff; /* in 3D, a hierarchical B-spline may keep only a corner of one cell */
  octiga_matrix matrix;
  double *masses, *inverse_diagonal; /* the face terms, lumped; and of all terms */
  double largest;                    /* eigenvalue of the matrix over its diagonal */
  double *load, *solution, *product;
} octiga_seam;

/* What a seam is made from. */
typedef struct octiga_seam_source {
  const octiga_hierarchy *hierarchy;
  int level;
  octiga_block_sampler *sampler;
  octiga_product_table *table;
  const double *face_masses; /* on the owned nodes of the level */
  const double *is_free;     /* on the local nodes of the next level, as in octiga_model */
} octiga_seam_source;

/* Collective. Completes a seam that has its `anchors`. */
octiga_status octiga_seam_prepare(octiga_seam *seam, const octiga_seam_source *source);

/* Collective. Sets `solution` from `load`, by a symmetric approximation of the inverse. */
void octiga_seam_solve(octiga_seam *seam);

void octiga_seam_release(octiga_seam *seam);

#endif
