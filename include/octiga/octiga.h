/* octiga: adaptive isogeometric analysis on distributed octrees. */
#ifndef OCTIGA_OCTIGA_H
#define OCTIGA_OCTIGA_H

#include <stdio.h>

#include <octiga/field.h>
#include <octiga/form.h>
#include <octiga/mesh.h>
#include <octiga/output.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Runs the case file at `path`, and writes the output that it asks for. Collective.
 *
 * MPI must be running. Each of the `num_overrides` strings has the form "dotted.key=value" and
 * replaces that key of the file. Rank 0 of `comm` prints the table of steps to `progress` and
 * warnings to `warnings`; either may be NULL. */
OCTIGA_PUBLIC octiga_status octiga_run(MPI_Comm comm, const char *path, int num_overrides,
                                       const char *const *overrides, FILE *progress,
                                       FILE *warnings);

/** Makes octiga_run write a checkpoint and return, once the solve that it is in has ended. It is
 * enough to call this on one rank, and safe in a signal handler. */
OCTIGA_PUBLIC void octiga_run_interrupt(void);

#ifdef __cplusplus
}
#endif

#endif
