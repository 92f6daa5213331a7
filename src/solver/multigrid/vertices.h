/* The coarse problem below level 0: multilinear elements on the trees, solved by BoomerAMG.
 *
 * A tree's vertex is stood for by one of the level's nodes that are anchored there. */
#ifndef OCTIGA_SOLVER_MULTIGRID_VERTICES_H
#define OCTIGA_SOLVER_MULTIGRID_VERTICES_H

#include "solver/multigrid/model.h"
#include "solver/system.h"

typedef struct octiga_vertices {
  const octiga_level *level;
  OCTIGA_ARRAY(octiga_extension) interpolation; /* from the vertices to the nodes */
  double *load, *solution;
  octiga_system *system;
  octiga_map cycle;
} octiga_vertices;

/* Collective. `model` is of level 0. `vertices` is to be released even if this fails. */
octiga_status octiga_vertices_init(octiga_vertices *vertices, const octiga_model *model,
                                   const octiga_boomeramg_settings *settings);

/* Collective. The correction for a residual, both on the owned nodes of level 0. */
void octiga_vertices_correct(const octiga_vertices *vertices, double *residual, double *correction);

void octiga_vertices_release(octiga_vertices *vertices);

#endif
