#include "solver/defect_correction.h"

void octiga_defect_correction_residual(octiga_defect_correction *self) {
  self->energy = octiga_linear_find_residual(self->linear, self->mode, self->linear->field);
}

octiga_status octiga_defect_correction_try_method(octiga_defect_correction *self,
                                                  octiga_method_kind kind) {
  octiga_attempts *attempts = &self->linear->attempts;
  attempts->count++;
  attempts->of[kind].runs++;
  attempts->of[kind].end = OCTIGA_KRYLOV_STALLED;
  attempts->of[kind].iterations = self->iterations = 0;
  const octiga_status status = octiga_method_set(
      &self->linear->method, kind, attempts->is_indefinite, &self->outcome->assembly_seconds);
  if (status != OCTIGA_OK)
    (void)snprintf(self->setups[kind], sizeof self->setups[kind], "%s", octiga_error_message());
  return status;
}

octiga_status octiga_defect_correction_switch_method(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  octiga_attempts *attempts = &linear->attempts;
  for (;;) {
    const octiga_method_kind kind = octiga_choice_next(linear->matrix, linear->settings, attempts);
    if (kind == OCTIGA_METHOD_NONE)
      return octiga_diagnosis_fail(self);
    const octiga_status status = octiga_defect_correction_try_method(self, kind);
    if (status == OCTIGA_OK)
      return OCTIGA_OK;
    /* A first method that fails has met bad data or a lack of memory, which no other can mend. Only
     * the direct solver needs more than the others. */
    if (attempts->count == 1 && (kind != OCTIGA_METHOD_DIRECT ||
                                 linear->settings->preconditioner != OCTIGA_PRECONDITIONER_AUTO))
      return status;
  }
}

static void add_correction(octiga_linear *self) {
  for (octiga_local i = 0; i < self->unknowns.flat.num_local; i++)
    self->field[i] += self->correction[i];
}

void octiga_defect_correction_guess(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  if (!octiga_method_guess(&linear->method, linear->residual, linear->correction))
    return;
  const double before = linear->residual_norm;
  self->amplification = octiga_local_max_norm(&linear->unknowns.flat, linear->correction) / before;
  MPI_Allreduce(MPI_IN_PLACE, &self->amplification, 1, MPI_DOUBLE, MPI_MAX,
                linear->unknowns.flat.comm);
  add_correction(linear);
  octiga_defect_correction_residual(self);
  /* Levels that are far from the true form give a guess that is worse than none. */
  if (!(linear->residual_norm < 1e3 * before)) {
    octiga_linear_clear_unknowns(linear);
    octiga_defect_correction_residual(self);
    self->amplification = 0;
  }
}

/* Collective. Keeps the correction of a run that has not converged if it is progress. Conjugate
 * gradients on a definite matrix always lower the error, even while the residual rises. */
static void keep_progress(octiga_linear *linear, const octiga_krylov_result *result) {
  const bool lowers_energy = octiga_method_is_symmetric(&linear->method) &&
                             !result->is_indefinite && result->end != OCTIGA_KRYLOV_STALLED &&
                             isfinite(result->residual);
  if ((lowers_energy || result->residual < linear->residual_norm) &&
      isfinite(octiga_norm(&linear->unknowns.flat, linear->correction)))
    add_correction(linear);
}

/* Collective. One run of the current method towards a residual of `goal`. It leaves the true
 * residual, and says whether the run has converged. */
static octiga_status run_method(octiga_defect_correction *self, double goal, bool *has_converged) {
  octiga_linear *linear = self->linear;
  const octiga_layout *flat = &linear->unknowns.flat;
  const octiga_method_kind kind = linear->method.kind;
  const octiga_krylov stop = {.goal = goal,
                              .max_iterations = linear->settings->max_iterations - self->iterations,
                              .max_remaining = octiga_choice_max_remaining(
                                  linear->matrix, linear->settings, &linear->attempts, kind)};
  const double before = linear->residual_norm;
  octiga_krylov_result result;
  OCTIGA_TRY(
      octiga_method_run(&linear->method, stop, linear->residual, linear->correction, &result));
  self->outcome->iterations += result.iterations;
  self->outcome->method = octiga_method_names[kind];
  linear->attempts.is_indefinite |= result.is_indefinite;
  linear->attempts.of[kind].end = result.end;
  linear->attempts.of[kind].iterations = self->iterations += result.iterations;
  linear->attempts.of[kind].rate = log(before / result.residual) / OCTIGA_MAX(result.iterations, 1);
  *has_converged = result.end == OCTIGA_KRYLOV_CONVERGED;
  if (*has_converged) {
    add_correction(linear);
    self->amplification = fmax(self->amplification, result.amplification);
    self->unresolved = self->amplification * result.residual;
  } else {
    keep_progress(linear, &result);
  }
  self->correction_size = octiga_local_max_norm(flat, linear->correction);
  MPI_Allreduce(MPI_IN_PLACE, &self->correction_size, 1, MPI_DOUBLE, MPI_MAX, flat->comm);
  octiga_defect_correction_residual(self);
  return OCTIGA_OK;
}

octiga_status octiga_defect_correction_step(octiga_defect_correction *self, double goal) {
  enum { MAX_HALVINGS = 3 };
  octiga_linear *linear = self->linear;
  for (int halvings = 0;;) {
    bool has_converged = false;
    OCTIGA_TRY(run_method(self, goal, &has_converged));
    if (has_converged)
      return OCTIGA_OK;
    const octiga_krylov_end end = linear->attempts.of[linear->method.kind].end;
    if (end == OCTIGA_KRYLOV_BAD_PRECONDITIONER && halvings++ < MAX_HALVINGS &&
        octiga_method_halve_damping(&linear->method))
      continue;
    if (self->iterations >= linear->settings->max_iterations &&
        octiga_choice_is_capped(linear->matrix, linear->settings))
      return octiga_diagnosis_fail(self);
    OCTIGA_TRY(octiga_defect_correction_switch_method(self));
  }
}
