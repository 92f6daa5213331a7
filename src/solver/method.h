/* A Krylov method with its preconditioner, set up for a linear system. */
#ifndef OCTIGA_SOLVER_METHOD_H
#define OCTIGA_SOLVER_METHOD_H

#include "solver/direct.h"
#include "solver/hypre_matrix.h"
#include "solver/multigrid/multigrid.h"
#include "solver/unknowns.h"

typedef enum octiga_method_kind {
  OCTIGA_METHOD_NONE,
  OCTIGA_METHOD_MULTIGRID,       /* conjugate gradients */
  OCTIGA_METHOD_MULTIGRID_GMRES, /* the same cycle in GMRES */
  OCTIGA_METHOD_BOOMERAMG,       /* conjugate gradients, and Gauss-Seidel as the smoother */
  OCTIGA_METHOD_BOOMERAMG_ILU,   /* GMRES, and ILU as the smoother */
  OCTIGA_METHOD_DIRECT,          /* MUMPS, in a Krylov method on OCTIGA_APPLY_ACCURATE */
  OCTIGA_METHOD_GMRES,           /* without a preconditioner */
  OCTIGA_NUM_METHODS
} octiga_method_kind;

static inline bool octiga_method_is_multigrid(octiga_method_kind kind) {
  return kind == OCTIGA_METHOD_MULTIGRID || kind == OCTIGA_METHOD_MULTIGRID_GMRES;
}

/* What the report calls each. */
extern const char *const octiga_method_names[OCTIGA_NUM_METHODS];

/* It starts with the first two members set and the rest zero, and must not move. */
typedef struct octiga_method {
  const octiga_unknowns *unknowns;
  const octiga_solver_settings *settings;
  octiga_method_kind kind;
  octiga_multigrid *multigrid;
  octiga_direct *direct;

  /* For BoomerAMG. In hypre's layout the components of each dof are next to each other. */
  octiga_hypre_matrix *hypre;
  octiga_linear_operator cycle;
  octiga_layout interleaved;
  double *vectors; /* two interleaved ones */
} octiga_method;

/* Collective. Sets a method up in place of the one before, and adds to `assembly_seconds`. After a
 * failure there is none. `is_indefinite` says that the matrix is known to be. */
octiga_status octiga_method_set(octiga_method *self, octiga_method_kind kind, bool is_indefinite,
                                double *assembly_seconds);

/* Collective. Makes `hypre`, unless the method has it already. */
octiga_status octiga_method_assemble(octiga_method *self);

/* The matrix on the unknowns, in the form in which the method has it. */
octiga_linear_operator octiga_method_product(octiga_method *self);

/* Collective. As octiga_krylov_solve, but sets x. Of `stop`, only the goal and the limits count. */
octiga_status octiga_method_run(octiga_method *self, octiga_krylov stop, double *residual,
                                double *x, octiga_krylov_result *result);

/* Collective. Sets x to a first guess at the solution, if the method has one that pays. */
bool octiga_method_guess(octiga_method *self, const double *residual, double *x);

/* Whether it is conjugate gradients with a preconditioner that is meant to be definite. */
static inline bool octiga_method_is_symmetric(const octiga_method *self) {
  return self->kind == OCTIGA_METHOD_MULTIGRID || self->kind == OCTIGA_METHOD_BOOMERAMG;
}

/* Halves the steps of the multigrid's smoothers, whose dampings rest on estimates that can be too
 * low. False for any other method. */
bool octiga_method_halve_damping(octiga_method *self);

/* Whether its iterates are the same, to round-off, on any number of ranks. */
bool octiga_method_is_reproducible(const octiga_method *self);

/* Collective. */
void octiga_method_release(octiga_method *self);

#endif
