#include "space/octree/cells.h"

#include "space/octree/basis.h"

enum { REMEMBERED = 4 }; /* as many cells as a line spans on a uniform mesh */

/* What is known of a line. */
typedef struct memo {
  octiga_coordinate centres[REMEMBERED]; /* of cells that it was last seen on; 0 for none */
  octiga_local factors[REMEMBERED];
  octiga_local leaf; /* 1 + the last leaf that it was on */
  int place;         /* among that leaf's factors */
} memo;

typedef struct extractor {
  octiga_space *space;
  memo *memos;
  OCTIGA_ARRAY(octiga_local) dofs, factors[3];
  OCTIGA_ARRAY(octiga_fibre) fibres;
  OCTIGA_ARRAY(uint16_t) term_factor;
} extractor;

/* Adds a line to the factors of a leaf. */
static octiga_status add_factor(extractor *extractor, octiga_local leaf, octiga_local number) {
  octiga_space *space = extractor->space;
  const octiga_knotted_line *line = &space->basis->lines.data[number];
  const octiga_cell *cell = &space->forest->leaves[leaf];
  const int j = line->line.direction;
  const octiga_coordinate size = octiga_level_size(cell->level), centre = cell->x[j] + size / 2;
  const int slot = (int)(cell->x[j] >> (OCTIGA_TREE_BITS - cell->level)) & (REMEMBERED - 1);
  memo *memo = &extractor->memos[number];
  if (memo->centres[slot] != centre) {
    const octiga_axis *axis = octiga_line_axis(space->forest->geometry, &line->line);
    double knots[OCTIGA_CUBIC_KNOTS];
    for (int i = 0; i < OCTIGA_CUBIC_KNOTS; i++)
      knots[i] = octiga_axis_relative(axis, line->knots[i], cell->x[j], size);
    OCTIGA_TRY(octiga_extraction_table_add_factor(&space->table, knots, &memo->factors[slot]));
    memo->centres[slot] = centre;
  }
  memo->leaf = leaf + 1;
  memo->place = (int)extractor->factors[j].count;
  return OCTIGA_APPEND(extractor->factors[j], memo->factors[slot]);
}

static inline octiga_status place_factor(extractor *extractor, octiga_local leaf,
                                         octiga_local number, uint16_t *place) {
  if (extractor->memos[number].leaf != leaf + 1)
    OCTIGA_TRY(add_factor(extractor, leaf, number));
  *place = (uint16_t)extractor->memos[number].place;
  return OCTIGA_OK;
}

static octiga_status extract_leaf(void *context, octiga_local leaf, const octiga_term *terms,
                                  int count) {
  extractor *extractor = context;
  octiga_space *space = extractor->space;
  OCTIGA_TRY(OCTIGA_RESERVE(extractor->dofs, extractor->dofs.count + count));
  OCTIGA_TRY(OCTIGA_RESERVE(extractor->fibres, count));
  OCTIGA_TRY(OCTIGA_RESERVE(extractor->term_factor, count));
  for (int j = 0; j < 3; j++)
    extractor->factors[j].count = 0;
  octiga_local *dofs = extractor->dofs.data + extractor->dofs.count;
  octiga_extraction draft = {.num_terms = count,
                             .fibres = extractor->fibres.data,
                             .term_factor = extractor->term_factor.data};
  for (int t = 0; t < count;) {
    const octiga_local *lines = terms[t].lines;
    octiga_fibre fibre = {0};
    for (int j = 1; j < space->forest->dimension; j++)
      OCTIGA_TRY(place_factor(extractor, leaf, lines[j], &fibre.factor[j - 1]));
    for (; t < count && terms[t].lines[1] == lines[1] && terms[t].lines[2] == lines[2]; t++) {
      OCTIGA_TRY(place_factor(extractor, leaf, terms[t].lines[0], &extractor->term_factor.data[t]));
      dofs[t] = terms[t].dof;
    }
    fibre.end = t;
    extractor->fibres.data[draft.num_fibres++] = fibre;
  }
  for (int j = 0; j < 3; j++) {
    draft.num_factors[j] = (int)extractor->factors[j].count;
    draft.factors[j] = extractor->factors[j].data;
  }
  extractor->dofs.count += count;
  space->cell_start[leaf + 1] = extractor->dofs.count;
  return octiga_extraction_table_add(&space->table, &draft, &space->cell_extraction[leaf]);
}

static octiga_status extract_all(extractor *extractor) {
  octiga_space *space = extractor->space;
  const octiga_forest *forest = space->forest;
  OCTIGA_TRY(OCTIGA_ALLOCATE(space->cell_extraction, forest->num_local));
  OCTIGA_TRY(OCTIGA_ALLOCATE(space->cell_start, forest->num_local + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(extractor->memos, space->basis->lines.count));
  OCTIGA_TRY(OCTIGA_RESERVE(extractor->dofs, (size_t)forest->num_local << 2 * forest->dimension));
  OCTIGA_TRY(octiga_basis_visit_leaves(space->basis, forest, extract_leaf, extractor));
  return octiga_extraction_table_finish(&space->table);
}

octiga_status octiga_extract_cells(octiga_space *space) {
  extractor extractor = {.space = space};
  const octiga_status status = extract_all(&extractor);
  space->dofs = extractor.dofs.data;
  free(extractor.memos);
  for (int j = 0; j < 3; j++)
    free(extractor.factors[j].data);
  free(extractor.fibres.data);
  free(extractor.term_factor.data);
  return status;
}
