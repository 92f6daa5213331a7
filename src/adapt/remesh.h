/* Coarsening a mesh, and moving fields to a space that does not hold them. */
#ifndef OCTIGA_ADAPT_REMESH_H
#define OCTIGA_ADAPT_REMESH_H

#include "adapt/settings.h"
#include "space/field.h"

/* Collective. Merges the families whose squared indicators are small beside those that the settings
 * would mark, down to `min_level`. It gets less strict while more than `most_cells` are left.
 * `coarsened` is NULL if none is. */
octiga_status octiga_coarsen(const octiga_forest *forest, const octiga_adapt_settings *settings,
                             int min_level, double most_cells, const double *squares,
                             octiga_forest **coarsened);

/* Collective. A new field on a space of any forest: the L2 projection of the first `rows` rows,
 * solved to `tolerance`, with the same integrals to round-off. The others are 0. The caller frees
 * `values`, even if this fails. */
octiga_status octiga_field_move(const octiga_field *field, int rows, double tolerance,
                                const octiga_space *space, octiga_field *moved);

#endif
