/* The local work of a kernel on the nodes of a level, in an order that overlaps it with the
 * exchange of ghost values. */
#ifndef OCTIGA_OPERATOR_TASKS_H
#define OCTIGA_OPERATOR_TASKS_H

#include "space/hierarchy.h"

enum { OCTIGA_BATCH = 8 };

/* A task is a batch of blocks, one for each SIMD lane. These are the nodes of each, and the number
 * of its 1D matrices in each direction. A lane that is not in use repeats the first. */
typedef struct octiga_lanes {
  const octiga_local *nodes[OCTIGA_BATCH];
  octiga_local tables[3][OCTIGA_BATCH];
  int count;
  /* Lanes 0 to 3 have a quad of blocks, and so have 4 to 7 if they are in use. A quad has half as
   * many distinct nodes as its blocks have together, and the kernels read and write each once. */
  bool has_quads;
} octiga_lanes;

/* Blocks are put into one of four batches at a time: for each list of the tasks, there is one for
 * quads and one for the others. A block of a quad goes with the others unless `is_next`: its place
 * is the next lane's. */
enum { OCTIGA_OPEN_BATCHES = 4 };

static inline int octiga_choose_batch(const octiga_block *block, bool is_next) {
  return block->touches_ghosts + 2 * (is_next && block->place_in_quad > 0);
}

/* Sets `has_quads`, for lanes whose blocks are all on `level`. */
void octiga_lanes_finish(octiga_lanes *lanes, const octiga_hierarchy *hierarchy, int level);

static inline void octiga_lanes_add(octiga_lanes *lanes, const octiga_local *nodes,
                                    const octiga_local tables[3]) {
  for (int lane = lanes->count; lane < (lanes->count > 0 ? lanes->count + 1 : OCTIGA_BATCH);
       lane++) {
    lanes->nodes[lane] = nodes;
    for (int j = 0; j < 3; j++)
      lanes->tables[j][lane] = tables[j];
  }
  lanes->count++;
}

/* Runs `count` tasks. Each reads some nodes of `in`, and adds to the same nodes of `out`. The
 * components of both are `stride` apart. */
typedef void octiga_task_kernel(const void *context, const void *tasks, size_t count, size_t stride,
                                const double *in, double *out);

/* It starts with the first three fields set. */
typedef struct octiga_tasks {
  octiga_task_kernel *kernel;
  const void *context;
  size_t size;                 /* of a task */
  OCTIGA_ARRAY(char) lists[2]; /* the tasks on owned nodes alone, and those on ghosts too */
} octiga_tasks;

/* Copies a task to the end of a list. */
octiga_status octiga_tasks_add(octiga_tasks *tasks, int list, const void *task);

/* Collective. Runs `count` sets of tasks, on the owned entries of `in`, and adds the results to the
 * owned entries of `out`, together with what its ghosts hold. Both are vectors on a level. */
void octiga_tasks_run(const octiga_layout *layout, int components, const octiga_tasks *tasks,
                      int count, double *in, double *out);

/* Room for the coefficients of batches, which never moves, and starts at a cache line. All zero is
 * empty. */
typedef struct octiga_lane_storage {
  OCTIGA_ARRAY(void *) chunks;
  double *next;
  size_t left, total; /* doubles in the last chunk that are free; and those in all chunks */
} octiga_lane_storage;

/* `count` times OCTIGA_BATCH zeros; NULL if memory runs out. */
double *octiga_lane_storage_take(octiga_lane_storage *storage, size_t count);

void octiga_lane_storage_release(octiga_lane_storage *storage);

void octiga_tasks_release(octiga_tasks *tasks);

#endif
