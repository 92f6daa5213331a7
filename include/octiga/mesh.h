/* The geometry, the mesh on it, the spline space on that, and their refinement. */
#ifndef OCTIGA_MESH_H
#define OCTIGA_MESH_H

#include <octiga/status.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct octiga_geometry octiga_geometry;
typedef struct octiga_mesh octiga_mesh;
typedef struct octiga_space octiga_space;

/** A built-in shape (square, cube, lshape, fichera) or a file. The options are `slit` and
 * `periodic`. With the option `box`, such as "box: [20, 1, 1]", the name is NULL. */
OCTIGA_PUBLIC octiga_status octiga_geometry_create(MPI_Comm comm, const char *name,
                                                   const char *options, octiga_geometry **geometry);
OCTIGA_PUBLIC void octiga_geometry_destroy(octiga_geometry *geometry);

/** The number of parameters of a patch, and of coordinates of a point: 2 and 3 for a surface. */
OCTIGA_PUBLIC int octiga_geometry_dimension(const octiga_geometry *geometry);
OCTIGA_PUBLIC int octiga_geometry_space_dimension(const octiga_geometry *geometry);

/** Warning `index`, from 0, about how the file was glued; NULL past the last. The geometry owns it.
 */
OCTIGA_PUBLIC const char *octiga_geometry_warning(const octiga_geometry *geometry, int index);

/** The first mesh, spread over `comm`. It has its own copies of the communicator and the geometry.
 * The options are those of `mesh`. */
OCTIGA_PUBLIC octiga_status octiga_mesh_create(MPI_Comm comm, const octiga_geometry *geometry,
                                               const char *options, octiga_mesh **mesh);
OCTIGA_PUBLIC void octiga_mesh_destroy(octiga_mesh *mesh);

/** The cells on all ranks, and on this one. */
OCTIGA_PUBLIC int64_t octiga_mesh_cells(const octiga_mesh *mesh);
OCTIGA_PUBLIC int octiga_mesh_local_cells(const octiga_mesh *mesh);

/** The squared error indicator of each local cell, to read or to write. The estimators set it. The
 * array is the mesh's; a new space and a refinement replace it by zeros. */
OCTIGA_PUBLIC double *octiga_mesh_indicators(octiga_mesh *mesh);

/** Splits the cells that the indicators mark, and balances and partitions the mesh. The space
 * follows, and its fields keep their values exactly. The options are `marking`, `fraction`,
 * `tolerance` and `max_level` of `adapt`. If no cell is marked, nothing changes. */
OCTIGA_PUBLIC octiga_status octiga_mesh_refine(octiga_mesh *mesh, const char *options);

/** The same, but it also merges the families of cells whose indicators together are below `coarsen`
 * times the least that is marked, down to the mesh's first `level`. If any is merged, the fields
 * become their L2 projections, and keep their integrals. */
OCTIGA_PUBLIC octiga_status octiga_mesh_adapt(octiga_mesh *mesh, const char *options);

/** The splines on a mesh, which can have one space. Making it may refine and repartition the mesh.
 * The options are those of `space`. */
OCTIGA_PUBLIC octiga_status octiga_space_create(octiga_mesh *mesh, const char *options,
                                                octiga_space **space);
OCTIGA_PUBLIC void octiga_space_destroy(octiga_space *space);

/** How far `interfaces: smooth` has moved the boundary of the mesh's geometry; else 0. */
OCTIGA_PUBLIC double octiga_space_boundary_moved(const octiga_space *space);

/** The basis functions on all ranks. Their ids run from 0, and do not depend on the ranks. */
OCTIGA_PUBLIC int64_t octiga_space_functions(const octiga_space *space);

/** How many functions this rank owns. Their ids follow each other from `first`, which may be NULL.
 */
OCTIGA_PUBLIC int octiga_space_owned_functions(const octiga_space *space, int64_t *first);

/** A Bézier element, for those who assemble by themselves. The library makes it, and later releases
 * may add fields at the end. Its coordinates run from 0 to 1. */
typedef struct octiga_bezier {
  int cell; /**< The local cell that it is a part of. */
  int degree;
  int num_functions;
  const int64_t *ids; /**< Of the functions. One that meets itself across a seam comes twice. */
  /** A row for each function: its (degree + 1)^dimension Bernstein coefficients, direction 0
   * fastest. */
  const double *extraction;
  /** The id of the boundary part at the lower (2 j) and upper (2 j + 1) end of direction j, or 0.
   */
  int parts[6];
} octiga_bezier;

/** Returns 0, or anything else to fail the call. */
typedef int octiga_bezier_visitor(const octiga_bezier *element, void *context);

/** Visits this rank's elements, cell by cell. */
OCTIGA_PUBLIC octiga_status octiga_space_visit(const octiga_space *space,
                                               octiga_bezier_visitor *visit, void *context);

/** The point at `coordinates` of an element, and tangents[j], its derivative along direction j.
 * weight[0] is what the functions are to be divided by, which is 1 unless the space is rational,
 * and weight[1 + j] is its derivative. Any of the three may be NULL. */
OCTIGA_PUBLIC void octiga_bezier_map(const octiga_bezier *element, const double *coordinates,
                                     double point[3], double tangents[3][3], double weight[4]);

#ifdef __cplusplus
}
#endif

#endif
