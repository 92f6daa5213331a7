/* Which condition holds on each boundary face of this rank, and the coefficients that strong
 * Dirichlet data fix.
 *
 * Dirichlet data on the whole of a patch's side fix the dofs there. On a part of a side they are
 * imposed by Nitsche's method: smooth functions reach across the end of the part, and their traces
 * on it need not be independent, so fixing them would lose accuracy. */
#ifndef OCTIGA_PHYSICS_BOUNDARY_H
#define OCTIGA_PHYSICS_BOUNDARY_H

#include "operator/iterator.h"
#include "physics/problem.h"

/* A face of a local cell, or a piece of one on which several conditions hold. */
typedef struct octiga_face {
  octiga_local cell;
  int face;
  octiga_face_piece piece;
  int entry; /* the condition's place among the component's; -1 for the fallback */
  const octiga_condition *condition;
  bool is_strong; /* it has Dirichlet data, and so has all of its side */
  /* Sides that share functions other than at their edges have the same group: the largest entry on
   * any of them, plus 1. */
  int group;
} octiga_face;

static inline octiga_iterator octiga_iterate_face(const octiga_space *space,
                                                  const octiga_face *face) {
  return octiga_iterate_piece(space, face->cell, face->face, &face->piece);
}

static inline bool octiga_face_needs_nitsche(const octiga_face *face) {
  return face->condition->type == OCTIGA_DIRICHLET && !face->is_strong;
}

typedef struct octiga_boundary {
  OCTIGA_ARRAY(octiga_face) faces;
  const octiga_condition *conditions; /* the component's */
  octiga_condition fallback;
} octiga_boundary;

/* Collective. `boundary` must not move, and is to be released even if this fails. `like` is NULL,
 * or the boundary of another component, whose faces need not be cut again. */
octiga_status octiga_boundary_init(octiga_boundary *boundary, const octiga_space *space,
                                   const octiga_component *component, const octiga_boundary *like);

void octiga_boundary_release(octiga_boundary *boundary);

/* Collective. Sets `fixed` to 1 at the dofs of the strong faces, and `field` there to the
 * projection of the data, of which the later wins at a corner. `fixed` comes as zeros. `varies` is
 * set if the data are not one constant, and else left as it is. */
octiga_status octiga_dirichlet_fix(const octiga_boundary *boundary, const octiga_space *space,
                                   double *fixed, double *field, bool *varies);

#endif
