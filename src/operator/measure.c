#include "operator/measure.h"

#include <math.h>
#include <string.h>

#include "base/sparse_exchange.h"

typedef struct probe_request {
  octiga_cell unit; /* the cell of the deepest level that holds the point */
  double parameters[3];
  int64_t index; /* among the asking rank's points */
} probe_request;

typedef struct point_probe {
  const octiga_space *space;
  const octiga_quantity *quantity;
  octiga_batch batch;
  octiga_exchange requests, replies; /* a reply is the index, then the components */
} point_probe;

static octiga_status send_requests(point_probe *self, int count, const octiga_location *locations) {
  const octiga_forest *forest = self->space->forest;
  const octiga_geometry *geometry = forest->geometry;
  OCTIGA_TRY(octiga_batch_init(&self->batch, self->space, NULL));
  for (int i = 0; i < count; i++) {
    probe_request request = {.unit.patch = locations[i].patch, .index = i};
    memcpy(request.parameters, locations[i].parameters, sizeof request.parameters);
    for (int j = 0; j < geometry->dimension; j++)
      request.unit.x[j] =
          octiga_axis_unit(&geometry->patches[request.unit.patch].axes[j], request.parameters[j]);
    request.unit = octiga_cell_at(request.unit.patch, request.unit.x, forest->depth_limit);
    OCTIGA_TRY(octiga_exchange_add(&self->requests, octiga_forest_owner(forest, &request.unit),
                                   &request, sizeof request));
  }
  return OCTIGA_OK;
}

static octiga_status evaluate_request(point_probe *self, int rank, const probe_request *request) {
  const octiga_forest *forest = self->space->forest;
  const octiga_local cell = octiga_forest_find_holder(forest, &request->unit);
  const octiga_cell *leaf = &forest->leaves[cell];
  double point[3] = {0};
  for (int j = 0; j < forest->dimension; j++) {
    const octiga_axis *axis = &forest->geometry->patches[leaf->patch].axes[j];
    const double lower = octiga_axis_parameter(axis, leaf->x[j]);
    point[j] = (request->parameters[j] - lower) /
               (octiga_axis_parameter(axis, leaf->x[j] + octiga_level_size(leaf->level)) - lower);
  }
  const octiga_element element = octiga_element_at(self->space, cell, point);
  octiga_sample_point(self->batch.sample, &element, point);
  octiga_batch_reset(&self->batch);
  octiga_values values = {(double)request->index};
  for (int c = -1; c < self->quantity->components; c++) {
    if (c >= 0)
      OCTIGA_TRY(octiga_quantity_evaluate(self->quantity, &self->batch, c, values));
    OCTIGA_TRY(octiga_exchange_add(&self->replies, rank, values, sizeof *values));
  }
  return OCTIGA_OK;
}

static octiga_status evaluate_requests(point_probe *self) {
  octiga_item_iterator items = {.exchange = &self->requests};
  for (const probe_request *request; (request = octiga_next_item(&items, sizeof *request));)
    OCTIGA_TRY(evaluate_request(self, items.rank, request));
  return OCTIGA_OK;
}

octiga_status octiga_probe(const octiga_space *space, const octiga_quantity *quantity, int count,
                           const octiga_location *locations, double *values) {
  point_probe self = {.space = space, .quantity = quantity};
  MPI_Comm comm = space->layout.comm;
  octiga_status status =
      octiga_exchange_run(comm, send_requests(&self, count, locations), &self.requests);
  if (status == OCTIGA_OK)
    status = octiga_exchange_run(comm, evaluate_requests(&self), &self.replies);
  const size_t components = quantity->components;
  octiga_item_iterator items = {.exchange = &self.replies};
  for (const double *reply; (reply = octiga_next_item(&items, (components + 1) * sizeof *reply));)
    memcpy(values + (size_t)reply[0] * components, reply + 1, components * sizeof *reply);
  octiga_batch_release(&self.batch);
  octiga_exchange_release(&self.requests);
  octiga_exchange_release(&self.replies);
  return status;
}

static octiga_status add_batch(octiga_batch *batch, const octiga_quantity *quantity,
                               double *integrals, double *first) {
  octiga_values values;
  for (int c = 0; c < quantity->components; c++) {
    OCTIGA_TRY(octiga_quantity_evaluate(quantity, batch, c, values));
    OCTIGA_TRY(octiga_batch_check(batch, values, quantity->name));
    double sum = 0;
    for (int i = 0; i < batch->places->count; i++)
      sum += values[i] * batch->sample->measure[i];
    integrals[c] += sum;
    if (c == 0 && first)
      *first += sum;
  }
  return OCTIGA_OK;
}

static octiga_status integrate_locally(octiga_batch *batch, const octiga_space *space,
                                       octiga_region region, const octiga_quantity *quantity,
                                       double *integrals, double *by_cell) {
  OCTIGA_TRY(octiga_batch_init(batch, space, NULL));
  batch->sample->quadrature = OCTIGA_QUADRATURE_INTEGRAL;
  octiga_iterator at = region.on_boundary ? octiga_iterate_boundary(space, region.parts)
                                          : octiga_iterate_cells(space);
  while (octiga_batch_next(batch, &at))
    OCTIGA_TRY(add_batch(batch, quantity, integrals, by_cell ? by_cell + at.element.cell : NULL));
  return OCTIGA_OK;
}

octiga_status octiga_integrate(const octiga_space *space, octiga_region region,
                               const octiga_quantity *quantity, double *integrals,
                               double *by_cell) {
  memset(integrals, 0, quantity->components * sizeof *integrals);
  if (by_cell)
    memset(by_cell, 0, space->forest->num_local * sizeof *by_cell);
  octiga_batch batch;
  const octiga_status status =
      integrate_locally(&batch, space, region, quantity, integrals, by_cell);
  octiga_batch_release(&batch);
  MPI_Allreduce(MPI_IN_PLACE, integrals, quantity->components, MPI_DOUBLE, MPI_SUM,
                space->layout.comm);
  return octiga_agree(space->layout.comm, status);
}
