/* Which of a block's mean terms a level of the multigrid keeps. */
#ifndef OCTIGA_SOLVER_MULTIGRID_DEFINITE_TERMS_H
#define OCTIGA_SOLVER_MULTIGRID_DEFINITE_TERMS_H

#include "operator/terms.h"

/* Changes the coefficients into those of a form that smoothing converges for.
 *
 * The terms with derivatives of the same order on both sides are made symmetric. Those of an order
 * couple the components only if they are positive semidefinite together, as in elasticity. Of the
 * other terms, only each component's own advection stays. It gets as much streamline diffusion as
 * the level's cells need. */
octiga_status octiga_terms_make_definite(const octiga_term_list *list, double *means);

/* octiga_terms_as_squares for a smoother, which knows no advection. It gets a mass in its place,
 * which limits a step as the CFL condition limits one in time. */
void octiga_terms_for_smoothing(const octiga_term_list *list, const double *means, int component,
                                double squares[OCTIGA_JET]);

/* Whether a term is such an advection, which is all that is not symmetric then. */
static inline bool octiga_term_is_advection(const octiga_slot_pair *pair) {
  return pair->test / OCTIGA_JET == pair->trial / OCTIGA_JET &&
         octiga_jet_order(pair->test % OCTIGA_JET) + octiga_jet_order(pair->trial % OCTIGA_JET) ==
             1;
}

#endif
