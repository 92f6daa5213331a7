#include "output/measurements.h"

#include <string.h>

#include "geometry/vector.h"
#include "output/probe_side.h"
#include "physics/solve.h"

/* The constant 1, whose integral is the measure of a region. */
static int evaluate_one(octiga_batch *batch, int component, double *values, void *context) {
  (void)component;
  (void)context;
  for (int i = 0; i < batch->places->count; i++)
    values[i] = 1;
  return 0;
}

/* The probes of one step. Only rank 0 writes the report, so only it has any. */
typedef struct probe_reading {
  octiga_report *report;
  const octiga_space *space;
  const octiga_probe_point *probes;
  int count;
  octiga_probe_side *sides;
  octiga_location *locations; /* room for two a probe */
  double *values;             /* room for any quantity at these */
} probe_reading;

static octiga_status find_sides(probe_reading *self, const octiga_problem *problem) {
  const octiga_geometry *geometry = self->space->forest->geometry;
  if (!self->report->warned_of_probe)
    OCTIGA_TRY(OCTIGA_ALLOCATE(self->report->warned_of_probe, self->count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->sides, self->count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->locations, 2 * (size_t)self->count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->values, 2 * (size_t)self->count * OCTIGA_MAX_COMPONENTS));
  for (int i = 0; i < self->count; i++) {
    self->sides[i] = octiga_probe_side_find(geometry, problem, &self->probes[i].location);
    OCTIGA_TRY(octiga_report_measure(self->report, "probes", i, "at", geometry->space_dimension,
                                     self->probes[i].at));
  }
  return OCTIGA_OK;
}

/* Collective. Reads a quantity at the first `count` locations, and reports the first of them, which
 * are one for each probe. */
static octiga_status add_quantity(probe_reading *self, const octiga_quantity *quantity, int count) {
  octiga_status status = octiga_probe(self->space, quantity, count, self->locations, self->values);
  for (size_t i = 0; status == OCTIGA_OK && i < (size_t)self->count; i++)
    status = octiga_report_measure(self->report, "probes", i, quantity->name, quantity->components,
                                   self->values + i * quantity->components);
  return octiga_agree(self->space->layout.comm, status);
}

/* Collective. The solution is continuous across a jump of material, so it is read at the probe
 * itself. A slit does not count where both faces have the same solution, as at its tip. */
static octiga_status add_solution(probe_reading *self, const octiga_quantity *solution) {
  int count = self->count;
  for (int i = 0; i < self->count; i++) {
    self->locations[i] = self->probes[i].location;
    if (self->sides[i].is_on_slit)
      self->locations[count++] = self->sides[i].opposite;
  }
  OCTIGA_TRY(add_quantity(self, solution, count));
  const size_t components = solution->components;
  const double *opposite = self->values + self->count * components;
  for (int i = 0; i < self->count; i++) {
    if (!self->sides[i].is_on_slit)
      continue;
    double difference = 0, size = 0;
    for (size_t c = 0; c < components; c++, opposite++) {
      difference = fmax(difference, fabs(self->values[i * components + c] - *opposite));
      size = fmax(size, fabs(*opposite));
    }
    self->sides[i].is_on_slit = difference > 1e-6 * size;
  }
  return OCTIGA_OK;
}

static int find_material(const octiga_geometry *geometry, const octiga_probe_side *side) {
  return geometry->materials[geometry->patches[side->location.patch].material].id;
}

static octiga_status add_side(const probe_reading *self, int i) {
  const octiga_geometry *geometry = self->space->forest->geometry;
  const octiga_probe_side *side = &self->sides[i];
  octiga_report *report = self->report;
  OCTIGA_TRY(octiga_report_count(report, "probes", i, "side.patch", side->location.patch + 1));
  OCTIGA_TRY(
      octiga_report_count(report, "probes", i, "side.material", find_material(geometry, side)));
  for (const octiga_jump *jump = side->jumps; jump < side->jumps + side->num_jumps; jump++) {
    char name[64];
    (void)snprintf(name, sizeof name, "side.%s", jump->key);
    OCTIGA_TRY(octiga_report_measure(report, "probes", i, name, jump->count, jump->values));
  }
  return side->is_on_slit ? octiga_report_measure(report, "probes", i, "side.normal",
                                                  geometry->space_dimension, side->outward)
                          : OCTIGA_OK;
}

static void warn_of_side(const probe_reading *self, int i, FILE *warnings) {
  const octiga_geometry *geometry = self->space->forest->geometry;
  const octiga_probe_side *side = &self->sides[i];
  char where[512] = "";
  if (side->is_on_slit)
    (void)snprintf(where, sizeof where, "the outward normal is %s",
                   octiga_tuple_label(geometry->space_dimension, 3, side->outward).text);
  for (const octiga_jump *jump = side->jumps; jump < side->jumps + side->num_jumps; jump++) {
    octiga_label value = octiga_point_label(jump->count, jump->values);
    if (jump->count == 1)
      (void)snprintf(value.text, sizeof value.text, "%.7g", jump->values[0]);
    (void)snprintf(where + strlen(where), sizeof where - strlen(where), "%s%s is %s",
                   where[0] ? " and " : "", jump->key, value.text);
  }
  octiga_warn(warnings,
              "%s: the point %s lies on %s, and reads the side where %s (patch %d, material %d); "
              "move it off to choose the side",
              self->probes[i].origin,
              octiga_point_label(geometry->space_dimension, self->probes[i].at).text,
              side->is_on_slit ? "a slit" : "a jump of material", where, side->location.patch + 1,
              find_material(geometry, side));
}

/* `has_outputs` says whether the equation has quantities that jump with the material. */
static octiga_status add_sides(const probe_reading *self, bool has_outputs, FILE *warnings) {
  for (int i = 0; i < self->count; i++) {
    const octiga_probe_side *side = &self->sides[i];
    if (!side->is_on_slit && side->num_jumps == 0)
      continue;
    OCTIGA_TRY(add_side(self, i));
    if ((side->is_on_slit || has_outputs) && !self->report->warned_of_probe[i])
      warn_of_side(self, i, warnings);
    self->report->warned_of_probe[i] = true;
  }
  return OCTIGA_OK;
}

/* Collective. The first quantity is the solution. */
static octiga_status add_probes(probe_reading *self, const octiga_problem *problem, int count,
                                const octiga_quantity *quantities, FILE *warnings) {
  MPI_Comm comm = self->space->layout.comm;
  OCTIGA_TRY(octiga_agree(comm, find_sides(self, problem)));
  OCTIGA_TRY(add_solution(self, quantities));
  for (int i = 0; i < self->count; i++)
    self->locations[i] = self->sides[i].location;
  for (int k = 1; k < count; k++)
    OCTIGA_TRY(add_quantity(self, &quantities[k], self->count));
  return octiga_agree(comm, add_sides(self, count > 1, warnings));
}

octiga_status octiga_report_quantities(octiga_report *report,
                                       const octiga_output_settings *settings,
                                       const octiga_solution *solution, FILE *warnings) {
  static const octiga_quantity measure = {"measure", 1, evaluate_one, NULL};
  const octiga_space *space = solution->field->space;
  octiga_quantity quantities[1 + OCTIGA_MAX_OUTPUTS];
  const int count = octiga_problem_quantities(solution, quantities);
  probe_reading reading = {.report = report,
                           .space = space,
                           .probes = settings->probes,
                           .count = report->rank == 0 ? settings->num_probes : 0};
  const octiga_status status = settings->num_probes > 0 ? add_probes(&reading, solution->problem,
                                                                     count, quantities, warnings)
                                                        : OCTIGA_OK;
  free(reading.sides);
  free(reading.locations);
  free(reading.values);
  OCTIGA_TRY(status);
  for (int i = 0; i < settings->num_integrals; i++)
    for (int k = -1; k < count; k++) {
      const octiga_quantity *quantity = k < 0 ? &measure : &quantities[k];
      double integrals[OCTIGA_MAX_COMPONENTS];
      OCTIGA_TRY(octiga_integrate(space, settings->integrals[i], quantity, integrals, NULL));
      OCTIGA_TRY(octiga_agree(space->layout.comm,
                              octiga_report_measure(report, "integrals", i, quantity->name,
                                                    quantity->components, integrals)));
    }
  return OCTIGA_OK;
}
