/* Files for ParaView, Catalyst, and checkpoints. */
#ifndef OCTIGA_OUTPUT_H
#define OCTIGA_OUTPUT_H

#include <stdio.h>

#include <octiga/field.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct octiga_output octiga_output;

/** Makes the directory, tries it, and keeps other runs out of it until the output is destroyed. One
 * that is in use is refused, and so is one in which the output would replace the geometry's file. A
 * program may have several outputs in one directory. */
OCTIGA_PUBLIC octiga_status octiga_output_create(octiga_space *space, const char *directory,
                                                 octiga_output **output);
OCTIGA_PUBLIC void octiga_output_destroy(octiga_output *output);

/** Adds a function, such as a stress, to what is written. It is named as a field is. */
OCTIGA_PUBLIC octiga_status octiga_output_add(octiga_output *output, const char *name,
                                              int components, octiga_pointwise *function,
                                              void *context);

/** Writes the next step of solution.pvd: every named field of the space, the added functions, and
 * the cells' indicators, levels and ranks. */
OCTIGA_PUBLIC octiga_status octiga_output_write(octiga_output *output);

/** The same, with a time in place of the step's index. It must be later than that of the step
 * before. */
OCTIGA_PUBLIC octiga_status octiga_output_write_at(octiga_output *output, double time);

/** Starts ParaView Catalyst with a script, or with a ready pipeline's name. An output takes one. */
OCTIGA_PUBLIC octiga_status octiga_output_connect(octiga_output *output, const char *pipeline);

/** Offers the pipeline what a write would hold. If that fails, the pipeline has ended and nothing
 * else is harmed. Without a pipeline this does nothing. */
OCTIGA_PUBLIC octiga_status octiga_output_show(octiga_output *output, double time);

/** Writes a checkpoint of the mesh, its indicators, all fields of the space with their pasts, and
 * `count` of the program's own numbers, as rank 0 has them. The newest two checkpoints are kept.
 * Without a restart, an earlier run's newest is first renamed to earlier_checkpoint_STEP.bin. */
OCTIGA_PUBLIC octiga_status octiga_output_checkpoint(octiga_output *output, int count,
                                                     const double *numbers);

/** Takes up the newest whole checkpoint, on any number of ranks, and sets `found` to whether there
 * was one. The same fields must have been made, in the same order. Rank 0 names damaged ones on
 * `warnings`, which may be NULL. */
OCTIGA_PUBLIC octiga_status octiga_output_restart(octiga_output *output, int count, double *numbers,
                                                  FILE *warnings, int *found);

#ifdef __cplusplus
}
#endif

#endif
