/* Files for ParaView. */
#ifndef OCTIGA_OUTPUT_H
#define OCTIGA_OUTPUT_H

#include <octiga/field.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct octiga_output octiga_output;

/** Makes the directory, and tries it. */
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

#ifdef __cplusplus
}
#endif

#endif
