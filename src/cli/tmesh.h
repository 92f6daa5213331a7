/* octiga tmesh: checks, repairs and draws a T-mesh, or compares the refinement algorithms. */
#ifndef OCTIGA_CLI_TMESH_H
#define OCTIGA_CLI_TMESH_H

#include "base/error.h"

/* The options' values, or NULL. */
typedef struct tmesh_request {
  const char *repair, *output, *svg, *trials;
} tmesh_request;

/* Collective. */
octiga_status tmesh_execute(MPI_Comm comm, const char *path, const tmesh_request *request);

#endif
