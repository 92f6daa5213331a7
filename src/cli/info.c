#include "cli/commands.h"

#include <errno.h>
#include <string.h>

#include "base/utf8.h"
#include "case/case.h"
#include "output/directory.h"
#include "output/preview.h"

bool info_has_ending(const char *path, const char *ending) {
  return strlen(path) >= strlen(ending) &&
         octiga_same_word(path + strlen(path) - strlen(ending), ending);
}

octiga_status cli_flush(void) {
  if (fflush(stdout) != 0 || ferror(stdout))
    return OCTIGA_FAIL("cannot write to standard output: %s", strerror(errno));
  return OCTIGA_OK;
}

static octiga_status describe(const octiga_geometry *geometry, bool json, const char *preview) {
  for (int i = 0; i < geometry->num_warnings; i++)
    octiga_warn(stderr, "%s", geometry->warnings[i]);
  if (geometry->remark)
    octiga_warn(stderr, "%s", geometry->remark);
  if (preview)
    OCTIGA_TRY(octiga_preview_write(geometry, NULL, preview));
  OCTIGA_TRY(octiga_summary_print(geometry, json, stdout));
  return cli_flush();
}

static octiga_status load_and_describe(const char *path, bool json, const char *preview) {
  octiga_case *loaded = NULL;
  octiga_geometry *geometry = NULL;
  const bool is_case = info_has_ending(path, ".yaml") || info_has_ending(path, ".yml");
  if (is_case)
    OCTIGA_TRY(octiga_case_load(MPI_COMM_NULL, path, 0, NULL, &loaded));
  else
    OCTIGA_TRY(octiga_geometry_load(MPI_COMM_NULL, path, NULL, &geometry));
  octiga_status status = OCTIGA_OK;
  for (int i = 0; is_case && preview && status == OCTIGA_OK && i < OCTIGA_NUM_INPUTS; i++)
    if (octiga_protect_input(preview, loaded->output.inputs[i]) != OCTIGA_OK)
      status = OCTIGA_REFUSE("--vtk: %s", octiga_error_message());
  if (status == OCTIGA_OK)
    status = describe(is_case ? loaded->geometry : geometry, json, preview);
  octiga_case_destroy(loaded);
  octiga_geometry_destroy(geometry);
  return status;
}

octiga_status info_describe(MPI_Comm comm, const char *path, bool json, const char *preview) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return octiga_agree(comm, rank == 0 ? load_and_describe(path, json, preview) : OCTIGA_OK);
}
