/* The record of a family of splines. To add a family, define its record, and give it a line in the
 * table of settings.h. Only this folder includes this file. */
#ifndef OCTIGA_SPACE_FAMILY_H
#define OCTIGA_SPACE_FAMILY_H

#include "space/hierarchy.h"

/* A call without a comment does the work of its namesake in space.h. */
typedef struct octiga_family {
  octiga_capabilities capabilities;
  size_t data_size; /* of a space's `family_data`, which starts as zeros */

  /* Collective. Given a space with its forest, settings, degree and an empty table, sets the
   * layout, each cell's operator and dofs, and fills `family_data`. It may replace the forest. */
  octiga_status (*build)(octiga_space *space);
  /* Releases the members of `family_data`, also after a failed build. */
  void (*release)(octiga_space *space);
  /* For an owned dof whose function is not 0 at the first corner of `patch`, the function's level;
   * else -1. `patch` is the first of the function's connected piece of the domain. */
  int (*corner_level)(const octiga_space *space, octiga_local dof, octiga_local patch);
  octiga_status (*unity)(const octiga_space *space, double *unity);
  octiga_status (*transfer)(const octiga_space *coarse, const double *field,
                            const octiga_space *fine, double *transferred);
  octiga_status (*visit_splines)(const octiga_space *space, octiga_spline_visitor *visit,
                                 void *context);

  /* The rest may be NULL. */

  /* Collective. Refines `onto` for the marked `cells`, which are leaves of the space's forest.
   * Without it, just those cells are split. */
  octiga_status (*refine)(const octiga_space *space, const octiga_cells *cells,
                          const octiga_forest *onto, octiga_forest **refined);
  /* octiga_hierarchy_create. Without it, the solver assembles its matrices. */
  octiga_status (*hierarchy)(const octiga_space *space, octiga_hierarchy **hierarchy);
  /* With `can_interpolate`. */
  octiga_local (*site)(const octiga_space *space, octiga_local dof, double point[3]);
  /* With `can_smooth_interfaces`. */
  octiga_status (*smooth_geometry)(octiga_geometry *geometry, int degree, int c, int *subdivisions);
  /* These two with `has_tmesh`. */
  const octiga_tmesh *(*tmesh)(const octiga_space *space);
  octiga_status (*map)(const octiga_space *space, double *map);
  octiga_global (*count_elements)(const octiga_space *space);
} octiga_family;

#define OCTIGA_FAMILY_DECLARATION(type, name) extern const octiga_family octiga_##name##_family;
OCTIGA_FAMILIES(OCTIGA_FAMILY_DECLARATION)

/* It stands in for T-splines where the geometry is a Bézier extraction, which brings its own
 * functions. The capabilities are those of T-splines. */
extern const octiga_family octiga_imported_family;

const octiga_family *octiga_family_of(const octiga_space *space);

/* Adds to `ring` a cell and those of its level that touch it, in all patches, some of them more
 * than once. They have 6 children in each direction, which hold a B-spline of any degree up to 5.
 * `views` is scratch. */
octiga_status octiga_cell_list_ring(const octiga_geometry *geometry, const octiga_cell *cell,
                                    octiga_views *views, octiga_cells *ring);

/* For `build`, once the forest is final: allocates `cell_extraction` and `cell_start`. */
octiga_status octiga_space_allocate_cells(octiga_space *space);

#endif
