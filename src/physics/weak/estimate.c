/* The residual indicator of any form. For a form of order 2 m, and a cell of diameter h, it adds
 *
 *   h^2m |the strong residual|^2               on the cell; and for m = 1,
 *   h/2  |the jump of the flux|^2              on faces where the space is only C0,
 *   h    |the defect of Neumann or Robin data|^2  on the boundary, and for a scalar form
 *   1/h  |diffusion (u - the data)|^2          where Dirichlet data are weak.
 *
 * A callback gives only the weak form. The strong residual comes of differentiating the polynomials
 * that interpolate its coefficients at an element's Gauss points. */
#include "physics/weak/assembler.h"

#include <string.h>

#include "base/sparse_exchange.h"
#include "operator/kernels.h"
#include "operator/limit.h"

/* For a jump, the rank that the iterator gives a face to works out the outward flux on its side.
 * The owner of the other side adds its own outward flux, and sends the integral of the square back.
 */
typedef struct jump_request {
  octiga_face_side side; /* the one that is still to be sampled */
  octiga_local cell;     /* on the first side, in its rank's numbering */
  double
      flux[OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS]; /* of the first side, at the points of `side` */
} jump_request;

typedef struct jump_reply {
  double square;
  int64_t cell; /* the request's */
} jump_reply;

typedef struct estimator {
  octiga_assembler assembler;
  int order;     /* m, the highest of the test functions' derivatives */
  int component; /* whose flux jumps are being taken */
  double slopes[OCTIGA_MAX_POINTS]
               [OCTIGA_MAX_POINTS]; /* the differentiation matrix of the points */
  double *square_diameters;         /* of the local cells */
  double *face_terms;               /* what h/2 multiplies */
  octiga_values *fluxes; /* of each component on a face, or what else is to be integrated */
  octiga_exchange requests, replies;
} estimator;

/* Whether point i is near a fold of the map, where no refinement would make a residual small. */
static bool is_near_fold(const octiga_sample *sample, int i) {
  const octiga_element *element = &sample->element;
  const octiga_patch *patch = &sample->space->forest->geometry->patches[element->patch];
  if (patch->fold.depth == 0)
    return false;
  const octiga_rule *rules = octiga_sample_grid(sample)->rules;
  double parameters[3] = {0};
  for (int j = 0; j < sample->points->dimension; i /= rules[j++].count) {
    const double lower = octiga_axis_parameter(&patch->axes[j], element->x[j]);
    const double upper = octiga_axis_parameter(&patch->axes[j], element->x[j] + element->size[j]);
    parameters[j] = lower + rules[j].points[i % rules[j].count] * (upper - lower);
  }
  return octiga_patch_is_near_fold(patch, parameters);
}

static bool has_point_near_fold(const octiga_sample *sample) {
  const octiga_patch *patch = &sample->space->forest->geometry->patches[sample->element.patch];
  for (int i = 0; patch->fold.depth > 0 && i < sample->places.count; i++)
    if (is_near_fold(sample, i))
      return true;
  return false;
}

/* The integral of the square of `values`, of which those near a fold are first set to 0. */
static double integrate_square(const octiga_sample *sample, octiga_values values) {
  if (has_point_near_fold(sample))
    for (int i = 0; i < sample->places.count; i++)
      values[i] = is_near_fold(sample, i) ? 0 : values[i];
  return octiga_sample_square(sample, values);
}

/* sum -= factor * the derivative of `values` by coordinate j. */
static void subtract_derivative(const estimator *self, const double *values, int j, double factor,
                                double *sum) {
  const octiga_sample *sample = self->assembler.batch.sample;
  const int side = octiga_sample_grid(sample)->rules[0].count, count = sample->places.count;
  for (int a = 0, stride = 1; a < sample->points->dimension; a++, stride *= side) {
    if (sample->is_affine && sample->dual[a][j][0] == 0)
      continue;
    octiga_values slopes;
    sample->kernels->apply_along(side, stride, count, self->slopes, values, slopes);
    octiga_array_add(count, -factor, slopes, sample->dual[a][j], sum);
  }
}

/* The strong residual of `field` at the points of a sample that has 2 derivatives of the map. */
static octiga_status find_scalar_residual(const octiga_scalar_form *form, octiga_sample *sample,
                                          const double *field, double *residual) {
  octiga_values diffusion, reaction, slopes[3];
  octiga_sample_extract(sample, field);
  octiga_sample_field(sample, 2);
  OCTIGA_TRY(octiga_function_evaluate(form->source, &sample->places, residual));
  OCTIGA_TRY(octiga_function_evaluate(form->diffusion, &sample->places, diffusion));
  OCTIGA_TRY(octiga_function_evaluate(form->reaction, &sample->places, reaction));
  for (int i = 0; i < sample->places.count; i++)
    residual[i] += diffusion[i] * sample->laplacian[i] - reaction[i] * sample->field[0][i];
  if (!form->diffusion->evaluate)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_sample_slopes(sample, form->diffusion, slopes));
  for (int j = 0; j < sample->points->dimension; j++)
    for (int c = 0; c < 3; c++)
      for (int i = 0; i < sample->places.count; i++)
        residual[i] += slopes[j][i] * sample->dual[j][c][i] * sample->gradient[c][i];
  return OCTIGA_OK;
}

/* Adds the integral of the squared strong residual over the batch's element. */
static octiga_status add_residual(estimator *self, double *square) {
  octiga_assembler *assembler = &self->assembler;
  const octiga_form *form = assembler->form;
  if (form->scalar) {
    OCTIGA_TRY(find_scalar_residual(form->scalar, assembler->batch.sample, form->unknown->values,
                                    self->fluxes[0]));
    *square += integrate_square(assembler->batch.sample, self->fluxes[0]);
    return OCTIGA_OK;
  }
  OCTIGA_TRY(octiga_assembler_run(assembler, &form->cells));
  const int order = octiga_assembler_sum_terms(assembler),
            dimension = assembler->batch.geometry->space_dimension;
  self->order = OCTIGA_MAX(self->order, order);
  for (int c = 0; c < assembler->form->unknown->components; c++) {
    octiga_values *jet = assembler->jets + octiga_slot(c, 0);
    for (int j = 0; order > 0 && j < dimension; j++) {
      for (int k = 0; order > 1 && k < dimension; k++)
        subtract_derivative(self, jet[octiga_second(j, k)], k, j == k ? 1 : 0.5,
                            jet[OCTIGA_FIRST + j]);
      subtract_derivative(self, jet[OCTIGA_FIRST + j], j, 1, jet[OCTIGA_VALUE]);
    }
    *square += integrate_square(assembler->batch.sample, jet[OCTIGA_VALUE]);
  }
  return OCTIGA_OK;
}

static octiga_status estimate_cells(estimator *self, double *squares) {
  const octiga_space *space = self->assembler.form->unknown->space;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->square_diameters, space->forest->num_local));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->face_terms, space->forest->num_local));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->fluxes, self->assembler.form->unknown->components));
  const octiga_rule *rule = octiga_sample_whole_grid(self->assembler.batch.sample, -1)->rules;
  for (int from = 0; from < rule->count; from++)
    for (int q = 0; q < rule->count; q++)
      self->slopes[from][q] = octiga_rule_lagrange_derivative(rule, from, q);
  if (self->assembler.form->scalar) {
    self->order = 1;
    self->assembler.batch.sample->derivatives = 2;
  }
  memset(squares, 0, space->forest->num_local * sizeof *squares);
  for (octiga_iterator at = octiga_iterate_cells(space);
       octiga_batch_next(&self->assembler.batch, &at);) {
    const octiga_extraction *extraction = octiga_space_extraction(space, at.element.cell);
    OCTIGA_TRY(add_residual(self, &squares[at.element.cell]));
    self->square_diameters[at.element.cell] +=
        octiga_sample_square_size(self->assembler.batch.sample) /
        octiga_extraction_count_elements(extraction);
  }
  return self->assembler.batch.status;
}

/* The limit from inside the element of a coefficient that may jump at the sample's face. It
 * extrapolates from two points just inside, which leaves a smooth function right to 1e-12. */
static octiga_status find_face_limit(const octiga_sample *sample, const octiga_function *function,
                                     double *values) {
  if (!function->evaluate)
    return octiga_function_evaluate(function, &sample->places, values);
  const int count = sample->places.count;
  octiga_values inside[3], farther;
  for (int k = 1; k <= 2; k++) {
    const octiga_places places = octiga_move_inwards(sample, &sample->places, 1e-6, k, inside);
    OCTIGA_TRY(octiga_function_evaluate(function, &places, k == 1 ? values : farther));
  }
  for (int i = 0; i < count; i++)
    values[i] += values[i] - farther[i];
  return OCTIGA_OK;
}

/* Sets the outward fluxes on the batch's face. */
static octiga_status find_fluxes(estimator *self) {
  octiga_assembler *assembler = &self->assembler;
  const octiga_form *form = assembler->form;
  octiga_sample *sample = assembler->batch.sample;
  if (form->scalar) {
    octiga_sample_extract(sample, form->unknown->values);
    octiga_sample_field(sample, 1);
    OCTIGA_TRY(find_face_limit(sample, form->scalar->diffusion, self->fluxes[0]));
    for (int i = 0; i < sample->places.count; i++)
      self->fluxes[0][i] *= sample->gradient[0][i] * sample->normal[0][i] +
                            sample->gradient[1][i] * sample->normal[1][i] +
                            sample->gradient[2][i] * sample->normal[2][i];
    return OCTIGA_OK;
  }
  OCTIGA_TRY(octiga_assembler_run_inside(assembler, false));
  octiga_assembler_sum_terms(assembler);
  for (int c = 0; c < form->unknown->components; c++) {
    memset(self->fluxes[c], 0, sample->places.count * sizeof(double));
    for (int j = 0; j < 3; j++)
      octiga_batch_add(&assembler->batch, 1, assembler->jets[octiga_slot(c, OCTIGA_FIRST + j)],
                       sample->normal[j], self->fluxes[c]);
  }
  return assembler->batch.status;
}

/* Adds the integral to the cell on the second side, and leaves it in `square` for the first. */
static octiga_status integrate_jump(estimator *self, const jump_request *request, double *square) {
  octiga_batch *batch = &self->assembler.batch;
  double *jump = self->fluxes[self->component];
  octiga_sample_face_side(batch->sample, &request->side);
  octiga_batch_reset(batch);
  OCTIGA_TRY(find_fluxes(self));
  octiga_batch_add(batch, 1, request->flux, NULL, jump);
  *square = integrate_square(batch->sample, jump);
  self->face_terms[batch->sample->element.cell] += *square;
  return OCTIGA_OK;
}

static octiga_status sample_first_sides(estimator *self) {
  const octiga_sample *sample = self->assembler.batch.sample;
  const octiga_forest *forest = sample->space->forest;
  for (octiga_iterator at = octiga_iterate_kinks(sample->space);
       octiga_batch_next(&self->assembler.batch, &at);) {
    if (has_point_near_fold(sample))
      continue;
    OCTIGA_TRY(find_fluxes(self));
    jump_request request = {.side = at.other, .cell = at.element.cell};
    octiga_iterator_reorder(&at, sample, self->fluxes[self->component], request.flux);
    const int owner = octiga_forest_owner(forest, &at.other.cell);
    double square = 0;
    OCTIGA_TRY(owner == forest->rank
                   ? integrate_jump(self, &request, &square)
                   : octiga_exchange_add(&self->requests, owner, &request, sizeof request));
    self->face_terms[at.element.cell] += square;
  }
  return OCTIGA_OK;
}

static octiga_status sample_second_sides(estimator *self) {
  octiga_item_iterator items = {.exchange = &self->requests};
  for (const jump_request *request; (request = octiga_next_item(&items, sizeof *request));) {
    jump_reply reply = {.cell = request->cell};
    OCTIGA_TRY(integrate_jump(self, request, &reply.square));
    OCTIGA_TRY(octiga_exchange_add(&self->replies, items.rank, &reply, sizeof reply));
  }
  return OCTIGA_OK;
}

/* Collective. Adds the squared jumps of one component's flux, where the space is only C0. */
static octiga_status add_jumps(estimator *self, MPI_Comm comm) {
  octiga_status status = octiga_exchange_run(comm, sample_first_sides(self), &self->requests);
  if (status == OCTIGA_OK)
    status = octiga_exchange_run(comm, sample_second_sides(self), &self->replies);
  octiga_item_iterator items = {.exchange = &self->replies};
  for (const jump_reply *reply; (reply = octiga_next_item(&items, sizeof *reply));)
    self->face_terms[reply->cell] += reply->square;
  octiga_exchange_release(&self->requests);
  octiga_exchange_release(&self->replies);
  return status;
}

/* Adds what is left of the natural conditions on the batch's part of boundary face `index`. */
static octiga_status add_defects(estimator *self, size_t index) {
  octiga_assembler *assembler = &self->assembler;
  const int components = assembler->form->unknown->components;
  OCTIGA_TRY(find_fluxes(self));
  for (int step = 1; step < octiga_assembler_face_steps(assembler); step++) {
    OCTIGA_TRY(octiga_assembler_face(assembler, index, step));
    octiga_assembler_sum_terms(assembler);
    for (int c = 0; c < components; c++)
      octiga_batch_add(&assembler->batch, 1, assembler->jets[octiga_slot(c, OCTIGA_VALUE)], NULL,
                       self->fluxes[c]);
  }
  for (int c = 0; c < components; c++)
    if (assembler->boundaries[c].faces.data[index].condition->type != OCTIGA_DIRICHLET)
      self->face_terms[assembler->batch.sample->element.cell] +=
          2 * integrate_square(assembler->batch.sample, self->fluxes[c]);
  return assembler->batch.status;
}

/* The same for weak Dirichlet data. */
static octiga_status add_mismatch(estimator *self, const octiga_face *face) {
  const octiga_form *form = self->assembler.form;
  octiga_sample *sample = self->assembler.batch.sample;
  octiga_values mismatch, diffusion;
  octiga_sample_extract(sample, form->unknown->values);
  octiga_sample_field(sample, 0);
  OCTIGA_TRY(octiga_evaluate_limit(sample, face->condition->value, &sample->places, mismatch));
  OCTIGA_TRY(find_face_limit(sample, form->scalar->diffusion, diffusion));
  for (int i = 0; i < sample->places.count; i++)
    mismatch[i] = diffusion[i] * (mismatch[i] - sample->field[0][i]);
  self->face_terms[face->cell] +=
      2 * integrate_square(sample, mismatch) / self->square_diameters[face->cell];
  return OCTIGA_OK;
}

static octiga_status estimate_boundary(estimator *self) {
  octiga_assembler *assembler = &self->assembler;
  const octiga_field *unknown = assembler->form->unknown;
  assembler->batch.sample->derivatives = 1;
  for (size_t i = 0; i < assembler->boundaries->faces.count; i++) {
    const octiga_face *face = &assembler->boundaries->faces.data[i];
    bool is_natural = false;
    for (int c = 0; c < unknown->components; c++)
      is_natural =
          is_natural || assembler->boundaries[c].faces.data[i].condition->type != OCTIGA_DIRICHLET;
    if (!is_natural && (!assembler->form->scalar || face->is_strong))
      continue;
    for (octiga_iterator at = octiga_iterate_face(unknown->space, face);
         octiga_batch_next(&assembler->batch, &at);)
      OCTIGA_TRY(is_natural ? add_defects(self, i) : add_mismatch(self, face));
  }
  return OCTIGA_OK;
}

static octiga_status estimate(estimator *self, const octiga_form *form, double *squares) {
  const octiga_forest *forest = form->unknown->space->forest;
  OCTIGA_TRY(octiga_assembler_init(&self->assembler, form));
  OCTIGA_TRY(octiga_agree(forest->comm, estimate_cells(self, squares)));
  MPI_Allreduce(MPI_IN_PLACE, &self->order, 1, MPI_INT, MPI_MAX, forest->comm);
  if (self->order == 1)
    OCTIGA_TRY(octiga_agree(forest->comm, estimate_boundary(self)));
  for (; self->order == 1 && self->component < form->unknown->components; self->component++)
    OCTIGA_TRY(add_jumps(self, forest->comm));
  for (octiga_local cell = 0; cell < forest->num_local; cell++)
    squares[cell] = (self->order == 1 ? self->square_diameters[cell]
                                      : pow(self->square_diameters[cell], self->order)) *
                        squares[cell] +
                    sqrt(self->square_diameters[cell]) / 2 * self->face_terms[cell];
  return OCTIGA_OK;
}

octiga_status octiga_weak_estimate(const octiga_form *form, double *squares) {
  estimator self = {0};
  const octiga_status status = estimate(&self, form, squares);
  octiga_assembler_release(&self.assembler);
  free(self.square_diameters);
  free(self.face_terms);
  free(self.fluxes);
  return status;
}
