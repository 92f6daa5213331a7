/* octiga.lock, by which a process keeps other runs out of its output directory. */
#ifndef OCTIGA_OUTPUT_LOCK_H
#define OCTIGA_OUTPUT_LOCK_H

#include "base/error.h"

typedef struct octiga_lock octiga_lock;

/* Refuses a directory that another process has locked. One process may lock it several times.
 *
 * A job's ranks outlive their killed launcher by a moment. With `waits`, the call gives the holder
 * a few seconds to die before it refuses. Where it cannot tell whether an earlier holder still
 * runs, it warns and goes on. Where no lock file can be made, it succeeds and leaves `lock` NULL:
 * the first real write will name the cause. */
octiga_status octiga_lock_acquire(const char *directory, bool waits, FILE *warnings,
                                  octiga_lock **lock);

/* Takes NULL. The process's last release removes the file. */
void octiga_lock_release(octiga_lock *lock);

#endif
