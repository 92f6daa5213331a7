/* From a triangulation or a boundary to a map in octree splines (sections 6.1 and 6.4 of the
 * paper). */
#ifndef OCTIGA_FIT_FIT_H
#define OCTIGA_FIT_FIT_H

#include "fit/canvas.h"
#include "fit/flat.h"

typedef struct octiga_fit {
  octiga_input input;
  octiga_flat flat; /* of a surface */
  octiga_canvas canvas;
  octiga_fit_result result;
} octiga_fit;

/* Collective. The fit must not move, and is to be released even if this fails. */
octiga_status octiga_fit_make(MPI_Comm comm, const char *path, const octiga_fit_settings *settings,
                              octiga_fit *fit);

void octiga_fit_release(octiga_fit *fit);

/* Collective. Its two kinds, for a fit that has its input. Their messages lack the file. */
octiga_status octiga_fit_surface(MPI_Comm comm, const octiga_fit_settings *settings,
                                 octiga_fit *fit);
octiga_status octiga_fit_domain(MPI_Comm comm, const octiga_fit_settings *settings,
                                octiga_fit *fit);

#endif
