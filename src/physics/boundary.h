/* Which condition holds on each boundary face of this rank.
 *
 * Dirichlet data on the whole of a patch's side fix the dofs there. On a part of a side they are
 * imposed by Nitsche's method: smooth functions reach across the end of the part, and their traces
 * on it need not be independent, so fixing them would lose accuracy. */
#ifndef OCTIGA_PHYSICS_BOUNDARY_H
#define OCTIGA_PHYSICS_BOUNDARY_H

#include "operator/form.h"
#include "physics/problem.h"

typedef OCTIGA_ARRAY(octiga_face) octiga_faces;

/* A face's label is its octiga_condition. */
typedef struct octiga_boundary {
  octiga_faces all;    /* `has_flux` marks Dirichlet data that are weak */
  octiga_faces strong; /* Dirichlet, on whole sides */
  octiga_faces weak;   /* all others */
  bool holds_constant; /* whether any face on any rank keeps a constant from being added */
  octiga_condition fallback;
} octiga_boundary;

/* Collective. `boundary` must not move, and is to be released even if this fails. */
octiga_status octiga_boundary_init(octiga_boundary *boundary, const octiga_space *space,
                                   const octiga_problem *problem);

void octiga_boundary_release(octiga_boundary *boundary);

/* Collective. Sets `fixed` to 1 at the dofs of the strong faces, and `field` there to the
 * projection of the data. `fixed` comes as zeros. */
octiga_status octiga_boundary_fix(const octiga_boundary *boundary, const octiga_space *space,
                                  double *fixed, double *field);

#endif
