/* The steps of one linear solve. Each takes the field's true residual, and solves for a correction
 * by the current method, or by the next ones if that is slow or breaks down. */
#ifndef OCTIGA_SOLVER_DEFECT_CORRECTION_H
#define OCTIGA_SOLVER_DEFECT_CORRECTION_H

#include "solver/linear.h"

/* The sizes of the terms that cancel in a product A u. */
typedef struct octiga_terms_size {
  double norm;   /* about that of |A| |u| */
  double energy; /* about the sum of a_ii u_i^2 */
} octiga_terms_size;

/* It starts with the first two members set, and the rest zero. */
typedef struct octiga_defect_correction {
  octiga_linear *linear;
  octiga_outcome *outcome;
  octiga_apply_mode mode;               /* for the residual */
  int iterations;                       /* of the current method */
  char setups[OCTIGA_NUM_METHODS][320]; /* why each method could not be set up, or nothing */
  bool has_given_up;

  /* What the steps have found. */
  double energy;          /* of the field: u . A u */
  double amplification;   /* as in octiga_krylov_result */
  double correction_size; /* the largest entry of the last correction */
  double unresolved;      /* an estimate of the error that the last step has left */

  /* What the test of convergence adds. */
  octiga_terms_size terms;
  double contrast; /* of the coefficients */
} octiga_defect_correction;

/* Collective. Sets the solver's residual and its norm, and the energy, from the field. */
void octiga_defect_correction_residual(octiga_defect_correction *self);

/* Collective. Starts an attempt with a method. If that cannot be set up, the reason is kept. */
octiga_status octiga_defect_correction_try_method(octiga_defect_correction *self,
                                                  octiga_method_kind kind);

/* Collective. Changes to the next method that can be set up. It fails if none is left, or if the
 * first one finds the data bad. */
octiga_status octiga_defect_correction_switch_method(octiga_defect_correction *self);

/* Collective. For a field whose unknowns are 0: starts from the method's guess, if it has one. */
void octiga_defect_correction_guess(octiga_defect_correction *self);

/* Collective. One step: runs methods until one has a residual, by its own recurrence, of at most
 * `goal`. The true residual is up to date afterwards, even if this fails. */
octiga_status octiga_defect_correction_step(octiga_defect_correction *self, double goal);

/* Fails, with what each method has reached. */
octiga_status octiga_diagnosis_fail(octiga_defect_correction *self);

/* Writes the warning for an outcome whose `error` is too large. */
void octiga_diagnosis_warn(const octiga_linear *linear, octiga_outcome *outcome);

#endif
