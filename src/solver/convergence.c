/* When a linear solve is done: the estimates of its error, and the refinement that measures it. */
#include "solver/defect_correction.h"

#include <float.h>
#include <string.h>

/* A backward error up to this is round-off. A row sums hundreds of terms, of which the random signs
 * in measure_terms see only the root of the sum of the squares. */
static const double round_off_backward_error = 1e-13;

/* About one cell in `stride`, whichever rank it is on. */
static bool is_drawn(const octiga_cell *cell, uint64_t stride) {
  uint64_t seed = (uint64_t)cell->patch;
  for (int j = 0; j < 3; j++)
    seed = seed * 0x100000001b3U + (uint64_t)cell->x[j];
  return (octiga_scramble(seed) >> 32U & (stride - 1)) == 0;
}

/* Collective. Samples the field in a few hundred cells, or in all, and sets the goal for its error.
 * Either way the variations are lower bounds. It updates the field's ghosts. */
static void measure_amplitude(octiga_linear *linear, bool in_all_cells) {
  enum { FEW = 256 };
  const octiga_operator *matrix = linear->matrix;
  double *field = linear->field;
  const octiga_space *space = matrix->space;
  const octiga_layout *layout = &space->layout;
  octiga_sample *sample = matrix->stored.sample;
  double bounds[OCTIGA_MAX_COMPONENTS][3]; /* the largest value, negative value and coefficient */
  for (int c = 0; c < matrix->components; c++) {
    octiga_layout_update(layout, field + (size_t)c * layout->num_local);
    bounds[c][0] = bounds[c][1] = -INFINITY;
    bounds[c][2] = octiga_local_max_norm(layout, field + (size_t)c * layout->num_local);
  }
  uint64_t stride = 1;
  while (!in_all_cells && (uint64_t)space->forest->num_global > FEW * stride)
    stride *= 2;
  const octiga_quadrature quadrature = sample->quadrature;
  sample->quadrature = space->forest->num_global > FEW ? OCTIGA_QUADRATURE_ROUGH : quadrature;
  sample->derivatives = 0;
  for (octiga_local cell = 0; cell < space->forest->num_local; cell++) {
    if (!is_drawn(&space->forest->leaves[cell], stride))
      continue;
    octiga_iterator first = octiga_iterate_cell(space, cell, -1);
    if (!octiga_iterator_next(&first, sample))
      continue;
    for (int c = 0; c < matrix->components; c++) {
      octiga_sample_extract(sample, field + (size_t)c * layout->num_local);
      octiga_sample_field(sample, 0);
      for (int i = 0; i < sample->places.count; i++) {
        bounds[c][0] = OCTIGA_MAX(bounds[c][0], sample->field[0][i]);
        bounds[c][1] = OCTIGA_MAX(bounds[c][1], -sample->field[0][i]);
      }
    }
  }
  sample->quadrature = quadrature;
  MPI_Allreduce(MPI_IN_PLACE, bounds, 3 * matrix->components, MPI_DOUBLE, MPI_MAX, layout->comm);
  octiga_amplitude *amplitude = &linear->amplitude;
  *amplitude = (octiga_amplitude){.narrowest = INFINITY};
  for (int c = 0; c < matrix->components; c++) {
    const double variation = fmax(bounds[c][0] + bounds[c][1], 0);
    amplitude->widest = fmax(amplitude->widest, variation);
    amplitude->narrowest = fmin(amplitude->narrowest, variation);
    amplitude->magnitude = fmax(amplitude->magnitude, bounds[c][2]);
  }
  /* A component that is nearly constant beside the others must not hold the solve up. */
  const double variation = linear->has_one_unit
                               ? amplitude->widest
                               : fmax(amplitude->narrowest, 1e-4 * amplitude->widest);
  linear->error_goal =
      fmax(100 * linear->settings->tolerance * variation, DBL_EPSILON * amplitude->magnitude);
}

/* Collective. Estimates the terms' sizes by one product with random signs on the field's unknowns.
 * It spoils the residual and the correction. */
static void measure_terms(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  const octiga_layout *layout = &linear->matrix->space->layout, *flat = &linear->unknowns.flat;
  double *signed_field = linear->correction;
  for (int c = 0; c < linear->matrix->components; c++) {
    const size_t first = (size_t)c * layout->num_local;
    const uint64_t seed = (uint64_t)(c * layout->num_global + layout->first_id);
    for (octiga_local dof = 0; dof < layout->num_owned; dof++)
      signed_field[first + dof] =
          copysign(linear->field[first + dof], octiga_noise(seed + (uint64_t)dof));
  }
  octiga_unknowns_project(&linear->unknowns, signed_field);
  const octiga_linear_operator product = octiga_method_product(&linear->method);
  product.apply(product.context, signed_field, linear->residual);
  self->terms.norm = octiga_norm(flat, linear->residual) + linear->load_norm;
  self->terms.energy = fabs(octiga_layout_dot(flat, signed_field, linear->residual));
  linear->round_off = round_off_backward_error * self->terms.norm;
}

/* The sum of a_ii u_i^2 over u . A u, which is a condition number for this one field. It is large
 * where the field is nearly a constant or a rigid motion on some stiff part. */
static double cancellation(const octiga_defect_correction *self) {
  return fmin(self->terms.energy / fabs(self->energy), 1 / DBL_EPSILON);
}

/* The corrections show how a residual is amplified, but only in the modes that the preconditioner
 * reaches. It may miss those of a jump in the coefficients, and the bending of a solid or a plate.
 * For these, the error is bounded by a condition number times the backward error. */
static double find_sensitivity(const octiga_defect_correction *self) {
  const octiga_operator *matrix = self->linear->matrix;
  const bool bends = matrix->components > 1 || octiga_operator_has(matrix, OCTIGA_TESTS_HESSIANS);
  const double condition = fmax(self->contrast, bends ? cancellation(self) : 1);
  return fmax(self->amplification,
              condition * self->linear->amplitude.magnitude / self->terms.norm);
}

/* About the condition number that the contrast and the mesh can make together. */
static double worst_condition(const octiga_defect_correction *self) {
  const octiga_space *space = self->linear->matrix->space;
  return self->contrast * pow((double)space->layout.num_global, 2.0 / space->forest->dimension);
}

/* The error that round-off in the fast product may cause. */
static double rounding_error(const octiga_defect_correction *self) {
  return DBL_EPSILON * self->linear->amplitude.magnitude *
         fmax(cancellation(self), worst_condition(self));
}

static bool meets_tolerance(const octiga_linear *self) {
  return self->residual_norm <= self->settings->tolerance * self->load_norm;
}

/* Collective. Estimates the error after the first step, and says whether it is small enough. */
static bool is_accurate(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  self->contrast = octiga_operator_contrast(linear->matrix);
  measure_terms(self);
  for (int in_all_cells = 0; in_all_cells < 2; in_all_cells++) {
    measure_amplitude(linear, in_all_cells);
    linear->sensitivity = find_sensitivity(self);
    linear->error = fmax(linear->sensitivity * linear->residual_norm, rounding_error(self));
    if (linear->error <= linear->error_goal)
      return meets_tolerance(linear);
  }
  return false;
}

/* Collective. Iterative refinement. Each step takes the error down by a factor of 100 at least, so
 * its correction bounds the error; and a tenth of it does, where round-off is far away. If the
 * bound does not fall, round-off has been reached. */
static octiga_status refine(octiga_defect_correction *self) {
  enum { MAX_STEPS = 20 };
  octiga_linear *linear = self->linear;
  if (rounding_error(self) > linear->error_goal)
    self->mode = OCTIGA_APPLY_ACCURATE;
  octiga_defect_correction_residual(self);
  double last_error = INFINITY;
  for (int step = 0; step < MAX_STEPS; step++) {
    const double before = linear->residual_norm,
                 wanted = fmin(linear->error_goal / linear->sensitivity,
                               fmax(linear->settings->tolerance * linear->load_norm,
                                    DBL_EPSILON * self->terms.norm));
    const int attempts = linear->attempts.count;
    OCTIGA_TRY(
        octiga_defect_correction_step(self, fmin(fmax(wanted / 2, 1e-13 * before), 1e-2 * before)));
    if (self->correction_size > linear->amplitude.widest / 10 &&
        self->correction_size > 1e-10 * linear->amplitude.magnitude) {
      measure_terms(self);
      measure_amplitude(linear, true);
      octiga_defect_correction_residual(self);
    }
    linear->sensitivity = find_sensitivity(self);
    const double share = self->mode == OCTIGA_APPLY_FAST ? 0.1 : 1;
    linear->error = fmax(share * self->correction_size, self->unresolved);
    /* After a change of method, the size is only that of the last method's part of the correction.
     */
    const bool is_whole = attempts == linear->attempts.count,
               stagnates = is_whole && linear->error >= last_error / 2;
    last_error = is_whole ? linear->error : INFINITY;
    const bool is_small = meets_tolerance(linear) || (linear->residual_norm <= linear->round_off &&
                                                      linear->residual_norm > before / 10);
    if (stagnates || (is_small && linear->error <= linear->error_goal))
      return OCTIGA_OK;
  }
  return OCTIGA_OK;
}

/* Whether the field is one constant, as far as round-off lets anyone tell. A field that has grown
 * along a null space looks like one too, but leaves much of the load unbalanced. */
static bool is_constant(const octiga_linear *self, double error) {
  return !self->is_known_to_vary && self->residual_norm <= 1e-4 * self->load_norm &&
         fmax(self->amplitude.widest, error) <= 1e-10 * self->amplitude.magnitude;
}

static double relative_error(const octiga_linear *self, double error) {
  error = fmax(error, DBL_EPSILON * self->amplitude.magnitude);
  return error == 0 ? 0
                    : error / (is_constant(self, error) ? self->amplitude.magnitude
                                                        : self->amplitude.widest);
}

void octiga_linear_judge(const octiga_linear *self, double error, octiga_outcome *outcome) {
  outcome->error = relative_error(self, error);
  outcome->warning[0] = '\0';
  if (!(outcome->error <= fmax(1e-3, 100 * self->settings->tolerance)))
    octiga_diagnosis_warn(self, outcome);
}

/* An iterative method works on the fast product. Where round-off in that outweighs the softest
 * mode, as that of a stiff inclusion that nothing holds, the corrections understate the error by as
 * much.
 */
static double suspected_error(const octiga_defect_correction *self) {
  const octiga_linear *linear = self->linear;
  if (linear->method.kind == OCTIGA_METHOD_DIRECT)
    return linear->error;
  const double hidden = DBL_EPSILON * self->contrast > 0.1
                            ? INFINITY
                            : DBL_EPSILON * worst_condition(self) * linear->error;
  return fmax(linear->error, fmin(hidden, linear->amplitude.widest));
}

/* Collective. Where the fast product is too inaccurate for refinement to converge, the direct
 * solver may still succeed, as it iterates on the accurate one. Nothing helps against an offset. */
static bool may_gain_by_direct(const octiga_linear *self, double error) {
  return self->settings->preconditioner == OCTIGA_PRECONDITIONER_AUTO &&
         self->attempts.of[OCTIGA_METHOD_DIRECT].runs == 0 &&
         ((relative_error(self, error) > fmax(1e-5, 100 * self->settings->tolerance) &&
           error > 1e-12 * self->amplitude.magnitude) ||
          (!meets_tolerance(self) && self->residual_norm > self->round_off));
}

/* Collective. */
static octiga_status refine_by_any_method(octiga_defect_correction *self) {
  OCTIGA_TRY(refine(self));
  if (may_gain_by_direct(self->linear, suspected_error(self)) &&
      octiga_defect_correction_try_method(self, OCTIGA_METHOD_DIRECT) == OCTIGA_OK)
    return refine(self);
  return OCTIGA_OK;
}

/* A singular system's field grows until its residual passes for round-off. */
static bool has_no_digits(const octiga_linear *self) {
  return !(self->error <= 0.1 * self->amplitude.magnitude);
}

/* Collective. A singular system may have solutions, such as a flow whose pressure is free by a
 * constant. Refinement then runs away along the null space, so the field that it started from is
 * kept to return to. */
static octiga_status refine_safely(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  const size_t length = linear->unknowns.flat.num_local;
  double *kept = NULL;
  octiga_status status = OCTIGA_OK;
  const double first_error = linear->error, first_magnitude = linear->amplitude.magnitude;
  if (meets_tolerance(linear))
    status = octiga_agree(linear->unknowns.flat.comm, OCTIGA_ALLOCATE(kept, length));
  if (status == OCTIGA_OK && kept)
    memcpy(kept, linear->field, length * sizeof *kept);
  if (status == OCTIGA_OK)
    status = refine_by_any_method(self);
  const bool is_solution = meets_tolerance(linear) || linear->residual_norm <= linear->round_off,
             has_run_away =
                 !meets_tolerance(linear) && linear->amplitude.magnitude > 1e3 * first_magnitude;
  if (kept && (status != OCTIGA_OK ? !meets_tolerance(linear)
                                   : !is_solution || has_run_away || has_no_digits(linear))) {
    if (has_run_away)
      linear->error = fmax(linear->error, linear->amplitude.magnitude);
    memcpy(linear->field, kept, length * sizeof *kept);
    self->mode = OCTIGA_APPLY_FAST;
    octiga_defect_correction_residual(self);
    measure_amplitude(linear, true);
    linear->error = fmax(linear->error, first_error);
  }
  free(kept);
  /* Round-off in the accurate product hides any mode that is softer still. */
  const double condition =
      fmax(worst_condition(self), self->energy != 0 ? self->terms.energy / fabs(self->energy) : 0);
  linear->error = fmax(suspected_error(self),
                       fmin(DBL_EPSILON * sqrt(condition), 1) * linear->amplitude.widest);
  return status;
}

/* A guess from the last mesh may meet the tolerance already. The solve still goes below the guess's
 * residual, so that the indicators see the new mesh's error and not the solver's. It goes further
 * where the method's own error depends on the ranks, or the marked cells would too. With a
 * condition of h^-4, only a residual at round-off says much of the error. */
static double least_reduction(const octiga_linear *self) {
  if (!isnan(self->reduction))
    return self->reduction;
  if (self->matrix->cell_terms == OCTIGA_CELLS_STORED)
    return octiga_operator_has(self->matrix, OCTIGA_TESTS_HESSIANS) ? 0 : 1e-4;
  return octiga_method_is_reproducible(&self->method) ? 1e-3 : self->settings->tolerance;
}

static octiga_status converge(octiga_defect_correction *self) {
  octiga_linear *linear = self->linear;
  if (linear->method.kind == OCTIGA_METHOD_NONE)
    OCTIGA_TRY(octiga_defect_correction_switch_method(self));
  self->outcome->method = octiga_method_names[linear->method.kind];
  if (!isfinite(linear->load_norm) || !isfinite(linear->residual_norm))
    return OCTIGA_REFUSE("the data are too large for floating-point numbers; scale the problem");
  if (linear->load_norm == 0) {
    octiga_linear_clear_unknowns(linear);
    linear->error = 0;
    measure_amplitude(linear, false);
    return OCTIGA_OK;
  }
  /* No true residual gets far below 1e-15 of the right-hand side. */
  const double goal = fmax(fmin(linear->settings->tolerance * linear->load_norm,
                                least_reduction(linear) * linear->residual_norm),
                           1e-15 * linear->load_norm);
  linear->error = INFINITY;
  if (linear->residual_norm == linear->load_norm)
    octiga_defect_correction_guess(self);
  OCTIGA_TRY(octiga_defect_correction_step(self, goal));
  if (is_accurate(self))
    return OCTIGA_OK;
  return refine_safely(self);
}

octiga_status octiga_linear_solve(octiga_linear *self, octiga_outcome *outcome) {
  octiga_defect_correction state = {.linear = self, .outcome = outcome};
  octiga_status status = converge(&state);
  /* A residual within the tolerance is a solution, with a warning if its error is in doubt. */
  if (status == OCTIGA_FAILURE && state.has_given_up && meets_tolerance(self)) {
    status = OCTIGA_OK;
    if (state.terms.norm == 0) {
      measure_amplitude(self, true);
      self->error = fmax(state.amplification, self->amplitude.magnitude / self->load_norm) *
                    self->residual_norm;
    }
  }
  outcome->residual = self->load_norm > 0 ? self->residual_norm / self->load_norm : 0;
  outcome->backward_error =
      state.terms.norm > 0 ? self->residual_norm / state.terms.norm : outcome->residual;
  outcome->is_at_round_off = self->residual_norm <= self->round_off &&
                             (!meets_tolerance(self) || self->error > self->error_goal);
  OCTIGA_TRY(status);
  octiga_linear_judge(self, self->error, outcome);
  if (!meets_tolerance(self) && (!outcome->is_at_round_off || has_no_digits(self)))
    return octiga_diagnosis_fail(&state);
  octiga_each_component(self->matrix, octiga_layout_update, self->field);
  return OCTIGA_OK;
}
