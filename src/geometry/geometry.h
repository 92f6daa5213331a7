/* The exact geometry: NURBS patches, and how their sides are glued. Every rank holds all of it.
 *
 * Patches keep the parametrisation of their file, left-handed ones too. Side 2 j + s of a patch is
 * the lower (s = 0) or upper (s = 1) end of direction j. Messages count patches and sides from 1.
 */
#ifndef OCTIGA_GEOMETRY_GEOMETRY_H
#define OCTIGA_GEOMETRY_GEOMETRY_H

#include "base/error.h"
#include "spline/bspline.h"

/* The smoothness of a break at which the map has no knot. */
enum { OCTIGA_SMOOTH = OCTIGA_MAX_DEGREE };

/* One parametric direction of a patch. Direction 2 of a bivariate patch has degree 0, one point,
 * the knots {0, 1} and one span. */
typedef struct octiga_axis {
  int degree;
  octiga_local num_points;
  double *knots; /* num_points + degree + 1, open at both ends */

  /* The spans, each of which becomes a layer of trees. Across a glued side, the spans of both
   * patches have the same relative lengths, and their breaks have the same smoothness. */
  octiga_local num_spans;
  double *breaks;          /* num_spans + 1 parameters, ascending */
  int *smoothness;         /* k at a break where the map may be only C^k; 0 at both ends */
  octiga_local *knot_span; /* for each span, the i with knots[i] <= the span <= knots[i + 1] */
} octiga_axis;

typedef struct octiga_side {
  octiga_local neighbour; /* the patch glued here, which may be the same one; -1 on the boundary */
  int neighbour_side;
  /* Direction j of this patch goes on as direction axis[j] of the neighbour, backwards where
   * reversed[j]. That holds for the normal too: it is reversed when both sides are lower ones or
   * both upper ones. In 2D, axis[2] is 2. */
  int axis[3];
  bool reversed[3];
  int part; /* the boundary part, an index into `parts`; -1 where glued */
} octiga_side;

typedef struct octiga_patch {
  octiga_axis axes[3];
  double (*points)[4]; /* (w x, w y, w z, w), direction 0 fastest */
  octiga_side sides[6];
  bool left_handed; /* the Jacobian's determinant is negative; false for a surface in space */
  bool rational;    /* false when every weight is exactly 1 */
  bool affine;      /* the Jacobian is constant, to round-off */
} octiga_patch;

typedef struct octiga_part {
  int id;     /* what a case file calls it; positive */
  char *name; /* another thing that a case file may call it, or NULL */
} octiga_part;

typedef struct octiga_geometry {
  char *name;          /* the built-in shape or the file, for messages */
  int dimension;       /* 2 or 3 */
  int space_dimension; /* from `dimension` to 3 */
  octiga_local num_patches;
  octiga_patch *patches;
  int num_parts; /* every side that is not glued is in exactly one part */
  octiga_part *parts;
  double lower[3], upper[3]; /* a box that holds the domain */
  /* The widest gap between glued sides, as a fraction of the smaller patch's diagonal. */
  double largest_gap;
} octiga_geometry;

/* Whether `name` is square, cube, lshape or fichera. */
bool octiga_geometry_is_builtin(const char *name);

/* Collective. The built-in shape `name`, or else the file of that path. */
octiga_status octiga_geometry_load(MPI_Comm comm, const char *name, octiga_geometry **geometry);

/* The geometry in `size` bytes of a file, which are followed by a NUL. */
octiga_status octiga_geometry_parse(const char *name, const char *text, size_t size,
                                    octiga_geometry **geometry);

/* NULL is allowed. */
void octiga_geometry_destroy(octiga_geometry *geometry);

/* The sum over the patches of the product of their span counts. */
double octiga_geometry_count_trees(const octiga_geometry *geometry);

/* Cuts every span into `pieces` equal ones. The maps stay as they are. */
octiga_status octiga_geometry_subdivide(octiga_geometry *geometry, int pieces);

/* The point at `parameters`, and tangents[j], its derivative along direction j. `tangents` may be
 * NULL. This is for single points; the cell kernels evaluate whole grids. */
void octiga_patch_evaluate(const octiga_patch *patch, const double parameters[3], double point[3],
                           double tangents[3][3]);

/* Finds the first patch that holds a physical point, to 1e-8 of the domain's diagonal, and the
 * point's parameters there. False when the point lies outside the domain. */
bool octiga_geometry_locate(const octiga_geometry *geometry, const double point[3],
                            octiga_local *patch, double parameters[3]);

#endif
