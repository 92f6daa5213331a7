#include "output/catalyst.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "output/buffer_pool.h"

#define PLUGIN "paraview.so"

typedef struct plugin_path {
  char text[PATH_MAX + 64];
} plugin_path;

/* Beside a command in its build tree, beside an installed one, or where configure was told. */
static octiga_status find_plugin(plugin_path *folder, plugin_path *plugin) {
  char program[PATH_MAX] = "";
  const char *slash =
      readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? strrchr(program, '/') : NULL;
  const char *const places[] = {"/catalyst", "/../lib/octiga", OCTIGA_PLUGIN_FOLDER};
  for (int k = slash ? 0 : 2; k < 3; k++) {
    const int length = k < 2 ? (int)(slash - program) : 0;
    (void)snprintf(folder->text, sizeof folder->text, "%.*s%s", length, program, places[k]);
    (void)snprintf(plugin->text, sizeof plugin->text, "%.*s%s/" PLUGIN, length, program, places[k]);
    if (access(plugin->text, F_OK) == 0)
      return OCTIGA_OK;
  }
  return OCTIGA_REFUSE("this octiga was built without Catalyst; configure says what is missing");
}

/* It stays loaded, as ParaView can be started only once. Python's modules need its symbols. */
static octiga_status load_plugin(plugin_path *folder, const octiga_insitu_backend **backend) {
  plugin_path plugin;
  OCTIGA_TRY(find_plugin(folder, &plugin));
  void *library = dlopen(plugin.text, RTLD_LAZY | RTLD_GLOBAL);
  *backend = library ? dlsym(library, OCTIGA_BACKEND_SYMBOL) : NULL;
  return *backend ? OCTIGA_OK : OCTIGA_FAIL("cannot load the Catalyst plugin: %s", dlerror());
}

static octiga_status check_script(const char *script) {
  if (access(script, R_OK) == 0)
    return OCTIGA_OK;
  return OCTIGA_REFUSE("%s: cannot open the script: %s; the ready pipelines are image, slice, "
                       "isosurface, partition, extracts and live",
                       script, strerror(errno));
}

/* Collective. Turns a back end's answer into a status, which is `failure` if any rank has a
 * `cause`. The back end is not used again after that. */
static octiga_status agree_on_call(octiga_catalyst *self, const char *cause,
                                   octiga_status failure) {
  if (cause)
    octiga_error_set("%s", cause);
  const octiga_status status = octiga_agree(self->comm, cause ? failure : OCTIGA_OK);
  self->backend->agreed(status != OCTIGA_OK);
  if (status != OCTIGA_OK)
    self->backend = NULL;
  return status;
}

/* Collective. */
static octiga_status start(octiga_catalyst *self, const octiga_output_settings *settings) {
  const octiga_insitu_backend *backend = NULL;
  const char *script = settings->catalyst;
  plugin_path folder = {""};
  char ready[sizeof folder.text + 32];
  OCTIGA_TRY(
      octiga_agree(self->comm, settings->is_ready_pipeline ? OCTIGA_OK : check_script(script)));
  OCTIGA_TRY(octiga_agree(self->comm, load_plugin(&folder, &backend)));
  if (settings->is_ready_pipeline) {
    (void)snprintf(ready, sizeof ready, "%s/octiga_%s.py", folder.text, script);
    script = ready;
  }
  self->backend = backend;
  OCTIGA_TRY(agree_on_call(self,
                           backend->check(self->comm, folder.text, script, settings->directory),
                           OCTIGA_BAD_INPUT));
  return agree_on_call(self, backend->start(script), OCTIGA_BAD_INPUT);
}

octiga_status octiga_catalyst_start(octiga_catalyst *self, MPI_Comm comm,
                                    const octiga_output_settings *settings) {
  *self = (octiga_catalyst){.comm = comm};
  if (!settings->catalyst)
    return OCTIGA_OK;
  /* ParaView's logger and Python take these signals for themselves. */
  struct sigaction on_term, on_interrupt;
  (void)sigaction(SIGTERM, NULL, &on_term);
  (void)sigaction(SIGINT, NULL, &on_interrupt);
  const octiga_status status = start(self, settings);
  (void)sigaction(SIGTERM, &on_term, NULL);
  (void)sigaction(SIGINT, &on_interrupt, NULL);
  if (status != OCTIGA_OK)
    octiga_error_set("%s: %s", settings->catalyst_origin, octiga_error_message());
  return status;
}

static const char *hand_over(const octiga_catalyst *self, const octiga_scene *scene) {
  octiga_grid grid;
  int64_t order[OCTIGA_ELEMENT_SIZE];
  const char *cause = octiga_error_message();
  if (octiga_picture_take(scene, &grid) == OCTIGA_OK) {
    octiga_grid_order_points(&grid, order);
    cause = self->backend->take(&(octiga_insitu_grid){
        &grid, scene->space->forest->rank, octiga_grid_cell_type(&grid),
        octiga_grid_points_per_cell(&grid), order, octiga_buffer_acquire, octiga_buffer_release});
  }
  octiga_picture_release(&grid);
  return cause;
}

octiga_status octiga_catalyst_process(octiga_catalyst *self, octiga_output_step step,
                                      const octiga_scene *scene, octiga_catalyst_times *times) {
  *times = (octiga_catalyst_times){NAN, NAN};
  if (!self->backend)
    return OCTIGA_OK;
  const double start = MPI_Wtime();
  bool wants_grid = false;
  OCTIGA_TRY(agree_on_call(self, self->backend->ask((int)step.index, step.time, &wants_grid),
                           OCTIGA_FAILURE));
  MPI_Allreduce(MPI_IN_PLACE, &wants_grid, 1, MPI_C_BOOL, MPI_LOR, self->comm);
  if (wants_grid)
    OCTIGA_TRY(agree_on_call(self, hand_over(self, scene), OCTIGA_FAILURE));
  const double handed = MPI_Wtime();
  if (wants_grid)
    OCTIGA_TRY(agree_on_call(self, self->backend->process(), OCTIGA_FAILURE));
  double seconds[2] = {handed - start, wants_grid ? MPI_Wtime() - handed : 0};
  MPI_Allreduce(MPI_IN_PLACE, seconds, 2, MPI_DOUBLE, MPI_MAX, self->comm);
  *times = (octiga_catalyst_times){seconds[0], seconds[1]};
  return OCTIGA_OK;
}

octiga_status octiga_catalyst_stop(octiga_catalyst *self) {
  const octiga_status status =
      self->backend ? agree_on_call(self, self->backend->stop(), OCTIGA_FAILURE) : OCTIGA_OK;
  octiga_buffer_pool_clear();
  self->backend = NULL;
  return status;
}
