/* Refinement that keeps a mesh strictly admissible, as Bracco, Giannelli and Vázquez define it for
 * HB- and THB-splines.
 *
 * Take a leaf's ancestor max_overlap levels up. Truncation removes all coarser functions from the
 * leaf if the supports of all B-splines on that ancestor lie in its level's subdomain. Without
 * truncation, the supports of those on the ancestor's parent must lie in it. Call the cell whose
 * B-splines count the source. It asks for the cells under these supports to be split. Their
 * children have sources too, which are coarser, and each rank follows that chain by itself. */
#include "space/hierarchical/hierarchical.h"

typedef struct admissible_closure {
  const octiga_space *space;
  const octiga_forest *forest;
  int lift; /* How many levels coarser than a source the cells are that it asks to be split. */
  octiga_intern_table sources, seen;
  octiga_cells split, touching;
  octiga_views views;
  octiga_patch_bsplines on_patches;
} admissible_closure;

/* Adds the source of a leaf of `leaf_level` at `cell`, and that source's ancestors. */
static octiga_status add_sources(admissible_closure *self, const octiga_cell *cell,
                                 int leaf_level) {
  const int overlap = self->space->settings.max_overlap;
  for (int level = leaf_level - 1 + self->lift - overlap;
       overlap > 0 && level - self->lift >= self->forest->min_level; level--) {
    const octiga_cell source = octiga_cell_at(cell->patch, cell->x, level);
    const octiga_local count = octiga_intern_count(&self->sources);
    octiga_local number = count - (count > 0);
    OCTIGA_TRY(octiga_intern_near(&self->sources, &source, sizeof source, &number));
    if (number < count)
      break;
  }
  return OCTIGA_OK;
}

static octiga_status add_split(admissible_closure *self, const octiga_cell *cell) {
  const octiga_local count = octiga_intern_count(&self->seen);
  octiga_local number = 0;
  if (cell->level < self->forest->min_level)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_intern(&self->seen, cell, sizeof *cell, &number));
  if (number < count || (octiga_forest_owner(self->forest, cell) == self->forest->rank &&
                         octiga_forest_find_holder(self->forest, cell) < 0))
    return OCTIGA_OK;
  return OCTIGA_APPEND(self->split, *cell);
}

static octiga_status add_box(admissible_closure *self, octiga_local patch, int level,
                             const octiga_coordinate lower[3], const octiga_coordinate upper[3]) {
  const octiga_coordinate size = octiga_level_size(level);
  const octiga_cell first = octiga_cell_at(patch, lower, level);
  for (octiga_cell cell = first; cell.x[2] < upper[2]; cell.x[2] += size)
    for (cell.x[1] = first.x[1]; cell.x[1] < upper[1]; cell.x[1] += size)
      for (cell.x[0] = first.x[0]; cell.x[0] < upper[0]; cell.x[0] += size)
        OCTIGA_TRY(add_split(self, &cell));
  return OCTIGA_OK;
}

static octiga_status add_touching(admissible_closure *self, const octiga_cell *corner) {
  self->touching.count = 0;
  OCTIGA_TRY(octiga_index_touching(self->forest->geometry, corner, &self->views, &self->touching));
  for (size_t i = 0; i < self->touching.count; i++)
    OCTIGA_TRY(add_split(self, &self->touching.data[i]));
  return OCTIGA_OK;
}

/* Splits the cells under the B-splines on a source: one box in its patch, and their supports in
 * other patches. */
static octiga_status add_supports(admissible_closure *self, octiga_cell source) {
  const octiga_bsplines *bsplines = &octiga_selection_of(self->space)->bsplines;
  const int order = bsplines->degree + 1, level = source.level - self->lift;
  unsigned glued[3];
  const octiga_patch_bspline first = octiga_bsplines_on_cell(bsplines, &source, glued),
                             last = octiga_patch_bspline_shift(&first, order - 1, order - 1,
                                                               order - 1);
  octiga_coordinate lower[3], upper[3], unused[3];
  octiga_patch_bspline_support(bsplines, &first, lower, unused);
  octiga_patch_bspline_support(bsplines, &last, unused, upper);
  OCTIGA_TRY(add_box(self, source.patch, level, lower, upper));
  for (int n = 0;
       glued[0] | glued[1] | glued[2] && n < octiga_tensor_size(order, self->forest->dimension);
       n++) {
    const int a = n % order, b = n / order % order, c = n / order / order;
    if (!((glued[0] >> a | glued[1] >> b | glued[2] >> c) & 1))
      continue;
    const octiga_patch_bspline bspline = octiga_patch_bspline_shift(&first, a, b, c);
    OCTIGA_TRY(octiga_patch_bspline_list(bsplines, &bspline, &self->on_patches));
    for (size_t i = 1; i < self->on_patches.count; i++) {
      octiga_patch_bspline_support(bsplines, &self->on_patches.data[i], lower, upper);
      OCTIGA_TRY(add_box(self, self->on_patches.data[i].patch, level, lower, upper));
    }
  }
  return OCTIGA_OK;
}

/* The 2:1 balance is followed too, since the cells that it adds have sources. */
static octiga_status follow(admissible_closure *self) {
  size_t done = 0;
  for (octiga_local source = 0;
       done < self->split.count || source < octiga_intern_count(&self->sources);) {
    if (done == self->split.count) {
      OCTIGA_TRY(
          add_supports(self, *(const octiga_cell *)octiga_intern_key(&self->sources, source++)));
      continue;
    }
    const octiga_cell cell = self->split.data[done++];
    OCTIGA_TRY(add_sources(self, &cell, cell.level + 1));
    octiga_cell corner = {.patch = cell.patch, .level = cell.level - 1};
    for (int j = 0; j < 3; j++)
      corner.x[j] = cell.x[j] + (cell.x[j] & octiga_level_size(cell.level));
    if (corner.level >= self->forest->min_level)
      OCTIGA_TRY(add_touching(self, &corner));
  }
  return OCTIGA_OK;
}

/* Collective. Completes the closure, splits its cells, and releases it. */
static octiga_status split_closure(admissible_closure *self, octiga_status status,
                                   octiga_forest **refined) {
  if (status == OCTIGA_OK)
    status = follow(self);
  octiga_intern_release(&self->sources);
  octiga_intern_release(&self->seen);
  free(self->touching.data);
  free(self->views.data);
  free(self->on_patches.data);
  return octiga_forest_split(self->forest, status, &self->split, refined);
}

static admissible_closure open_closure(const octiga_space *space, const octiga_forest *forest) {
  return (admissible_closure){.space = space, .forest = forest, .lift = space->table.truncates};
}

/* Splits a cell and its neighbours, so that the space grows: see octiga_cell_list_ring. */
static octiga_status add_ring(admissible_closure *self, const octiga_cell *cell) {
  const octiga_coordinate size = octiga_level_size(cell->level);
  octiga_coordinate lower[3] = {0}, upper[3] = {1, 1, 1};
  bool is_inside = true;
  for (int j = 0; j < 3 && j < self->forest->dimension; j++) {
    lower[j] = cell->x[j] - size;
    upper[j] = cell->x[j] + 2 * size;
    is_inside =
        is_inside && lower[j] >= 0 &&
        upper[j] <= octiga_axis_extent(&self->forest->geometry->patches[cell->patch].axes[j]);
  }
  if (is_inside)
    return add_box(self, cell->patch, cell->level, lower, upper);
  self->touching.count = 0;
  OCTIGA_TRY(octiga_cell_list_ring(self->forest->geometry, cell, &self->views, &self->touching));
  for (size_t i = 0; i < self->touching.count; i++)
    OCTIGA_TRY(add_split(self, &self->touching.data[i]));
  return OCTIGA_OK;
}

octiga_status octiga_hierarchical_refine(const octiga_space *space, const octiga_cells *cells,
                                         const octiga_forest *onto, octiga_forest **refined) {
  admissible_closure self = open_closure(space, onto);
  octiga_status status = OCTIGA_OK;
  for (size_t i = 0; status == OCTIGA_OK && i < cells->count; i++)
    status = (space->degree > 1 ? add_ring : add_split)(&self, &cells->data[i]);
  return split_closure(&self, status, refined);
}

octiga_status octiga_hierarchical_admit(octiga_space *space) {
  const int overlap = space->settings.max_overlap;
  octiga_forest *refined = NULL;
  do {
    OCTIGA_TRY(octiga_forest_even_rings(&space->forest));
    const octiga_forest *forest = space->forest;
    if (overlap <= 0 || forest->max_level - forest->min_level <= overlap)
      break;
    admissible_closure self = open_closure(space, forest);
    octiga_status status = OCTIGA_OK;
    for (octiga_local i = 0; status == OCTIGA_OK && i < forest->num_local; i++)
      status = add_sources(&self, &forest->leaves[i], forest->leaves[i].level);
    OCTIGA_TRY(split_closure(&self, status, &refined));
  } while (octiga_forest_replace(&space->forest, refined));
  return OCTIGA_OK;
}
