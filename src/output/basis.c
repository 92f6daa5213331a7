#include "output/export.h"

#include "output/names.h"
#include "output/ordered_writer.h"

typedef struct basis_writer {
  octiga_ordered_writer output;
  const octiga_space *space;
  bool started; /* by this rank or one before */
} basis_writer;

static octiga_status print_spline(void *context, const octiga_spline *spline) {
  basis_writer *self = context;
  octiga_ordered_print(&self->output, "%s\n{\"id\": %lld, \"patch\": %d, \"knots\": [",
                       self->started ? "," : "", (long long)spline->id, spline->patch);
  self->started = true;
  for (int j = 0; j < self->space->forest->dimension; j++)
    for (int k = 0; k < self->space->degree + 2 - spline->lacking[j]; k++)
      octiga_ordered_print(&self->output, "%s%.17g",
                           k > 0   ? ", "
                           : j > 0 ? "], ["
                                   : "[",
                           spline->knots[j][k]);
  octiga_ordered_print(&self->output, "]]}");
  return OCTIGA_OK;
}

octiga_status octiga_basis_write(const octiga_space *space, const char *directory) {
  basis_writer self = {.space = space, .started = space->layout.first_id > 0};
  OCTIGA_TRY(octiga_ordered_open(&self.output, space->forest->comm, directory, OCTIGA_BASIS_NAME));
  octiga_ordered_section(&self.output, "{\"format\": 1, \"functions\": [");
  const octiga_status status = octiga_space_visit_splines(space, print_spline, &self);
  return octiga_ordered_commit(&self.output, status, "\n]}\n");
}
