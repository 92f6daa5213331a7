/* Fields in a space, and callbacks that work on batches of points. */
#ifndef OCTIGA_FIELD_H
#define OCTIGA_FIELD_H

#include <octiga/mesh.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct octiga_field octiga_field;

/** Points in one element, or on one of its faces. Each array of a batch has an entry for each
 * point, is the batch's, and lasts until the callback returns. A call with a bad argument gives
 * zeros, and fails the call that runs the callback. */
typedef struct octiga_batch octiga_batch;

/** Derivatives by the physical coordinates; OCTIGA_DX + j is that by coordinate j. On a surface
 * they are tangential. */
enum {
  OCTIGA_VALUE,
  OCTIGA_DX,
  OCTIGA_DY,
  OCTIGA_DZ,
  OCTIGA_DXX,
  OCTIGA_DXY,
  OCTIGA_DYY,
  OCTIGA_DXZ,
  OCTIGA_DYZ,
  OCTIGA_DZZ
};

/** The second derivative by coordinates j and k. */
static inline int octiga_second(int j, int k) {
  return OCTIGA_DXX + (j < k ? k * (k + 1) / 2 + j : j * (j + 1) / 2 + k);
}

/** For an argument that names a component. */
enum { OCTIGA_ALL_COMPONENTS = -1 };

OCTIGA_PUBLIC int octiga_batch_count(const octiga_batch *batch);

/** The number of coordinates of a point. */
OCTIGA_PUBLIC int octiga_batch_dimension(const octiga_batch *batch);

/** The id of the boundary part, or 0 inside; and that of the patch's material. */
OCTIGA_PUBLIC int octiga_batch_part(const octiga_batch *batch);
OCTIGA_PUBLIC int octiga_batch_material(const octiga_batch *batch);

/** Coordinate j of the points, and of the outward unit normal, which only a face has. j is 0, 1
 * or 2. */
OCTIGA_PUBLIC const double *octiga_batch_position(octiga_batch *batch, int j);
OCTIGA_PUBLIC const double *octiga_batch_normal(octiga_batch *batch, int j);

/** Entry (j, k) of the element's metric G. Its width along a unit vector d is 1 / sqrt(d . G d). */
OCTIGA_PUBLIC const double *octiga_batch_metric(octiga_batch *batch, int j, int k);

/** A derivative of a component of any field of the space. It is worked out only when asked for. */
OCTIGA_PUBLIC const double *octiga_batch_field(octiga_batch *batch, const octiga_field *field,
                                               int component, int derivative);

/** The same of the field's du/dt in its last time step, or zeros if it has taken none. This counts
 * as reading the field. */
OCTIGA_PUBLIC const double *octiga_batch_rate(octiga_batch *batch, const octiga_field *field,
                                              int component, int derivative);

/** A new array of zeros, for the callback's own use. */
OCTIGA_PUBLIC double *octiga_batch_scratch(octiga_batch *batch);

/** Fills `values`, which come as zeros, with one component of a function. Returns 0, or anything
 * else to fail the call. Callbacks run on each rank alone, and must make no collective call. */
typedef int octiga_pointwise(octiga_batch *batch, int component, double *values, void *context);

/** A field that is 0. `name` is what output calls it: up to 63 ASCII letters, digits and _, or NULL
 * for a field that is not written. */
OCTIGA_PUBLIC octiga_status octiga_field_create(octiga_space *space, const char *name,
                                                int components, octiga_field **field);
OCTIGA_PUBLIC void octiga_field_destroy(octiga_field *field);

/** The time of the field: 0, plus the steps of octiga_solver_advance. During one, it is that step's
 * end. */
OCTIGA_PUBLIC double octiga_field_time(const octiga_field *field);

/** Sets a field to the L2 projection of a function, which may read the field. */
OCTIGA_PUBLIC octiga_status octiga_field_project(octiga_field *field, octiga_pointwise *function,
                                                 void *context);

/** Copies the values of a field of the same space with as many components, but not its time or its
 * past. */
OCTIGA_PUBLIC octiga_status octiga_field_copy(octiga_field *field, const octiga_field *source);

/** The coefficients of the owned functions, with the components of each next to each other. */
OCTIGA_PUBLIC octiga_status octiga_field_get(const octiga_field *field, double *coefficients);
OCTIGA_PUBLIC octiga_status octiga_field_set(octiga_field *field, const double *coefficients);

/** A derivative of a field at `count` physical points, each with as many coordinates as the
 * geometry. Each rank may ask for points of its own, or for none. `values` gets the components of
 * each point next to each other. A point that is outside the domain by more than the rounding of
 * its coordinates is refused, with its distance. Where a derivative jumps, it is that of the first
 * patch that holds the point, and there of the cell with the higher parameters. */
OCTIGA_PUBLIC octiga_status octiga_field_evaluate(const octiga_field *field, int derivative,
                                                  int count, const double *points, double *values);

/** The integral of component 0 of a function. With NULL `parts` it is over the domain, and else
 * over the boundary parts that these name as a case file does: "all", "3", "xmin" or "[1, outer]".
 */
OCTIGA_PUBLIC octiga_status octiga_space_integrate(const octiga_space *space, const char *parts,
                                                   octiga_pointwise *function, void *context,
                                                   double *integral);

/** Sets each cell's squared indicator to the integral of component 0 of `density`, and `estimate`,
 * which may be NULL, to the root of their sum. */
OCTIGA_PUBLIC octiga_status octiga_space_estimate(octiga_space *space, octiga_pointwise *density,
                                                  void *context, double *estimate);

#ifdef __cplusplus
}
#endif

#endif
