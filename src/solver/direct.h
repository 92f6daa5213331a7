/* The parallel sparse direct solver, MUMPS. */
#ifndef OCTIGA_SOLVER_DIRECT_H
#define OCTIGA_SOLVER_DIRECT_H

#include "operator/matrix.h"
#include "space/pole_constraints.h"

typedef struct octiga_direct octiga_direct;

/* Whether octiga was built with MUMPS. */
bool octiga_direct_is_built(void);

/* Vectors have one component after the other. Row components * dof + c of the matrix is component c
 * of a local dof. */
typedef struct octiga_direct_system {
  const octiga_layout *layout;
  int components;
  const double *fixed;                  /* not 0 at the dofs that are left out */
  const octiga_pole_constraints *poles; /* may be NULL */
  bool is_symmetric;
  double budget;         /* the bytes that a rank may use */
  double max_operations; /* for the factorisation; 0 for no limit */
} octiga_direct_system;

/* Collective. Factorises the sum of the ranks' matrices, which it releases on the way. It is
 * refused, with the need, if the factors would not fit in memory. The layout must outlive the
 * result, which is to be destroyed even if this fails. */
octiga_status octiga_direct_create(const octiga_direct_system *system, octiga_matrix *matrix,
                                   octiga_direct **direct);

/* Collective. Solves for a right-hand side on the unknowns. If MUMPS fails, `out` is NaN. */
void octiga_direct_solve(octiga_direct *self, const double *in, double *out);

/* Collective. NULL is allowed. */
void octiga_direct_destroy(octiga_direct *self);

#endif
