/* The solution for ParaView: a .vtu piece a rank, a .pvtu a step, and solution.pvd over them. */
#ifndef OCTIGA_OUTPUT_VTK_H
#define OCTIGA_OUTPUT_VTK_H

#include "output/grid.h"

typedef struct octiga_vtk octiga_vtk;

/* Collective. Writes nothing yet. `comm` and `directory` must outlive the writer. */
octiga_status octiga_vtk_create(MPI_Comm comm, const char *directory, octiga_vtk **vtk);

/* Collective. Writes step `index`, which must be above those written before. A rank may have no
 * cells, and then its arrays may be NULL.
 *
 * The first call removes the files of an earlier run, but only once every new piece is whole. */
octiga_status octiga_vtk_write(octiga_vtk *vtk, int index, const octiga_grid *grid);

/* NULL is allowed. */
void octiga_vtk_destroy(octiga_vtk *vtk);

#endif
