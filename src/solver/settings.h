#ifndef OCTIGA_SOLVER_SETTINGS_H
#define OCTIGA_SOLVER_SETTINGS_H

#include "base/types.h"

typedef struct octiga_solver_settings {
  double tolerance; /* on the true residual, relative to the right-hand side */
  int max_iterations;
  bool matrix_statistics; /* measure the matrix's density and condition number too */
  const char *origin;     /* for messages, such as "case.yaml:14:1: solver" */
} octiga_solver_settings;

#endif
