/* octiga: adaptive isogeometric analysis on distributed octrees. */
#ifndef OCTIGA_OCTIGA_H
#define OCTIGA_OCTIGA_H

#include <mpi.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define OCTIGA_PUBLIC __attribute__((visibility("default")))
#else
#define OCTIGA_PUBLIC
#endif

/** What a call returns. A collective call returns the same value on every rank. */
typedef enum octiga_status {
  OCTIGA_OK = 0,
  OCTIGA_FAILURE = 1,  /**< Not the input's fault: a full disk, a solver that does not converge. */
  OCTIGA_BAD_INPUT = 2 /**< An argument, a file or the data in it must be changed. */
} octiga_status;

/** The library's version, as "major.minor.patch". */
OCTIGA_PUBLIC const char *octiga_version(void);

/** Why this thread's last failed call failed. The text is the library's, and is valid until the
 * thread's next call. */
OCTIGA_PUBLIC const char *octiga_error_message(void);

/** Runs the case file at `path`, and writes the output that it asks for. Collective.
 *
 * MPI must be running. Each of the `num_overrides` strings has the form "dotted.key=value" and
 * replaces that key of the file. Rank 0 of `comm` prints the table of steps to `progress` and
 * warnings to `warnings`; either may be NULL. */
OCTIGA_PUBLIC octiga_status octiga_run(MPI_Comm comm, const char *path, int num_overrides,
                                       const char *const *overrides, FILE *progress,
                                       FILE *warnings);

#ifdef __cplusplus
}
#endif

#endif
