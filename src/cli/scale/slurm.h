/* A study as Slurm jobs. */
#ifndef OCTIGA_CLI_SCALE_SLURM_H
#define OCTIGA_CLI_SCALE_SLURM_H

#include "cli/scale/study.h"

/* Writes job.sh into each run's folder, and submit.sh into the study's directory. */
octiga_status scale_slurm_write(const scale_study *study);

#endif
