/* Newton's method with a line search. Each step solves the linearisation for the new unknown
 * itself, so a linear form is the case of one step, and the residual is always relative to a
 * right-hand side. */
#include "physics/weak/form.h"

#include <string.h>

#include "solver/coupled.h"
#include "solver/floating.h"

typedef struct newton {
  octiga_pass pass;
  const octiga_solver_settings *settings;
  octiga_outcome *outcome;
  size_t length;
  double *original, *data, *given; /* the first unknown; Dirichlet data, and where they hold */
  double *fixed, *load, *start, *next;
  octiga_tangent tangent;
  octiga_floating floating;
  octiga_coupled system;
  double norms[2];
} newton;

/* Collective. A component that no term and no data hold has the constants in its kernel. */
static octiga_status hold_constants(newton *self) {
  static const octiga_function zero = {0};
  const octiga_form *form = self->pass.form;
  const octiga_space *space = form->unknown->space;
  for (int c = 0; c < self->tangent.components; c++) {
    if (self->tangent.sees_constants[c] || self->pass.boundaries[c].holds_constant)
      continue;
    if (self->tangent.components > 1 || space->is_rational ||
        self->tangent.traits & (OCTIGA_IS_ASYMMETRIC | OCTIGA_TESTS_HESSIANS))
      return OCTIGA_REFUSE("%s is singular: any constant can be added to component %d; give it "
                           "Dirichlet data, Robin data or a reaction",
                           form->problem->origin, c);
    const octiga_equation equation = {.mean = form->problem->exact ? form->problem->exact : &zero,
                                      .origin = form->problem->origin};
    return octiga_floating_pin(&self->floating, space, &equation, self->load, self->fixed,
                               self->next);
  }
  return OCTIGA_OK;
}

static void forget_system(newton *self) {
  octiga_coupled_release(&self->system);
  octiga_tangent_release(&self->tangent);
  free(self->floating.unity);
  self->floating.unity = NULL;
}

/* Collective. Linearises at the unknown. `next` gets it too, but with the Dirichlet data. */
static octiga_status pose(newton *self) {
  const double start = MPI_Wtime(), *unknown = self->pass.form->unknown->values;
  forget_system(self);
  OCTIGA_TRY(octiga_pass_assemble(&self->pass, &self->tangent, self->load));
  for (size_t i = 0; i < self->length; i++) {
    self->fixed[i] = self->given[i];
    self->next[i] = self->given[i] != 0 ? self->data[i] : unknown[i];
  }
  OCTIGA_TRY(hold_constants(self));
  OCTIGA_TRY(octiga_coupled_pose(&self->system, &self->tangent, self->settings, self->load,
                                 self->fixed, self->next, self->norms));
  self->outcome->assembly_seconds += MPI_Wtime() - start;
  return OCTIGA_OK;
}

/* Collective. Moves the unknown from `start` towards `goal`, by halves until the residual falls.
 * While new Dirichlet data are being reached it need only be finite. */
static octiga_status search_line(newton *self, const double *goal, bool *has_data) {
  enum { HALVINGS = 12 };
  const double before = self->norms[0];
  double *unknown = self->pass.form->unknown->values;
  octiga_status status = OCTIGA_OK;
  for (int k = 0; k <= HALVINGS && status != OCTIGA_FAILURE; k++) {
    const double share = ldexp(1, -k);
    for (size_t i = 0; i < self->length; i++)
      unknown[i] = (1 - share) * self->start[i] + share * goal[i];
    status = pose(self);
    if (status == OCTIGA_OK && isfinite(self->norms[0]) &&
        (!*has_data || self->norms[0] <= (1 - 1e-4 * share) * before ||
         self->norms[0] <= self->settings->tolerance * self->norms[1])) {
      *has_data = *has_data || k == 0;
      return OCTIGA_OK;
    }
  }
  OCTIGA_TRY(status);
  return OCTIGA_FAIL(
      "Newton's method did not converge: after %d steps, none along its direction lowers the "
      "relative residual from %.2g; the problem may have no solution near the first guess",
      self->outcome->newton_steps, before / self->norms[1]);
}

static bool meets_data(const newton *self, MPI_Comm comm) {
  bool meets = true;
  for (size_t i = 0; i < self->length; i++)
    meets = meets && (self->given[i] == 0 || self->data[i] == self->original[i]);
  MPI_Allreduce(MPI_IN_PLACE, &meets, 1, MPI_C_BOOL, MPI_LAND, comm);
  return meets;
}

static octiga_status iterate(newton *self, double *goal) {
  octiga_field *unknown = self->pass.form->unknown;
  octiga_outcome *outcome = self->outcome;
  const size_t size = self->length * sizeof(double);
  const double start = MPI_Wtime();
  OCTIGA_TRY(octiga_pass_fix(&self->pass, self->given, self->data));
  outcome->assembly_seconds += MPI_Wtime() - start;
  bool has_data = meets_data(self, unknown->space->layout.comm);
  OCTIGA_TRY(pose(self));
  do {
    if (outcome->newton_steps++ == self->settings->max_newton_steps)
      return OCTIGA_FAIL("Newton's method did not converge: the relative residual is %.2g after %d "
                         "steps, which is the limit, solver.max_newton_steps",
                         outcome->convergence.residual, --outcome->newton_steps);
    memcpy(goal, self->next, size);
    OCTIGA_TRY(octiga_coupled_solve(&self->system, goal, outcome));
    if (self->floating.unity)
      octiga_floating_shift(&self->floating, goal);
    if (!self->pass.is_nonlinear) {
      memcpy(unknown->values, goal, size);
      break;
    }
    memcpy(self->start, unknown->values, size);
    OCTIGA_TRY(search_line(self, goal, &has_data));
    outcome->convergence.residual = self->norms[0] > 0 ? self->norms[0] / self->norms[1] : 0;
  } while (!has_data || outcome->convergence.residual > self->settings->tolerance);
  return OCTIGA_OK;
}

octiga_status octiga_weak_solve(const octiga_form *form, const octiga_solver_settings *settings,
                                octiga_outcome *outcome) {
  const size_t length = octiga_field_length(form->unknown), size = length * sizeof(double);
  newton self = {.settings = settings, .outcome = outcome, .length = length};
  octiga_status status = octiga_pass_init(&self.pass, form);
  if (status == OCTIGA_OK)
    status =
        octiga_agree(form->unknown->space->layout.comm, OCTIGA_ALLOCATE(self.original, 8 * length));
  if (status == OCTIGA_OK) {
    double **vectors[] = {&self.data, &self.given, &self.fixed,
                          &self.load, &self.start, &self.next};
    for (int k = 0; k < 6; k++)
      *vectors[k] = self.original + (k + 1) * length;
    memcpy(self.original, form->unknown->values, size);
    memcpy(self.data, self.original, size);
    status = iterate(&self, self.original + 7 * length);
    if (status != OCTIGA_OK)
      memcpy(form->unknown->values, self.original, size);
  }
  forget_system(&self);
  octiga_pass_release(&self.pass);
  free(self.original);
  return status;
}
