/* A case file being run. */
#ifndef OCTIGA_API_RUN_H
#define OCTIGA_API_RUN_H

#include "adapt/loop.h"
#include "output/catalyst.h"
#include "output/checkpoint/checkpoint.h"
#include "output/report.h"
#include "output/table.h"

typedef struct octiga_job {
  const char *path, *identity;
  const octiga_output_settings *output;
  octiga_loop loop;
  octiga_table table;
  octiga_report *report;
  octiga_vtk *vtk;
  octiga_catalyst catalyst;
  octiga_checkpoints checkpoints;
} octiga_job;

/* Collective. Writes a checkpoint, numbered by the last solve. */
octiga_status octiga_job_save(octiga_job *run);

/* Collective. Takes the newest checkpoint up, if there is one. */
octiga_status octiga_job_restore(octiga_job *run);

#endif
