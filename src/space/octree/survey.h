/* What a basis asks of its forest: a bound on the overlap of supports, and a fair partition. */
#ifndef OCTIGA_SPACE_OCTREE_SURVEY_H
#define OCTIGA_SPACE_OCTREE_SURVEY_H

#include "space/octree/basis.h"

/* Collective. Makes a better forest, or sets `better` to NULL if this one will do.
 *
 * Where a function overlaps a leaf more than `max_overlap` levels finer than itself, the coarsest
 * leaves at its anchor are split (section 5.2 of the paper), and the new basis needs another
 * survey. Otherwise the leaves are spread by their cost if the ranks' loads differ, and `settled`
 * is set. */
octiga_status octiga_basis_survey(const octiga_basis *basis, const octiga_forest *forest,
                                  int max_overlap, octiga_forest **better, bool *settled);

#endif
