/* The output section of a case. */
#ifndef OCTIGA_OUTPUT_SETTINGS_H
#define OCTIGA_OUTPUT_SETTINGS_H

#include "operator/measure.h"

typedef enum octiga_vtk_steps { OCTIGA_VTK_NONE, OCTIGA_VTK_LAST, OCTIGA_VTK_ALL } octiga_vtk_steps;

enum { OCTIGA_NUM_INPUTS = 3 };

typedef struct octiga_probe_point {
  double at[3]; /* as the case gives it */
  octiga_location location;
  const char *origin; /* for messages */
} octiga_probe_point;

typedef struct octiga_output_settings {
  const char *directory;        /* absolute, or relative to the working directory */
  const char *directory_origin; /* for messages, such as "case.yaml:16:14: output.directory" */
  /* The paths of the case file, the geometry and the Catalyst script; NULL for what is no file. */
  const char *inputs[OCTIGA_NUM_INPUTS];
  octiga_vtk_steps vtk;
  bool basis, tmesh, iga, restart;
  int checkpoint;                         /* every so many steps; 0 for none */
  const char *catalyst, *catalyst_origin; /* a script's path, a ready pipeline's name, or NULL */
  bool is_ready_pipeline;
  int num_probes, num_integrals;
  const octiga_probe_point *probes;
  const octiga_region *integrals;
} octiga_output_settings;

#endif
