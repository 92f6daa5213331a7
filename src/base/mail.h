/* Sparse exchange: each rank knows whom it writes to, but not who writes to it. */
#ifndef OCTIGA_BASE_MAIL_H
#define OCTIGA_BASE_MAIL_H

#include "base/memory.h"

typedef struct octiga_parcel {
  int rank;
  OCTIGA_ARRAY(char) bytes; /* aligned for any type */
} octiga_parcel;

/* A parcel as an array of items of one size. */
static inline void *octiga_parcel_open(const octiga_parcel *parcel, size_t size, size_t *count) {
  *count = parcel->bytes.count / size;
  return parcel->bytes.data;
}

/* One parcel for each rank, in ascending order of rank. All zero is empty. */
typedef OCTIGA_ARRAY(octiga_parcel) octiga_mail;

/* Adds `size` bytes to the parcel for `rank`, which may be this one. */
octiga_status octiga_mail_post(octiga_mail *mail, int rank, const void *data, size_t size);

octiga_status octiga_mail_carry(MPI_Comm comm, octiga_status posted, octiga_mail *mail);

/* Collective. Replaces what this rank posted by what was posted to it, each parcel now under its
 * sender's rank. `posted` is how the posting went: nothing is sent if it failed on any rank. */
static inline octiga_status octiga_mail_deliver(MPI_Comm comm, octiga_status posted,
                                                octiga_mail *mail) {
  const octiga_status carried = octiga_mail_carry(comm, posted, mail);
  return carried != OCTIGA_OK ? carried : posted; /* for static analysis, as in octiga_agree */
}

void octiga_mail_release(octiga_mail *mail);

#endif
