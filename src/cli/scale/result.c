#include "cli/scale/study.h"

#include <errno.h>
#include <jansson.h>
#include <string.h>

#include "output/report.h"

static bool read_number(const json_t *object, const char *key, double *number) {
  const json_t *value = json_object_get(object, key);
  *number = json_number_value(value);
  return json_is_number(value) && *number >= 0;
}

static bool read_spread(const json_t *object, octiga_spread *spread) {
  return read_number(object, "min", &spread->min) && read_number(object, "mean", &spread->mean) &&
         read_number(object, "max", &spread->max);
}

static bool add_step(const json_t *step, scale_result *result) {
  const json_t *seconds = json_object_get(step, "seconds");
  const json_t *per_rank = json_object_get(step, "per_rank");
  bool whole = read_number(step, "cells", &result->cells) &&
               read_number(step, "dofs", &result->dofs) &&
               read_number(step, "iterations", &result->iterations);
  for (int phase = 0; phase < OCTIGA_NUM_PHASES && whole; phase++) {
    double time = 0;
    whole = read_number(seconds, octiga_phase_names[phase], &time);
    result->seconds[phase] += time;
  }
  for (int i = 0; i < OCTIGA_NUM_COUNTS && whole; i++)
    whole = read_spread(json_object_get(per_rank, octiga_count_names[i]), &result->counts[i]);
  result->solved_dofs += result->dofs;
  result->steps++;
  return whole;
}

static bool read_figures(const json_t *report, scale_result *result) {
  const json_t *steps = json_object_get(report, "steps");
  result->oversubscribed = json_is_true(json_object_get(report, "oversubscribed"));
  bool whole = read_number(report, "peak_memory_bytes", &result->peak_memory);
  for (size_t i = 0; i < json_array_size(steps) && whole; i++)
    whole = add_step(json_array_get(steps, i), result);
  /* These are divided by. */
  return whole && result->dofs > 0 && result->seconds[OCTIGA_PHASE_TOTAL] > 0 &&
         result->counts[OCTIGA_COUNT_WORK].mean > 0;
}

static octiga_status interpret(json_t *report, const scale_run *run, scale_result *result) {
  int format = 0;
  const char *status = "", *message = "no cause is given";
  if (json_unpack(report, "{si ss si s?s}", "format", &format, "status", &status, "ranks",
                  &result->ranks, "message", &message) != 0 ||
      format != OCTIGA_REPORT_FORMAT)
    return OCTIGA_FAIL("report.json is not a report of format %d", OCTIGA_REPORT_FORMAT);
  if (strcmp(status, "running") == 0 || strcmp(status, "interrupted") == 0)
    return OCTIGA_FAIL("the run has not ended, or was killed");
  if (strcmp(status, "ok") != 0)
    return OCTIGA_FAIL("the run failed: %s", message);
  if (result->ranks != run->ranks)
    return OCTIGA_FAIL("the report is of %d ranks, not %d; is the launcher that of octiga's MPI?",
                       result->ranks, run->ranks);
  return read_figures(report, result) ? OCTIGA_OK
                                      : OCTIGA_FAIL("report.json lacks figures that a study needs");
}

static octiga_status read_report(const scale_run *run, scale_result *result) {
  FILE *file = fopen(run->report, "rb");
  if (!file && errno != ENOENT)
    return OCTIGA_FAIL("cannot open report.json: %s", strerror(errno));
  /* A run that fails before its first step may leave only its log. */
  if (!file)
    return scale_log_find_error(run) ? OCTIGA_FAIL("the run failed: %s", octiga_error_message())
                                     : OCTIGA_FAIL("report.json is missing");
  json_error_t error;
  json_t *report = json_loadf(file, 0, &error);
  (void)fclose(file);
  if (!report)
    return OCTIGA_FAIL("report.json:%d: %s", error.line, error.text);
  const octiga_status status = interpret(report, run, result);
  json_decref(report);
  return status;
}

/* In rank-seconds, so that it is constant when scaling of either kind is ideal. */
static double cost_of_dof(const scale_result *result) {
  return result->ranks * result->seconds[OCTIGA_PHASE_TOTAL] / result->solved_dofs;
}

octiga_status scale_results_add(scale_results *results, const scale_run *run) {
  scale_result result = {0};
  if (read_report(run, &result) != OCTIGA_OK)
    return OCTIGA_FAIL("%s: %s", run->folder, octiga_error_message());
  const scale_result *first = results->count > 0 ? &results->data[0] : &result;
  const octiga_spread work = result.counts[OCTIGA_COUNT_WORK];
  result.imbalance = work.max / work.mean - 1;
  result.efficiency = cost_of_dof(first) / cost_of_dof(&result);
  result.speedup = result.efficiency * result.ranks / first->ranks;
  return OCTIGA_APPEND(*results, result);
}
