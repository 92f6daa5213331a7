/* A form's operator and preconditioner, of the kind that the settings choose. */
#ifndef OCTIGA_SOLVER_ENGINE_H
#define OCTIGA_SOLVER_ENGINE_H

#include "operator/matrix_free.h"
#include "solver/multigrid/multigrid.h"
#include "solver/system.h"
#include "solver/tied.h"

/* All zero can be released. It must not move. */
typedef struct octiga_engine {
  const octiga_space *space;
  const octiga_scalar_form *form;
  const octiga_solver_settings *settings;

  /* Both act on the dofs that are not fixed, once octiga_engine_reduce has set them. */
  octiga_map product, preconditioner;
  octiga_ties ties; /* which they keep; the caller sets them before octiga_engine_reduce */
  octiga_tied_map untied[2];
  bool has_factors;
  bool is_reproducible; /* whether they are the same on any number of ranks */

  octiga_matrix matrix; /* everything, until hypre has it; without a hierarchy the faces alone */
  octiga_system *system;

  octiga_hierarchy *hierarchy;
  octiga_matrix_free *cells;
  bool has_faces; /* with terms in the matrix, on any rank */
  OCTIGA_ARRAY(octiga_local) fixed;
  octiga_multigrid *multigrid;
} octiga_engine;

/* Collective. Sets the operator up, and puts the load on the owned dofs into `load`, which comes as
 * zeros. The arguments must outlive the engine. */
octiga_status octiga_engine_init(octiga_engine *engine, const octiga_space *space,
                                 const octiga_scalar_form *form,
                                 const octiga_solver_settings *settings, double *load);

/* Collective. The operator on all dofs. It can be used until octiga_engine_reduce. */
void octiga_engine_apply(octiga_engine *engine, double *in, double *out);

/* Collective. Leaves out the local dofs where `fixed` is not 0, and sets `product`. */
octiga_status octiga_engine_reduce(octiga_engine *engine, const double *fixed);

/* Collective. Sets `preconditioner`. */
octiga_status octiga_engine_precondition(octiga_engine *engine, const double *fixed);

/* Collective. Conjugate gradients, from the guess in `unknowns`. */
octiga_status octiga_engine_solve(octiga_engine *engine, const double *load, double *unknowns,
                                  octiga_stop stop, octiga_convergence *convergence);

void octiga_engine_release(octiga_engine *engine);

/* Collective. New vectors that the caller frees, even after a failure: the coefficients of the
 * constant 1, and the scale of octiga_system_create. */
octiga_status octiga_make_unity(const octiga_space *space, double **unity);
octiga_status octiga_make_scale(const octiga_space *space, double **scale);

/* Refuses a preconditioner that the space cannot have. */
octiga_status octiga_check_preconditioner(const octiga_space *space,
                                          const octiga_solver_settings *settings);

#endif
