/* The density and the condition number of a matrix, as in figure 16 of the paper. */
#ifndef OCTIGA_SOLVER_STATISTICS_H
#define OCTIGA_SOLVER_STATISTICS_H

#include "solver/engine.h"
#include "solver/solve.h"

void octiga_measure_density(const octiga_system *system, octiga_outcome *outcome);

/* Collective. Both, for an engine with its preconditioner, over the dofs that are not fixed. */
octiga_status octiga_measure_matrix(const octiga_engine *engine, const double *fixed,
                                    octiga_outcome *outcome);

#endif
