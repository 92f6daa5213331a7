/* Moving coefficients between the levels of a hierarchy. */
#include "space/hierarchy.h"

#include <string.h>

void octiga_hierarchy_destroy(octiga_hierarchy *hierarchy) {
  if (!hierarchy)
    return;
  for (int l = 0; l < hierarchy->num_levels; l++) {
    octiga_level *level = &hierarchy->levels[l];
    octiga_layout_release(&level->layout);
    free(level->blocks.data);
    free(level->nodes.data);
    free(level->active.data);
    free(level->inactive.data);
    for (int list = 0; list < 3; list++)
      free(level->extensions[list].data);
    free(level->groups.data);
  }
  octiga_intern_release(&hierarchy->knot_vectors);
  octiga_intern_release(&hierarchy->refinements);
  free(hierarchy->leaf_blocks);
  free(hierarchy);
}

octiga_status octiga_hierarchy_allocate(const octiga_hierarchy *hierarchy, int components,
                                        double *vectors[OCTIGA_NUM_LEVELS]) {
  size_t total = 0;
  for (int l = 0; l < hierarchy->num_levels; l++)
    total += components * octiga_level_stride(&hierarchy->levels[l]);
  OCTIGA_TRY(OCTIGA_ALLOCATE(vectors[0], total));
  for (int l = 1; l < hierarchy->num_levels; l++)
    vectors[l] = vectors[l - 1] + components * octiga_level_stride(&hierarchy->levels[l - 1]);
  return OCTIGA_OK;
}

void octiga_level_clear(const octiga_level *level, double *vector) {
  memset(vector, 0, ((size_t)level->layout.num_local + 1) * sizeof *vector);
}

#define SPECIALISED static inline __attribute__((always_inline))

/* One group: sum factorisation from `from` to `to` nodes a direction, or its transpose. */
SPECIALISED void map_group(bool transposed, const octiga_refinement *const along[3],
                           const int from[3], const int to[3], const octiga_local *sources,
                           const octiga_local *targets, const double *in, double *out) {
#define WEIGHT(j, target, source)                                                                  \
  (transposed ? along[j]->weights[source][target] : along[j]->weights[target][source])
  if (from[0] < 1 || from[1] < 1 || from[2] < 1)
    __builtin_unreachable();
  double planes[OCTIGA_MAX_WIDTH][OCTIGA_MAX_WIDTH][OCTIGA_MAX_WIDTH],
      rows[OCTIGA_MAX_WIDTH][OCTIGA_MAX_WIDTH];
  _Pragma("GCC unroll 4") for (int c = 0; c < from[2]; c++) {
    _Pragma("GCC unroll 4") for (int b = 0; b < from[1]; b++, sources += from[0])
        _Pragma("GCC unroll 4") for (int i = 0; i < to[0]; i++) {
      double sum = WEIGHT(0, i, 0) * in[sources[0]];
      _Pragma("GCC unroll 4") for (int a = 1; a < from[0]; a++) sum +=
          WEIGHT(0, i, a) * in[sources[a]];
      rows[b][i] = sum;
    }
    _Pragma("GCC unroll 4") for (int j = 0; j < to[1]; j++)
        _Pragma("GCC unroll 4") for (int i = 0; i < to[0]; i++) {
      double sum = WEIGHT(1, j, 0) * rows[0][i];
      _Pragma("GCC unroll 4") for (int b = 1; b < from[1]; b++) sum += WEIGHT(1, j, b) * rows[b][i];
      planes[c][j][i] = sum;
    }
  }
  _Pragma("GCC unroll 4") for (int k = 0; k < to[2]; k++)
      _Pragma("GCC unroll 4") for (int j = 0; j < to[1]; j++, targets += to[0])
          _Pragma("GCC unroll 4") for (int i = 0; i < to[0]; i++) {
    double sum = WEIGHT(2, k, 0) * planes[0][j][i];
    _Pragma("GCC unroll 4") for (int c = 1; c < from[2]; c++) sum +=
        WEIGHT(2, k, c) * planes[c][j][i];
    out[targets[i]] = transposed ? out[targets[i]] + sum : sum;
  }
#undef WEIGHT
}

SPECIALISED void map_groups(bool transposed, const octiga_hierarchy *hierarchy, int level,
                            const double *in, double *out) {
  const octiga_local *group = hierarchy->levels[level].groups.data;
  for (size_t left = hierarchy->levels[level].groups.count; left > 0;) {
    const octiga_refinement *along[3];
    int coarse[3], fine[3];
    /* Away from repeated knots, two nodes come of two, three or four, by the degree. */
    int plain = 0;
    for (int j = 0; j < 3; j++) {
      along[j] = octiga_intern_key(&hierarchy->refinements, group[j]);
      coarse[j] = along[j]->coarse;
      fine[j] = along[j]->fine;
      if (j < hierarchy->dimension)
        plain = fine[j] == 2 && (j == 0 || coarse[j] == plain) ? coarse[j] : 0;
    }
    const octiga_local *above = group + 3, *below = above + coarse[0] * coarse[1] * coarse[2];
#define MAP(c, f)                                                                                  \
  map_group(transposed, along, transposed ? (f) : (c), transposed ? (c) : (f),                     \
            transposed ? below : above, transposed ? above : below, in, out)
#define MAP_PLAIN(n)                                                                               \
  (hierarchy->dimension == 3 ? MAP(((const int[3]){n, n, n}), ((const int[3]){2, 2, 2}))           \
                             : MAP(((const int[3]){n, n, 1}), ((const int[3]){2, 2, 1})))
    if (plain == 3)
      MAP_PLAIN(3);
    else if (plain == 2)
      MAP_PLAIN(2); /* NOLINT(bugprone-branch-clone): both sides have two nodes */
    else if (plain == 4)
      MAP_PLAIN(4);
    else
      MAP(coarse, fine);
#undef MAP_PLAIN
#undef MAP
    const size_t length = (size_t)(below - group) + (size_t)fine[0] * fine[1] * fine[2];
    group += length;
    left -= length;
  }
}

void octiga_hierarchy_prolong(const octiga_hierarchy *hierarchy, int fine, double *coarse_values,
                              double *fine_values) {
  octiga_layout_update(&hierarchy->levels[fine - 1].layout, coarse_values);
  map_groups(false, hierarchy, fine, coarse_values, fine_values);
  fine_values[hierarchy->levels[fine].layout.num_local] = 0;
}

void octiga_hierarchy_restrict(const octiga_hierarchy *hierarchy, int fine, double *fine_values,
                               double *coarse_values) {
  fine_values[hierarchy->levels[fine].layout.num_local] = 0;
  map_groups(true, hierarchy, fine, fine_values, coarse_values);
}

/* Adds each source's multiples to its targets. */
static void push(const octiga_extensions *list, double sign, double *values) {
  for (size_t i = 0; i < list->count; i++)
    values[list->data[i].target] += sign * list->data[i].weight * values[list->data[i].source];
}

/* The transpose. */
static void pull(const octiga_extensions *list, double sign, double *values) {
  for (size_t i = 0; i < list->count;) {
    const octiga_local source = list->data[i].source;
    double sum = 0;
    for (; i < list->count && list->data[i].source == source; i++)
      sum += list->data[i].weight * values[list->data[i].target];
    values[source] += sign * sum;
  }
}

void octiga_level_extend(const octiga_level *level, double *values) {
  if (!level->is_extended)
    return;
  octiga_layout_clear_ghosts(&level->layout, values);
  for (int list = 0; list < 3; list++)
    push(&level->extensions[list], 1, values);
  octiga_layout_accumulate(&level->layout, values);
}

void octiga_level_retract(const octiga_level *level, double *values) {
  octiga_layout_clear_ghosts(&level->layout, values);
  for (int list = 2; level->is_extended && list >= 0; list--) {
    push(&level->extensions[list], -1, values);
    octiga_layout_accumulate(&level->layout, values);
  }
}

void octiga_level_extend_transposed(const octiga_level *level, double *values) {
  if (!level->is_extended)
    return;
  octiga_layout_update(&level->layout, values);
  for (int list = 2; list >= 0; list--)
    pull(&level->extensions[list], 1, values);
}

void octiga_level_retract_transposed(const octiga_level *level, double *values) {
  for (int list = 0; level->is_extended && list < 3; list++) {
    octiga_layout_update(&level->layout, values);
    pull(&level->extensions[list], -1, values);
  }
}
