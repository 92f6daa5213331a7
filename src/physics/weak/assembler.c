#include "physics/weak/assembler.h"

#include <math.h>
#include <string.h>

#include "operator/kernels.h"

static int count_slots(const octiga_assembler *assembler) {
  return octiga_slot(assembler->form->unknown->components, 0);
}

static octiga_status allocate(octiga_assembler *assembler) {
  const octiga_field *unknown = assembler->form->unknown;
  OCTIGA_TRY(octiga_batch_init(&assembler->batch, unknown->space, unknown));
  OCTIGA_TRY(OCTIGA_ALLOCATE(assembler->boundaries, unknown->components));
  return OCTIGA_ALLOCATE(assembler->jets, count_slots(assembler));
}

octiga_status octiga_assembler_init(octiga_assembler *assembler, const octiga_form *form) {
  *assembler = (octiga_assembler){.form = form};
  const octiga_space *space = form->unknown->space;
  OCTIGA_TRY(octiga_agree(space->layout.comm, allocate(assembler)));
  for (int c = 0; c < form->unknown->components; c++)
    OCTIGA_TRY(octiga_boundary_init(&assembler->boundaries[c], space, &form->components[c],
                                    c > 0 ? assembler->boundaries : NULL));
  return OCTIGA_OK;
}

void octiga_assembler_release(octiga_assembler *assembler) {
  for (int c = 0; assembler->boundaries && c < assembler->form->unknown->components; c++)
    octiga_boundary_release(&assembler->boundaries[c]);
  octiga_batch_release(&assembler->batch);
  free(assembler->boundaries);
  free(assembler->jets);
  free(assembler->differences.data);
}

int octiga_scalar_terms(octiga_batch *batch, void *context) {
  const octiga_scalar_form *form = context;
  const size_t size = batch->places->count * sizeof(double);
  const double *diffusion = octiga_batch_evaluate(batch, form->diffusion);
  for (int j = OCTIGA_DX; j < OCTIGA_DX + octiga_batch_dimension(batch); j++)
    memcpy(octiga_batch_matrix(batch, 0, j, 0, j), diffusion, size);
  /* On a face only the flux is asked for, and the reaction may be singular there. */
  if (batch->sample->element.face < 0)
    memcpy(octiga_batch_matrix(batch, 0, OCTIGA_VALUE, 0, OCTIGA_VALUE),
           octiga_batch_evaluate(batch, form->reaction), size);
  return 0;
}

/* Turns the coefficients of a kind into a matrix and a load. Their terms are on `factor` times the
 * trial function, less a known field: the rows of the unknown from `first_row` on. */
static void split_terms(octiga_batch *batch, octiga_coefficient_kind kind, double factor,
                        int first_row) {
  const octiga_kernels *kernels = batch->sample->kernels;
  for (size_t i = 0; i < batch->coefficients[kind].count; i++) {
    const octiga_coefficient term = batch->coefficients[kind].data[i];
    const double *known = octiga_batch_unknown(batch, octiga_slot(first_row, 0) + term.trial);
    kernels->add_product(batch->places->count, factor, NULL, term.values,
                         octiga_batch_coefficient(batch, OCTIGA_MATRIX, term.test, term.trial));
    kernels->add_product(batch->places->count, 0, term.values, known,
                         octiga_batch_coefficient(batch, OCTIGA_LOAD, term.test, 0));
  }
}

octiga_status octiga_assembler_run(octiga_assembler *assembler, const octiga_term_source *source) {
  static const char *const names[OCTIGA_COEFFICIENT_KINDS] = {
      "the form's load", "the form's residual", "the form's matrix", "the form's Jacobian",
      "the form's mass"};
  octiga_batch *batch = &assembler->batch;
  octiga_batch_clear(batch);
  for (size_t r = 0; r < batch->sampled.count; r++)
    batch->sampled.data[r].asked = 0;
  OCTIGA_TRY(octiga_batch_conclude(batch, source->terms(batch, source->context), "the form"));
  for (int kind = 0; kind < OCTIGA_COEFFICIENT_KINDS; kind++)
    for (size_t i = 0; i < batch->coefficients[kind].count; i++)
      OCTIGA_TRY(octiga_batch_check(batch, batch->coefficients[kind].data[i].values, names[kind]));
  /* By the time scheme, du/dt is shift u - lag, where the lag comes of the earlier steps. */
  const octiga_field *unknown = batch->unknown;
  if (unknown->clock.step > 0)
    split_terms(batch, OCTIGA_RATE, unknown->clock.shift, OCTIGA_LAG * unknown->components);
  octiga_batch_drop(batch, OCTIGA_RATE);
  return batch->status;
}

int octiga_assembler_sum_terms(octiga_assembler *assembler) {
  octiga_batch *batch = &assembler->batch;
  const int count = batch->places->count;
  for (int slot = 0; slot < count_slots(assembler); slot++)
    memset(assembler->jets[slot], 0, octiga_padded(count) * sizeof(double));
  int order = 0;
  for (int kind = OCTIGA_LOAD; kind <= OCTIGA_MATRIX; kind++)
    for (size_t i = 0; i < batch->coefficients[kind].count; i++) {
      const octiga_coefficient term = batch->coefficients[kind].data[i];
      batch->sample->kernels->add_product(
          count, kind == OCTIGA_LOAD ? -1 : 1,
          kind == OCTIGA_MATRIX ? octiga_batch_unknown(batch, term.trial) : NULL, term.values,
          assembler->jets[term.test]);
      order = OCTIGA_MAX(order, octiga_jet_order(term.test % OCTIGA_JET));
    }
  return order;
}

/* The slots of the unknown that the last callback has read. */
static int list_inputs(const octiga_batch *batch, int *inputs) {
  int count = 0;
  for (size_t r = 0; r < batch->sampled.count; r++)
    for (int k = 0; batch->sampled.data[r].field == batch->unknown && k < OCTIGA_JET; k++)
      if (batch->sampled.data[r].asked >> k & 1U)
        inputs[count++] = octiga_slot(batch->sampled.data[r].component, k);
  return count;
}

/* Central differences by one input, for all test slots. The callback sees the changed input, but
 * its matrix is applied to the unchanged one. */
static octiga_status differentiate(octiga_assembler *assembler, const octiga_term_source *source,
                                   int input, double *slopes) {
  const int count = assembler->batch.places->count;
  double *values = octiga_batch_unknown(&assembler->batch, input);
  octiga_values kept;
  memcpy(kept, values, count * sizeof *values);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int i = 0; i < count; i++)
      values[i] += sign * 1e-5 * (1 + fabs(kept[i]));
    const octiga_status status = octiga_assembler_run(assembler, source);
    memcpy(values, kept, count * sizeof *values);
    OCTIGA_TRY(status);
    octiga_assembler_sum_terms(assembler);
    for (int slot = 0; slot < count_slots(assembler); slot++)
      for (int i = 0; i < count; i++) {
        double *slope = &slopes[slot * count + i];
        *slope = sign < 0 ? assembler->jets[slot][i]
                          : (assembler->jets[slot][i] - *slope) / (2e-5 * (1 + fabs(kept[i])));
      }
  }
  return OCTIGA_OK;
}

static octiga_status find_jacobian(octiga_assembler *assembler, const octiga_term_source *source,
                                   int num_inputs, const int *inputs) {
  const size_t count = assembler->batch.places->count, length = count_slots(assembler) * count;
  OCTIGA_TRY(OCTIGA_RESERVE(assembler->differences, num_inputs * length));
  for (int k = 0; k < num_inputs; k++)
    OCTIGA_TRY(
        differentiate(assembler, source, inputs[k], assembler->differences.data + k * length));
  OCTIGA_TRY(octiga_assembler_run(assembler, source));
  const double *slopes = assembler->differences.data;
  for (int k = 0; k < num_inputs; k++)
    for (int slot = 0; slot < count_slots(assembler); slot++, slopes += count) {
      bool is_zero = true;
      for (size_t i = 0; is_zero && i < count; i++)
        is_zero = slopes[i] == 0;
      if (!is_zero)
        memcpy(octiga_batch_coefficient(&assembler->batch, OCTIGA_JACOBIAN, slot, inputs[k]),
               slopes, count * sizeof *slopes);
    }
  return OCTIGA_OK;
}

octiga_status octiga_assembler_linearise(octiga_assembler *assembler,
                                         const octiga_term_source *source) {
  octiga_batch *batch = &assembler->batch;
  OCTIGA_TRY(octiga_assembler_run(assembler, source));
  int inputs[OCTIGA_JET * OCTIGA_MAX_COMPONENTS];
  const int num_inputs = list_inputs(batch, inputs);
  assembler->is_nonlinear = assembler->is_nonlinear || num_inputs > 0;
  if (num_inputs > 0 && batch->coefficients[OCTIGA_JACOBIAN].count == 0)
    OCTIGA_TRY(find_jacobian(assembler, source, num_inputs, inputs));
  for (size_t i = 0; i < batch->coefficients[OCTIGA_RESIDUAL].count; i++) {
    const octiga_coefficient term = batch->coefficients[OCTIGA_RESIDUAL].data[i];
    batch->sample->kernels->add_product(batch->places->count, -1, NULL, term.values,
                                        octiga_batch_coefficient(batch, OCTIGA_LOAD, term.test, 0));
  }
  split_terms(batch, OCTIGA_JACOBIAN, 1, 0);
  octiga_batch_drop(batch, OCTIGA_RESIDUAL);
  octiga_batch_drop(batch, OCTIGA_JACOBIAN);
  return batch->status;
}

/* Keeps the batch's matrix, and tests its load. */
static octiga_status keep_terms(octiga_assembler *assembler, octiga_stored_form *stored,
                                double *load) {
  octiga_batch *batch = &assembler->batch;
  const octiga_coefficients *loads = &batch->coefficients[OCTIGA_LOAD];
  const size_t size = octiga_padded(batch->places->count) * sizeof(double);
  for (int c = 0; c < stored->components; c++) {
    int order = -1;
    for (size_t i = 0; i < loads->count; i++)
      if (loads->data[i].test / OCTIGA_JET == c)
        order = OCTIGA_MAX(order, octiga_jet_order(loads->data[i].test % OCTIGA_JET));
    if (order < 0)
      continue;
    for (int k = 0; k < octiga_jet_length(order); k++) {
      const double *values = octiga_batch_find(batch, OCTIGA_LOAD, octiga_slot(c, k), 0);
      if (values)
        memcpy(assembler->jets[k], values, size);
      else
        memset(assembler->jets[k], 0, size);
    }
    octiga_sample_demand(batch->sample, order);
    octiga_sample_test_jet(batch->sample, order, assembler->jets,
                           load + (size_t)c * stored->space->layout.num_local);
  }
  return octiga_stored_form_add(stored, batch);
}

static octiga_status assemble_locally(octiga_assembler *assembler, octiga_operator *matrix,
                                      double *load) {
  const octiga_form *form = assembler->form;
  const octiga_space *space = form->unknown->space;
  octiga_stored_form *stored = &matrix->stored;
  OCTIGA_TRY(octiga_operator_init(matrix, space, form->unknown->components,
                                  form->scalar ? OCTIGA_CELLS_SCALAR : OCTIGA_CELLS_STORED,
                                  form->scalar));
  for (octiga_iterator at = octiga_iterate_cells(space);
       !form->scalar && octiga_batch_next(&assembler->batch, &at);) {
    OCTIGA_TRY(octiga_assembler_linearise(assembler, &assembler->form->cells));
    OCTIGA_TRY(keep_terms(assembler, stored, load));
  }
  for (size_t i = 0; i < assembler->boundaries->faces.count; i++) {
    const octiga_face *face = &assembler->boundaries->faces.data[i];
    if (!octiga_assembler_face_has_terms(assembler, i))
      continue;
    for (octiga_iterator at = octiga_iterate_face(space, face);
         octiga_batch_next(&assembler->batch, &at);) {
      for (int step = 0; step < octiga_assembler_face_steps(assembler); step++) {
        OCTIGA_TRY(octiga_assembler_face(assembler, i, step));
        OCTIGA_TRY(keep_terms(assembler, stored, load));
      }
    }
  }
  return OCTIGA_OK;
}

octiga_status octiga_assembler_assemble(octiga_assembler *assembler, octiga_operator *matrix,
                                        double *load) {
  octiga_stored_form *stored = &matrix->stored;
  const octiga_field *unknown = assembler->form->unknown;
  const octiga_layout *layout = &unknown->space->layout;
  memset(load, 0, octiga_field_length(unknown) * sizeof *load);
  assembler->batch.status = OCTIGA_OK;
  OCTIGA_TRY(octiga_agree(layout->comm, assemble_locally(assembler, matrix, load)));
  octiga_stored_form_finish(stored);
  MPI_Allreduce(MPI_IN_PLACE, &assembler->is_nonlinear, 1, MPI_C_BOOL, MPI_LOR, layout->comm);
  if (stored->traits & OCTIGA_TESTS_HESSIANS && unknown->space->has_dependent_traces)
    return OCTIGA_REFUSE("%s is of fourth order, and hierarchical T-splines cannot hold its "
                         "boundary on a mesh with junctions; use tspline",
                         assembler->form->origin);
  if (stored->traits & OCTIGA_TESTS_HESSIANS && !octiga_space_is_smooth(unknown->space))
    return OCTIGA_REFUSE("%s is of fourth order, and needs a space with continuous gradients; but "
                         "that on %s is only C0 across an interface, a seam, a pole or a C0 knot%s",
                         assembler->form->origin, unknown->space->forest->geometry->name,
                         unknown->space->degree == 1 ? ", as all knots are for degree 1" : "");
  return OCTIGA_OK;
}

octiga_status octiga_assembler_fix(octiga_assembler *assembler, double *fixed, double *field) {
  const octiga_space *space = assembler->form->unknown->space;
  for (int c = 0; c < assembler->form->unknown->components; c++) {
    const size_t first = (size_t)c * space->layout.num_local;
    OCTIGA_TRY(octiga_dirichlet_fix(&assembler->boundaries[c], space, fixed + first, field + first,
                                    &assembler->has_varying_data));
  }
  return OCTIGA_OK;
}
