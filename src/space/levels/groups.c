/* A group is the fine nodes whose homes lie in one coarse cell, and the coarse nodes that
 * contribute to them. */
#include "space/levels/levels.h"

typedef struct group_builder {
  octiga_hierarchy *hierarchy;
  /* Numbers of refinements: the identity for direction 2 in 2D, and that of evenly spaced knots,
   * which is -1 until it is met. */
  octiga_local trivial, uniform;
  int uniform_firsts[2]; /* as in refine_direction */
} group_builder;

/* The weights of the coarse B-splines on the cell at x in `count` of the fine ones there, from
 * `first` on. Coarse ones whose weights are all 0 are left out at both ends. Returns the first that
 * is kept. */
static int insert_knots(const octiga_sequence sequences[2], octiga_coordinate x, int first,
                        int count, octiga_refinement *refinement) {
  const int degree = sequences->bsplines->degree;
  double coarse_knots[2 * OCTIGA_MAX_WIDTH], fine_knots[2 * OCTIGA_MAX_WIDTH];
  octiga_knots_scale(&sequences[0], x, 1, 2, coarse_knots);
  octiga_knots_scale(&sequences[1], x, 2, 2, fine_knots);
  const int64_t coarse = octiga_sequence_first(&sequences[0], x),
                fine = octiga_sequence_first(&sequences[1], x) + first;
  *refinement = (octiga_refinement){.fine = count};
  int skipped = 0;
  for (int b = 0; b <= degree; b++) {
    bool has_part = false;
    for (int i = 0; i < count; i++) {
      /* The support decides, in whole numbers, where round-off would leave a weight that is not 0.
       */
      const bool inside = octiga_sequence_knot(&sequences[1], fine + i) >=
                              octiga_sequence_knot(&sequences[0], coarse + b) &&
                          octiga_sequence_knot(&sequences[1], fine + i + degree + 1) <=
                              octiga_sequence_knot(&sequences[0], coarse + b + degree + 1);
      const double weight =
          inside ? octiga_bspline_blossom(degree, coarse_knots + b, 1, fine_knots + first + i + 1)
                 : 0;
      refinement->weights[i][b - skipped] = weight;
      has_part = has_part || weight != 0;
    }
    if (has_part)
      refinement->coarse = b - skipped + 1;
    skipped += refinement->coarse == 0;
  }
  return skipped;
}

/* Sets direction j of the coarse and the fine box of the group that a fine node is in, and the
 * `number` of its refinement. */
static octiga_status refine_direction(group_builder *grouper, const octiga_lattice *fine,
                                      const octiga_patch_bspline *node, int j,
                                      octiga_node_box boxes[2], octiga_local *number) {
  const octiga_sequence sequences[2] = {
      octiga_sequence_of(fine->bsplines, node->patch, j, fine->level - 1),
      octiga_sequence_of(fine->bsplines, node->patch, j, fine->level)};
  const octiga_coordinate size = octiga_level_size(fine->level - 1),
                          x = octiga_sequence_home(&sequences[1], node->index[j]) & -size;
  const bool is_uniform = octiga_knots_are_uniform(&sequences[0], x, 1);
  /* Among the B-splines of each level on the cell, the first that is in the group. */
  int firsts[2] = {grouper->uniform_firsts[0], grouper->uniform_firsts[1]};
  *number = grouper->uniform;
  if (!is_uniform || grouper->uniform < 0) {
    int count = firsts[1] = 0;
    for (int i = 0; i < grouper->hierarchy->width; i++) {
      const octiga_coordinate home =
          octiga_sequence_home(&sequences[1], octiga_sequence_first(&sequences[1], x) + i);
      firsts[1] += home < x;
      count += home >= x && home < x + size;
    }
    octiga_refinement refinement;
    firsts[0] = insert_knots(sequences, x, firsts[1], count, &refinement);
    OCTIGA_TRY(
        octiga_intern(&grouper->hierarchy->refinements, &refinement, sizeof refinement, number));
  }
  if (is_uniform) {
    grouper->uniform = *number;
    memcpy(grouper->uniform_firsts, firsts, sizeof firsts);
  }
  const octiga_refinement *refinement =
      octiga_intern_key(&grouper->hierarchy->refinements, *number);
  for (int k = 0; k < 2; k++) {
    boxes[k].first.index[j] = octiga_sequence_first(&sequences[k], x) + firsts[k];
    boxes[k].counts[j] = k == 0 ? refinement->coarse : refinement->fine;
  }
  return OCTIGA_OK;
}

static int box_size(const octiga_node_box *box) {
  return box->counts[0] * box->counts[1] * box->counts[2];
}

static octiga_status add_group(group_builder *grouper, const octiga_patch_bspline *node,
                               octiga_lattice *fine, const octiga_local *positions,
                               octiga_lattice *coarse, bool *done) {
  octiga_level *level = &grouper->hierarchy->levels[fine->level];
  OCTIGA_TRY(OCTIGA_RESERVE(level->groups,
                            level->groups.count + 3 + 2 * (size_t)grouper->hierarchy->block_size));
  octiga_local *group = level->groups.data + level->groups.count;
  octiga_node_box boxes[2] = {{{.patch = node->patch, .level = coarse->level}, {1, 1, 1}},
                              {{.patch = node->patch, .level = fine->level}, {1, 1, 1}}};
  group[2] = grouper->trivial;
  for (int j = 0; j < 3 && j < fine->forest->dimension; j++)
    OCTIGA_TRY(refine_direction(grouper, fine, node, j, boxes, &group[j]));
  OCTIGA_TRY(octiga_lattice_add(coarse, &boxes[0], group + 3));
  octiga_local *nodes = group + 3 + box_size(&boxes[0]);
  octiga_lattice_find(fine, &boxes[1], nodes);
  for (int i = 0; i < box_size(&boxes[1]); i++) {
    const bool is_owned = nodes[i] >= 0 && positions[nodes[i]] < level->layout.num_owned;
    if (is_owned)
      done[nodes[i]] = true;
    nodes[i] = is_owned ? positions[nodes[i]] : level->layout.num_local;
  }
  level->groups.count += 3 + box_size(&boxes[0]) + box_size(&boxes[1]);
  return OCTIGA_OK;
}

octiga_status octiga_groups_make(octiga_hierarchy *hierarchy, octiga_lattice *fine,
                                 const octiga_local *positions, octiga_lattice *coarse) {
  group_builder grouper = {.hierarchy = hierarchy, .uniform = -1};
  const octiga_refinement trivial = {1, 1, {{1}}};
  OCTIGA_TRY(octiga_intern(&hierarchy->refinements, &trivial, sizeof trivial, &grouper.trivial));
  bool *done = NULL;
  octiga_status status = OCTIGA_ALLOCATE(done, fine->keys.count);
  for (size_t node = 0; status == OCTIGA_OK && node < fine->keys.count; node++) {
    if (done[node] || positions[node] >= hierarchy->levels[fine->level].layout.num_owned)
      continue;
    status = add_group(&grouper, &fine->keys.data[node], fine, positions, coarse, done);
  }
  free(done);
  return status;
}

void octiga_groups_renumber(octiga_hierarchy *hierarchy, int level, const octiga_local *positions) {
  octiga_local *groups = hierarchy->levels[level].groups.data;
  for (size_t at = 0; at < hierarchy->levels[level].groups.count;) {
    size_t coarse = 1, fine = 1;
    for (int j = 0; j < 3; j++) {
      const octiga_refinement *along = octiga_intern_key(&hierarchy->refinements, groups[at++]);
      coarse *= along->coarse;
      fine *= along->fine;
    }
    for (size_t i = at; i < at + coarse; i++)
      groups[i] = positions[groups[i]];
    at += coarse + fine;
  }
}
