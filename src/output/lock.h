/* octiga.lock, by which a process keeps other runs out of its output directory. */
#ifndef OCTIGA_OUTPUT_LOCK_H
#define OCTIGA_OUTPUT_LOCK_H

#include "base/error.h"

typedef struct octiga_lock octiga_lock;

/* What to do if another process has the lock. Each includes the one before. */
typedef enum octiga_lock_policy {
  OCTIGA_LOCK_AT_ONCE, /* refuse */
  /* First give it a few seconds to die, as a job's ranks outlive their killed launcher. */
  OCTIGA_LOCK_WAITING,
  OCTIGA_LOCK_WITH_JOB /* if it is a rank of this MPI job, succeed without a lock */
} octiga_lock_policy;

/* Refuses a directory that another process has locked. One process may lock it several times.
 *
 * Where it cannot tell whether an earlier holder still runs, it warns and goes on. Where no lock
 * file can be made, it succeeds and leaves `lock` NULL: the first real write will name the cause.
 */
octiga_status octiga_lock_acquire(const char *directory, octiga_lock_policy policy, FILE *warnings,
                                  octiga_lock **lock);

/* Takes NULL. The process's last release removes the file. */
void octiga_lock_release(octiga_lock *lock);

#endif
