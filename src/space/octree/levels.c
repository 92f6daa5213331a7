/* The hierarchy of the octree splines.
 *
 * The functions of level l are those that the mesh would have on l if it were cut off there. One
 * whose anchor is touched by finer leaves only is inactive. Its knots never move, and it is a sum
 * of the next level's functions. */
#include "space/levels/levels.h"
#include "space/octree/octree.h"

/* Inserting the knot that a move has skipped splits a 1D B-spline into the plain one of its level,
 * and this multiple of the next plain one on that side. */
static double moved_share(const octiga_geometry *geometry, const octiga_knotted_bspline *bspline,
                          int side) {
  const octiga_axis *axis = octiga_cubic_bspline_axis(geometry, &bspline->bspline);
  const octiga_coordinate h = octiga_level_size(bspline->bspline.level),
                          anchor = bspline->bspline.anchor;
  const double far = octiga_axis_relative(axis, bspline->knots[4 * side], anchor, h);
  return (far - octiga_axis_relative(axis, anchor + (side ? 2 : -2) * h, anchor, h)) /
         (far - octiga_axis_relative(axis, bspline->knots[3 - 2 * side], anchor, h));
}

/* The node of `level` that has the anchor of a dof's function, and the same copy of a repeated knot
 * there as its middle one. */
static octiga_patch_bspline find_node(const octiga_level_builder *builder, octiga_local dof,
                                      int level) {
  octiga_patch_bspline node = {.level = level};
  for (int j = 0; j < 3 && j < builder->space->forest->dimension; j++) {
    const octiga_cubic_bspline *bspline = &octiga_octree_bspline(builder->space, dof, j)->bspline;
    const octiga_sequence sequence =
        octiga_sequence_of(&builder->bsplines, bspline->patch, j, level);
    const octiga_axis *axis = &sequence.patch->axes[j];
    node.patch = bspline->patch;
    node.index[j] = bspline->copy + (bspline->anchor == octiga_axis_extent(axis)
                                         ? sequence.count - 2
                                         : octiga_sequence_first(&sequence, bspline->anchor) + 2 -
                                               octiga_knot_multiplicity(axis, bspline->anchor));
  }
  return node;
}

/* Adds a dof's function, with its extension, to its level. */
static octiga_status add_active(octiga_level_builder *builder, octiga_local dof,
                                const octiga_coordinate anchor[3]) {
  const octiga_forest *forest = builder->space->forest;
  const int l = builder->dof_levels[dof];
  octiga_node_box box = {find_node(builder, dof, l), {1, 1, 1}};
  double weights[3][3] = {{1}, {1}, {1}};
  int own = 0;
  for (int j = 0, stride = 1; j < 3 && j < forest->dimension; stride *= box.counts[j++]) {
    const octiga_knotted_bspline *bspline = octiga_octree_bspline(builder->space, dof, j);
    if (bspline->bspline.moves & 1) {
      weights[j][0] = moved_share(forest->geometry, bspline, 0);
      weights[j][box.counts[j]++] = 1;
      box.first.index[j]--;
      own += stride;
    }
    if (bspline->bspline.moves & 2)
      weights[j][box.counts[j]++] = moved_share(forest->geometry, bspline, 1);
  }
  octiga_level *level = &builder->hierarchy->levels[l];
  /* Knots move only in odd directions, and towards nodes that are even in them. */
  const int list = __builtin_popcount(octiga_odd_directions(anchor, l)) - 1;
  octiga_local nodes[27];
  OCTIGA_TRY(octiga_lattice_add(&builder->lattices[l], &box, nodes));
  for (int c = 0, i = 0; c < box.counts[2]; c++)
    for (int b = 0; b < box.counts[1]; b++)
      for (int a = 0; a < box.counts[0]; a++, i++) {
        const octiga_extension extension = {nodes[own], nodes[i],
                                            weights[0][a] * weights[1][b] * weights[2][c]};
        if (i != own)
          OCTIGA_TRY(OCTIGA_APPEND(level->extensions[list], extension));
      }
  return OCTIGA_APPEND(level->active, ((octiga_anchor){nodes[own], dof}));
}

/* A function's anchor also carries an inactive function on each coarser level that has a node
 * there. */
static octiga_status add_anchors(octiga_level_builder *builder) {
  const octiga_space *space = builder->space;
  for (octiga_local dof = 0; dof < space->layout.num_owned; dof++) {
    octiga_coordinate x[3] = {0};
    for (int j = 0; j < 3 && j < space->forest->dimension; j++)
      x[j] = octiga_octree_bspline(space, dof, j)->bspline.anchor;
    OCTIGA_TRY(add_active(builder, dof, x));
    for (int l = OCTIGA_MIN(builder->dof_levels[dof], OCTIGA_NUM_LEVELS) - 1;
         l >= 0 && !((x[0] | x[1] | x[2]) & (octiga_level_size(l) - 1)); l--) {
      const octiga_patch_bspline node = find_node(builder, dof, l);
      octiga_anchor anchor = {.dof = dof};
      OCTIGA_TRY(octiga_lattice_add_one(&builder->lattices[l], &node, &anchor.node));
      OCTIGA_TRY(OCTIGA_APPEND(builder->hierarchy->levels[l].inactive, anchor));
    }
  }
  return OCTIGA_OK;
}

octiga_status octiga_octree_hierarchy(const octiga_space *space, octiga_hierarchy **hierarchy) {
  *hierarchy = NULL;
  uint8_t *levels = NULL;
  octiga_status status =
      octiga_agree(space->forest->comm, octiga_octree_basis_levels(space, &levels));
  if (status == OCTIGA_OK)
    status = octiga_levels_build(space, levels, add_anchors, hierarchy);
  free(levels);
  return status;
}
