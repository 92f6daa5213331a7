/* What stands behind the public output handle. */
#ifndef OCTIGA_API_OUTPUT_H
#define OCTIGA_API_OUTPUT_H

#include "api/handles.h"
#include "output/catalyst.h"
#include "output/checkpoint/checkpoint.h"

struct octiga_output {
  octiga_mesh *mesh;
  octiga_pool names;
  octiga_vtk *vtk;
  octiga_catalyst catalyst;
  bool was_connected;
  octiga_checkpoints checkpoints;
  int num_written, num_shown;
  OCTIGA_ARRAY(octiga_quantity) added, written;
};

#endif
