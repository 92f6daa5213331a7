/* Newton's method with a line search. Each step solves the linearisation for the new unknown
 * itself, so a linear form is the case of one step, and the residual is always relative to a
 * right-hand side. */
#include "physics/weak/assembler.h"

#include <string.h>

#include "solver/linear.h"
#include "solver/nullspace.h"

typedef struct newton {
  octiga_assembler assembler;
  const octiga_solver_settings *settings;
  octiga_outcome *outcome;
  octiga_outcome singularity; /* only its warning counts */
  size_t length;
  double *fixed, *load;
  double *next; /* the unknown with the Dirichlet data, and after a solve where the step leads */
  double *original, *start, *goal; /* of a nonlinear form: the first unknown, and a step's ends */
  octiga_connected pieces;
  octiga_operator matrix;
  octiga_nullspace nullspace;
  octiga_linear linear;
  octiga_linear solved; /* only its numbers count, which are those of the last solve */
} newton;

static void forget_system(newton *self) {
  octiga_linear_release(&self->linear);
  octiga_operator_release(&self->matrix);
  octiga_nullspace_release(&self->nullspace);
}

/* Collective. Data that vary, or a load that only derivatives can balance, rule a constant out. In
 * time, a solution may come as near to one as it likes. */
static bool is_known_to_vary(const newton *self) {
  const octiga_form *form = self->assembler.form;
  const bool sees_constants = octiga_operator_has(&self->matrix, OCTIGA_HAS_FACES) ||
                              !form->scalar || !octiga_function_is_zero(form->scalar->reaction);
  return form->unknown->clock.step == 0 &&
         (self->assembler.has_varying_data ||
          (!sees_constants && octiga_norm(&self->linear.unknowns.flat, self->load) > 0));
}

/* Collective. Linearises at the unknown. */
static octiga_status pose(newton *self) {
  static const octiga_function zero = {0};
  const octiga_form *form = self->assembler.form;
  const double start = MPI_Wtime();
  forget_system(self);
  for (size_t i = 0; self->outcome->newton_steps > 0 && i < self->length; i++) {
    self->fixed[i] = self->fixed[i] == OCTIGA_PINNED ? 0 : self->fixed[i];
    self->next[i] = self->fixed[i] != 0 ? self->next[i] : form->unknown->values[i];
  }
  OCTIGA_TRY(octiga_assembler_assemble(&self->assembler, &self->matrix, self->load));
  self->matrix.keeps_setup = self->assembler.is_nonlinear || form->unknown->clock.step > 0;
  bool has_nullspace = false;
  self->singularity.warning[0] = '\0';
  OCTIGA_TRY(octiga_free_motions_check(&self->assembler, &self->matrix, &self->pieces,
                                       &has_nullspace, &self->singularity));
  OCTIGA_TRY(octiga_linear_init(&self->linear, &self->matrix, self->settings, self->load));
  if (has_nullspace)
    OCTIGA_TRY(octiga_nullspace_pin(&self->nullspace, form->unknown->space, &self->pieces,
                                    form->components->exact ? form->components->exact : &zero,
                                    form->origin, self->load, self->fixed, self->next));
  OCTIGA_TRY(octiga_linear_fix(&self->linear, self->fixed, self->next));
  self->linear.has_one_unit = form->is_displacement;
  self->linear.is_known_to_vary = is_known_to_vary(self);
  octiga_linear_pose(&self->linear, self->load, self->next);
  self->outcome->assembly_seconds += MPI_Wtime() - start;
  return OCTIGA_OK;
}

/* Collective. Leaves the solution of the linearisation in `next`. */
static octiga_status solve_linearisation(newton *self) {
  self->outcome->newton_steps++;
  OCTIGA_TRY(octiga_linear_solve(&self->linear, self->outcome));
  octiga_nullspace_shift(&self->nullspace, self->next);
  return octiga_measure_matrix(&self->linear, self->outcome);
}

static bool meets_tolerance(const newton *self) {
  return self->linear.residual_norm <= self->settings->tolerance * self->linear.load_norm;
}

static bool has_small_residual(const newton *self) {
  return meets_tolerance(self) || self->linear.residual_norm <= self->solved.round_off;
}

/* Collective. Moves the unknown from `start` towards `goal`, by halves until the residual falls
 * from `before`. While new Dirichlet data are being reached it need only be finite. */
static octiga_status search_line(newton *self, double before, bool *has_data) {
  enum { HALVINGS = 12 };
  double *unknown = self->assembler.form->unknown->values;
  octiga_status status = OCTIGA_OK;
  for (int k = 0; k <= HALVINGS && status != OCTIGA_FAILURE; k++) {
    const double share = ldexp(1, -k);
    for (size_t i = 0; i < self->length; i++)
      unknown[i] = (1 - share) * self->start[i] + share * self->goal[i];
    status = pose(self);
    const double residual = self->linear.residual_norm;
    if (status == OCTIGA_OK && isfinite(residual) &&
        (!*has_data || residual <= (1 - 1e-4 * share) * before || has_small_residual(self))) {
      *has_data = *has_data || k == 0;
      return OCTIGA_OK;
    }
  }
  OCTIGA_TRY(status);
  return OCTIGA_FAIL(
      "Newton's method did not converge: after %d steps, none along its direction lowers the "
      "relative residual from %.2g; the problem may have no solution near the first guess",
      self->outcome->newton_steps, before / self->linear.load_norm);
}

/* Collective. The largest difference between two fields: at the fixed dofs, or at all. */
static double find_distance(const newton *self, const double *a, const double *b, bool only_fixed) {
  const octiga_layout *layout = &self->assembler.form->unknown->space->layout;
  double distance = 0;
  for (size_t first = 0; first < self->length; first += layout->num_local)
    for (size_t i = first; i < first + layout->num_owned; i++)
      if (!only_fixed || self->fixed[i] == 1)
        distance = fmax(distance, fabs(a[i] - b[i]));
  MPI_Allreduce(MPI_IN_PLACE, &distance, 1, MPI_DOUBLE, MPI_MAX, layout->comm);
  return distance;
}

/* Collective. Newton's method ends as a linear solve does: with a small residual, and with an error
 * that is small beside the variation, or no larger than the linear solver's. The last step bounds
 * that error, and so does the residual times the sensitivity that the last solve found. */
static octiga_status iterate(newton *self) {
  const octiga_linear *solved = &self->solved;
  octiga_outcome *outcome = self->outcome;
  double *unknown = self->assembler.form->unknown->values;
  const size_t size = self->length * sizeof(double);
  for (bool has_data = find_distance(self, self->next, unknown, true) == 0;;) {
    const double before = self->linear.residual_norm;
    OCTIGA_TRY(solve_linearisation(self));
    self->solved = self->linear;
    memcpy(self->goal, self->next, size);
    memcpy(self->start, unknown, size);
    OCTIGA_TRY(search_line(self, before, &has_data));
    const double residual = self->linear.residual_norm,
                 step = find_distance(self, self->goal, self->start, false),
                 error = fmin(step, solved->sensitivity * residual);
    outcome->residual = residual > 0 ? residual / self->linear.load_norm : 0;
    const bool is_last = outcome->newton_steps == self->settings->max_newton_steps,
               is_accurate = error <= solved->error_goal || step <= 10 * solved->error;
    if (has_data && has_small_residual(self) &&
        (is_accurate || (is_last && meets_tolerance(self)))) {
      outcome->is_at_round_off = outcome->is_at_round_off || !meets_tolerance(self);
      octiga_linear_judge(solved, is_accurate ? solved->error : error, outcome);
      return OCTIGA_OK;
    }
    if (is_last)
      return OCTIGA_FAIL("Newton's method did not converge: the relative residual is %.2g after %d "
                         "steps, which is the limit, solver.max_newton_steps",
                         outcome->residual, outcome->newton_steps);
  }
}

static octiga_status solve(newton *self, const octiga_form *form) {
  const octiga_space *space = form->unknown->space;
  double *unknown = form->unknown->values;
  const size_t size = self->length * sizeof(double);
  const double start = MPI_Wtime();
  OCTIGA_TRY(octiga_assembler_init(&self->assembler, form));
  OCTIGA_TRY(octiga_connected_find(space, &self->pieces));
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(self->fixed, 3 * self->length)));
  self->load = self->fixed + self->length;
  self->next = memcpy(self->load + self->length, unknown, size);
  OCTIGA_TRY(octiga_assembler_fix(&self->assembler, self->fixed, self->next));
  self->outcome->assembly_seconds += MPI_Wtime() - start;
  OCTIGA_TRY(pose(self));
  if (!self->assembler.is_nonlinear) {
    OCTIGA_TRY(solve_linearisation(self));
    memcpy(unknown, self->next, size);
    return OCTIGA_OK;
  }
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(self->original, 3 * self->length)));
  self->start = self->original + self->length;
  self->goal = self->start + self->length;
  memcpy(self->original, unknown, size);
  const octiga_status status = iterate(self);
  if (status != OCTIGA_OK)
    memcpy(unknown, self->original, size);
  return status;
}

octiga_status octiga_weak_solve(const octiga_form *form, const octiga_solver_settings *settings,
                                octiga_outcome *outcome) {
  newton self = {
      .settings = settings, .outcome = outcome, .length = octiga_field_length(form->unknown)};
  outcome->newton_steps = 0;
  const octiga_status status = solve(&self, form);
  if (self.singularity.warning[0])
    memcpy(outcome->warning, self.singularity.warning, sizeof outcome->warning);
  forget_system(&self);
  octiga_connected_release(&self.pieces);
  octiga_assembler_release(&self.assembler);
  free(self.fixed);
  free(self.original);
  return status;
}

octiga_status octiga_weak_advance(const octiga_form *form, double time,
                                  const octiga_solver_settings *settings, octiga_outcome *outcome) {
  octiga_field *unknown = form->unknown;
  const octiga_field before = *unknown;
  octiga_status status = octiga_field_advance(&before, time, unknown);
  if (status == OCTIGA_OK)
    status = octiga_weak_solve(form, settings, outcome);
  free(status == OCTIGA_OK ? before.values : unknown->values);
  if (status != OCTIGA_OK)
    *unknown = before;
  return status;
}
