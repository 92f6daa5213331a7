#include "operator/tasks.h"

#include <string.h>

void octiga_lanes_finish(octiga_lanes *lanes, const octiga_hierarchy *hierarchy, int level) {
  const octiga_level *on = &hierarchy->levels[level];
  lanes->has_quads = lanes->count % 4 == 0;
  for (int first = 0; lanes->has_quads && first < lanes->count; first += 4) {
    const size_t block = (size_t)(lanes->nodes[first] - on->nodes.data) / hierarchy->block_size;
    lanes->has_quads = on->blocks.data[block].place_in_quad == 1;
    for (int k = 0; lanes->has_quads && k < 4; k++)
      lanes->has_quads =
          lanes->nodes[first + k] == on->nodes.data + (block + k) * hierarchy->block_size;
  }
}

octiga_status octiga_tasks_add(octiga_tasks *tasks, int list, const void *task) {
  OCTIGA_TRY(OCTIGA_RESERVE(tasks->lists[list], tasks->lists[list].count + tasks->size));
  memcpy(tasks->lists[list].data + tasks->lists[list].count, task, tasks->size);
  tasks->lists[list].count += tasks->size;
  return OCTIGA_OK;
}

/* Runs a list from the start of one of its halves to the end of another. */
static void run_halves(const octiga_tasks *tasks, int count, int list, int first, int last,
                       size_t stride, const double *in, double *out) {
  for (const octiga_tasks *set = tasks; set < tasks + count; set++) {
    const size_t length = set->lists[list].count > 0 ? set->lists[list].count / set->size : 0;
    const size_t start = length * first / 2, end = length * (last + 1) / 2;
    if (end > start)
      set->kernel(set->context, set->lists[list].data + start * set->size, end - start, stride, in,
                  out);
  }
}

/* A layout has one exchange under way at a time, so only that of component 0 overlaps with work. */
void octiga_tasks_run(const octiga_layout *layout, int components, const octiga_tasks *tasks,
                      int count, double *in, double *out) {
  const size_t stride = (size_t)layout->num_local + 1;
  for (int c = 1; c < components; c++)
    octiga_layout_update(layout, in + c * stride);
  octiga_layout_start_update(layout, in);
  run_halves(tasks, count, 0, 0, 0, stride, in, out);
  octiga_layout_finish_update(layout);
  run_halves(tasks, count, 1, 0, 1, stride, in, out);
  octiga_layout_start_accumulate(layout, out);
  run_halves(tasks, count, 0, 1, 1, stride, in, out);
  octiga_layout_finish_accumulate(layout, out);
  for (int c = 1; c < components; c++)
    octiga_layout_accumulate(layout, out + c * stride);
}

double *octiga_lane_storage_take(octiga_lane_storage *storage, size_t count) {
  enum { LINE = OCTIGA_BATCH * sizeof(double), LEAST = 1 << 12, MOST = 1 << 22 };
  const size_t length = OCTIGA_MAX(count, 1) * OCTIGA_BATCH;
  if (storage->left < length) {
    const size_t size = OCTIGA_MAX(length, OCTIGA_MIN(OCTIGA_MAX(storage->total, LEAST), MOST));
    double *chunk = NULL;
    if (OCTIGA_RESERVE(storage->chunks, storage->chunks.count + 1) != OCTIGA_OK ||
        OCTIGA_ALLOCATE(chunk, size + OCTIGA_BATCH) != OCTIGA_OK)
      return NULL;
    storage->chunks.data[storage->chunks.count++] = chunk;
    storage->next = chunk + (LINE - (uintptr_t)chunk % LINE) / sizeof(double);
    storage->left = size;
    storage->total += size;
  }
  storage->left -= length;
  storage->next += length;
  return storage->next - length;
}

void octiga_lane_storage_release(octiga_lane_storage *storage) {
  for (size_t i = 0; i < storage->chunks.count; i++)
    free(storage->chunks.data[i]);
  free((void *)storage->chunks.data);
  *storage = (octiga_lane_storage){0};
}

void octiga_tasks_release(octiga_tasks *tasks) {
  for (int list = 0; list < 2; list++)
    free(tasks->lists[list].data);
  *tasks = (octiga_tasks){0};
}
