/* The solution for ParaView: a .vtu piece for each rank and step, a .pvtu for each step, and
 * solution.pvd, which lists the steps. */
#ifndef OCTIGA_OUTPUT_VTK_H
#define OCTIGA_OUTPUT_VTK_H

#include "base/memory.h"
#include "output/grid.h"

/* A step of the output, by its number and its time. Checkpoints store these byte for byte. */
typedef struct octiga_output_step {
  int64_t index;
  double time;
} octiga_output_step;

typedef struct octiga_series {
  octiga_output_step *steps;
  size_t count;
} octiga_series;

typedef struct octiga_vtk {
  MPI_Comm comm;
  int rank, ranks;
  const char *directory;
  OCTIGA_ARRAY(octiga_output_step) steps; /* those written */
} octiga_vtk;

/* A rank's cells, which come a chunk at a time, so that they need not all fit in memory. */
typedef struct octiga_vtk_cells {
  size_t count;
  const octiga_grid *chunk; /* the first chunk, and after each call of `next` the following one */
  octiga_status (*next)(void *context); /* is not called if the first chunk has all cells */
  void *context;
} octiga_vtk_cells;

/* Writes nothing yet. `comm` and `directory` must outlive the writer. */
void octiga_vtk_init(octiga_vtk *vtk, MPI_Comm comm, const char *directory);

/* Collective. Writes a step, whose index must be above those written before. A rank may have no
 * cells, and then its arrays may be NULL.
 *
 * The first call removes the files of an earlier run, but only once every new piece is whole. */
octiga_status octiga_vtk_write(octiga_vtk *vtk, octiga_output_step step,
                               const octiga_vtk_cells *cells);

/* The steps written so far. The array is the writer's. */
octiga_series octiga_vtk_series(const octiga_vtk *vtk);

/* Collective. Goes on from those steps of rank 0's series that are still there, and removes later
 * ones. */
octiga_status octiga_vtk_resume(octiga_vtk *vtk, octiga_series series);

void octiga_vtk_release(octiga_vtk *vtk);

#endif
