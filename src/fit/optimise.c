/* Newton's method on the energy. */
#include "fit/optimise.h"

#include "fit/strain.h"

enum { MOST_HALVINGS = 30, MOST_DOUBLINGS = 4, MOST_STAGES = 40, MOST_STEPS = 30 };

static const double STEEPEST = 1e7; /* a strain that is as bad as a fold */

typedef struct optimiser {
  octiga_energy *energy;
  octiga_energy_value value;
  double *start, *step;
} optimiser;

static octiga_status try_length(optimiser *self, double length, octiga_energy_value *value) {
  const octiga_field *map = &self->energy->canvas->map;
  for (size_t i = 0; i < octiga_field_length(map); i++)
    map->values[i] = self->start[i] + length * self->step[i];
  return octiga_energy_evaluate(self->energy, NULL, value);
}

/* Collective. The Hessian is too stiff as often as too soft, so a good step is tried at twice its
 * length. */
static octiga_status search_line(optimiser *self) {
  octiga_energy_value tried = self->value;
  int power = 1;
  while (!(tried.total < self->value.total)) {
    if (power-- == -MOST_HALVINGS)
      return try_length(self, 0, &tried);
    OCTIGA_TRY(try_length(self, ldexp(1, power), &tried));
  }
  for (; power >= 0 && power < MOST_DOUBLINGS; power++) {
    self->value = tried;
    OCTIGA_TRY(try_length(self, ldexp(2, power), &tried));
    if (!(tried.total < self->value.total))
      return try_length(self, ldexp(1, power), &tried);
  }
  self->value = tried;
  return OCTIGA_OK;
}

/* Collective. The system is solved closely, so that the path is the same on any number of ranks. */
static octiga_status take_step(optimiser *self) {
  const octiga_canvas *canvas = self->energy->canvas;
  const size_t size = octiga_field_length(&canvas->map) * sizeof(double);
  memcpy(self->start, canvas->map.values, size);
  memset(self->step, 0, size);
  octiga_equations equations;
  octiga_status status = octiga_equations_init(&equations, canvas, canvas->dimension);
  if (status == OCTIGA_OK)
    status = octiga_energy_evaluate(self->energy, &equations, &self->value);
  if (status == OCTIGA_OK)
    status = octiga_equations_solve(&equations, 1e-8, 300, self->step);
  octiga_equations_release(&equations);
  self->energy->effort -= (double)canvas->space->layout.num_global;
  return status == OCTIGA_OK ? search_line(self) : status;
}

/* With a margin, as the barrier is too steep for Newton's method at its very foot. */
static bool is_untangled(const optimiser *self) {
  return self->value.least_determinant > self->energy->epsilon / 10;
}

/* Collective. */
static octiga_status descend(optimiser *self, double enough, int most) {
  for (int steps = 0; steps < most && self->energy->effort > 0; steps++) {
    const octiga_energy_value before = self->value;
    OCTIGA_TRY(take_step(self));
    /* Small cells count little in the total, but have the worst shapes. */
    const bool gains = self->value.total < (1 - enough) * before.total ||
                       fabs(self->value.per_cell - before.per_cell) > 3 * enough * before.per_cell;
    if (!gains || (self->energy->epsilon > 0 && is_untangled(self)))
      break;
  }
  return OCTIGA_OK;
}

/* Collective. Each stage takes the softening that halves the least softened determinant. */
static octiga_status untangle(optimiser *self, double margin) {
  octiga_energy *energy = self->energy;
  energy->epsilon = fmax(-self->value.least_determinant, 0) + fmax(margin, 1e-3);
  for (int stage = 0; stage < MOST_STAGES && energy->effort > 0 && !is_untangled(self); stage++) {
    OCTIGA_TRY(octiga_energy_evaluate(energy, NULL, &self->value));
    OCTIGA_TRY(descend(self, 0.02, 3));
    const double least = self->value.least_determinant;
    const double next = octiga_soft_determinant(least, energy->epsilon) / 2;
    energy->epsilon = 2 * sqrt(next * fmax(next - least, 0));
  }
  energy->epsilon = 0;
  return octiga_energy_evaluate(energy, NULL, &self->value);
}

octiga_status octiga_optimise(octiga_energy *energy, double margin, double enough,
                              octiga_energy_value *value) {
  const size_t length = octiga_field_length(&energy->canvas->map);
  optimiser self = {.energy = energy};
  energy->epsilon = 0;
  octiga_status status =
      octiga_agree(energy->canvas->comm, OCTIGA_ALLOCATE(self.start, 2 * length));
  if (status == OCTIGA_OK) {
    self.step = self.start + length;
    status = octiga_energy_evaluate(energy, NULL, &self.value);
  }
  if (status == OCTIGA_OK &&
      (self.value.peak > STEEPEST || self.value.least_determinant < margin / 10))
    status = untangle(&self, margin);
  if (status == OCTIGA_OK && isfinite(self.value.total))
    status = descend(&self, enough, MOST_STEPS);
  *value = self.value;
  free(self.start);
  return status;
}
