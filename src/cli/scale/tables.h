/* A study's results as text. There is at least one result. */
#ifndef OCTIGA_CLI_SCALE_TABLES_H
#define OCTIGA_CLI_SCALE_TABLES_H

#include "cli/scale/result.h"

/* For a person, on standard output. */
void scale_tables_print(const scale_study *study, const scale_results *results);

/* For programs, as scaling.csv. */
octiga_status scale_tables_write(const scale_study *study, const scale_results *results);

#endif
