#include "cli/commands.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/scale/study.h"
#include "output/directory.h"
#include "output/lock.h"

static octiga_status write_results(const scale_study *study, const scale_results *results) {
  OCTIGA_TRY(scale_tables_write(study, results));
  return scale_plots_write(study, results);
}

static void announce(const char *verb, const scale_run *run) {
  printf("%s %s", verb, run->folder);
  for (size_t i = 0; i < run->sizes.count; i++)
    printf("%s %s", i == 0 ? " with" : "", run->sizes.data[i]);
  printf("\n");
  (void)fflush(stdout);
}

/* The files are rewritten after each run, so that a study that is cut short keeps what it has. */
static octiga_status run_all(scale_study *study, scale_results *results) {
  for (size_t i = 0; i < study->runs.count; i++) {
    scale_run *run = &study->runs.data[i];
    announce("Running", run);
    OCTIGA_TRY(scale_launch(run));
    scale_log_repeat_warnings(run);
    OCTIGA_TRY(scale_results_add(results, run));
    OCTIGA_TRY(write_results(study, results));
  }
  return OCTIGA_OK;
}

static octiga_status write_jobs(const scale_study *study) {
  OCTIGA_TRY(scale_slurm_write(study));
  for (size_t i = 0; i < study->runs.count; i++)
    announce("Wrote a job for", &study->runs.data[i]);
  printf("Submit them with %s/submit.sh. Once they have run, repeat this command with --collect.\n",
         study->directory);
  return OCTIGA_OK;
}

static octiga_status collect(scale_study *study, scale_results *results) {
  struct stat found;
  const int error = stat(study->directory, &found) != 0 ? errno
                    : S_ISDIR(found.st_mode)            ? 0
                                                        : ENOTDIR;
  if (error != 0)
    return OCTIGA_REFUSE("cannot collect from '%s': %s", study->directory, strerror(error));
  const char *lacking = "";
  for (size_t i = 0; i < study->runs.count; i++) {
    const scale_run *run = &study->runs.data[i];
    if (scale_results_add(results, run) == OCTIGA_OK)
      continue;
    octiga_warn(stderr, "%s", octiga_error_message());
    OCTIGA_TRY(octiga_pool_print(&study->pool, &lacking, "%s%s%s", lacking, *lacking ? ", " : "",
                                 run->name));
  }
  if (results->count > 0)
    OCTIGA_TRY(write_results(study, results));
  return *lacking ? OCTIGA_FAIL("%s has no results for %s", study->directory, lacking) : OCTIGA_OK;
}

static octiga_status protect_input(const scale_study *study, const char *input) {
  static const char *const of_study[] = {"scaling.csv", "time.svg", "efficiency.svg", "counts.svg",
                                         "submit.sh"};
  for (size_t k = 0; k < sizeof of_study / sizeof *of_study; k++)
    OCTIGA_TRY(
        octiga_protect_input(octiga_path_in(study->directory, "%s", of_study[k]).text, input));
  for (size_t i = 0; i < study->runs.count; i++) {
    const scale_run *run = &study->runs.data[i];
    OCTIGA_TRY(octiga_protect_input(run->report, input));
    OCTIGA_TRY(octiga_protect_input(run->log, input));
    OCTIGA_TRY(octiga_protect_input(octiga_path_in(run->folder, "job.sh").text, input));
  }
  return OCTIGA_OK;
}

/* Refuses a study that would write over one of the case's files. --collect needs no case, so one
 * that cannot be read is no fault here. */
static octiga_status protect_inputs(const scale_study *study) {
  octiga_text text;
  octiga_case files = {0};
  (void)octiga_case_load_text(MPI_COMM_NULL, study->path, &text);
  octiga_case_find_files(study->path, &text, (int)study->overrides.count, study->overrides.data,
                         &files);
  octiga_status status = OCTIGA_OK;
  for (int i = 0; status == OCTIGA_OK && i < OCTIGA_NUM_INPUTS; i++)
    if (protect_input(study, files.output.inputs[i]) != OCTIGA_OK)
      status = OCTIGA_REFUSE("--output: %s", octiga_error_message());
  free(text.data);
  octiga_pool_release(&files.pool);
  return status;
}

static octiga_status carry_out(scale_study *study, const char *program, scale_results *results) {
  if (study->action == SCALE_HELP) {
    printf("%s", scale_help);
    return OCTIGA_OK;
  }
  if (study->path)
    OCTIGA_TRY(protect_inputs(study));
  if (study->action == SCALE_COLLECT)
    return collect(study, results);
  OCTIGA_TRY(scale_plan(study, program));
  octiga_lock *lock = NULL;
  OCTIGA_TRY(octiga_lock_acquire(study->directory, OCTIGA_LOCK_WAITING, stderr, &lock));
  const octiga_status status =
      study->action == SCALE_WRITE_JOBS ? write_jobs(study) : run_all(study, results);
  octiga_lock_release(lock);
  return status;
}

static void release(scale_study *study) {
  for (size_t i = 0; i < study->runs.count; i++) {
    free(study->runs.data[i].sizes.data);
    free(study->runs.data[i].overrides.data);
    free(study->runs.data[i].command.data);
  }
  free(study->runs.data);
  free(study->overrides.data);
  free(study->launcher.data);
  free(study->sbatch_lines.data);
  octiga_pool_release(&study->pool);
}

octiga_status scale_main(const char *program, int count, char **arguments) {
  scale_study study = {0};
  scale_results results = {0};
  octiga_status status = scale_options_parse(count, arguments, &study);
  if (status == OCTIGA_OK)
    status = carry_out(&study, program, &results);
  else if (status == OCTIGA_BAD_INPUT)
    octiga_error_set("%s; see 'octiga scale --help'", octiga_error_message());
  if (results.count > 0)
    scale_tables_print(&study, &results);
  if (status == OCTIGA_OK && results.count > 0)
    printf("\nscaling.csv, time.svg, efficiency.svg and counts.svg are in %s.\n", study.directory);
  if ((fflush(stdout) != 0 || ferror(stdout)) && status == OCTIGA_OK)
    status = OCTIGA_FAIL("cannot write to standard output");
  if (status != OCTIGA_OK)
    (void)fprintf(stderr, "octiga: error: %s\n", octiga_error_message());
  free(results.data);
  release(&study);
  return status;
}
