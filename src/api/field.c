/* Fields, their values at points, and integrals. */
#include <string.h>

#include "api/handles.h"
#include "operator/measure.h"
#include "physics/projection.h"

octiga_status octiga_check_name(const char *caller, const octiga_mesh *mesh, const char *name) {
  const size_t length =
      strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
  if (length == 0 || length >= OCTIGA_NAME_SIZE || name[length])
    return OCTIGA_REFUSE("%s: the name %s must be 1 to %d ASCII letters, digits and _", caller,
                         octiga_quote(name).text, OCTIGA_NAME_SIZE - 1);
  for (const octiga_field_handle *handle = mesh->fields; handle; handle = handle->next)
    if (strcmp(handle->name, name) == 0)
      return OCTIGA_REFUSE("%s: the space has a field '%s' already", caller, name);
  return OCTIGA_OK;
}

octiga_status octiga_check_components(const char *caller, int components) {
  if (components < 1 || components > OCTIGA_MAX_COMPONENTS)
    return OCTIGA_REFUSE("%s: there are %d components, but must be 1 to %d", caller, components,
                         OCTIGA_MAX_COMPONENTS);
  return OCTIGA_OK;
}

octiga_status octiga_field_create(octiga_space *space, const char *name, int components,
                                  octiga_field **field) {
  OCTIGA_CLEAR(field);
  OCTIGA_TRY(OCTIGA_GIVEN(space));
  octiga_mesh *mesh = octiga_space_mesh(space);
  OCTIGA_NEED(mesh->comm, field);
  OCTIGA_TRY(octiga_agree(mesh->comm, name ? octiga_check_name(__func__, mesh, name) : OCTIGA_OK));
  OCTIGA_TRY(octiga_agree(mesh->comm, octiga_check_components(__func__, components)));
  return octiga_mesh_add_field(mesh, name ? name : "", components, field);
}

double octiga_field_time(const octiga_field *field) {
  return field ? field->clock.time : 0;
}

octiga_status octiga_field_project(octiga_field *field, octiga_pointwise *function, void *context) {
  OCTIGA_TRY(OCTIGA_GIVEN(field));
  OCTIGA_NEED(octiga_field_comm(field), function);
  const octiga_solver_settings settings = {.tolerance = 1e-12,
                                           .max_iterations = 2000,
                                           .max_newton_steps = 1,
                                           .boomeramg = OCTIGA_BOOMERAMG_DEFAULTS};
  const octiga_quantity quantity = {__func__, field->components, function, context};
  return octiga_project(field, &quantity, &settings, &(octiga_outcome){0});
}

octiga_status octiga_field_copy(octiga_field *field, const octiga_field *source) {
  if (!field)
    return octiga_agree(source ? octiga_field_comm(source) : MPI_COMM_NULL, OCTIGA_GIVEN(field));
  OCTIGA_NEED(octiga_field_comm(field), source);
  const bool fits = source->space == field->space && source->components == field->components;
  OCTIGA_TRY(octiga_agree(
      octiga_field_comm(field),
      fits ? OCTIGA_OK
           : OCTIGA_REFUSE("%s: the fields differ in their %s", __func__,
                           source->space != field->space ? "space" : "number of components")));
  memmove(field->values, source->values, octiga_field_length(field) * sizeof(double));
  return OCTIGA_OK;
}

/* A rank that owns nothing needs no array. */
static octiga_status check_coefficients(const char *caller, const octiga_field *field,
                                        const double *coefficients, bool are_read) {
  const size_t count = (size_t)field->components * field->space->layout.num_owned;
  if (count > 0 && !coefficients)
    return OCTIGA_REFUSE("%s: coefficients is NULL", caller);
  for (size_t i = 0; are_read && i < count; i++)
    if (!isfinite(coefficients[i]))
      return OCTIGA_REFUSE("%s: a coefficient is not finite", caller);
  return OCTIGA_OK;
}

octiga_status octiga_field_get(const octiga_field *field, double *coefficients) {
  OCTIGA_TRY(OCTIGA_GIVEN(field));
  OCTIGA_TRY(octiga_agree(octiga_field_comm(field),
                          check_coefficients(__func__, field, coefficients, false)));
  for (int c = 0; coefficients && c < field->components; c++)
    for (octiga_local dof = 0; dof < field->space->layout.num_owned; dof++)
      coefficients[(size_t)field->components * dof + c] = octiga_field_component(field, c)[dof];
  return OCTIGA_OK;
}

octiga_status octiga_field_set(octiga_field *field, const double *coefficients) {
  OCTIGA_TRY(OCTIGA_GIVEN(field));
  OCTIGA_TRY(octiga_agree(octiga_field_comm(field),
                          check_coefficients(__func__, field, coefficients, true)));
  for (int c = 0; c < field->components; c++) {
    for (octiga_local dof = 0; coefficients && dof < field->space->layout.num_owned; dof++)
      octiga_field_component(field, c)[dof] = coefficients[(size_t)field->components * dof + c];
    octiga_layout_update(&field->space->layout, octiga_field_component(field, c));
  }
  return OCTIGA_OK;
}

typedef struct request {
  const octiga_field *field;
  int derivative;
} request;

static int read_derivative(octiga_batch *batch, int component, double *values, void *context) {
  const request *asked = context;
  *values = *octiga_batch_field(batch, asked->field, component, asked->derivative);
  return 0;
}

static octiga_status check_request(int derivative, int count, const double *points,
                                   const double *values) {
  if (derivative < 0 || derivative >= OCTIGA_JET)
    return OCTIGA_REFUSE(
        "octiga_field_evaluate: the derivative is %d, but must be from OCTIGA_VALUE to OCTIGA_DZZ",
        derivative);
  if (count < 0 || (count > 0 && (!points || !values)))
    return OCTIGA_REFUSE("octiga_field_evaluate: %s",
                         count < 0 ? "the count is negative" : "points or values is NULL");
  return OCTIGA_OK;
}

/* The caller frees `locations`. */
static octiga_status locate(const octiga_geometry *geometry, int count, const double *points,
                            octiga_location **locations) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(*locations, count));
  for (size_t i = 0; i < (size_t)count; i++) {
    double x[3] = {0};
    memcpy(x, points + i * geometry->space_dimension, geometry->space_dimension * sizeof *x);
    OCTIGA_TRY(octiga_geometry_find(geometry, x, &(*locations)[i]));
  }
  return OCTIGA_OK;
}

octiga_status octiga_field_evaluate(const octiga_field *field, int derivative, int count,
                                    const double *points, double *values) {
  OCTIGA_TRY(OCTIGA_GIVEN(field));
  OCTIGA_TRY(
      octiga_agree(octiga_field_comm(field), check_request(derivative, count, points, values)));
  const octiga_quantity quantity = {__func__, field->components, read_derivative,
                                    &(request){field, derivative}};
  octiga_location *locations = NULL;
  octiga_status status = octiga_agree(
      octiga_field_comm(field), locate(field->space->forest->geometry, count, points, &locations));
  if (status == OCTIGA_OK)
    status = octiga_probe(field->space, &quantity, count, locations, values);
  free(locations);
  return status;
}

octiga_status octiga_space_integrate(const octiga_space *space, const char *parts,
                                     octiga_pointwise *function, void *context, double *integral) {
  OCTIGA_TRY(OCTIGA_GIVEN(space));
  OCTIGA_NEED(space->layout.comm, function);
  OCTIGA_NEED(space->layout.comm, integral);
  octiga_options read = {.values = {.geometry = octiga_space_mesh(space)->geometry}};
  octiga_region region = {.on_boundary = parts != NULL};
  octiga_status status =
      octiga_agree(space->layout.comm,
                   parts ? octiga_options_parts(&read, __func__, parts, &region.parts) : OCTIGA_OK);
  if (status == OCTIGA_OK)
    status = octiga_integrate(space, region, &(octiga_quantity){__func__, 1, function, context},
                              integral, NULL);
  octiga_options_release(&read);
  return status;
}

octiga_status octiga_space_estimate(octiga_space *space, octiga_pointwise *density, void *context,
                                    double *estimate) {
  OCTIGA_TRY(OCTIGA_GIVEN(space));
  OCTIGA_NEED(space->layout.comm, density);
  double sum = 0;
  OCTIGA_TRY(octiga_integrate(space, (octiga_region){0},
                              &(octiga_quantity){__func__, 1, density, context}, &sum,
                              octiga_space_mesh(space)->squares));
  octiga_mesh_sum_indicators(octiga_space_mesh(space), estimate);
  return OCTIGA_OK;
}
