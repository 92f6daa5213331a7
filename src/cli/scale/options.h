/* The command line of octiga scale. */
#ifndef OCTIGA_CLI_SCALE_OPTIONS_H
#define OCTIGA_CLI_SCALE_OPTIONS_H

#include "cli/scale/study.h"

extern const char scale_help[];

/* Fills a zeroed study, but for its runs' sizes and commands. `arguments` follow "scale". */
octiga_status scale_options_parse(int count, char **arguments, scale_study *study);

#endif
