/* run.log, in which a run's folder keeps all that the run printed. */
#ifndef OCTIGA_CLI_SCALE_LOG_H
#define OCTIGA_CLI_SCALE_LOG_H

#include "cli/scale/study.h"

#define SCALE_LOG "run.log"

/* If the log has an error message of octiga's, makes it this thread's and returns true. */
bool scale_log_find_error(const scale_run *run);

/* Repeats the log's warnings on standard error. */
void scale_log_repeat_warnings(const scale_run *run);

#endif
