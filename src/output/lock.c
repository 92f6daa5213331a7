/* The lock is the system's lock on the file, which ends with the process however that ends. The
 * file's text names the holder: for messages, and for file systems that have no locks. */
#include "output/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"

#define NAME "octiga.lock"
#define HEADING "octiga lock 1\n"

enum { HOST_SIZE = 256, TRIES_A_SECOND = 20, SECONDS_TO_WAIT = 3 };

struct octiga_lock {
  char path[PATH_MAX + sizeof NAME]; /* absolute, as the working directory may change */
  int descriptor, references;
  bool is_users_file; /* it has a text that no run wrote, so it is neither changed nor removed */
  octiga_lock *next;
};

/* A process loses its lock when it closes any descriptor of the file. So it opens each file once,
 * and its outputs share the entry in this list. */
static octiga_lock *held;
static atomic_flag is_list_in_use = ATOMIC_FLAG_INIT;

static void enter_list(void) {
  while (atomic_flag_test_and_set(&is_list_in_use))
    (void)sched_yield();
}

typedef struct lock_holder {
  long process;    /* 0 if the file names none */
  long long start; /* tells the process from a later one with the same id; 0 if unknown */
  char host[HOST_SIZE], job[2 * HOST_SIZE];
} lock_holder;

/* When a process of this machine started, in Linux's clock ticks; 0 if it has ended. */
static long long find_start(long process) {
  enum { STATE_FIELD = 3, START_FIELD = 22 };
  char path[64], line[1024] = "";
  (void)snprintf(path, sizeof path, "/proc/%ld/stat", process);
  FILE *file = fopen(path, "r");
  if (!file)
    return 0;
  const char *at = fgets(line, sizeof line, file) ? strrchr(line, ')') : NULL;
  (void)fclose(file);
  if (!at || strncmp(at, ") Z", 3) == 0)
    return 0;
  for (int field = STATE_FIELD; at && field <= START_FIELD; field++)
    at = strchr(at + 1, ' ');
  return at ? strtoll(at, NULL, 10) : 0;
}

static lock_holder describe_self(void) {
  lock_holder self = {.process = getpid(), .start = find_start(getpid())};
  (void)gethostname(self.host, sizeof self.host - 1);
  /* A launcher that does not name its job is at least the parent of its ranks on one machine. */
  const char *job = getenv("PMIX_NAMESPACE");
  if (job)
    (void)snprintf(self.job, sizeof self.job, "%s", job);
  else
    (void)snprintf(self.job, sizeof self.job, "%s:%ld", self.host, (long)getppid());
  return self;
}

static lock_holder read_holder(octiga_lock *lock) {
  char text[4 * HOST_SIZE] = "", *at = text + strlen(HEADING);
  lock_holder holder = {0};
  const bool has_text = pread(lock->descriptor, text, sizeof text - 1, 0) > 0;
  lock->is_users_file = has_text && strncmp(text, HEADING, strlen(HEADING)) != 0;
  if (!has_text || lock->is_users_file)
    return holder;
  holder.process = strtol(at, &at, 10);
  holder.start = strtoll(at, &at, 10);
  at += *at == ' ';
  (void)snprintf(holder.host, sizeof holder.host, "%.*s", (int)strcspn(at, "\n"), at);
  at += strcspn(at, "\n");
  at += *at == '\n';
  (void)snprintf(holder.job, sizeof holder.job, "%.*s", (int)strcspn(at, "\n"), at);
  return holder;
}

/* A failure is ignored, as the system's lock holds without the text. */
static void write_holder(const octiga_lock *lock, const lock_holder *self) {
  if (!lock->is_users_file && ftruncate(lock->descriptor, 0) == 0 &&
      dprintf(lock->descriptor, HEADING "%ld %lld %s\n%s\n", self->process, self->start, self->host,
              self->job) > 0)
    (void)fdatasync(lock->descriptor);
}

static bool is_at_path(int descriptor, const char *path) {
  struct stat opened, named;
  return fstat(descriptor, &opened) == 0 && lstat(path, &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

typedef enum lock_outcome { TAKEN, IN_USE, REMOVED, IMPOSSIBLE } lock_outcome;

/* Tries the open file once. REMOVED means that its name has gone, and is to be opened anew. */
static lock_outcome try_lock(octiga_lock *lock, bool is_writable, FILE *warnings,
                             lock_holder *holder) {
  const bool is_granted = lockf(lock->descriptor, is_writable ? F_TLOCK : F_TEST, 0) == 0,
             is_denied = !is_granted && (errno == EACCES || errno == EAGAIN);
  if (!is_at_path(lock->descriptor, lock->path))
    return REMOVED;
  const lock_holder self = describe_self();
  *holder = read_holder(lock);
  const bool is_here = strcmp(holder->host, self.host) == 0;
  if (is_denied || (!is_granted && is_here && holder->process != self.process &&
                    holder->start != 0 && find_start(holder->process) == holder->start))
    return IN_USE;
  /* Some cluster file systems grant locks that hold on one machine only. */
  if (holder->process != 0 && (!is_here || (!is_granted && holder->start == 0)))
    octiga_warn(warnings,
                "%s was left by process %ld on %s, which is taken to have been killed; if it still "
                "runs, stop one of the two runs",
                lock->path, holder->process, holder->host);
  if (!is_writable)
    return !lock->is_users_file && unlink(lock->path) == 0 ? REMOVED : IMPOSSIBLE;
  write_holder(lock, &self);
  return TAKEN;
}

static bool is_refused(lock_outcome outcome, octiga_lock_policy policy, const lock_holder *holder) {
  return outcome == IN_USE &&
         (policy != OCTIGA_LOCK_WITH_JOB || strcmp(holder->job, describe_self().job) != 0);
}

/* Leaves the descriptor open only if the lock is taken. */
static lock_outcome open_and_lock(octiga_lock *lock, octiga_lock_policy policy, FILE *warnings,
                                  lock_holder *holder) {
  const int flags = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
  lock->descriptor = open(lock->path, flags | O_RDWR | O_CREAT, 0666);
  const bool is_writable = lock->descriptor >= 0;
  if (!is_writable && errno == EACCES) /* it may be that of another user's run */
    lock->descriptor = open(lock->path, flags | O_RDONLY);
  if (lock->descriptor < 0)
    return IMPOSSIBLE;
  lock_outcome outcome = try_lock(lock, is_writable, warnings, holder);
  const int tries = policy == OCTIGA_LOCK_AT_ONCE ? 0 : SECONDS_TO_WAIT * TRIES_A_SECOND;
  for (int i = 0; i < tries && is_refused(outcome, policy, holder); i++) {
    (void)nanosleep(&(struct timespec){.tv_nsec = 1000000000 / TRIES_A_SECOND}, NULL);
    *holder = read_holder(lock);
    /* A holder that removes its file was not killed, and its results are not to be replaced. */
    if (!is_at_path(lock->descriptor, lock->path))
      break;
    outcome = try_lock(lock, is_writable, warnings, holder);
  }
  if (outcome != TAKEN)
    (void)close(lock->descriptor);
  return outcome;
}

/* Takes over `fresh`, of which only the path is set. */
static lock_outcome share_or_take(octiga_lock *fresh, octiga_lock_policy policy, FILE *warnings,
                                  lock_holder *holder, octiga_lock **lock) {
  octiga_lock *found = held;
  while (found && !is_at_path(found->descriptor, fresh->path))
    found = found->next;
  lock_outcome outcome = found ? TAKEN : REMOVED;
  for (int tries = 0; outcome == REMOVED && tries < 3; tries++)
    outcome = open_and_lock(fresh, policy, warnings, holder);
  if (outcome == TAKEN && !found) {
    fresh->next = held;
    found = held = fresh;
  } else {
    free(fresh);
  }
  if (found)
    found->references++;
  *lock = found;
  return outcome;
}

octiga_status octiga_lock_acquire(const char *directory, octiga_lock_policy policy, FILE *warnings,
                                  octiga_lock **lock) {
  char absolute[PATH_MAX];
  *lock = NULL;
  if (!realpath(directory, absolute))
    return OCTIGA_OK;
  octiga_lock *fresh = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(fresh, 1));
  (void)snprintf(fresh->path, sizeof fresh->path, "%s/" NAME, absolute);
  lock_holder holder = {0};
  enter_list();
  const lock_outcome outcome = share_or_take(fresh, policy, warnings, &holder, lock);
  atomic_flag_clear(&is_list_in_use);
  if (!is_refused(outcome, policy, &holder))
    return OCTIGA_OK;
  char who[2 * HOST_SIZE] = "";
  if (holder.process != 0)
    (void)snprintf(who, sizeof who, " (process %ld on %s)", holder.process, holder.host);
  return OCTIGA_REFUSE("the directory '%s' is in use by another run%s; wait for it to end, or give "
                       "another directory",
                       directory, who);
}

void octiga_lock_release(octiga_lock *lock) {
  if (!lock)
    return;
  enter_list();
  if (--lock->references == 0) {
    octiga_lock **link = &held;
    while (*link != lock)
      link = &(*link)->next;
    *link = lock->next;
    if (!lock->is_users_file && is_at_path(lock->descriptor, lock->path))
      (void)unlink(lock->path);
    (void)close(lock->descriptor);
    free(lock);
  }
  atomic_flag_clear(&is_list_in_use);
}
