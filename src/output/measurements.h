/* output.probes and output.integrals: values of the solution, for the report. */
#ifndef OCTIGA_OUTPUT_MEASUREMENTS_H
#define OCTIGA_OUTPUT_MEASUREMENTS_H

#include "output/report.h"
#include "physics/equation.h"

/* Collective. Gives the report's next step the probes and the integrals that the settings ask for.
 * A probe whose results depend on the side of a jump or a slit that it reads gets one warning in a
 * run. `warnings` may be NULL. */
octiga_status octiga_report_quantities(octiga_report *report,
                                       const octiga_output_settings *settings,
                                       const octiga_solution *solution, FILE *warnings);

#endif
