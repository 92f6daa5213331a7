/* report.json: the figures of a run, for programs to read. */
#ifndef OCTIGA_OUTPUT_REPORT_H
#define OCTIGA_OUTPUT_REPORT_H

#include "adapt/step.h"
#include "base/memory.h"
#include "base/text.h"
#include "output/directory.h"
#include "output/settings.h"

enum { OCTIGA_REPORT_FORMAT = 1 };

/* The JSON keys of the phases and the counts. */
extern const char *const octiga_phase_names[OCTIGA_NUM_PHASES];
extern const char *const octiga_count_names[OCTIGA_NUM_COUNTS];

typedef struct octiga_report {
  /* The caller may set these two, for the next time that the file is written. */
  double boundary_moved;     /* by smoothing the map; NaN without that */
  char catalyst_error[1024]; /* why the Catalyst pipeline has ended, or "" */

  MPI_Comm comm;
  int rank, ranks;
  const char *directory;
  bool oversubscribed;
  bool has_file;                       /* report.json is this run's */
  char earlier[OCTIGA_FILE_NAME_SIZE]; /* on rank 0: where an earlier report is set aside, or "" */
  OCTIGA_ARRAY(char) steps;            /* as they stand in the file, with no NUL, on rank 0 */
  struct json_t *measured;             /* the probes and integrals of the next step, or NULL */
  bool *warned_of_probe; /* for each probe, on rank 0; NULL until they are first read */
  double write_time;     /* when the file was last written, by MPI_Wtime */
} octiga_report;

/* Collective. Writes nothing yet. `comm` and `directory` must outlive the report. */
void octiga_report_init(octiga_report *report, MPI_Comm comm, const char *directory);

/* Collective. If the directory has an earlier report, sets it aside until this run has a step, and
 * writes one without steps in its place. So the earlier one is neither lost nor taken for this
 * run's, however the run ends. The directory must be locked. A second call does nothing. */
octiga_status octiga_report_begin(octiga_report *report);

/* Sets list[index].name in the next step that is added, such as probes[0].solution: to a number if
 * `count` is 1, and else to an array. Missing entries are made. A `name` such as "side.patch" is
 * that of a member of an object. */
octiga_status octiga_report_measure(octiga_report *report, const char *list, size_t index,
                                    const char *name, int count, const double *values);

/* The same for a whole number. */
octiga_status octiga_report_count(octiga_report *report, const char *list, size_t index,
                                  const char *name, int value);

/* Collective. Adds a step and rewrites the file with the status "running"; past 1 MiB, at most once
 * a second. */
octiga_status octiga_report_add(octiga_report *report, const octiga_step *step);

/* Collective. On a restart: takes an earlier report's `steps`, and rewrites the file. */
octiga_status octiga_report_resume(octiga_report *report, octiga_text steps);

/* Collective. Rewrites the file for a run that ended with the agreed `status`: as "ok" with
 * `stopped_by`, as "interrupted" if that is NULL, or as "failed" with the thread's message. If the
 * run has written no report so far, it writes none. `report` may be all zero.
 *
 * A failed `status` is returned with its message, whatever happens to the file. */
octiga_status octiga_report_finish(octiga_report *report, octiga_status status,
                                   const char *stopped_by);

void octiga_report_release(octiga_report *report);

#endif
