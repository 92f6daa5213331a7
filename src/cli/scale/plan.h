/* From the options to the command line of each run. */
#ifndef OCTIGA_CLI_SCALE_PLAN_H
#define OCTIGA_CLI_SCALE_PLAN_H

#include "cli/scale/study.h"

/* Checks the case as each run will have it, sets the runs' sizes and commands, and only then makes
 * their folders. `program` is this program's argv[0]. */
octiga_status scale_plan(scale_study *study, const char *program);

#endif
