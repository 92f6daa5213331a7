/* Kraft's selection of the active B-splines, by counting.
 *
 * A B-spline lies in its level's subdomain if all cells of its support are in the forest, as leaves
 * or above them. It is active if one of them is a leaf. A support reaches far beyond any ghost
 * layer, so each rank counts its own cells in the supports of all levels, and tells the owners in
 * one exchange. A B-spline's owner is that of its home, a cell near its middle. */
#include "base/sparse_exchange.h"
#include "space/hierarchical/hierarchical.h"

enum {
  WIDEST = OCTIGA_MAX_SPACE_DEGREE + 2,
  BRICK_BITS = 2,
  BRICK = 1 << BRICK_BITS,
  GUESSES = 512
};

/* The count of a B-spline that is on some local sibling group. */
typedef struct support_count {
  int32_t missing; /* the cells of its support that are not yet counted */
  /* Its dof, as in hierarchical.h. Until that is known, whether a leaf is among the counted cells.
   */
  int32_t dof;
} support_count;

/* A rank's count goes to the owner, with whether it has a leaf in `dof`. The message comes back
 * with the global id there, or with OCTIGA_OUTSIDE or OCTIGA_INACTIVE. */
typedef struct count_message {
  octiga_patch_bspline bspline;
  octiga_local count;
  int32_t counted;
  octiga_global dof;
} count_message;

/* The B-splines on a sibling group, in one direction. */
typedef struct siblings_1d {
  int count;
  int64_t first;
  /* For each B-spline: the width of its support, and where its home is. */
  int cells[WIDEST];
  octiga_coordinate homes[WIDEST];
  unsigned children[WIDEST]; /* a bit for each sibling that it covers */
  unsigned glued;            /* a bit for each B-spline that may go on in another patch */
} siblings_1d;

/* For each direction and half of a sibling group, a bit for each B-spline that is at home there. */
typedef struct home_masks {
  uint8_t bits[3][2];
} home_masks;

typedef struct kraft_selector {
  const octiga_forest *forest;
  octiga_selection *selection;
  octiga_sibling_dofs *siblings;
  int size; /* how many B-splines a sibling group has */
  OCTIGA_ARRAY(support_count) counts;
  OCTIGA_ARRAY(home_masks) homes;
  /* A sparse array of 1 + the count's index for each B-spline of a patch, stored in dense bricks of
   * 4^d slots. An entry is negated unless its patch's B-spline is the one that stands for the
   * function. */
  octiga_intern_table bricks;
  octiga_local guesses[GUESSES];
  OCTIGA_ARRAY(octiga_local) slots;
  octiga_patch_bsplines on_patches;
  octiga_exchange exchange;
} kraft_selector;

static void find_siblings_1d(const kraft_selector *self, const octiga_cell *parent, int level,
                             int j, siblings_1d *found) {
  static const unsigned lower_children[3] = {0x55, 0x33, 0x0F};
  *found = (siblings_1d){1, 0, {1}, {0}, {0x0F}, 0};
  if (j == self->forest->dimension)
    return;
  const int degree = self->selection->bsplines.degree;
  const octiga_sequence sequence =
      octiga_sequence_of(&self->selection->bsplines, parent->patch, j, level);
  found->count = degree + 1 + (level > 0);
  found->first = octiga_sequence_first(&sequence, parent->x[j]);
  octiga_coordinate knots[2 * WIDEST] = {0};
  for (int i = 0; i <= found->count + degree; i++)
    knots[i] = octiga_sequence_knot(&sequence, found->first + i);
  for (int i = 0; i < found->count; i++) {
    found->cells[i] = (int)((knots[i + degree + 1] - knots[i]) >> (OCTIGA_TREE_BITS - level));
    found->homes[i] = octiga_sequence_home(&sequence, found->first + i);
    found->children[i] = (i <= degree ? lower_children[j] : 0) |
                         (i > 0 && level > 0 ? 0xFF & ~lower_children[j] : 0);
    found->glued |= (unsigned)(octiga_sequence_side(&sequence, found->first + i) >= 0) << i;
  }
}

static octiga_patch_bspline brick_of(const octiga_patch_bspline *bspline) {
  return (octiga_patch_bspline){{bspline->index[0] >> BRICK_BITS, bspline->index[1] >> BRICK_BITS,
                                 bspline->index[2] >> BRICK_BITS},
                                bspline->patch,
                                bspline->level};
}

static size_t slot_of(const kraft_selector *self, octiga_local brick,
                      const octiga_patch_bspline *bspline) {
  return ((size_t)brick << BRICK_BITS * self->forest->dimension) +
         (bspline->index[0] & (BRICK - 1)) +
         BRICK * ((bspline->index[1] & (BRICK - 1)) + BRICK * (bspline->index[2] & (BRICK - 1)));
}

static octiga_status enter_brick(kraft_selector *self, const octiga_patch_bspline *bspline,
                                 octiga_local *brick) {
  const octiga_patch_bspline key = brick_of(bspline);
  octiga_local *guess = &self->guesses[(key.index[0] & 3) | (key.index[1] & 3) << 2 |
                                       (key.index[2] & 3) << 4 | (key.level & 7) << 6];
  OCTIGA_TRY(octiga_intern_near(&self->bricks, &key, sizeof key, guess));
  *brick = *guess;
  const size_t size = (size_t)1 << BRICK_BITS * self->forest->dimension;
  if (*brick * size < self->slots.count)
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_RESERVE(self->slots, self->slots.count + size));
  memset(self->slots.data + self->slots.count, 0, size * sizeof *self->slots.data);
  self->slots.count += size;
  return OCTIGA_OK;
}

static octiga_status add_count(kraft_selector *self, const octiga_patch_bspline *bspline,
                               const octiga_cell *home, int cells, size_t slot) {
  const octiga_local number = (octiga_local)self->counts.count;
  if (number == OCTIGA_LOCAL_MAX - 1)
    return OCTIGA_REFUSE("one rank would hold more than 2^31 unknowns; use more ranks");
  const int owner = octiga_forest_owner(self->forest, home);
  const bool is_owned = owner == self->forest->rank;
  self->slots.data[slot] = number + 1;
  OCTIGA_TRY(OCTIGA_APPEND(self->counts, ((support_count){is_owned ? cells : 0, 0})));
  return is_owned ? OCTIGA_OK
                  : octiga_exchange_add(&self->exchange, owner,
                                        &(count_message){.bspline = *bspline, .count = number},
                                        sizeof(count_message));
}

static octiga_status add_glued_count(kraft_selector *self, const octiga_patch_bspline *bspline,
                                     size_t slot) {
  const octiga_bsplines *bsplines = &self->selection->bsplines;
  OCTIGA_TRY(octiga_patch_bspline_list(bsplines, bspline, &self->on_patches));
  const octiga_patch_bspline *first = octiga_patch_bsplines_find_first(bsplines, &self->on_patches);
  octiga_local brick = 0;
  OCTIGA_TRY(enter_brick(self, first, &brick));
  const size_t first_slot = slot_of(self, brick, first);
  if (!self->slots.data[first_slot]) {
    int cells = 0;
    for (size_t i = 0; i < self->on_patches.count; i++) {
      octiga_coordinate lower[3], upper[3], volume = 1;
      octiga_patch_bspline_support(bsplines, &self->on_patches.data[i], lower, upper);
      for (int j = 0; j < 3; j++)
        volume *= (upper[j] - lower[j]) >> (OCTIGA_TREE_BITS - bspline->level);
      cells += (int)volume;
    }
    octiga_cell home = {.patch = first->patch, .level = first->level};
    for (int j = 0; j < 3 && j < self->forest->dimension; j++) {
      const octiga_sequence sequence = octiga_sequence_of(bsplines, first->patch, j, first->level);
      home.x[j] = octiga_sequence_home(&sequence, first->index[j]);
    }
    OCTIGA_TRY(add_count(self, first, &home, cells, first_slot));
  }
  if (slot != first_slot)
    self->slots.data[slot] = -self->slots.data[first_slot];
  return OCTIGA_OK;
}

/* For the row of a sibling group's B-splines at at[1] and at[2], which starts with `bspline`: fills
 * `slots`, and adds the siblings under each to its count. children[0] has a bit for each sibling
 * that this rank counts, and children[1] for each that is a local leaf. */
static octiga_status count_row(kraft_selector *self, const siblings_1d along[3], const int at[3],
                               octiga_patch_bspline bspline, const unsigned children[2],
                               octiga_local *slots) {
  const unsigned covered = along[1].children[at[1]] & along[2].children[at[2]];
  const bool is_glued = (along[1].glued >> at[1] | along[2].glued >> at[2]) & 1;
  octiga_local brick = 0;
  for (int i = 0; i < along[0].count; i++, bspline.index[0]++) {
    if (i == 0 || bspline.index[0] % BRICK == 0)
      OCTIGA_TRY(enter_brick(self, &bspline, &brick));
    const size_t slot = slot_of(self, brick, &bspline);
    if (!self->slots.data[slot] && (is_glued || along[0].glued >> i & 1))
      OCTIGA_TRY(add_glued_count(self, &bspline, slot));
    if (!self->slots.data[slot])
      OCTIGA_TRY(add_count(
          self, &bspline,
          &(octiga_cell){{along[0].homes[i], along[1].homes[at[1]], along[2].homes[at[2]]},
                         bspline.patch,
                         bspline.level},
          along[0].cells[i] * along[1].cells[at[1]] * along[2].cells[at[2]], slot));
    support_count *counted = &self->counts.data[abs(slots[i] = self->slots.data[slot]) - 1];
    unsigned bits = covered & along[0].children[i] & children[0];
    bits = (bits & 0x55) + (bits >> 1 & 0x55);
    bits = (bits & 0x33) + (bits >> 2 & 0x33);
    counted->missing -= (int32_t)((bits & 0x0F) + (bits >> 4));
    counted->dof |= (covered & along[0].children[i] & children[1]) != 0;
  }
  return OCTIGA_OK;
}

/* A bit for each child of `parent` that is a local leaf. `first` is the first local leaf in it. */
static unsigned find_leaves(const octiga_forest *forest, const octiga_cell *parent, int level,
                            octiga_local first) {
  unsigned leaves = 0;
  for (octiga_local i = first; i < forest->num_local;) {
    const octiga_cell *leaf = &forest->leaves[i],
                      child = octiga_cell_at(leaf->patch, leaf->x, level);
    if (!octiga_cell_holds(parent, leaf))
      break;
    if (leaf->level > level) {
      octiga_forest_find_overlap(forest, &child, &(octiga_local){0}, &i);
      continue;
    }
    leaves |= 1U << (level ? octiga_child_at(leaf->x, level - 1) : 0);
    i++;
  }
  return leaves;
}

/* Counts the sibling group of a leaf's ancestor on `level`. The rank that has a group's first leaf
 * counts all its cells. */
static octiga_status count_group(kraft_selector *self, octiga_local leaf, int level) {
  const octiga_forest *forest = self->forest;
  const octiga_cell parent =
      octiga_cell_at(forest->leaves[leaf].patch, forest->leaves[leaf].x, level ? level - 1 : 0);
  const bool is_own = leaf > 0 || octiga_forest_owner(forest, &parent) == forest->rank;
  const unsigned children[2] = {is_own ? 0xFF : 0, find_leaves(forest, &parent, level, leaf)};
  siblings_1d along[3];
  home_masks found = {{{0}}};
  for (int j = 0; j < 3; j++) {
    find_siblings_1d(self, &parent, level, j, &along[j]);
    for (int k = 0; k < 2 * along[j].count; k++)
      found.bits[j][k % 2] |=
          (along[j].homes[k / 2] == parent.x[j] + k % 2 * octiga_level_size(level)) << k / 2;
  }
  OCTIGA_TRY(OCTIGA_APPEND(self->homes, found));
  OCTIGA_TRY(OCTIGA_RESERVE(self->siblings->groups, self->siblings->groups.count + self->size));
  octiga_local *slots = memset(self->siblings->groups.data + self->siblings->groups.count, 0,
                               self->size * sizeof *slots);
  self->siblings->groups.count += self->size;
  const int width = self->selection->bsplines.degree + 2;
  for (int at[3] = {0}; at[2] < along[2].count; at[2]++)
    for (at[1] = 0; at[1] < along[1].count; at[1]++)
      OCTIGA_TRY(count_row(
          self, along, at,
          (octiga_patch_bspline){{along[0].first, along[1].first + at[1], along[2].first + at[2]},
                                 parent.patch,
                                 level},
          children, slots + (at[2] * width + at[1]) * width));
  return OCTIGA_OK;
}

static octiga_status count_all(kraft_selector *self) {
  const octiga_forest *forest = self->forest;
  /* Room that is not used costs nothing. */
  OCTIGA_TRY(OCTIGA_RESERVE(self->siblings->groups,
                            ((size_t)forest->num_local >> (forest->dimension - 1)) * self->size));
  OCTIGA_TRY(OCTIGA_RESERVE(self->counts, 3 * (size_t)forest->num_local));
  OCTIGA_TRY(OCTIGA_RESERVE(self->selection->active, 2 * (size_t)forest->num_local));
  for (octiga_local i = 0; i < forest->num_local; i++)
    for (int level = octiga_forest_first_new_parent(forest, i);
         level <= OCTIGA_MIN(forest->leaves[i].level, OCTIGA_TREE_BITS); level++)
      OCTIGA_TRY(count_group(self, i, level));
  octiga_item_iterator items = {.exchange = &self->exchange};
  for (count_message *item; (item = octiga_next_item(&items, sizeof *item));) {
    support_count *counted = &self->counts.data[item->count];
    item->counted = -counted->missing;
    item->dof = counted->dof;
    counted->missing = 1;
  }
  return OCTIGA_OK;
}

/* The index of its count. Negative if it is on no local sibling group, and then its home is not in
 * the forest. */
static octiga_local find_count(const kraft_selector *self, const octiga_patch_bspline *bspline) {
  const octiga_patch_bspline key = brick_of(bspline);
  const octiga_local brick = octiga_intern_find(&self->bricks, &key, sizeof key);
  return brick < 0 ? -1 : self->slots.data[slot_of(self, brick, bspline)] - 1;
}

/* Sorts the B-splines that are at home in `cell` into active and inactive, if all their support is
 * counted. `group` is the index of the cell's sibling group. */
static octiga_status classify_cell(kraft_selector *self, const octiga_cell *cell, size_t group) {
  octiga_selection *selection = self->selection;
  const int child = cell->level > 0 ? octiga_child_at(cell->x, cell->level - 1) : 0,
            width = selection->bsplines.degree + 2;
  octiga_patch_bspline first = {.patch = cell->patch, .level = cell->level};
  unsigned bits[3];
  for (int j = 0; j < 3; j++) {
    const octiga_sequence sequence =
        octiga_sequence_of(&selection->bsplines, cell->patch, j, cell->level);
    first.index[j] = octiga_sequence_first(&sequence, cell->x[j]) - (child >> j & 1);
    bits[j] = self->homes.data[group].bits[j][child >> j & 1];
  }
  for (unsigned z = bits[2]; z; z &= z - 1)
    for (unsigned y = bits[1]; y; y &= y - 1)
      for (unsigned x = bits[0]; x; x &= x - 1) {
        const int a = __builtin_ctz(x), b = __builtin_ctz(y), c = __builtin_ctz(z);
        const octiga_local slot =
            self->siblings->groups.data[group * self->size + (c * width + b) * width + a];
        if (slot < 0 || self->counts.data[slot - 1].missing != 0)
          continue;
        int32_t *dof = &self->counts.data[slot - 1].dof;
        octiga_patch_bsplines *list = *dof ? &selection->active : &selection->inactive;
        *dof = *dof ? (int32_t)list->count : OCTIGA_INACTIVE;
        OCTIGA_TRY(OCTIGA_APPEND(*list, octiga_patch_bspline_shift(&first, a, b, c)));
      }
  return OCTIGA_OK;
}

static octiga_status classify_all(kraft_selector *self) {
  const octiga_forest *forest = self->forest;
  octiga_item_iterator items = {.exchange = &self->exchange};
  for (const count_message *item; (item = octiga_next_item(&items, sizeof *item));) {
    const octiga_local count = find_count(self, &item->bspline);
    if (count >= 0) {
      self->counts.data[count].missing -= item->counted;
      self->counts.data[count].dof |= (int32_t)item->dof;
    }
  }
  size_t groups[OCTIGA_NUM_LEVELS] = {0}, next = 0;
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    const int first = octiga_forest_first_new_parent(forest, i);
    for (int level = OCTIGA_MAX(first - 1, 0); level <= leaf->level; level++) {
      const octiga_cell cell = octiga_cell_at(leaf->patch, leaf->x, level);
      groups[level] = level >= first ? next++ : groups[level];
      if (i > 0 || octiga_forest_owner(forest, &cell) == forest->rank)
        OCTIGA_TRY(classify_cell(self, &cell, groups[level]));
    }
  }
  for (size_t i = 0; i < self->counts.count; i++)
    if (self->counts.data[i].missing != 0)
      self->counts.data[i].dof = OCTIGA_OUTSIDE;
  return OCTIGA_OK;
}

static void fill_replies(kraft_selector *self, octiga_global first_id) {
  octiga_item_iterator items = {.exchange = &self->exchange};
  for (count_message *item; (item = octiga_next_item(&items, sizeof *item));) {
    const octiga_local count = find_count(self, &item->bspline);
    const int32_t dof = count >= 0 ? self->counts.data[count].dof : OCTIGA_OUTSIDE;
    item->dof = dof >= 0 ? first_id + dof : dof;
  }
}

static octiga_status take_dofs(kraft_selector *self) {
  octiga_sibling_dofs *siblings = self->siblings;
  octiga_item_iterator items = {.exchange = &self->exchange};
  for (const count_message *item; (item = octiga_next_item(&items, sizeof *item));) {
    self->counts.data[item->count].dof =
        item->dof < 0 ? (int32_t)item->dof
                      : (int32_t)(self->selection->active.count + siblings->ghosts.count);
    if (item->dof >= 0)
      OCTIGA_TRY(OCTIGA_APPEND(siblings->ghosts, ((octiga_ghost){item->dof, items.rank})));
  }
  for (octiga_local *slot = siblings->groups.data;
       slot < siblings->groups.data + siblings->groups.count; slot++)
    *slot = *slot ? self->counts.data[abs(*slot) - 1].dof : OCTIGA_OUTSIDE;
  return OCTIGA_OK;
}

static octiga_status select_all(kraft_selector *self, octiga_layout *layout) {
  MPI_Comm comm = self->forest->comm;
  OCTIGA_TRY(octiga_exchange_run(comm, count_all(self), &self->exchange));
  const octiga_status classified = classify_all(self);
  octiga_layout_init(layout, comm, (octiga_local)self->selection->active.count);
  fill_replies(self, layout->first_id);
  OCTIGA_TRY(octiga_exchange_run(comm, classified, &self->exchange));
  return octiga_agree(comm, take_dofs(self));
}

octiga_status octiga_select(octiga_space *space, octiga_sibling_dofs *siblings) {
  kraft_selector self = {.forest = space->forest,
                         .selection = octiga_selection_of(space),
                         .siblings = siblings,
                         .size = octiga_tensor_size(space->degree + 2, space->forest->dimension)};
  const octiga_status status = select_all(&self, &space->layout);
  free(self.counts.data);
  free(self.homes.data);
  free(self.slots.data);
  free(self.on_patches.data);
  octiga_intern_release(&self.bricks);
  octiga_exchange_release(&self.exchange);
  return status;
}
