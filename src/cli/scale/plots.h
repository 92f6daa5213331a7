/* A study's results as pictures. */
#ifndef OCTIGA_CLI_SCALE_PLOTS_H
#define OCTIGA_CLI_SCALE_PLOTS_H

#include "cli/scale/result.h"

/* Writes time.svg, efficiency.svg and counts.svg. There is at least one result. */
octiga_status scale_plots_write(const scale_study *study, const scale_results *results);

#endif
