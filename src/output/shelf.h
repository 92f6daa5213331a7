/* Large arrays that are used again from one picture to the next. Touching new memory takes longer
 * than filling it. The shelf is the process's, as the pipeline that gives arrays back knows of no
 * run. */
#ifndef OCTIGA_OUTPUT_SHELF_H
#define OCTIGA_OUTPUT_SHELF_H

#include <stddef.h>

/* Room that is not zeroed. On failure NULL, with the message set. */
void *octiga_shelf_take(size_t bytes);

/* NULL is allowed. Any thread may call this. */
void octiga_shelf_return(void *data);

/* Frees what has been returned. */
void octiga_shelf_clear(void);

#endif
