/* Chooses the kernel for each leaf, and lists that work level by level:
 *
 * - Kronecker products (blocks.h), where the map is affine and the terms are constant;
 * - the rule for two cells (quadrature_tasks.h), for a scalar form whose functions are continuous,
 *   on a large uniform mesh. It has a quarter of the points in 3D;
 * - and else Gauss's rule on each element. */
#ifndef OCTIGA_OPERATOR_LEVEL_TASKS_H
#define OCTIGA_OPERATOR_LEVEL_TASKS_H

#include "operator/blocks.h"
#include "operator/quadrature_tasks.h"
#include "operator/term_reader.h"

enum { OCTIGA_KRONECKER_TASKS, OCTIGA_QUADRATURE_TASKS, OCTIGA_TASK_KINDS };

/* All zero can be released. It must not move. */
typedef struct octiga_level_tasks {
  octiga_block_context blocks;
  octiga_quadrature_context quadrature;
  octiga_tasks of[OCTIGA_NUM_LEVELS][OCTIGA_TASK_KINDS];
} octiga_level_tasks;

/* It adds a scalar form's source to `loads`, which are vectors on the levels. The tasks are to be
 * released even if this fails. */
octiga_status octiga_level_tasks_init(octiga_level_tasks *self, const octiga_hierarchy *hierarchy,
                                      octiga_term_reader *reader, double *const *loads);

void octiga_level_tasks_release(octiga_level_tasks *self);

/* About the bytes that the tasks of stored cell terms take on this rank. */
double octiga_level_tasks_memory(const octiga_stored_form *stored);

#endif
