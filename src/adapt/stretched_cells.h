/* The advice to a run that is slow because its cells are stretched. */
#ifndef OCTIGA_ADAPT_STRETCHED_CELLS_H
#define OCTIGA_ADAPT_STRETCHED_CELLS_H

#include "adapt/mesh.h"
#include "solver/outcome.h"

/* After a slow solve, failed or not, warns if a mesh.size would give much less stretched cells. It
 * returns whether the solve was slow. The advice depends only on the first mesh, so the caller need
 * not ask again after that. It keeps the error message, and `warnings` may be NULL. */
bool octiga_warn_of_stretched_cells(const octiga_mesh *mesh, const octiga_outcome *outcome,
                                    const char *origin, FILE *warnings);

#endif
