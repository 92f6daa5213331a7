/* A program's calls to write and show its fields. */
#include <string.h>

#include "api/handles.h"
#include "output/output.h"

/* Collective. */
static octiga_status open_output(octiga_mesh *mesh, const char *caller, const char *directory,
                                 octiga_output **output) {
  const char *geometry = mesh->geometry->name;
  const octiga_output_settings settings = {
      .directory = directory,
      .directory_origin = caller,
      .inputs = {octiga_geometry_is_builtin(geometry) ? NULL : geometry},
      .vtk = OCTIGA_VTK_ALL};
  OCTIGA_TRY(octiga_output_open(mesh, &settings, NULL, output));
  OCTIGA_TRY(octiga_output_protect_inputs(mesh->comm, &settings));
  int all_ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &all_ranks);
  (*output)->shares_with_job = all_ranks > 1;
  /* Several groups of ranks may open one directory to read its checkpoint, and not every launcher
   * lets them see that they are one job. So an output on a part of them locks it only to write. */
  return (*output)->vtk.ranks < all_ranks ? OCTIGA_OK : octiga_output_lock(*output, caller);
}

octiga_status octiga_output_create(octiga_space *space, const char *directory,
                                   octiga_output **output) {
  OCTIGA_CLEAR(output);
  OCTIGA_TRY(OCTIGA_GIVEN(space));
  OCTIGA_NEED(space->layout.comm, directory);
  OCTIGA_NEED(space->layout.comm, output);
  octiga_output *made = NULL;
  const octiga_status status = open_output(octiga_space_mesh(space), __func__, directory, &made);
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

static octiga_status check_addition(const octiga_output *output, const char *caller,
                                    const char *name, int components) {
  OCTIGA_TRY(octiga_check_name(caller, output->mesh, name));
  OCTIGA_TRY(check_new(output, caller, name));
  return octiga_check_components(caller, components);
}

octiga_status octiga_output_add(octiga_output *output, const char *name, int components,
                                octiga_pointwise *function, void *context) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_NEED(output->mesh->comm, name);
  OCTIGA_NEED(output->mesh->comm, function);
  OCTIGA_TRY(octiga_agree(output->mesh->comm, check_addition(output, __func__, name, components)));
  return octiga_output_append(output, (octiga_quantity){name, components, function, context});
}

/* A field may have been made since the last step, with the name of an added function. */
static octiga_status check_step(const octiga_output *output, const char *caller, double time) {
  if (!isfinite(time))
    return OCTIGA_REFUSE("%s: the time is not finite", caller);
  for (const octiga_field_handle *handle = output->mesh->fields; handle; handle = handle->next)
    OCTIGA_TRY(check_new(output, caller, handle->name));
  return OCTIGA_OK;
}

/* Collective. */
static octiga_status compose(octiga_output *output, const char *caller, double time,
                             octiga_scene *scene) {
  OCTIGA_TRY(octiga_agree(output->mesh->comm, check_step(output, caller, time)));
  return octiga_output_scene(output, scene);
}

/* Collective. */
static octiga_status write_step(octiga_output *output, const char *caller, double time) {
  octiga_scene scene;
  OCTIGA_TRY(compose(output, caller, time, &scene));
  OCTIGA_TRY(octiga_output_lock(output, caller));
  const octiga_series series = octiga_vtk_series(&output->vtk);
  const double last = series.count > 0 ? series.steps[series.count - 1].time : -INFINITY;
  OCTIGA_TRY(octiga_agree(
      output->mesh->comm,
      time > last ? OCTIGA_OK
                  : OCTIGA_REFUSE("%s: the time is %g, but that of the step before is %g", caller,
                                  time, last)));
  const octiga_status status =
      octiga_picture_write(&output->vtk, (octiga_output_step){output->num_written, time}, &scene);
  output->num_written += octiga_vtk_series(&output->vtk).count > series.count;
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
                                           .directory_origin = __func__,
                                           .inputs = {ready ? NULL : pipeline},
                                           .vtk = OCTIGA_VTK_ALL,
                                           .catalyst = ready ? ready : pipeline,
                                           .catalyst_origin = __func__,
                                           .is_ready_pipeline = ready != NULL};
  OCTIGA_TRY(octiga_output_protect_inputs(output->mesh->comm, &settings));
  OCTIGA_TRY(octiga_output_lock(output, __func__));
  OCTIGA_TRY(octiga_catalyst_start(&output->catalyst, output->mesh->comm, &settings));
  output->was_connected = true;
  return OCTIGA_OK;
}

octiga_status octiga_output_show(octiga_output *output, double time) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  octiga_scene scene;
  OCTIGA_TRY(compose(output, __func__, time, &scene));
  return octiga_catalyst_process(&output->catalyst, (octiga_output_step){output->num_shown++, time},
                                 &scene, &(octiga_catalyst_times){0});
}
