#include "output/report.h"

#include <jansson.h>
#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "base/cores.h"
#include "base/utf8.h"
#include "output/file.h"
#include "output/json.h"
#include "output/names.h"

const char *const octiga_phase_names[OCTIGA_NUM_PHASES] = {
    [OCTIGA_PHASE_MESH] = "mesh",         [OCTIGA_PHASE_SPACE] = "space",
    [OCTIGA_PHASE_ASSEMBLE] = "assemble", [OCTIGA_PHASE_SOLVE] = "solve",
    [OCTIGA_PHASE_ESTIMATE] = "estimate", [OCTIGA_PHASE_OUTPUT] = "output",
    [OCTIGA_PHASE_TOTAL] = "total"};

const char *const octiga_count_names[OCTIGA_NUM_COUNTS] = {
    [OCTIGA_COUNT_CELLS] = "cells",
    [OCTIGA_COUNT_DOFS] = "dofs",
    [OCTIGA_COUNT_WORK] = "work",
    [OCTIGA_COUNT_GHOST_CELLS] = "ghost_cells",
    [OCTIGA_COUNT_GHOST_FUNCTIONS] = "ghost_functions",
    [OCTIGA_COUNT_NEIGHBOURS] = "neighbours",
    [OCTIGA_COUNT_MESSAGES] = "messages",
    [OCTIGA_COUNT_BYTES] = "bytes"};

/* What the file says besides the steps. The last two may be NULL. */
typedef struct run_state {
  octiga_global peak_memory;
  const char *status, *stopped_by, *message;
} run_state;

/* Linux carries ru_maxrss over from the program that started this one, so its own count is
 * preferred. Both are in KiB. */
static octiga_global peak_resident_bytes(void) {
  static const char key[] = "VmHWM:";
  octiga_global peak = 0;
  FILE *file = fopen("/proc/self/status", "r");
  if (file) {
    char line[256];
    while (peak == 0 && fgets(line, sizeof line, file))
      if (strncmp(line, key, strlen(key)) == 0)
        peak = strtoll(line + strlen(key), NULL, 10);
    (void)fclose(file);
  }
  struct rusage usage;
  if (peak == 0 && getrusage(RUSAGE_SELF, &usage) == 0)
    peak = usage.ru_maxrss;
  return 1024 * peak;
}

static octiga_global sum_peak_memory(MPI_Comm comm) {
  octiga_global bytes = peak_resident_bytes();
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, comm);
  return bytes;
}

/* Paths and keys in a message are any bytes, but JSON is Unicode: stray ones become U+FFFD. */
static json_t *text_to_json(const char *text) {
  const size_t size = strlen(text);
  char *clean = NULL;
  if (OCTIGA_ALLOCATE(clean, 3 * size) != OCTIGA_OK)
    return NULL;
  json_t *string =
      json_stringn(clean, octiga_utf8_repair(text, size, OCTIGA_AS_REPLACEMENT, clean));
  free(clean);
  return string;
}

/* These are false when memory runs out. `put` takes over `value`, and either pointer may be NULL.
 */
static bool put(json_t *object, const char *key, json_t *value) {
  return json_object_set_new(object, key, value) == 0;
}

static bool put_if_finite(json_t *object, const char *key, double value) {
  return !isfinite(value) || put(object, key, json_real(value));
}

static bool put_text(json_t *object, const char *key, const char *text) {
  return !text || put(object, key, text_to_json(text));
}

/* `value` if it was built whole; else it is freed, and the result is NULL. */
static json_t *keep_if(bool whole, json_t *value) {
  if (whole)
    return value;
  json_decref(value);
  return NULL;
}

static json_t *seconds_to_json(const double seconds[OCTIGA_NUM_PHASES]) {
  json_t *object = json_object();
  bool whole = true;
  for (int phase = 0; phase < OCTIGA_NUM_PHASES && whole; phase++)
    whole = put_if_finite(object, octiga_phase_names[phase], seconds[phase]);
  return keep_if(whole, object);
}

static json_t *time_spread_to_json(octiga_spread spread) {
  return json_pack("{sfsfsf}", "min", spread.min, "mean", spread.mean, "max", spread.max);
}

static json_t *count_spread_to_json(octiga_spread spread) {
  return json_pack("{sIsfsI}", "min", (json_int_t)spread.min, "mean", spread.mean, "max",
                   (json_int_t)spread.max);
}

static json_t *per_rank_to_json(const octiga_per_rank *per_rank) {
  json_t *object = json_object(), *seconds = json_object();
  bool whole = put(object, "seconds", seconds);
  for (int phase = 0; phase < OCTIGA_NUM_PHASES && whole; phase++)
    whole = put(seconds, octiga_phase_names[phase], time_spread_to_json(per_rank->seconds[phase]));
  for (int count = 0; count < OCTIGA_NUM_COUNTS && whole; count++)
    whole = put(object, octiga_count_names[count], count_spread_to_json(per_rank->counts[count]));
  return keep_if(whole, object);
}

static bool put_accuracy(json_t *object, const octiga_outcome *solve) {
  return !solve->method ||
         (put_text(object, "method", solve->method) &&
          put_text(object, "converged_to", solve->is_at_round_off ? "round-off" : "tolerance") &&
          put_if_finite(object, "backward_error", solve->backward_error) &&
          put_if_finite(object, "algebraic_error", solve->error) &&
          put_text(object, "warning", solve->warning[0] ? solve->warning : NULL));
}

static json_t *step_to_json(const octiga_step *step) {
  json_t *object = json_object();
  const bool whole =
      (step->time_step == 0 || (put(object, "time_step", json_integer(step->time_step)) &&
                                put_if_finite(object, "time", step->time))) &&
      put(object, "cells", json_integer(step->cells)) &&
      (step->elements == 0 || put(object, "elements", json_integer(step->elements))) &&
      put(object, "dofs", json_integer(step->dofs)) &&
      put(object, "max_level", json_integer(step->max_level)) &&
      put(object, "iterations", json_integer(step->solve.iterations)) &&
      put_if_finite(object, "residual", step->solve.residual) &&
      put_accuracy(object, &step->solve) && put_if_finite(object, "estimate", step->estimate) &&
      put_if_finite(object, "l2_error", step->l2_error) &&
      put_if_finite(object, "h1_error", step->h1_error) &&
      (step->solve.nonzeros == 0 || put(object, "nonzeros", json_integer(step->solve.nonzeros))) &&
      put_if_finite(object, "density", step->solve.density) &&
      put_if_finite(object, "condition_number", step->solve.condition_number) &&
      put(object, "seconds", seconds_to_json(step->seconds)) &&
      (!(step->handover_seconds > 0) || put(object, "catalyst_seconds",
                                            json_pack("{sfsf}", "handover", step->handover_seconds,
                                                      "pipeline", step->pipeline_seconds))) &&
      put(object, "per_rank", per_rank_to_json(&step->per_rank));
  return keep_if(whole, object);
}

static octiga_status add_text(octiga_report *report, const char *text, size_t size) {
  OCTIGA_TRY(OCTIGA_RESERVE(report->steps, report->steps.count + size));
  memcpy(report->steps.data + report->steps.count, text, size);
  report->steps.count += size;
  return OCTIGA_OK;
}

static octiga_status add_step(octiga_report *report, const octiga_step *step) {
  json_t *object = step_to_json(step);
  char *text = octiga_json_print(
      keep_if(!report->measured || json_object_update(object, report->measured) == 0, object));
  const size_t before = report->steps.count;
  octiga_status status =
      text ? add_text(report, ",", before > 0) : OCTIGA_FAIL("out of memory for the report");
  for (const char *line = text; status == OCTIGA_OK && *line; line += *line == '\n') {
    const size_t length = strcspn(line, "\n");
    status = add_text(report, "\n    ", 5);
    if (status == OCTIGA_OK)
      status = add_text(report, line, length);
    line += length;
  }
  report->steps.count = status == OCTIGA_OK ? report->steps.count : before;
  free(text);
  return status;
}

static json_t *report_to_json(const octiga_report *report, const run_state *run) {
  json_t *object = json_object();
  const bool whole =
      put(object, "format", json_integer(OCTIGA_REPORT_FORMAT)) &&
      put_text(object, "version", octiga_version()) && put_text(object, "status", run->status) &&
      put_text(object, "stopped_by", run->stopped_by) &&
      put_text(object, "message", run->message) &&
      put_text(object, "earlier_report",
               report->earlier[0] && report->steps.count == 0 ? report->earlier : NULL) &&
      put_text(object, "catalyst_error",
               report->catalyst_error[0] ? report->catalyst_error : NULL) &&
      put_if_finite(object, "boundary_moved", report->boundary_moved) &&
      put(object, "ranks", json_integer(report->ranks)) &&
      put(object, "oversubscribed", json_boolean(report->oversubscribed)) &&
      put(object, "peak_memory_bytes", json_integer(run->peak_memory));
  return keep_if(whole, object);
}

static octiga_status write_report(const octiga_report *report, const run_state *run) {
  octiga_file file;
  OCTIGA_TRY(octiga_file_open(report->directory, OCTIGA_REPORT_NAME, &file));
  char *text = octiga_json_print(report_to_json(report, run));
  if (!text) {
    octiga_file_discard(&file);
    return OCTIGA_FAIL("%s/" OCTIGA_REPORT_NAME ": out of memory", report->directory);
  }
  octiga_file_print(&file, "%.*s,\n  \"steps\": [", (int)(strlen(text) - strlen("\n}")), text);
  octiga_file_write(&file, report->steps.data, report->steps.count);
  octiga_file_print(&file, "\n  ]\n}\n");
  free(text);
  return octiga_file_commit(&file);
}

/* Once this run's report has a step, the earlier one is not kept, unless it was a user's file. */
static void remove_earlier(octiga_report *report) {
  const octiga_path path = octiga_path_in(report->directory, "%s", report->earlier);
  if (octiga_file_starts_with(path.text, "{\n  \"format\": 1,\n  \"version\": "))
    (void)octiga_file_remove(path.text);
  report->earlier[0] = '\0';
}

static octiga_status publish(octiga_report *report, const char *status, const char *stopped_by) {
  const run_state run = {
      .peak_memory = sum_peak_memory(report->comm), .status = status, .stopped_by = stopped_by};
  report->has_file = true;
  OCTIGA_TRY(
      octiga_agree(report->comm, report->rank == 0 ? write_report(report, &run) : OCTIGA_OK));
  if (report->earlier[0] && report->steps.count > 0)
    remove_earlier(report);
  return OCTIGA_OK;
}

/* The cause of the run's failure matters more than a failure to record it, so its message stays. */
static void publish_failure(const octiga_report *report) {
  const octiga_global peak_memory = sum_peak_memory(report->comm);
  char *cause = report->rank == 0 ? strdup(octiga_error_message()) : NULL;
  const run_state run = {.peak_memory = peak_memory, .status = "failed", .message = cause};
  if (cause && write_report(report, &run) != OCTIGA_OK)
    octiga_error_set("%s", cause);
  free(cause);
  /* A rank that went on to abort the job would stop rank 0 before the file is there. */
  MPI_Barrier(report->comm);
}

/* The object at `index` of a list, which is added if it is missing; NULL if memory runs out. */
static json_t *find_entry(json_t *list, size_t index) {
  while (json_array_size(list) <= index)
    if (json_array_append_new(list, json_object()) != 0)
      return NULL;
  return json_array_get(list, index);
}

static json_t *number_to_json(double value) {
  return isfinite(value) ? json_real(value) : json_null();
}

/* Takes over `value`, which may be NULL. */
static octiga_status put_measured(octiga_report *report, const char *list, size_t index,
                                  const char *name, json_t *value) {
  if (!report->measured)
    report->measured = json_object();
  json_t *step = report->measured;
  if (!json_object_get(step, list))
    put(step, list, json_array());
  json_t *object = find_entry(json_object_get(step, list), index);
  const char *dot = strchr(name, '.');
  if (dot) {
    char outer[32];
    (void)snprintf(outer, sizeof outer, "%.*s", (int)(dot - name), name);
    if (!json_object_get(object, outer))
      put(object, outer, json_object());
    object = json_object_get(object, outer);
  }
  return put(object, dot ? dot + 1 : name, value) ? OCTIGA_OK
                                                  : OCTIGA_FAIL("out of memory for the report");
}

octiga_status octiga_report_measure(octiga_report *report, const char *list, size_t index,
                                    const char *name, int count, const double *values) {
  json_t *value = count == 1 ? number_to_json(values[0]) : json_array();
  bool whole = true;
  for (int c = 0; count > 1 && c < count; c++)
    whole = whole && json_array_append_new(value, number_to_json(values[c])) == 0;
  return put_measured(report, list, index, name, keep_if(whole, value));
}

octiga_status octiga_report_count(octiga_report *report, const char *list, size_t index,
                                  const char *name, int value) {
  return put_measured(report, list, index, name, json_integer(value));
}

void octiga_report_init(octiga_report *report, MPI_Comm comm, const char *directory) {
  *report = (octiga_report){.comm = comm, .directory = directory, .boundary_moved = NAN};
  MPI_Comm_rank(comm, &report->rank);
  MPI_Comm_size(comm, &report->ranks);
  report->oversubscribed = octiga_cores_are_oversubscribed(comm);
}

/* A report without steps is not worth keeping, but the one that it has set aside still is. */
static octiga_status set_earlier_aside(octiga_report *report, const char *path) {
  char text[1 << 15] = "";
  const int size = octiga_file_peek(path, text, sizeof text);
  json_t *earlier = size > 0 ? octiga_json_parse(text, size) : NULL;
  const char *name = json_string_value(json_object_get(earlier, "earlier_report"));
  const bool has_no_steps =
      name && !strchr(name, '/') &&
      strncmp(name, OCTIGA_SET_ASIDE_PREFIX, strlen(OCTIGA_SET_ASIDE_PREFIX)) == 0;
  if (has_no_steps)
    (void)snprintf(report->earlier, sizeof report->earlier, "%s", name);
  json_decref(earlier);
  return has_no_steps
             ? OCTIGA_OK
             : octiga_directory_set_aside(report->directory, OCTIGA_REPORT_NAME, report->earlier);
}

octiga_status octiga_report_begin(octiga_report *report) {
  const octiga_path path = octiga_path_in(report->directory, OCTIGA_REPORT_NAME);
  struct stat found;
  bool is_there = report->rank == 0 && !report->has_file && stat(path.text, &found) == 0 &&
                  S_ISREG(found.st_mode);
  OCTIGA_TRY(
      octiga_agree(report->comm, is_there ? set_earlier_aside(report, path.text) : OCTIGA_OK));
  MPI_Bcast(&is_there, 1, MPI_C_BOOL, 0, report->comm);
  return is_there ? publish(report, "running", NULL) : OCTIGA_OK;
}

octiga_status octiga_report_add(octiga_report *report, const octiga_step *step) {
  OCTIGA_TRY(octiga_agree(report->comm, report->rank == 0 ? add_step(report, step) : OCTIGA_OK));
  json_object_clear(report->measured);
  /* Rewriting a long report would take longer than a short step. */
  bool is_due = report->steps.count < 1 << 20 || MPI_Wtime() > report->write_time + 1;
  MPI_Bcast(&is_due, 1, MPI_C_BOOL, 0, report->comm);
  if (!is_due)
    return OCTIGA_OK;
  const octiga_status status = publish(report, "running", NULL);
  report->write_time = MPI_Wtime();
  return status;
}

octiga_status octiga_report_resume(octiga_report *report, octiga_text steps) {
  OCTIGA_TRY(octiga_agree(report->comm, add_text(report, steps.data, steps.size)));
  return publish(report, "running", NULL);
}

octiga_status octiga_report_finish(octiga_report *report, octiga_status status,
                                   const char *stopped_by) {
  if (!report->has_file)
    return status;
  if (status == OCTIGA_OK)
    return publish(report, stopped_by ? "ok" : "interrupted", stopped_by);
  publish_failure(report);
  return status;
}

void octiga_report_release(octiga_report *report) {
  free(report->steps.data);
  free(report->warned_of_probe);
  json_decref(report->measured);
}
