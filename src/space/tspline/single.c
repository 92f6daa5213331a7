/* The family of T-splines on one level. Every rank refines the whole T-mesh alike. The forest
 * follows it: a cell is one Bézier element, two halves of itself, or a part of a longer element. */
#include "base/gather.h"
#include "space/tspline/tspace.h"

/* Collective. Refines by the segments of all ranks, and frees them. Even without any, it closes the
 * gaps that a file's or a checkpoint's mesh may have. */
static octiga_status refine_by_all(const octiga_forest *forest, octiga_status status,
                                   octiga_insertions *own, octiga_tmesh_algorithm algorithm,
                                   octiga_tmesh *mesh) {
  octiga_global total = (octiga_global)own->count;
  MPI_Allreduce(MPI_IN_PLACE, &total, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, forest->comm);
  if (status == OCTIGA_OK && total > 1 << 24)
    status =
        OCTIGA_REFUSE("every rank holds the whole T-mesh, and this one is too large; use hasts");
  status = octiga_agree(forest->comm, status);
  void *all = NULL;
  size_t count = 0;
  if (status == OCTIGA_OK)
    status = octiga_gather(forest->comm, own->data, own->count, sizeof *own->data, &all, &count);
  if (status == OCTIGA_OK && (count > 0 || octiga_tmesh_has_knot_gap(mesh, NULL)))
    status =
        octiga_agree(forest->comm,
                     octiga_tmesh_refine(mesh, algorithm, &(octiga_insertions){all, count, count}));
  free(own->data);
  free(all);
  return status;
}

static octiga_status list_sides(const octiga_rectangle *cell, octiga_insertions *insertions) {
  for (int side = 0; side < 4; side++) {
    octiga_insertion insertion = octiga_rectangle_cut(cell, side / 2);
    insertion.coordinate = cell->ends[side / 2][side % 2];
    OCTIGA_TRY(OCTIGA_APPEND(*insertions, insertion));
  }
  return OCTIGA_OK;
}

/* The two midlines of each cell that the forest has split. The sides of a T-spline geometry's trees
 * need not be lines of its mesh. They become lines where the forest is refined locally, so that the
 * functions there have the cells' level. */
static octiga_status list_midlines(const octiga_forest *forest, octiga_insertions *insertions) {
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_cell *leaf = &forest->leaves[i];
    for (int level = OCTIGA_MAX(octiga_forest_first_new_parent(forest, i), 1); level <= leaf->level;
         level++) {
      const octiga_cell parent = octiga_cell_at(leaf->patch, leaf->x, level - 1);
      const octiga_rectangle whole = octiga_cell_on_tmesh(forest->geometry, &parent);
      OCTIGA_TRY(OCTIGA_APPEND(*insertions, octiga_rectangle_cut(&whole, 0)));
      OCTIGA_TRY(OCTIGA_APPEND(*insertions, octiga_rectangle_cut(&whole, 1)));
      if (forest->geometry->tspline && parent.level >= forest->min_level)
        OCTIGA_TRY(list_sides(&whole, insertions));
    }
  }
  return OCTIGA_OK;
}

/* Adds the midlines of the Bézier elements on a cell. An element that an extension has left longer
 * than wide is only cut across, or ever longer ones would result. */
static octiga_status bisect(const octiga_space *space, const octiga_cell *cell, octiga_hits *hits,
                            octiga_insertions *insertions) {
  const octiga_rectangle own = octiga_cell_on_tmesh(space->forest->geometry, cell);
  OCTIGA_TRY(octiga_rectangles_search(&octiga_tspace_of(space)->elements, &own, hits));
  for (size_t k = 0; k < hits->count; k++) {
    const octiga_rectangle *element = &octiga_tspace_of(space)->elements.items.data[hits->data[k]];
    double sizes[2];
    for (int d = 0; d < 2; d++)
      sizes[d] = (double)(element->ends[d][1] - element->ends[d][0]) /
                 (double)(own.ends[d][1] - own.ends[d][0]);
    for (int d = 0; d < 2; d++)
      if (sizes[d] >= sizes[1 - d] && sizes[d] >= 1)
        OCTIGA_TRY(OCTIGA_APPEND(*insertions, octiga_rectangle_cut(element, d)));
  }
  return OCTIGA_OK;
}

/* Bisects the Bézier elements of the marked cells, and attaches the refined T-mesh to a copy of
 * `onto`. */
static octiga_status refine(const octiga_space *space, const octiga_cells *cells,
                            const octiga_forest *onto, octiga_forest **refined) {
  OCTIGA_TRY(octiga_forest_partition(onto, NULL, refined));
  octiga_insertions insertions = {0};
  octiga_hits hits = {0};
  octiga_tmesh *mesh = NULL;
  octiga_status status = octiga_space_attach_tmesh(*refined, &mesh);
  if (status == OCTIGA_OK)
    status = octiga_tmesh_copy(&octiga_tspace_of(space)->mesh, false, mesh);
  for (size_t i = 0; status == OCTIGA_OK && i < cells->count; i++)
    status = bisect(space, &cells->data[i], &hits, &insertions);
  free(hits.data);
  status = refine_by_all(onto, status, &insertions, space->settings.algorithm, mesh);
  if (status != OCTIGA_OK) {
    octiga_forest_destroy(*refined);
    *refined = NULL;
  }
  return status;
}

static octiga_status find_splits(const octiga_space *space, const octiga_cell *cell,
                                 octiga_hits *hits, octiga_cells *splits) {
  const octiga_rectangle own = octiga_cell_on_tmesh(space->forest->geometry, cell);
  OCTIGA_TRY(octiga_rectangles_search(&octiga_tspace_of(space)->elements, &own, hits));
  /* A bit for each direction that is cut in the middle, and both for any other cut. */
  unsigned cuts = 0;
  for (size_t k = 0; k < 4 * hits->count; k++) {
    const size_t d = k / 2 % 2;
    const int64_t end =
        octiga_tspace_of(space)->elements.items.data[hits->data[k / 4]].ends[d][k % 2];
    if (end > own.ends[d][0] && end < own.ends[d][1])
      cuts |= end == octiga_dyadic_middle(own.ends[d]) ? 1U << d : 3U;
  }
  if (cuts < 3 || cell->level == space->forest->depth_limit)
    return OCTIGA_OK;
  OCTIGA_TRY(OCTIGA_APPEND(*splits, *cell));
  for (int c = 0; c < 4; c++) {
    const octiga_cell child = octiga_cell_child(cell, c);
    OCTIGA_TRY(find_splits(space, &child, hits, splits));
  }
  return OCTIGA_OK;
}

/* Collective. Splits the cells of the space's forest until each is cut by the Bézier mesh at most
 * once, and in the middle. */
static octiga_status resolve(octiga_space *space) {
  octiga_cells splits = {0};
  octiga_hits hits = {0};
  octiga_forest *refined = NULL;
  octiga_status status = OCTIGA_OK;
  for (octiga_local i = 0; status == OCTIGA_OK && i < space->forest->num_local; i++)
    status = find_splits(space, &space->forest->leaves[i], &hits, &splits);
  status = octiga_forest_split(space->forest, status, &splits, &refined);
  octiga_forest_replace(&space->forest, refined);
  free(hits.data);
  return status;
}

static int compare_numbers(const void *left, const void *right) {
  return OCTIGA_COMPARE(*(const octiga_local *)left, *(const octiga_local *)right);
}

/* `entries` gets those of each cell's functions, then -1. */
static octiga_status enter_functions(octiga_tbuilder *self) {
  const octiga_forest *forest = self->space->forest;
  octiga_tspace *own = octiga_tspace_of(self->space);
  for (octiga_local i = 0; i < forest->num_local; i++) {
    const octiga_rectangle cell = octiga_cell_on_tmesh(forest->geometry, &forest->leaves[i]);
    OCTIGA_TRY(octiga_rectangles_search(&own->basis.supports, &cell, &self->hits));
    qsort(self->hits.data, self->hits.count, sizeof *self->hits.data, compare_numbers);
    for (size_t k = 0; k < self->hits.count; k++) {
      const octiga_tfunction function = octiga_tspace_describe(&own->basis, self->hits.data[k]);
      octiga_local entry = 0;
      OCTIGA_TRY(octiga_dof_numbering_enter_active(&own->numbering, &function, &entry));
      OCTIGA_TRY(OCTIGA_APPEND(self->entries, entry));
    }
    OCTIGA_TRY(OCTIGA_APPEND(self->entries, -1));
  }
  return OCTIGA_OK;
}

static octiga_status list_terms(octiga_tbuilder *self) {
  const octiga_forest *forest = self->space->forest;
  const octiga_rectangle cell = octiga_cell_on_tmesh(forest->geometry, &forest->leaves[self->cell]);
  for (octiga_local entry = 0; (entry = self->entries.data[self->next++]) >= 0;)
    OCTIGA_TRY(octiga_tbuilder_add_term(self, entry, &cell));
  return OCTIGA_OK;
}

/* Collective. A forest that comes from refinement or from a checkpoint brings its T-mesh. */
static octiga_status find_mesh(const octiga_space *space, octiga_tmesh *mesh) {
  const octiga_forest *forest = space->forest;
  if (forest->attachment)
    return octiga_agree(forest->comm, octiga_tmesh_copy(forest->attachment, false, mesh));
  OCTIGA_TRY(octiga_agree(forest->comm,
                          octiga_space_first_tmesh(forest->geometry, &space->settings, mesh)));
  octiga_insertions midlines = {0};
  return refine_by_all(forest, list_midlines(forest, &midlines), &midlines,
                       space->settings.algorithm, mesh);
}

static octiga_status find_basis_and_elements(octiga_tspace *own) {
  OCTIGA_TRY(octiga_tbasis_init(&own->basis, &own->mesh));
  OCTIGA_TRY(octiga_tmesh_elements(&own->mesh, &own->elements));
  return octiga_rectangles_build(&own->elements);
}

static octiga_status build(octiga_space *space) {
  MPI_Comm comm = space->forest->comm;
  OCTIGA_TRY(find_mesh(space, &octiga_tspace_of(space)->mesh));
  OCTIGA_TRY(octiga_agree(comm, find_basis_and_elements(octiga_tspace_of(space))));
  OCTIGA_TRY(resolve(space));
  return octiga_tspace_build(space, enter_functions, list_terms, NULL);
}

/* Writes splines of the basis `from` as `rows` fields of the space: see octiga_tbasis_express. */
static octiga_status express(const octiga_space *space, const octiga_tbasis *from, int rows,
                             const double *given, double *fields) {
  double *found = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(found, octiga_tspace_of(space)->basis.functions.count * rows));
  const octiga_status status =
      octiga_tbasis_express(&octiga_tspace_of(space)->basis, from, rows, given, found);
  if (status == OCTIGA_OK)
    octiga_tspace_copy(space, rows, found, fields);
  free(found);
  return status;
}

static octiga_status find_unity(const octiga_space *space, double *unity) {
  return octiga_agree(space->layout.comm, express(space, NULL, 1, NULL, unity));
}

static octiga_status transfer(const octiga_space *coarse, const double *field,
                              const octiga_space *fine, double *transferred) {
  MPI_Comm comm = coarse->layout.comm;
  const size_t count = octiga_tspace_of(coarse)->basis.functions.count;
  double *whole = NULL;
  octiga_status status = octiga_agree(comm, OCTIGA_ALLOCATE(whole, count));
  if (status == OCTIGA_OK) {
    for (octiga_local dof = 0; dof < coarse->layout.num_owned; dof++)
      whole[octiga_tspace_function(coarse, dof)->number] = field[dof];
    MPI_Allreduce(MPI_IN_PLACE, whole, (int)count, MPI_DOUBLE, MPI_SUM, comm);
    status =
        octiga_agree(comm, express(fine, &octiga_tspace_of(coarse)->basis, 1, whole, transferred));
  }
  free(whole);
  return status;
}

static octiga_status find_map(const octiga_space *space, double *map) {
  double *points = NULL;
  octiga_status status =
      OCTIGA_ALLOCATE(points, 4 * octiga_tspace_of(space)->basis.functions.count);
  if (status == OCTIGA_OK)
    status = octiga_space_control_points(space->forest->geometry, &octiga_tspace_of(space)->basis,
                                         points);
  if (status == OCTIGA_OK)
    octiga_tspace_copy(space, 4, points, map);
  free(points);
  return octiga_agree(space->layout.comm, status);
}

static octiga_global count_elements(const octiga_space *space) {
  return (octiga_global)octiga_tspace_of(space)->elements.items.count;
}

const octiga_family octiga_tspline_family = {
    .capabilities = {.has_tmesh = true, .refines_tmesh = true},
    .data_size = sizeof(octiga_tspace),
    .build = build,
    .release = octiga_tspace_release,
    .corner_level = octiga_tspace_corner_level,
    .unity = find_unity,
    .transfer = transfer,
    .visit_splines = octiga_tspace_visit,
    .refine = refine,
    .tmesh = octiga_tspace_tmesh,
    .map = find_map,
    .count_elements = count_elements,
};
