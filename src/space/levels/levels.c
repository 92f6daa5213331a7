#include "space/levels/levels.h"

void octiga_knots_scale(const octiga_sequence *sequence, octiga_coordinate x, int cells,
                        double length, double *knots) {
  const int degree = sequence->bsplines->degree;
  const bool is_uniform = octiga_knots_are_uniform(sequence, x, cells);
  const int64_t first = octiga_sequence_first(sequence, x);
  for (int i = 0; i <= 2 * degree + cells; i++)
    knots[i] =
        is_uniform
            ? length / cells * (i - degree)
            : length * octiga_sequence_relative(sequence, octiga_sequence_knot(sequence, first + i),
                                                x, cells * octiga_level_size(sequence->level));
}

static octiga_status number_block_knots(octiga_level_builder *builder, const octiga_cell *cell,
                                        const octiga_sequence *sequence, octiga_local *number) {
  const int j = sequence->direction, cells = 1 + sequence->level - cell->level;
  *number = OCTIGA_UNIFORM_KNOTS;
  if (octiga_knots_are_uniform(sequence, cell->x[j], cells))
    return OCTIGA_OK;
  const octiga_geometry *geometry = builder->space->forest->geometry;
  octiga_block_knots block_knots = {.cells = cells};
  octiga_knots_scale(sequence, cell->x[j], cells, cells, block_knots.knots);
  for (int side = 2 * j; side < 2 * j + 2; side++)
    if (octiga_cell_on_side(geometry, cell, side) && sequence->patch->sides[side].neighbour >= 0)
      block_knots.glued |= 1 << side % 2;
  return octiga_intern(&builder->hierarchy->knot_vectors, &block_knots, sizeof block_knots, number);
}

static octiga_status add_block(octiga_level_builder *builder, int l, octiga_block block) {
  octiga_hierarchy *hierarchy = builder->hierarchy;
  octiga_level *level = &hierarchy->levels[l];
  const int width = hierarchy->width, size = hierarchy->block_size;
  octiga_node_box box = {{.patch = block.cell.patch, .level = l}, {1, 1, 1}};
  for (int j = 0; j < 3 && j < hierarchy->dimension; j++) {
    const octiga_sequence sequence = octiga_sequence_of(&builder->bsplines, block.cell.patch, j, l);
    box.first.index[j] = octiga_sequence_first(&sequence, block.cell.x[j]);
    box.counts[j] = width - (l == 0);
    OCTIGA_TRY(number_block_knots(builder, &block.cell, &sequence, &block.knot_numbers[j]));
  }
  OCTIGA_TRY(OCTIGA_APPEND(level->blocks, block));
  OCTIGA_TRY(OCTIGA_RESERVE(level->nodes, level->nodes.count + size));
  octiga_local *nodes = level->nodes.data + level->nodes.count;
  level->nodes.count += size;
  OCTIGA_TRY(octiga_lattice_add(&builder->lattices[l], &box, nodes));
  /* A tree has one node less in each direction. They are spread over the block in place, from the
   * end. */
  for (int i = size - 1, next = box.counts[0] * box.counts[1] * box.counts[2]; l == 0 && i >= 0;
       i--) {
    const bool is_missing = i % width == width - 1 || i / width % width == width - 1 ||
                            i / (width * width) == width - 1;
    nodes[i] = is_missing ? -1 : nodes[--next];
  }
  return OCTIGA_OK;
}

static bool is_overlapped_by_finer(const octiga_level_builder *builder, octiga_local leaf) {
  const octiga_space *space = builder->space;
  const int level = space->forest->leaves[leaf].level;
  for (size_t i = space->cell_start[leaf];
       builder->dof_levels && level < space->forest->max_level && i < space->cell_start[leaf + 1];
       i++)
    if (builder->dof_levels[space->dofs[i]] > level)
      return true;
  return false;
}

/* Adds the blocks above the local leaves, and sets the hierarchy's `leaf_blocks`.
 *
 * A block is the own block of the rank that has its first leaf, so only the blocks above a rank's
 * first leaf can be another's. For octree splines such a block is added only if it is the leaf
 * block of a local leaf. */
static octiga_status add_blocks(octiga_level_builder *builder) {
  const octiga_forest *forest = builder->space->forest;
  octiga_level *levels = builder->hierarchy->levels;
  octiga_local open[OCTIGA_NUM_LEVELS] = {0}; /* 1 + the leaf's block on each level, if added */
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    const int first = octiga_forest_first_new_parent(forest, i);
    for (int l = OCTIGA_MIN(first, leaf->level); l <= leaf->level; l++) {
      octiga_block block = {.cell = octiga_cell_at(leaf->patch, leaf->x, l > 0 ? l - 1 : 0),
                            .leaf = i};
      block.is_own =
          l >= first && (i > 0 || octiga_forest_owner(forest, &block.cell) == forest->rank);
      if (block.is_own || ((l == leaf->level || !builder->dof_levels) && !open[l])) {
        OCTIGA_TRY(add_block(builder, l, block));
        open[l] = (octiga_local)levels[l].blocks.count;
      }
    }
    octiga_leaf_block leaf_block = {leaf->level, open[leaf->level] - 1};
    if (is_overlapped_by_finer(builder, i)) {
      leaf_block =
          (octiga_leaf_block){leaf->level + 1, (octiga_local)levels[leaf->level + 1].blocks.count};
      OCTIGA_TRY(
          add_block(builder, leaf_block.level,
                    (octiga_block){.cell = *leaf, .leaf = i, .is_own = true, .is_leaf = true}));
    }
    builder->hierarchy->leaf_blocks[i] = leaf_block;
  }
  return OCTIGA_OK;
}

/* Pages that are reserved and not used cost nothing, and growing by copying does. */
static octiga_status reserve_levels(octiga_level_builder *builder) {
  const octiga_forest *forest = builder->space->forest;
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->hierarchy->leaf_blocks, forest->num_local));
  size_t cells[OCTIGA_NUM_LEVELS + 1] = {0};
  for (octiga_local i = 0; i < forest->num_local; i++)
    cells[forest->leaves[i].level]++;
  for (int l = forest->max_level; l >= 0; l--) {
    octiga_level *level = &builder->hierarchy->levels[l];
    cells[l] += cells[l + 1] >> forest->dimension;
    const size_t nodes = 3 * cells[l], blocks = nodes >> forest->dimension;
    OCTIGA_TRY(OCTIGA_RESERVE(level->blocks, blocks));
    OCTIGA_TRY(OCTIGA_RESERVE(level->nodes, blocks * builder->hierarchy->block_size));
    OCTIGA_TRY(OCTIGA_RESERVE(level->groups, 5 * nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(level->active, nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(builder->lattices[l].keys, nodes));
    OCTIGA_TRY(OCTIGA_RESERVE(builder->lattices[l].slots, 2 * nodes));
  }
  return OCTIGA_OK;
}

static void renumber(octiga_level *level, int size, const octiga_local *positions) {
  for (size_t b = 0; b < level->blocks.count; b++) {
    octiga_local *nodes = level->nodes.data + b * size, largest = -1;
    for (int i = 0; i < size; i++) {
      const octiga_local position = nodes[i] < 0 ? -1 : positions[nodes[i]];
      largest = OCTIGA_MAX(largest, position);
      nodes[i] = position < 0 ? level->layout.num_local : position;
    }
    level->blocks.data[b].touches_ghosts = largest >= level->layout.num_owned;
  }
  for (size_t i = 0; i < level->active.count; i++)
    level->active.data[i].node = positions[level->active.data[i].node];
  for (size_t i = 0; i < level->inactive.count; i++)
    level->inactive.data[i].node = positions[level->inactive.data[i].node];
  for (int list = 0; list < 3; list++)
    for (size_t i = 0; i < level->extensions[list].count; i++) {
      octiga_extension *extension = &level->extensions[list].data[i];
      level->is_extended = true;
      extension->source = positions[extension->source];
      extension->target = positions[extension->target];
    }
}

static void find_quads(octiga_level *level) {
  for (size_t b = 0; b + 4 <= level->blocks.count; b++) {
    octiga_block *quad = &level->blocks.data[b];
    const octiga_coordinate size = octiga_level_size(quad->cell.level);
    bool is_quad = quad->cell.level > 0 && !((quad->cell.x[0] | quad->cell.x[1]) & size),
         touches_ghosts = false;
    for (int k = 0; is_quad && k < 4; k++) {
      is_quad = quad[k].is_own && quad[k].cell.patch == quad->cell.patch &&
                quad[k].cell.x[0] == quad->cell.x[0] + k % 2 * size &&
                quad[k].cell.x[1] == quad->cell.x[1] + k / 2 * size &&
                quad[k].cell.x[2] == quad->cell.x[2];
      touches_ghosts |= quad[k].touches_ghosts;
    }
    for (int k = 0; is_quad && k < 4; k++) {
      quad[k].place_in_quad = (uint8_t)(k + 1);
      quad[k].touches_ghosts = touches_ghosts;
    }
  }
}

/* From fine to coarse, because an owner needs the coarse nodes that its own follow from. */
static octiga_status connect_level(octiga_level_builder *builder, int l) {
  octiga_hierarchy *hierarchy = builder->hierarchy;
  octiga_level *level = &hierarchy->levels[l];
  MPI_Comm comm = builder->space->forest->comm;
  octiga_local *positions = NULL;
  octiga_status status =
      octiga_lattice_distribute(&builder->lattices[l], &level->layout, &positions);
  if (status == OCTIGA_OK) {
    renumber(level, hierarchy->block_size, positions);
    find_quads(level);
    if (l + 1 < hierarchy->num_levels)
      octiga_groups_renumber(hierarchy, l + 1, positions);
    MPI_Allreduce(MPI_IN_PLACE, &level->is_extended, 1, MPI_C_BOOL, MPI_LOR, comm);
  }
  if (status == OCTIGA_OK && l > 0)
    status = octiga_agree(comm, octiga_groups_make(hierarchy, &builder->lattices[l], positions,
                                                   &builder->lattices[l - 1]));
  free(positions);
  octiga_lattice_release(&builder->lattices[l]);
  return status;
}

static octiga_status fill_levels(octiga_level_builder *builder,
                                 octiga_function_adder *add_functions) {
  const octiga_space *space = builder->space;
  OCTIGA_TRY(OCTIGA_ALLOCATE(builder->hierarchy, 1));
  octiga_hierarchy *hierarchy = builder->hierarchy;
  hierarchy->space = space;
  hierarchy->num_levels = space->forest->max_level + 1;
  hierarchy->is_plain = !builder->dof_levels;
  hierarchy->is_truncated = space->table.truncates;
  hierarchy->dimension = space->forest->dimension;
  hierarchy->degree = space->degree;
  hierarchy->width = space->degree + 2;
  hierarchy->block_size = octiga_tensor_size(hierarchy->width, hierarchy->dimension);
  OCTIGA_TRY(octiga_bsplines_init(&builder->bsplines, space->forest->geometry, space->degree,
                                  space->degree - 1, 0));
  octiga_block_knots uniform = {.cells = 2};
  for (int i = 0; i < 2 * hierarchy->width - 1; i++)
    uniform.knots[i] = i - space->degree;
  OCTIGA_TRY(octiga_intern(&hierarchy->knot_vectors, &uniform, sizeof uniform, &(octiga_local){0}));
  OCTIGA_TRY(reserve_levels(builder));
  OCTIGA_TRY(add_blocks(builder));
  return add_functions(builder);
}

octiga_status octiga_levels_build(const octiga_space *space, const uint8_t *dof_levels,
                                  octiga_function_adder *add_functions,
                                  octiga_hierarchy **hierarchy) {
  const int num_levels = space->forest->max_level + 1;
  octiga_level_builder builder = {.space = space, .dof_levels = dof_levels};
  for (int l = 0; l < num_levels; l++)
    builder.lattices[l] = (octiga_lattice){.forest = space->forest,
                                           .bsplines = &builder.bsplines,
                                           .level = l,
                                           .is_owned_by_leaves = dof_levels};
  octiga_status status = octiga_agree(space->forest->comm, fill_levels(&builder, add_functions));
  for (int l = num_levels - 1; status == OCTIGA_OK && l >= 0; l--)
    status = connect_level(&builder, l);
  for (int l = 0; l < num_levels; l++)
    octiga_lattice_release(&builder.lattices[l]);
  octiga_bsplines_release(&builder.bsplines);
  if (status != OCTIGA_OK)
    octiga_hierarchy_destroy(builder.hierarchy);
  *hierarchy = status == OCTIGA_OK ? builder.hierarchy : NULL;
  return status;
}
