/* Samples quantities on the Bézier elements, into the grid that VTK files and Catalyst show. */
#ifndef OCTIGA_OUTPUT_PICTURE_H
#define OCTIGA_OUTPUT_PICTURE_H

#include "operator/batch.h"
#include "output/vtk.h"

/* What is to be shown. */
typedef struct octiga_scene {
  const octiga_space *space;
  int count;
  const octiga_quantity *quantities;
  const double *squares; /* of the cells' indicators */
} octiga_scene;

/* Samples the quantities on the local cells, with a third component of 0 for those that have two.
 * The grid is to be released even if this fails. */
octiga_status octiga_picture_take(const octiga_scene *scene, octiga_grid *grid);

/* The large arrays go back to the buffer pool. */
void octiga_picture_release(octiga_grid *grid);

/* Collective. Samples a scene and writes it, a few megabytes at a time. */
octiga_status octiga_picture_write(octiga_vtk *vtk, octiga_output_step step,
                                   const octiga_scene *scene);

#endif
