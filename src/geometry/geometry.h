/* The exact geometry: patches, and how their sides are glued. Every rank holds all of it.
 *
 * A patch is a tensor-product NURBS, except in a geometry that `octiga fit` made (bezier_pieces.h).
 * A T-spline has a patch for each of its elements (tspline_geometry.h).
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

  /* The spans: the knot spans, cut further at the knots of glued patches and by subdivision. Each
   * product of spans is a tree of the forest. Across a glued side, the spans of both patches have
   * the same relative lengths, and their breaks have the same smoothness. */
  octiga_local num_spans;
  double *breaks;          /* num_spans + 1 parameters, ascending */
  int *smoothness;         /* k at a break where the map may be only C^k; 0 at both ends */
  octiga_local *knot_span; /* for each span, the i with knots[i] <= the span <= knots[i + 1] */
  int needed_spans; /* by splines that are smooth across interfaces; 0 until they are asked for */
} octiga_axis;

typedef struct octiga_side {
  octiga_local neighbour; /* the patch glued here, which may be the same one; else -1 */
  int neighbour_side;
  /* Direction j of this patch goes on as direction axis[j] of the neighbour, backwards where
   * reversed[j]. That holds for the normal too: it is reversed when both sides are lower ones or
   * both upper ones. In 2D, axis[2] is 2. */
  int axis[3];
  bool reversed[3];
  int part; /* the boundary part, an index into `parts`; -1 where glued or collapsed */
  /* Bit j is set where the side does not vary along direction j of the patch. Such a side is a
   * pole, which is neither glued nor boundary. */
  unsigned collapsed;
} octiga_side;

/* The small part of a patch on which the Jacobian's determinant has the opposite sign. */
typedef struct octiga_fold {
  double depth;      /* the largest size of the determinant there; 0 if the patch does not fold */
  double deepest[3]; /* the parameters at which it has that size */
  double lower[3], upper[3]; /* a box of parameters round it */
} octiga_fold;

typedef struct octiga_patch {
  octiga_axis axes[3];
  double (*points)[4]; /* (w x, w y, w z, w), direction 0 fastest */
  /* NULL, except in a fitted patch. That is a cubic patch of one span on the unit square or cube,
   * whose map is these pieces and whose `points` are all 0. */
  struct octiga_bezier_pieces *bezier_pieces;
  octiga_side sides[6];
  /* In 3D, bit 4 j + e is set where an edge along direction j has collapsed to a point. Bits 0 and
   * 1 of e tell at which ends of the other two directions the edge lies. */
  unsigned collapsed_edges;
  /* The edges and corners at which a space that is smooth across interfaces stays C0. Bit t of
   * extraordinary_edges[s] is for where sides s and t meet. Bit c of extraordinary_corners is for
   * the corner whose end of direction j is bit j of c. See space/hierarchical/smoothing.h. */
  uint8_t extraordinary_edges[6], extraordinary_corners;
  octiga_fold fold;
  int material;     /* an index into `materials` */
  bool left_handed; /* the Jacobian's determinant is negative; false for a surface in space */
  bool rational;    /* false when every weight is exactly 1 */
  bool affine;      /* the Jacobian is constant, to round-off */
} octiga_patch;

/* A part of the boundary, or of the domain: a material. */
typedef struct octiga_part {
  int id;     /* what a case file calls it; positive */
  char *name; /* another thing that a case file may call it, or NULL */
} octiga_part;

typedef struct octiga_geometry {
  char *name;          /* the built-in shape or the file, for messages */
  const char *format;  /* such as "GeoPDEs 2.1" */
  int dimension;       /* 2 or 3 */
  int space_dimension; /* from `dimension` to 3 */
  octiga_local num_patches;
  octiga_patch *patches;
  struct octiga_tspline_geometry *tspline; /* NULL unless it is a T-spline or an extraction */
  int num_parts;                           /* every side on the boundary is in one of them */
  octiga_part *parts;
  int num_materials;
  octiga_part *materials;
  double lower[3], upper[3]; /* a box that holds the domain */
  /* The widest gap between glued sides, as a fraction of the smaller patch's diagonal. */
  double largest_gap;
  /* 0, unless the spans have been cut for cells of this size, which the trees give at this level.
   * See sizing.h. */
  double cell_size;
  int cell_level;
  /* Set when the map has been made smooth across its interfaces, with the largest distances by
   * which that moved its boundary and its control points. */
  bool is_smoothed;
  double boundary_moved, points_moved;
  int num_warnings;
  char **warnings; /* each starts with the name and, where it has one, the line */
  char *remark;    /* NULL, or a further warning that `octiga info` gives and a run does not */
} octiga_geometry;

/* The map of a geometry that `octiga fit` made, which is one patch; else NULL. */
static inline const struct octiga_bezier_pieces *
octiga_geometry_bezier_pieces(const octiga_geometry *geometry) {
  return geometry->patches->bezier_pieces;
}

static inline bool octiga_geometry_is_fitted(const octiga_geometry *geometry) {
  return octiga_geometry_bezier_pieces(geometry) != NULL;
}

/* Some sides: those of a boundary part, or else a single one. */
typedef struct octiga_side_choice {
  const char *part;   /* its id or name; NULL for a single side */
  octiga_local patch; /* from 0, like the side */
  int side;
} octiga_side_choice;

/* All zero, like a NULL in its place, glues all sides that coincide and no others. */
typedef struct octiga_geometry_options {
  int num_slits;
  const octiga_side_choice *slits; /* sides that are not glued to those that they touch */
  int num_periodic;
  const octiga_side_choice *periodic; /* that many pairs, each glued across a translation */
} octiga_geometry_options;

/* Whether `name` is square, cube, lshape or fichera. */
bool octiga_geometry_is_builtin(const char *name);

/* Collective. The built-in shape `name`, or else the file of that path. */
octiga_status octiga_geometry_load(MPI_Comm comm, const char *name,
                                   const octiga_geometry_options *options,
                                   octiga_geometry **geometry);

/* The same on this process alone, from `size` bytes of a file, which are followed by a NUL. Without
 * `text` it is the built-in shape `name`. */
octiga_status octiga_geometry_parse(const char *name, const char *text, size_t size,
                                    const octiga_geometry_options *options,
                                    octiga_geometry **geometry);

/* On this process alone, the built-in square or cube stretched to these `dimension` lengths. */
octiga_status octiga_geometry_make_box(int dimension, const double *lengths,
                                       const octiga_geometry_options *options,
                                       octiga_geometry **geometry);

/* A copy without the warnings. It shares only `tspline` and `bezier_pieces`, which never change.
 * It is to be destroyed even if this fails. */
octiga_status octiga_geometry_copy(const octiga_geometry *geometry, octiga_geometry **copy);

/* Refuses a geometry on which splines divided by its weight function would not be continuous. */
octiga_status octiga_geometry_check_weights(const octiga_geometry *geometry);

/* Sets flags[i] for the part i whose id is `word`, or else for all that have it as their name.
 * False if none has. */
bool octiga_parts_flag(const octiga_part *parts, int count, const char *word, bool *flags);

/* The sum over the patches of the product of their span counts. */
double octiga_geometry_count_trees(const octiga_geometry *geometry);

/* Cuts every span into `pieces` equal ones. The maps stay as they are. */
octiga_status octiga_geometry_subdivide(octiga_geometry *geometry, int pieces);

/* The point at `parameters`, and tangents[j], its derivative along direction j. `tangents` may be
 * NULL. This is for single points; the cell kernels evaluate whole grids. */
void octiga_patch_evaluate(const octiga_patch *patch, const double parameters[3], double point[3],
                           double tangents[3][3]);

/* Whether the parameters are in the patch's fold or beside it. The determinant passes through 0
 * there, so physical derivatives are unbounded, and no refinement makes a residual small. */
bool octiga_patch_is_near_fold(const octiga_patch *patch, const double parameters[3]);

/* Finds the first patch that holds a physical point, to 1e-8 of the domain's diagonal, and the
 * point's parameters there. False when the point lies outside the domain. */
bool octiga_geometry_locate(const octiga_geometry *geometry, const double point[3],
                            octiga_local *patch, double parameters[3]);

/* Whether a point lies within `tolerance` of a side. */
bool octiga_side_holds(const octiga_geometry *geometry, octiga_local patch, int side,
                       const double point[3], double tolerance);

/* The distance from a point to the boundary, or `bound` if that is less. */
double octiga_boundary_distance(const octiga_geometry *geometry, const double point[3],
                                double bound);

/* Sets `lower` and `upper`. */
void octiga_geometry_bound(octiga_geometry *geometry);

#endif
