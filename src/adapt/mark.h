#ifndef OCTIGA_ADAPT_MARK_H
#define OCTIGA_ADAPT_MARK_H

#include "adapt/settings.h"
#include "forest/forest.h"

typedef struct octiga_marked {
  octiga_global count;
  bool held_back; /* a cell at the depth limit would have been marked */
} octiga_marked;

/* Collective. The least squared indicator that is marked. */
double octiga_mark_threshold(const octiga_forest *forest, const octiga_adapt_settings *settings,
                             const double *squares);

/* Collective. Marks local cells by their squared indicators. Cells at the depth limit take no part,
 * so the others go on being refined. Cells whose indicators differ by round-off are marked alike.
 */
octiga_marked octiga_mark(const octiga_forest *forest, const octiga_adapt_settings *settings,
                          const double *squares, bool *marks);

/* Collective. */
double octiga_root_of_sum(const octiga_forest *forest, const double *squares);

#endif
