#include "output/relay.h"

#include <string.h>

#include "base/memory.h"

/* A part with fewer items is a rank's last. */
enum { PART = 1024, TAG_TURN = 7021, TAG_PART };

static void pass_part_on(octiga_relay *relay) {
  for (int i = 0; relay->rank == 0 && i < relay->count; i++)
    relay->print(relay, relay->part + i * relay->size);
  if (relay->rank > 0)
    MPI_Ssend(relay->part, relay->count * (int)relay->size, MPI_BYTE, 0, TAG_PART, relay->comm);
}

void octiga_relay_put(octiga_relay *relay, const void *item) {
  memcpy(relay->part + relay->count++ * relay->size, item, relay->size);
  if (relay->count < PART)
    return;
  pass_part_on(relay);
  relay->count = 0;
}

static octiga_status take_turns(octiga_relay *relay) {
  int ranks = 0;
  MPI_Comm_size(relay->comm, &ranks);
  if (relay->rank > 0)
    MPI_Recv(NULL, 0, MPI_BYTE, 0, TAG_TURN, relay->comm, MPI_STATUS_IGNORE);
  const octiga_status status = relay->produce(relay);
  pass_part_on(relay);
  for (int rank = 1; relay->rank == 0 && rank < ranks; rank++) {
    MPI_Send(NULL, 0, MPI_BYTE, rank, TAG_TURN, relay->comm);
    do {
      MPI_Status envelope;
      MPI_Recv(relay->part, PART * (int)relay->size, MPI_BYTE, rank, TAG_PART, relay->comm,
               &envelope);
      MPI_Get_count(&envelope, MPI_BYTE, &relay->count);
      relay->count /= (int)relay->size;
      pass_part_on(relay);
    } while (relay->count == PART);
  }
  return status;
}

octiga_status octiga_relay_write(octiga_relay *relay, const char *directory, const char *name,
                                 const char *head, const char *tail) {
  MPI_Comm_rank(relay->comm, &relay->rank);
  const bool writes = relay->rank == 0;
  octiga_status status = OCTIGA_ALLOCATE(relay->part, PART * relay->size);
  if (status == OCTIGA_OK && writes)
    status = octiga_file_open(directory, name, &relay->file);
  if (status == OCTIGA_OK && writes)
    octiga_file_print(&relay->file, "%s", head);
  status = octiga_agree(relay->comm, status);
  for (relay->round = 0; status == OCTIGA_OK && relay->round <= relay->more_rounds;
       relay->round++) {
    relay->count = 0;
    status = octiga_agree(relay->comm, take_turns(relay));
  }
  if (status == OCTIGA_OK && writes) {
    octiga_file_print(&relay->file, "%s", tail);
    status = octiga_file_commit(&relay->file);
  }
  octiga_file_discard(&relay->file);
  free(relay->part);
  return octiga_agree(relay->comm, status);
}
