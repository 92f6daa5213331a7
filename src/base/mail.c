#include "base/mail.h"

#include <limits.h>
#include <string.h>

#include "base/traffic.h"

enum { TAG_SIZE = 7001, TAG_PARCEL };

/* Parcels travel in words, so that one may hold more than 2 GiB. */
enum { WORD = sizeof(uint64_t) };

static size_t count_words(const octiga_parcel *parcel) {
  return (parcel->bytes.count + WORD - 1) / WORD;
}

/* Finds or adds the parcel of `rank`, and gives it room for `size` more bytes. */
static octiga_status open_parcel(octiga_mail *mail, int rank, size_t size, octiga_parcel **parcel) {
  size_t low = 0, high = mail->count;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (mail->data[middle].rank < rank)
      low = middle + 1;
    else
      high = middle;
  }
  if (low == mail->count || mail->data[low].rank != rank) {
    OCTIGA_TRY(OCTIGA_RESERVE(*mail, mail->count + 1));
    memmove(mail->data + low + 1, mail->data + low, (mail->count++ - low) * sizeof *mail->data);
    mail->data[low] = (octiga_parcel){.rank = rank};
  }
  *parcel = &mail->data[low];
  if (((*parcel)->bytes.count + size) / WORD >= INT_MAX)
    return OCTIGA_FAIL("a message between two ranks would pass 16 GiB; use more ranks");
  return OCTIGA_RESERVE((*parcel)->bytes, (*parcel)->bytes.count + size + WORD);
}

octiga_status octiga_mail_post(octiga_mail *mail, int rank, const void *data, size_t size) {
  octiga_parcel *parcel = NULL;
  OCTIGA_TRY(open_parcel(mail, rank, size, &parcel));
  memcpy(parcel->bytes.data + parcel->bytes.count, data, size);
  parcel->bytes.count += size;
  memset(parcel->bytes.data + parcel->bytes.count, 0, WORD);
  return OCTIGA_OK;
}

void octiga_mail_release(octiga_mail *mail) {
  for (size_t i = 0; i < mail->count; i++)
    free(mail->data[i].bytes.data);
  free(mail->data);
  *mail = (octiga_mail){0};
}

static octiga_status expect_parcel(octiga_mail *inbox, int rank, size_t size) {
  octiga_parcel *parcel = NULL;
  OCTIGA_TRY(open_parcel(inbox, rank, size, &parcel));
  parcel->bytes.count = size;
  return OCTIGA_OK;
}

/* Tells the receivers the sizes, by non-blocking consensus: a rank enters the barrier once its
 * synchronous sends have been taken, so none is under way when the barrier ends. */
static octiga_status announce(MPI_Comm comm, const octiga_mail *outbox, MPI_Request *requests,
                              octiga_mail *inbox) {
  for (size_t i = 0; i < outbox->count; i++)
    MPI_Issend(&outbox->data[i].bytes.count, sizeof(size_t), MPI_BYTE, outbox->data[i].rank,
               TAG_SIZE, comm, &requests[i]);
  octiga_status status = OCTIGA_OK;
  MPI_Request barrier = MPI_REQUEST_NULL;
  int sent = 0, done = 0;
  while (!done) {
    int waiting = 0;
    MPI_Status envelope;
    MPI_Iprobe(MPI_ANY_SOURCE, TAG_SIZE, comm, &waiting, &envelope);
    if (waiting) {
      size_t size = 0;
      MPI_Recv(&size, sizeof size, MPI_BYTE, envelope.MPI_SOURCE, TAG_SIZE, comm,
               MPI_STATUS_IGNORE);
      if (status == OCTIGA_OK)
        status = expect_parcel(inbox, envelope.MPI_SOURCE, size);
    } else if (sent) {
      MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    } else {
      MPI_Testall((int)outbox->count, requests, &sent, MPI_STATUSES_IGNORE);
      if (sent)
        MPI_Ibarrier(comm, &barrier);
    }
  }
  return status;
}

/* A parcel takes two messages: its size, and its words. */
static void count_traffic(MPI_Comm comm, const octiga_mail *outbox) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  for (size_t i = 0; i < outbox->count; i++) {
    if (outbox->data[i].rank == rank)
      continue;
    octiga_traffic_count(sizeof(size_t));
    octiga_traffic_count(count_words(&outbox->data[i]) * WORD);
  }
}

static void carry(MPI_Comm comm, const octiga_mail *outbox, MPI_Request *requests,
                  octiga_mail *inbox) {
  count_traffic(comm, outbox);
  for (size_t i = 0; i < outbox->count; i++)
    MPI_Isend(outbox->data[i].bytes.data, (int)count_words(&outbox->data[i]), MPI_UINT64_T,
              outbox->data[i].rank, TAG_PARCEL, comm, &requests[i]);
  for (size_t i = 0; i < inbox->count; i++)
    MPI_Recv(inbox->data[i].bytes.data, (int)count_words(&inbox->data[i]), MPI_UINT64_T,
             inbox->data[i].rank, TAG_PARCEL, comm, MPI_STATUS_IGNORE);
  MPI_Waitall((int)outbox->count, requests, MPI_STATUSES_IGNORE);
}

octiga_status octiga_mail_carry(MPI_Comm comm, octiga_status posted, octiga_mail *mail) {
  octiga_mail inbox = {0};
  MPI_Request *requests = NULL;
  if (posted == OCTIGA_OK) {
    requests = octiga_allocate(mail->count, sizeof(MPI_Request));
    posted = requests ? OCTIGA_OK : OCTIGA_FAILURE;
  }
  octiga_status status = octiga_agree(comm, posted);
  if (status == OCTIGA_OK)
    status = octiga_agree(comm, announce(comm, mail, requests, &inbox));
  if (status == OCTIGA_OK)
    carry(comm, mail, requests, &inbox);
  else
    octiga_mail_release(&inbox);
  free(requests);
  octiga_mail_release(mail);
  *mail = inbox;
  return status;
}
