/* What main.c calls for the commands info, fit, tmesh and scale, and what they share. */
#ifndef OCTIGA_CLI_COMMANDS_H
#define OCTIGA_CLI_COMMANDS_H

#include "base/error.h"

/* Collective. Describes a geometry, or that of a case file. `preview` is the .vtu file to write,
 * or NULL. */
octiga_status info_describe(MPI_Comm comm, const char *path, bool json, const char *preview);

/* Whether `path` ends in `ending`, in any letter case. */
bool info_has_ending(const char *path, const char *ending);

/* Flushes standard output, and fails if any write to it has. */
octiga_status cli_flush(void);

/* signals.c: SIGTERM, SIGINT and SIGUSR1 during a run. */

void signals_catch(void);

/* Makes this process say what a first SIGINT does. */
void signals_enable_notice(void);

/* After a SIGINT, ends the process by that signal, so that the shell's script stops too. */
void signals_finish(void);

/* The values of tmesh's options, or NULL. */
typedef struct tmesh_request {
  const char *repair, *output, *svg, *trials;
} tmesh_request;

/* Collective. Checks, repairs and draws a T-mesh, or compares the refinement algorithms. */
octiga_status tmesh_execute(MPI_Comm comm, const char *path, const tmesh_request *request);

/* `program` is argv[0], and `arguments` follow "scale". Prints the message of a failure. It
 * never starts MPI, so it also works on a login node where MPI cannot start. */
octiga_status scale_main(const char *program, int count, char **arguments);

/* The words of fit's options; NULL for those that are not given. */
typedef struct fit_request {
  const char *output, *tolerance, *method, *smoothing, *corners, *max_dofs;
} fit_request;

/* Collective. Fits the file at `path` and prints the result. `preview` is the path of a .vtu file,
 * or NULL. */
octiga_status fit_execute(MPI_Comm comm, const char *path, const fit_request *request, bool json,
                          const char *preview);

#endif
