/* Items that the ranks hand to rank 0 in turn, which writes them and never holds more than a part.
 */
#ifndef OCTIGA_OUTPUT_RELAY_H
#define OCTIGA_OUTPUT_RELAY_H

#include "output/file.h"

/* The caller sets the first group of fields, and zeroes the rest. */
typedef struct octiga_relay {
  MPI_Comm comm;
  size_t size; /* of an item */
  void *context;
  int more_rounds;                                      /* each rank has a turn in each round */
  octiga_status (*produce)(struct octiga_relay *relay); /* puts this rank's items */
  void (*print)(struct octiga_relay *relay, const void *item); /* on rank 0, to `file` */

  octiga_file file;
  int rank, count, round;
  char *part;
} octiga_relay;

void octiga_relay_put(octiga_relay *relay, const void *item);

/* Collective. Writes the file `name`: `head`, the items of all ranks in order, and `tail`. */
octiga_status octiga_relay_write(octiga_relay *relay, const char *directory, const char *name,
                                 const char *head, const char *tail);

#endif
