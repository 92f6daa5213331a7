/* The hierarchy of the octree splines.
 *
 * The functions of level l are those that the mesh would have on l if it were cut off there. One
 * whose anchor is touched by finer leaves only is inactive. Its knots never move, and it is a sum
 * of the next level's functions. */
#include "space/octree/basis.h"
#include "space/octree/groups.h"
#include "space/octree/node.h"
#include "space/octree/strip.h"

typedef struct builder {
  octiga_hierarchy *hierarchy;
  const octiga_space *space;
  octiga_lattice lattices[OCTIGA_NUM_LEVELS];
  uint8_t *dof_levels;
} builder;

static octiga_status number_window(builder *builder, const octiga_cell *cell, int j,
                                   const octiga_strip *strip, octiga_local *number) {
  *number = OCTIGA_UNIFORM_WINDOW;
  if (strip->is_uniform)
    return OCTIGA_OK;
  const octiga_geometry *geometry = builder->space->forest->geometry;
  octiga_window window = {.cells = strip->cells};
  octiga_strip_knots(strip, strip->cells, window.knots);
  for (int side = 2 * j; side < 2 * j + 2; side++)
    if (octiga_cell_on_side(geometry, cell, side) &&
        geometry->patches[cell->patch].sides[side].neighbour >= 0)
      window.glued |= 1 << side % 2;
  return octiga_catalogue_enter(&builder->hierarchy->windows, &window, sizeof window, number);
}

static octiga_status add_block(builder *builder, int l, octiga_block block) {
  const octiga_forest *forest = builder->space->forest;
  octiga_level *level = &builder->hierarchy->levels[l];
  octiga_site_grid grid = {block.cell.patch, {1, 1, 1}, {{0}}};
  for (int j = 0; j < forest->dimension; j++) {
    const octiga_strip strip = octiga_strip_on(forest->geometry, &block.cell, j, l);
    octiga_strip_sites(&strip, 0, OCTIGA_CUBIC + strip.cells, &grid, j);
    OCTIGA_TRY(number_window(builder, &block.cell, j, &strip, &block.windows[j]));
  }
  OCTIGA_TRY(OCTIGA_APPEND(level->blocks, block));
  const int size = octiga_block_size(forest->dimension);
  OCTIGA_TRY(OCTIGA_RESERVE(level->nodes, level->nodes.count + size));
  octiga_local *nodes = level->nodes.data + level->nodes.count;
  level->nodes.count += size;
  OCTIGA_TRY(octiga_lattice_add(&builder->lattices[l], &grid, nodes));
  /* A tree's nodes are spread out in place, from the end. */
  for (int i = size - 1, next = grid.counts[0] * grid.counts[1] * grid.counts[2]; l == 0 && i >= 0;
       i--) {
    const bool is_missing = i % OCTIGA_WIDTH == OCTIGA_ORDER ||
                            i / OCTIGA_WIDTH % OCTIGA_WIDTH == OCTIGA_ORDER ||
                            i / (OCTIGA_WIDTH * OCTIGA_WIDTH) == OCTIGA_ORDER;
    nodes[i] = is_missing ? -1 : nodes[--next];
  }
  return OCTIGA_OK;
}

static bool is_overlapped_by_finer(const builder *builder, octiga_local leaf) {
  const octiga_space *space = builder->space;
  const int level = space->forest->leaves[leaf].level;
  for (size_t i = space->cell_start[leaf];
       level < space->forest->max_level && i < space->cell_start[leaf + 1]; i++)
    if (builder->dof_levels[space->dofs[i]] > level)
      return true;
  return false;
}

/* The coarsest level on which a leaf has another block than the leaf before it. */
static int first_new_level(const octiga_cell *leaf, const octiga_cell *before) {
  if (leaf->patch != before->patch)
    return 0;
  const uint64_t differing = (uint64_t)((leaf->x[0] ^ before->x[0]) | (leaf->x[1] ^ before->x[1]) |
                                        (leaf->x[2] ^ before->x[2]));
  const int parting = OCTIGA_TREE_BITS - (63 - __builtin_clzll(differing)); /* their ancestors' */
  return parting <= 0 ? 0 : parting + 1;
}

/* A block is the own block of the rank that has its first leaf, so only the blocks above a rank's
 * first leaf can be another's. Those are added once a leaf has its seat in them. */
static octiga_status add_blocks(builder *builder) {
  const octiga_forest *forest = builder->space->forest;
  octiga_level *levels = builder->hierarchy->levels;
  octiga_local open[OCTIGA_NUM_LEVELS] = {0}; /* 1 + the leaf's block on each level, if added */
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    const int first = i > 0 ? first_new_level(leaf, leaf - 1) : 0;
    for (int l = OCTIGA_MIN(first, leaf->level); l <= leaf->level; l++) {
      octiga_block block = {.cell = octiga_cell_at(leaf->patch, leaf->x, l > 0 ? l - 1 : 0),
                            .leaf = i};
      block.is_own =
          l >= first && (i > 0 || octiga_forest_owner(forest, &block.cell) == forest->rank);
      if (block.is_own || (l == leaf->level && !open[l])) {
        OCTIGA_TRY(add_block(builder, l, block));
        open[l] = (octiga_local)levels[l].blocks.count;
      }
    }
    octiga_seat seat = {leaf->level, open[leaf->level] - 1};
    if (is_overlapped_by_finer(builder, i)) {
      seat = (octiga_seat){leaf->level + 1, (octiga_local)levels[leaf->level + 1].blocks.count};
      OCTIGA_TRY(
          add_block(builder, seat.level,
                    (octiga_block){.cell = *leaf, .leaf = i, .is_own = true, .is_leaf = true}));
    }
    builder->hierarchy->seats[i] = seat;
  }
  return OCTIGA_OK;
}

/* Inserting the knot that a move skipped splits a line into the B-spline of its level, and this
 * much of the next one on that side. */
static double moved_share(const octiga_geometry *geometry, const octiga_knotted_line *line,
                          int side) {
  const octiga_axis *axis = octiga_line_axis(geometry, &line->line);
  const octiga_coordinate h = octiga_level_size(line->line.level), anchor = line->line.anchor;
  const double far = octiga_axis_relative(axis, line->knots[4 * side], anchor, h);
  return (far - octiga_axis_relative(axis, anchor + (side ? 2 : -2) * h, anchor, h)) /
         (far - octiga_axis_relative(axis, line->knots[3 - 2 * side], anchor, h));
}

static octiga_status add_active(builder *builder, octiga_local dof, octiga_site_grid *site) {
  const octiga_forest *forest = builder->space->forest;
  const octiga_basis *basis = builder->space->basis;
  const int l = builder->dof_levels[dof];
  octiga_site_grid grid = {0, {1, 1, 1}, {{0}}};
  double weights[3][3] = {{1}, {1}, {1}};
  octiga_coordinate anchor[3] = {0};
  for (int j = 0; j < forest->dimension; j++) {
    const octiga_knotted_line *line = &basis->lines.data[basis->homes.data[dof].lines[j]];
    grid.patch = site->patch = line->line.patch;
    anchor[j] = line->line.anchor;
    grid.x[j][0] = site->x[j][0] = octiga_site_of(line->knots + 1);
    for (int side = 0; side < 2; side++)
      if (line->line.moves >> side & 1) {
        weights[j][grid.counts[j]] = moved_share(forest->geometry, line, side);
        grid.x[j][grid.counts[j]++] = line->knots[1 + 2 * side];
      }
  }
  octiga_level *level = &builder->hierarchy->levels[l];
  /* Knots move only in odd directions, and towards nodes that are even in them. */
  const int list = __builtin_popcount(octiga_odd_directions(anchor, l)) - 1;
  octiga_local nodes[27];
  OCTIGA_TRY(octiga_lattice_add(&builder->lattices[l], &grid, nodes));
  for (int c = 0, i = 0; c < grid.counts[2]; c++)
    for (int b = 0; b < grid.counts[1]; b++)
      for (int a = 0; a < grid.counts[0]; a++, i++) {
        const octiga_extension extension = {nodes[0], nodes[i],
                                            weights[0][a] * weights[1][b] * weights[2][c]};
        if (i > 0)
          OCTIGA_TRY(OCTIGA_APPEND(level->extensions[list], extension));
      }
  return OCTIGA_APPEND(level->active, ((octiga_anchor){nodes[0], dof}));
}

static octiga_status add_anchors(builder *builder) {
  for (octiga_local dof = 0; dof < builder->space->layout.num_owned; dof++) {
    octiga_site_grid site = {0, {1, 1, 1}, {{0}}};
    OCTIGA_TRY(add_active(builder, dof, &site));
    const octiga_coordinate bits = octiga_anchor_of(site.x[0][0]) | octiga_anchor_of(site.x[1][0]) |
                                   octiga_anchor_of(site.x[2][0]);
    for (int l = OCTIGA_MIN(builder->dof_levels[dof], OCTIGA_NUM_LEVELS) - 1;
         l >= 0 && !(bits & (octiga_level_size(l) - 1)); l--) {
      octiga_anchor anchor = {.dof = dof};
      OCTIGA_TRY(octiga_lattice_add(&builder->lattices[l], &site, &anchor.node));
      OCTIGA_TRY(OCTIGA_APPEND(builder->hierarchy->levels[l].inactive, anchor));
    }
  }
  return OCTIGA_OK;
}

/* Pages that are reserved and not used cost nothing, and growing by copying does. */
static octiga_status reserve_levels(builder *builder) {
  const octiga_forest *forest = builder->space->forest;
  size_t cells[OCTIGA_NUM_LEVELS + 1] = {0};
  for (octiga_local i = 0; i < forest->num_local; i++)
    cells[forest->leaves[i].level]++;
  for (int l = forest->max_level; l >= 0; l--) {
    octiga_level *level = &builder->hierarchy->levels[l];
    cells[l] += cells[l + 1] >> forest->dimension;
    const size_t nodes = 3 * cells[l], blocks = nodes >> forest->dimension;
    OCTIGA_TRY(OCTIGA_RESERVE(level->blocks, blocks));
    OCTIGA_TRY(OCTIGA_RESERVE(level->nodes, blocks * octiga_block_size(forest->dimension)));
    OCTIGA_TRY(OCTIGA_RESERVE(level->groups, 5 * nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(level->active, nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(builder->lattices[l].sites, nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(builder->lattices[l].slots, 2 * nodes));
  }
  return OCTIGA_OK;
}

static octiga_status collect_nodes(builder *builder) {
  const octiga_space *space = builder->space;
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->hierarchy->seats, space->forest->num_local));
  OCTIGA_TRY(octiga_basis_levels(space->basis, &space->layout, &builder->dof_levels));
  const octiga_window uniform = {{-3, -2, -1, 0, 1, 2, 3, 4, 5}, .cells = 2};
  octiga_local number = 0;
  OCTIGA_TRY(
      octiga_catalogue_enter(&builder->hierarchy->windows, &uniform, sizeof uniform, &number));
  OCTIGA_TRY(reserve_levels(builder));
  OCTIGA_TRY(add_blocks(builder));
  return add_anchors(builder);
}

static void renumber(octiga_level *level, const octiga_local *places) {
  for (size_t i = 0; i < level->nodes.count; i++)
    level->nodes.data[i] =
        level->nodes.data[i] < 0 ? level->layout.num_local : places[level->nodes.data[i]];
  for (size_t i = 0; i < level->active.count; i++)
    level->active.data[i].node = places[level->active.data[i].node];
  for (size_t i = 0; i < level->inactive.count; i++)
    level->inactive.data[i].node = places[level->inactive.data[i].node];
  for (int list = 0; list < 3; list++)
    for (size_t i = 0; i < level->extensions[list].count; i++) {
      octiga_extension *extension = &level->extensions[list].data[i];
      level->is_extended = true;
      extension->source = places[extension->source];
      extension->target = places[extension->target];
    }
}

/* From fine to coarse, because an owner needs the coarse nodes that its own follow from. */
static octiga_status connect_level(builder *builder, int l) {
  octiga_hierarchy *hierarchy = builder->hierarchy;
  octiga_level *level = &hierarchy->levels[l];
  MPI_Comm comm = builder->space->forest->comm;
  octiga_local *places = NULL;
  octiga_status status = octiga_lattice_distribute(&builder->lattices[l], &level->layout, &places);
  if (status == OCTIGA_OK) {
    renumber(level, places);
    if (l + 1 < hierarchy->num_levels)
      octiga_groups_renumber(hierarchy, l + 1, places);
    MPI_Allreduce(MPI_IN_PLACE, &level->is_extended, 1, MPI_C_BOOL, MPI_LOR, comm);
  }
  if (status == OCTIGA_OK && l > 0)
    status = octiga_agree(comm, octiga_groups_make(hierarchy, &builder->lattices[l], places,
                                                   &builder->lattices[l - 1]));
  free(places);
  octiga_lattice_release(&builder->lattices[l]);
  return status;
}

octiga_status octiga_hierarchy_create(const octiga_space *space, octiga_hierarchy **hierarchy) {
  const int num_levels = space->forest->max_level + 1;
  builder builder = {.space = space};
  for (int l = 0; l < num_levels; l++)
    builder.lattices[l] = (octiga_lattice){.forest = space->forest, .level = l};
  octiga_status status = OCTIGA_ALLOCATE(builder.hierarchy, 1);
  if (status == OCTIGA_OK) {
    builder.hierarchy->space = space;
    builder.hierarchy->num_levels = num_levels;
    status = collect_nodes(&builder);
  }
  status = octiga_agree(space->forest->comm, status);
  for (int l = num_levels - 1; status == OCTIGA_OK && l >= 0; l--)
    status = connect_level(&builder, l);
  for (int l = 0; l < num_levels; l++)
    octiga_lattice_release(&builder.lattices[l]);
  free(builder.dof_levels);
  if (status != OCTIGA_OK)
    octiga_hierarchy_destroy(builder.hierarchy);
  *hierarchy = status == OCTIGA_OK ? builder.hierarchy : NULL;
  return status;
}
