/* A case file, checked and turned into the settings that the other folders take. */
#ifndef OCTIGA_CASE_CASE_H
#define OCTIGA_CASE_CASE_H

#include "adapt/settings.h"
#include "base/pool.h"
#include "base/text.h"
#include "case/expression.h"
#include "geometry/geometry.h"
#include "output/settings.h"
#include "physics/problem.h"
#include "solver/settings.h"

typedef struct octiga_case {
  octiga_geometry *geometry; /* already cut by `subdivisions` or to `size` */
  int subdivisions;
  double size; /* of the cells; 0 if the case gives none */
  octiga_mesh_settings mesh;
  octiga_problem problem;
  octiga_adapt_settings adapt;
  octiga_time_settings time;
  octiga_solver_settings solver;
  octiga_output_settings output;
  const char *identity; /* a line "key=value" for each key that a restart must not change */
  octiga_pool pool;     /* owns the tree, and the arrays and strings of the settings */
  octiga_scope *scope;  /* owns their functions */
} octiga_case;

/* Collective. Each override is "dotted.key=value", with the value in YAML. With MPI_COMM_NULL,
 * this process reads the case alone and needs no MPI to be running. */
octiga_status octiga_case_load(MPI_Comm comm, const char *path, int num_overrides,
                               const char *const *overrides, octiga_case **loaded);

/* Collective. The text of a case file, whose data the caller frees. */
octiga_status octiga_case_load_text(MPI_Comm comm, const char *path, octiga_text *text);

/* Collective. octiga_case_load for the text of the file at `path`, which every rank has. */
octiga_status octiga_case_parse(MPI_Comm comm, const char *path, const octiga_text *text,
                                int num_overrides, const char *const *overrides,
                                octiga_case **loaded);

/* Sets only the output's directory and inputs, in a zeroed case whose pool the caller releases. The
 * text may be malformed, or have no data; what it leaves uncertain stays NULL. This may change the
 * thread's error message. */
void octiga_case_find_files(const char *path, const octiga_text *text, int num_overrides,
                            const char *const *overrides, octiga_case *found);

/* NULL is allowed. */
void octiga_case_destroy(octiga_case *loaded);

#endif
