#include "space/truncation.h"

#include "base/sparse_exchange.h"

typedef struct extension_message {
  octiga_global source, target;
  double weight;
  int64_t list;
} extension_message;

void octiga_truncation_release(octiga_truncation *self) {
  for (int list = 0; list < 3; list++)
    free(self->extensions[list].data);
  free(self->lists);
  free(self->first);
  free(self->positions);
}

static octiga_status add_extension(octiga_truncation *self, int list, octiga_extension extension) {
  if (!self->lists[extension.source]) {
    self->lists[extension.source] = (uint8_t)(list + 1);
    self->first[extension.source] = (octiga_local)self->extensions[list].count;
  }
  return OCTIGA_APPEND(self->extensions[list], extension);
}

static octiga_status send_node(const octiga_truncation *self, octiga_local node, int rank,
                               octiga_exchange *exchange) {
  const octiga_layout *layout = &self->level->layout;
  const int list = self->lists[node] - 1;
  for (size_t i = self->first[node]; list >= 0 && i < self->extensions[list].count; i++) {
    const octiga_extension extension = self->extensions[list].data[i];
    if (extension.source != node)
      break;
    const extension_message sent = {octiga_layout_id(layout, node),
                                    octiga_layout_id(layout, extension.target), extension.weight,
                                    list};
    OCTIGA_TRY(octiga_exchange_add(exchange, rank, &sent, sizeof sent));
  }
  return OCTIGA_OK;
}

/* Indexes the owned extensions, and sends each to the ranks that have its source as a ghost. */
static octiga_status send_extensions(octiga_truncation *self, octiga_exchange *exchange) {
  const octiga_layout *layout = &self->level->layout;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->lists, layout->num_local + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->first, layout->num_local + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->positions, layout->num_local + 1));
  for (int list = 0; list < 3; list++)
    for (size_t i = 0; i < self->level->extensions[list].count; i++)
      OCTIGA_TRY(add_extension(self, list, self->level->extensions[list].data[i]));
  for (int r = 0; r < layout->num_readers; r++) {
    const octiga_link reader = layout->readers[r];
    for (octiga_local k = reader.first; k < reader.first + reader.count; k++)
      OCTIGA_TRY(send_node(self, layout->shared[k], reader.rank, exchange));
  }
  return OCTIGA_OK;
}

static octiga_status take_extensions(octiga_truncation *self, const octiga_exchange *exchange) {
  const octiga_layout *layout = &self->level->layout;
  octiga_item_iterator items = {.exchange = exchange};
  for (const extension_message *sent; (sent = octiga_next_item(&items, sizeof *sent));) {
    const octiga_extension extension = {octiga_layout_find(layout, sent->source),
                                        octiga_layout_find(layout, sent->target), sent->weight};
    if (extension.target >= 0)
      OCTIGA_TRY(add_extension(self, (int)sent->list, extension));
  }
  return OCTIGA_OK;
}

octiga_status octiga_truncation_init(octiga_truncation *self, const octiga_hierarchy *hierarchy,
                                     int level) {
  *self = (octiga_truncation){.level = &hierarchy->levels[level], .size = hierarchy->block_size};
  MPI_Comm comm = self->level->layout.comm;
  octiga_exchange exchange = {0};
  octiga_status status = octiga_exchange_run(comm, send_extensions(self, &exchange), &exchange);
  if (status == OCTIGA_OK)
    status = octiga_agree(comm, take_extensions(self, &exchange));
  octiga_exchange_release(&exchange);
  return status;
}

static void add_steps(const octiga_truncation *self, octiga_local node, int position,
                      octiga_block_truncation *found) {
  const octiga_extensions *list = &self->extensions[self->lists[node] - 1];
  for (size_t k = self->first[node]; k < list->count && list->data[k].source == node; k++) {
    const int target = self->positions[list->data[k].target] - 1;
    found->steps[found->num_steps] = (octiga_extension){position, target, list->data[k].weight};
    found->num_steps += target >= 0;
  }
}

void octiga_truncation_find(octiga_truncation *self, const octiga_local *nodes,
                            const double *is_free, octiga_block_truncation *found) {
  found->num_steps = found->num_kept = 0;
  uint16_t sources[3][OCTIGA_MAX_BLOCK_SIZE];
  int counts[3] = {0};
  for (int i = 0, dropped = self->size; i < self->size; i++) {
    found->order[nodes && is_free[nodes[i]] != 0 ? --dropped : found->num_kept++] = (uint16_t)i;
    if (!nodes)
      continue;
    self->positions[nodes[i]] = (uint16_t)(i + 1);
    const int list = self->lists[nodes[i]] - 1;
    if (list >= 0)
      sources[list][counts[list]++] = (uint16_t)i;
  }
  for (int list = 2; list >= 0; list--)
    for (int k = 0; k < counts[list]; k++)
      /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): counts[] are filled */
      add_steps(self, nodes[sources[list][k]], sources[list][k], found);
  for (int i = 0; nodes && i < self->size; i++)
    self->positions[nodes[i]] = 0;
}
