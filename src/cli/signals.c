/* The signals that stop `octiga run`: after a checkpoint the first time, and at once the second. */
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

#include "cli/commands.h"

/* One request to stop can arrive twice, and must not count as two. `timeout` signals its child and
 * then the whole process group. Slurm signals every process of a job, and so also mpirun, which
 * passes the signal on to the ranks a second later. The times are in milliseconds. */
enum { REPEAT_TIME = 100, FORWARDING_TIME = 3000 };

/* Of the first SIGTERM or SIGINT. A handler can run in any of MPI's threads. */
static atomic_llong first_time;
static atomic_int first_number;
static atomic_bool first_is_from_parent;

static atomic_bool ignores_terminal, prints_notice;

static long long milliseconds(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return 1 + 1000LL * now.tv_sec + now.tv_nsec / 1000000;
}

/* Ends the process as the signal would have without a handler. */
static void end_by(int number) {
  sigset_t set;
  (void)sigemptyset(&set);
  (void)sigaddset(&set, number);
  (void)signal(number, SIG_DFL);
  (void)sigprocmask(SIG_UNBLOCK, &set, NULL);
  (void)raise(number);
  _exit(128 + number); /* the first process of a container is not ended by that */
}

static void handle(int number, siginfo_t *info, void *context) {
  static const char notice[] = "\noctiga: stopping after this solve, with a checkpoint; interrupt "
                               "again to stop at once\n";
  (void)context;
  const bool is_sent = info->si_code == SI_USER,
             is_from_parent = is_sent && info->si_pid == getppid();
  if (number == SIGINT && !is_sent && ignores_terminal)
    return;
  octiga_run_interrupt();
  if (number == SIGUSR1)
    return;
  const long long now = milliseconds();
  long long first = 0;
  if (atomic_compare_exchange_strong(&first_time, &first, now)) {
    first_number = number;
    first_is_from_parent = is_from_parent;
    if (number == SIGINT && prints_notice)
      prints_notice = write(STDERR_FILENO, notice, sizeof notice - 1) > 0;
    return;
  }
  const bool may_be_forwarded = number == first_number && is_from_parent != first_is_from_parent;
  if (now - first >= (may_be_forwarded ? FORWARDING_TIME : REPEAT_TIME))
    end_by(number);
}

void signals_catch(void) {
  struct sigaction handler = {.sa_sigaction = handle, .sa_flags = SA_RESTART | SA_SIGINFO}, before;
  (void)sigfillset(&handler.sa_mask);
  /* A shell starts a background job with SIGINT ignored, so that Ctrl-C does not reach it. */
  ignores_terminal = sigaction(SIGINT, NULL, &before) == 0 && before.sa_handler == SIG_IGN;
  (void)sigaction(SIGINT, &handler, NULL);
  (void)sigaction(SIGTERM, &handler, NULL);
  (void)sigaction(SIGUSR1, &handler, NULL);
}

void signals_enable_notice(void) {
  prints_notice = true;
}

void signals_finish(void) {
  if (first_number == SIGINT)
    end_by(SIGINT);
}
