/* Finds where a case's boundary conditions apply. It refines the mesh at regions that are smaller
 * than a face and border on Dirichlet data, since no coarser space can take their values. And it
 * warns of what the user is unlikely to mean.
 *
 * It starts from the faces of `mesh.level`, whatever the mesh has become since. So what it asks of
 * the mesh depends only on the case and the time, and a restart asks the same. */
#ifndef OCTIGA_ADAPT_BOUNDARY_SURVEY_H
#define OCTIGA_ADAPT_BOUNDARY_SURVEY_H

#include "adapt/mesh.h"
#include "physics/problem.h"

/* What is kept from one time step to the next. It starts as all zero. */
typedef struct octiga_boundary_survey {
  bool is_resumed; /* set by the caller: earlier time steps were another run's */
  bool has_run, has_small_regions;
  bool warned_of_unlisted, warned_of_size, warned_of_detail;
  /* For each condition: whether it has held anywhere, and whether it has been the last to. */
  bool has_held[OCTIGA_MAX_CONDITIONS], has_applied[OCTIGA_MAX_CONDITIONS];
} octiga_boundary_survey;

/* Collective. Surveys the boundary at the time that the problem's functions read, and refines the
 * mesh, which has a space, with its fields. `max_level` bounds that unless it is 0. */
octiga_status octiga_boundary_survey_run(octiga_boundary_survey *survey, octiga_mesh *mesh,
                                         const octiga_problem *problem, int max_level,
                                         FILE *warnings);

/* After the last step. Where regions move, only now is it known which have never applied. */
void octiga_boundary_survey_finish(const octiga_boundary_survey *survey,
                                   const octiga_problem *problem, FILE *warnings);

#endif
