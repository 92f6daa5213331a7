#include <string.h>

#include "api/output.h"
#include "output/file.h"

void octiga_output_destroy(octiga_output *output) {
  if (!output)
    return;
  (void)octiga_catalyst_stop(&output->catalyst);
  octiga_vtk_destroy(output->vtk);
  octiga_pool_release(&output->names);
  free(output->added.data);
  free(output->written.data);
  octiga_mesh_destroy(output->mesh);
  free(output);
}

/* Collective. */
static octiga_status open_directory(octiga_output *output, const char *directory) {
  MPI_Comm comm = output->mesh->comm;
  octiga_output_settings settings = {.directory_origin = "octiga_output_create"};
  OCTIGA_TRY(
      octiga_agree(comm, octiga_pool_print(&output->names, &settings.directory, "%s", directory)));
  OCTIGA_TRY(octiga_directory_prepare(comm, &settings));
  output->checkpoints.directory = settings.directory;
  return octiga_vtk_create(comm, settings.directory, &output->vtk);
}

octiga_status octiga_output_create(octiga_space *space, const char *directory,
                                   octiga_output **output) {
  OCTIGA_CLEAR(output);
  OCTIGA_TRY(OCTIGA_GIVEN(space));
  OCTIGA_NEED(space->layout.comm, directory);
  OCTIGA_NEED(space->layout.comm, output);
  octiga_output *made = NULL;
  octiga_status status = octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(made, 1));
  if (status == OCTIGA_OK) {
    made->mesh = space->mesh;
    made->mesh->references++;
    status = open_directory(made, directory);
  }
  if (status == OCTIGA_OK)
    *output = made;
  else
    octiga_output_destroy(made);
  return status;
}

static octiga_status check_new(const octiga_output *output, const char *caller, const char *name) {
  for (size_t i = 0; i < output->added.count; i++)
    if (strcmp(output->added.data[i].name, name) == 0)
      return OCTIGA_REFUSE("%s: the output has a function '%s' already", caller, name);
  return OCTIGA_OK;
}

static octiga_status prepare_addition(octiga_output *output, const char *caller,
                                      octiga_quantity *quantity) {
  OCTIGA_TRY(octiga_check_name(caller, output->mesh, quantity->name));
  OCTIGA_TRY(check_new(output, caller, quantity->name));
  OCTIGA_TRY(octiga_check_components(caller, quantity->components));
  OCTIGA_TRY(octiga_pool_print(&output->names, &quantity->name, "%s", quantity->name));
  return OCTIGA_RESERVE(output->added, output->added.count + 1);
}

octiga_status octiga_output_add(octiga_output *output, const char *name, int components,
                                octiga_pointwise *function, void *context) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_NEED(output->mesh->comm, name);
  OCTIGA_NEED(output->mesh->comm, function);
  octiga_quantity quantity = {name, components, function, context};
  OCTIGA_TRY(octiga_agree(output->mesh->comm, prepare_addition(output, __func__, &quantity)));
  output->added.data[output->added.count++] = quantity;
  return OCTIGA_OK;
}

static octiga_status list_quantities(octiga_output *output, const char *caller, double time) {
  if (!isfinite(time))
    return OCTIGA_REFUSE("%s: the time is not finite", caller);
  output->written.count = 0;
  for (const octiga_field_handle *handle = output->mesh->fields; handle; handle = handle->next) {
    OCTIGA_TRY(check_new(output, caller, handle->name));
    if (handle->name[0])
      OCTIGA_TRY(
          OCTIGA_APPEND(output->written, octiga_field_quantity(handle->name, &handle->field)));
  }
  for (size_t i = 0; i < output->added.count; i++)
    OCTIGA_TRY(OCTIGA_APPEND(output->written, output->added.data[i]));
  return OCTIGA_OK;
}

/* Collective. */
static octiga_status compose(octiga_output *output, const char *caller, double time,
                             octiga_scene *scene) {
  const octiga_mesh *mesh = output->mesh;
  OCTIGA_TRY(octiga_agree(mesh->comm, list_quantities(output, caller, time)));
  *scene =
      (octiga_scene){mesh->space, (int)output->written.count, output->written.data, mesh->squares};
  return OCTIGA_OK;
}

/* Collective. */
static octiga_status write_step(octiga_output *output, const char *caller, double time) {
  octiga_scene scene;
  OCTIGA_TRY(compose(output, caller, time, &scene));
  const octiga_series series = octiga_vtk_series(output->vtk);
  const double last = series.count > 0 ? series.moments[series.count - 1].time : -INFINITY;
  OCTIGA_TRY(octiga_agree(
      output->mesh->comm,
      time > last ? OCTIGA_OK
                  : OCTIGA_REFUSE("%s: the time is %g, but that of the step before is %g", caller,
                                  time, last)));
  const octiga_status status =
      octiga_picture_write(output->vtk, (octiga_moment){output->num_written, time}, &scene);
  output->num_written += octiga_vtk_series(output->vtk).count > series.count;
  return status;
}

octiga_status octiga_output_write(octiga_output *output) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  return write_step(output, __func__, output->num_written);
}

octiga_status octiga_output_write_at(octiga_output *output, double time) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  return write_step(output, __func__, time);
}

octiga_status octiga_output_connect(octiga_output *output, const char *pipeline) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_NEED(output->mesh->comm, pipeline);
  if (output->was_connected)
    return OCTIGA_REFUSE("%s: the output has had a pipeline already", __func__);
  const char *ready = octiga_ready_pipeline(pipeline);
  const octiga_output_settings settings = {.directory = output->checkpoints.directory,
                                           .catalyst = ready ? ready : pipeline,
                                           .catalyst_origin = __func__,
                                           .is_ready_pipeline = ready != NULL};
  OCTIGA_TRY(octiga_catalyst_start(&output->catalyst, output->mesh->comm, &settings));
  output->was_connected = true;
  return OCTIGA_OK;
}

octiga_status octiga_output_show(octiga_output *output, double time) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  octiga_scene scene;
  OCTIGA_TRY(compose(output, __func__, time, &scene));
  return octiga_catalyst_show(&output->catalyst, (octiga_moment){output->num_shown++, time}, &scene,
                              &(octiga_showing){0});
}
