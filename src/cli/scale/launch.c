#include "cli/scale/study.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/cores.h"
#include "output/lock.h"

extern char **environ;

static volatile sig_atomic_t child, terminated;

/* A terminal signals the launcher itself, but kill reaches only this process. */
static void forward_signal(int number) {
  const int before = errno;
  terminated = 1;
  if (child > 0)
    (void)kill(child, number);
  errno = before;
}

/* Open MPI 4 and 5 refuse more ranks than cores unless told. They then stop binding ranks to cores,
 * so they are told only when it is needed; as the runs ascend, it is never taken back. */
static void allow_oversubscription(int ranks) {
  if (ranks <= octiga_cores_count())
    return;
  (void)setenv("OMPI_MCA_rmaps_base_oversubscribe", "1", 0);
  (void)setenv("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe", 0);
}

/* Returns 0 or an errno. */
static int spawn(const char *const *command, int log, pid_t *pid) {
  posix_spawn_file_actions_t actions;
  int error = posix_spawn_file_actions_init(&actions);
  if (error != 0)
    return error;
  error = posix_spawn_file_actions_adddup2(&actions, log, STDOUT_FILENO);
  if (error == 0)
    error = posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
  if (error == 0)
    error = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (error == 0)
    error = posix_spawnp(pid, command[0], &actions, NULL, (char *const *)command, environ);
  (void)posix_spawn_file_actions_destroy(&actions);
  return error;
}

static octiga_status start_and_wait(const char *const *command, int log, int *wait_status) {
  pid_t pid = 0;
  const int error = spawn(command, log, &pid);
  if (error != 0) {
    octiga_error_set("cannot start '%s': %s; name the launcher with --launcher", command[0],
                     strerror(error));
    return error == ENOMEM || error == EAGAIN ? OCTIGA_FAILURE : OCTIGA_BAD_INPUT;
  }
  child = pid;
  if (terminated)
    (void)kill(pid, SIGTERM);
  const pid_t ended = waitpid(pid, wait_status, 0);
  child = 0;
  return ended == pid ? OCTIGA_OK
                      : OCTIGA_FAIL("cannot wait for '%s': %s", command[0], strerror(errno));
}

static octiga_status supervise(const char *const *command, int log, int *wait_status) {
  struct sigaction forwarding = {.sa_handler = forward_signal, .sa_flags = SA_RESTART}, before;
  (void)sigemptyset(&forwarding.sa_mask);
  (void)sigaction(SIGTERM, &forwarding, &before);
  /* Were it inherited as ignored, the launcher's status would be lost. */
  (void)signal(SIGCHLD, SIG_DFL);
  const octiga_status status = start_and_wait(command, log, wait_status);
  (void)sigaction(SIGTERM, &before, NULL);
  return status;
}

static octiga_status check_exit(const scale_run *run, int wait_status) {
  if (terminated)
    return OCTIGA_FAIL("%s: the study was terminated", run->folder);
  if (WIFSIGNALED(wait_status))
    return OCTIGA_FAIL("%s ended by signal %d; see %s", run->command.data[0], WTERMSIG(wait_status),
                       run->log);
  const int code = WEXITSTATUS(wait_status);
  if (code == 0)
    return OCTIGA_OK;
  if (!scale_log_find_error(run))
    return OCTIGA_FAIL("%s ended with status %d; see %s", run->command.data[0], code, run->log);
  octiga_error_set("%s: %s", run->folder, octiga_error_message());
  return code == OCTIGA_BAD_INPUT ? OCTIGA_BAD_INPUT : OCTIGA_FAILURE;
}

octiga_status scale_launch(scale_run *run) {
  OCTIGA_TRY(OCTIGA_APPEND(run->command, NULL));
  /* The report and the log may be those of a job that still runs. */
  octiga_lock *lock = NULL;
  OCTIGA_TRY(octiga_lock_acquire(run->folder, OCTIGA_LOCK_WAITING, stderr, &lock));
  octiga_lock_release(lock);
  if (unlink(run->report) != 0 && errno != ENOENT)
    return OCTIGA_FAIL("%s: cannot remove the file: %s", run->report, strerror(errno));
  const int file = open(run->log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0)
    return OCTIGA_FAIL("%s: cannot write the file: %s", run->log, strerror(errno));
  allow_oversubscription(run->ranks);
  int wait_status = 0;
  const octiga_status status = supervise(run->command.data, file, &wait_status);
  (void)close(file);
  return status == OCTIGA_OK ? check_exit(run, wait_status) : status;
}
