#ifndef OCTIGA_PHYSICS_SOLVE_H
#define OCTIGA_PHYSICS_SOLVE_H

#include "physics/problem.h"
#include "solver/solve.h"

/* Collective. Solves a problem of any type. `field` comes with a guess. */
octiga_status octiga_problem_solve(const octiga_space *space, const octiga_problem *problem,
                                   const octiga_solver_settings *settings, double *field,
                                   octiga_outcome *outcome);

#endif
