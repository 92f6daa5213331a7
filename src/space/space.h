/* The space interface: all that the operator, the solver, adaptivity and output know of splines.
 *
 * For each local cell a space gives an extraction operator, and the dof of each of its terms. A dof
 * may have several terms on one cell, as where a patch is glued to itself. A field is an array of
 * coefficients in the space's layout. */
#ifndef OCTIGA_SPACE_SPACE_H
#define OCTIGA_SPACE_SPACE_H

#include "base/layout.h"
#include "forest/forest.h"
#include "space/cache.h"
#include "space/extraction.h"
#include "space/settings.h"

typedef struct octiga_space {
  octiga_forest *forest;
  octiga_space_settings settings;
  int degree;
  bool is_rational;          /* its functions are the splines over the geometry's weight function */
  bool has_dependent_traces; /* some sum of the functions on the boundary may be 0 there */
  octiga_layout layout;      /* global ids do not depend on the number of ranks */

  octiga_extraction_table table;
  octiga_local *cell_extraction; /* each cell's operator in the table */
  size_t *cell_start;            /* where each cell's dofs start in `dofs`, and where they end */
  octiga_local *dofs;

  /* Private to the family. It never points back at this struct, which may move. */
  void *family_data;
  octiga_space_cache *cache;
} octiga_space;

static inline const octiga_extraction *octiga_space_extraction(const octiga_space *space,
                                                               octiga_local cell) {
  return &space->table.extractions[space->cell_extraction[cell]];
}

static inline const octiga_local *octiga_space_dofs(const octiga_space *space, octiga_local cell) {
  return space->dofs + space->cell_start[cell];
}

/* The family that a geometry gets unless another is asked for. */
octiga_space_type octiga_space_default_type(const octiga_geometry *geometry);

/* For settings with smooth interfaces: makes the geometry's map as smooth as the splines, before
 * any forest is made on it. `subdivisions` is the number of parts that its spans have been cut
 * into. If that leaves too few spans, it is refused, and raised to the least that will do. */
octiga_status octiga_space_smooth_geometry(octiga_geometry *geometry,
                                           const octiga_space_settings *settings,
                                           int *subdivisions);

/* Collective. The splines on `forest`, which the space takes over, even if this fails. For smooth
 * interfaces, the geometry must have been smoothed.
 *
 * The space's own forest may be another. It is refined until the overlaps are within their bound,
 * and it may be partitioned anew. */
octiga_status octiga_space_build(octiga_forest *forest, const octiga_space_settings *settings,
                                 octiga_space **space);

/* Collective. Splits the marked local cells, and as many round each as it takes to enrich the space
 * there. They are split in `onto`, which is the space's forest or a coarser one; in a coarser one
 * `refined` is NULL if none can be. The result goes to octiga_space_build as it is, since it may
 * carry a refined T-mesh. */
octiga_status octiga_space_refine(const octiga_space *space, const bool *marks,
                                  const octiga_forest *onto, octiga_forest **refined);

/* Collective. Replaces a forest, which has no space yet, by one on which the space with these
 * settings has functions of each given cell's level, or finer ones, on that cell. For octree
 * splines the cells must be in the forest already. Any rank may give any of them. */
octiga_status octiga_space_refine_around(const octiga_space_settings *settings,
                                         const octiga_cell *cells, size_t count,
                                         octiga_forest **forest);

/* NULL is allowed. */
void octiga_space_free(octiga_space *space);

/* Whether gradients may jump across a face of a local cell that is not on the boundary. */
bool octiga_space_has_kink(const octiga_space *space, octiga_local cell, int face);

/* Whether gradients are continuous everywhere. */
bool octiga_space_is_smooth(const octiga_space *space);

/* With `can_interpolate`: the interpolation point of an owned dof. Returns a local cell, and sets
 * `point` in its [0, 1]^dimension. */
octiga_local octiga_space_site(const octiga_space *space, octiga_local dof, double point[3]);

/* Collective. The field that is 1 everywhere. No coefficient is negative. */
octiga_status octiga_space_unity(const octiga_space *space, double *unity);

/* Collective. The same in a new vector, which the caller frees even if this fails. */
octiga_status octiga_space_make_unity(const octiga_space *space, double **unity);

/* Collective. Writes a field of `coarse` in the space `fine`, exactly. The fine forest is a
 * refinement of the coarse one, in any partition. */
octiga_status octiga_space_transfer(const octiga_space *coarse, const double *field,
                                    const octiga_space *fine, double *transferred);

/* Collective. With `has_tmesh`: the geometry's control points in the space, as four fields in a
 * row: w x, w y, w z and w. It refuses a geometry of a higher degree than the space's. */
octiga_status octiga_space_map(const octiga_space *space, double *map);

/* The T-mesh of T-splines, or the first level's; else NULL. */
const octiga_tmesh *octiga_space_tmesh(const octiga_space *space);

/* The number of Bézier elements of T-splines on one level, which a forest's cells may cut further;
 * else 0. */
octiga_global octiga_space_count_elements(const octiga_space *space);

/* A function on one patch, by its local knot vectors in the patch's parameters. It is not
 * truncated. */
typedef struct octiga_spline {
  octiga_global id;
  octiga_local patch;
  int lacking[3]; /* the space's degree less the function's, in each direction */
  double knots[3][OCTIGA_MAX_DEGREE + 2];
} octiga_spline;

typedef octiga_status octiga_spline_visitor(void *context, const octiga_spline *spline);

/* Visits the owned functions in the order of their ids, once for each patch that they are on. */
octiga_status octiga_space_visit_splines(const octiga_space *space, octiga_spline_visitor *visit,
                                         void *context);

#endif
