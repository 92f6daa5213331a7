/* Carries out one run here and now. */
#ifndef OCTIGA_CLI_SCALE_LAUNCH_H
#define OCTIGA_CLI_SCALE_LAUNCH_H

#include "cli/scale/study.h"

/* Removes the run's earlier report, starts its command, and waits for the end. The status is bad
 * input if the run itself said so, or if the launcher cannot be found. */
octiga_status scale_launch(scale_run *run, octiga_pool *pool);

#endif
