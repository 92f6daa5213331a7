/* All that is written of a mesh and its fields: VTK files, Catalyst's steps and checkpoints. It is
 * the public octiga_output, and a case file's run has one too. */
#ifndef OCTIGA_OUTPUT_OUTPUT_H
#define OCTIGA_OUTPUT_OUTPUT_H

#include "adapt/mesh.h"
#include "base/pool.h"
#include "output/catalyst.h"
#include "output/checkpoint/checkpoint.h"
#include "output/lock.h"

struct octiga_output {
  octiga_mesh *mesh;   /* it holds a reference */
  octiga_pool strings; /* the directory, and the names of `added` */
  octiga_lock *lock;   /* on rank 0 */
  bool is_locked;
  octiga_vtk vtk;
  octiga_catalyst catalyst;
  octiga_checkpoints checkpoints;
  OCTIGA_ARRAY(octiga_quantity) added;  /* what is written beside the mesh's named fields */
  OCTIGA_ARRAY(octiga_quantity) listed; /* both, for the last scene */

  /* Only a program's calls use these. */
  bool shares_with_job; /* other ranks of the program may have outputs in the directory */
  bool was_connected;
  int num_written, num_shown;
};

/* Collective. Makes and tries the settings' directory. `warnings` may be NULL, and is borrowed. The
 * output is for octiga_output_destroy, even if this fails. */
octiga_status octiga_output_open(octiga_mesh *mesh, const octiga_output_settings *settings,
                                 FILE *warnings, octiga_output **output);

/* Collective. Keeps other runs out of the directory from now on, or refuses one that is in use. It
 * must come before the first write, and may be repeated. `origin` starts the message. */
octiga_status octiga_output_lock(octiga_output *output, const char *origin);

/* Collective. Refuses settings whose directory has one of their inputs under a name that they would
 * write. */
octiga_status octiga_output_protect_inputs(MPI_Comm comm, const octiga_output_settings *settings);

/* Collective. Adds a quantity, with a copy of its name. */
octiga_status octiga_output_append(octiga_output *output, octiga_quantity quantity);

/* Collective. The mesh as it is now, with its named fields and the added quantities. */
octiga_status octiga_output_scene(octiga_output *output, octiga_scene *scene);

/* What a checkpoint holds beside the mesh, its fields, and the list of VTK files. */
typedef struct octiga_run_record {
  const char *identity; /* lines "key=value", in which a restart must agree */
  int count;
  double *numbers;
  octiga_text report; /* on rank 0; may be empty */
} octiga_run_record;

/* Collective. Writes the checkpoint `number`. */
octiga_status octiga_output_save(octiga_output *output, int number,
                                 const octiga_run_record *record);

/* Collective. If the directory has a checkpoint, sets `found`, and replaces the mesh's space and
 * fields, and the record's numbers and report, whose data the caller then frees. The mesh needs a
 * forest, of any cells. */
octiga_status octiga_output_restore(octiga_output *output, FILE *warnings,
                                    octiga_run_record *record, bool *found);

#endif
