#include "operator/assemble.h"

#include "operator/kernels.h"
#include "space/multilevel.h"

/* On an affine patch with constant coefficients, equal cells have equal matrices. */
enum { CACHED_MATRICES = 64 };

typedef struct cached_matrix {
  const octiga_extraction *extraction;
  double coefficients[OCTIGA_COEFFICIENTS]; /* at the first point, which fix the others */
  OCTIGA_ARRAY(double) entries;
} cached_matrix;

/* The matrix of a cell with a multilevel extraction C is C B C', for the matrix B of its Bernstein
 * polynomials. */
typedef struct multilevel_matrix {
  octiga_extraction_table table;  /* whose one operator is the identity */
  double *scratch, *plain, *half; /* the kernel's; B; and B C' */
} multilevel_matrix;

typedef struct scalar_assembler {
  const octiga_space *space;
  const octiga_scalar_form *form;
  octiga_sample *sample;
  octiga_values pulled_back[OCTIGA_COEFFICIENTS];
  double coefficients[OCTIGA_COEFFICIENTS]
                     [OCTIGA_CELL_POINTS * OCTIGA_CELL_POINTS * OCTIGA_CELL_POINTS +
                      OCTIGA_MAX_POINTS];
  double *scratch;
  multilevel_matrix levels;
  cached_matrix cached[CACHED_MATRICES];
} scalar_assembler;

static octiga_status prepare_multilevel(multilevel_matrix *self, const octiga_cell_form *form) {
  const int order = form->table->degree + 1, layers = form->dimension == 3 ? order : 1;
  octiga_local factors[OCTIGA_MAX_POINTS], number = 0;
  octiga_fibre fibres[OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS];
  uint16_t terms[OCTIGA_MOST_ON_CELL];
  const octiga_extraction draft = {.num_terms = order * order * layers,
                                   .num_fibres = order * layers,
                                   .num_bsplines_1d = {order, order, layers > 1 ? order : 0},
                                   .fibres = fibres,
                                   .bsplines_1d = {factors, factors, factors},
                                   .term_bspline_1d = terms};
  octiga_extraction_table_init(&self->table, order - 1);
  for (int i = 0; i < order; i++) {
    double knots[OCTIGA_MAX_POINTS + 1];
    for (int k = 0; k <= order; k++)
      knots[k] = i + k >= order;
    OCTIGA_TRY(octiga_extraction_table_add_bspline_1d(&self->table, knots, &factors[i]));
  }
  for (int t = 0; t < draft.num_terms; t++) {
    terms[t] = (uint16_t)(t % order);
    fibres[t / order] =
        (octiga_fibre){{(uint16_t)(t / order % order), (uint16_t)(t / order / order)}, t + 1};
  }
  OCTIGA_TRY(octiga_extraction_table_add(&self->table, &draft, &number));
  OCTIGA_TRY(octiga_extraction_table_finish(&self->table));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->scratch, octiga_cell_form_scratch(&self->table)));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->plain, draft.num_terms * octiga_padded(draft.num_terms)));
  return OCTIGA_ALLOCATE(self->half, draft.num_terms * form->table->max_terms);
}

/* In place of the kernel `cell_matrix`. */
static octiga_status find_multilevel(multilevel_matrix *self, const octiga_kernels *kernels,
                                     const octiga_cell_form *form) {
  if (!self->half)
    OCTIGA_TRY(prepare_multilevel(self, form));
  octiga_cell_form plain = *form;
  plain.table = &self->table;
  plain.extraction = self->table.extractions;
  plain.scratch = self->scratch;
  plain.matrix = self->plain;
  kernels->cell_matrix(&plain);
  const int order = form->table->degree + 1, count = plain.extraction->num_terms,
            terms = form->extraction->num_terms;
  const int stride = octiga_padded(count);
  double moments[OCTIGA_ELEMENT_SIZE] = {0};
  memset(self->half, 0, (size_t)count * terms * sizeof(double));
  memset(form->matrix, 0, (size_t)terms * octiga_padded(terms) * sizeof(double));
  for (int row = 0; row < count + terms; row++) {
    for (int i = 0, place = 0; i < count; place += form->table->stride)
      for (int a = 0; a < order; a++, i++)
        moments[place + a] = row < count
                                 ? self->plain[OCTIGA_MAX(row, i) * stride + OCTIGA_MIN(row, i)]
                                 : self->half[i * terms + row - count];
    octiga_multilevel_scatter(form->table, form->dimension, form->extraction, moments, NULL,
                              row < count ? self->half + row * terms
                                          : form->matrix + (row - count) * octiga_padded(terms));
  }
  return OCTIGA_OK;
}

/* Copies an element's coefficients into the grid of its whole cell, as octiga_cell_form wants them.
 */
static void place_element(scalar_assembler *assembler, const int pieces[3],
                          const octiga_element *element) {
  const int order = assembler->space->degree + 1, stride = assembler->space->table.stride;
  const int layers = octiga_sample_grid(assembler->sample)->rules[2].count;
  for (int k = 0; k < OCTIGA_COEFFICIENTS; k++) {
    if (layers == 1 && k > octiga_symmetric(1, 1) && k != OCTIGA_MASS)
      continue;
    const double *row = assembler->pulled_back[k];
    for (int c = 0; c < layers; c++)
      for (int b = 0; b < order; b++, row += order) {
        const int line =
            ((element->piece[2] * layers + c) * pieces[1] + element->piece[1]) * order + b;
        double *target =
            assembler->coefficients[k] + (line * pieces[0] + element->piece[0]) * stride;
        for (int a = 0; a < stride; a++)
          target[a] = a < order ? row[a] : 0;
      }
  }
}

static bool is_cached(const scalar_assembler *assembler, const cached_matrix *cached,
                      const octiga_extraction *extraction) {
  bool same = cached->extraction == extraction;
  for (int k = 0; same && k < OCTIGA_COEFFICIENTS; k++)
    same = cached->coefficients[k] == assembler->pulled_back[k][0];
  return same;
}

/* Points `matrix` at the cell's lower triangle, which lasts until the next call. */
static octiga_status find_cell_matrix(scalar_assembler *assembler, octiga_local cell,
                                      const double **matrix) {
  const octiga_space *space = assembler->space;
  const octiga_extraction *extraction = octiga_space_extraction(space, cell);
  const octiga_cell *leaf = &space->forest->leaves[cell];
  const bool repeats =
      octiga_form_repeats(assembler->form, space, &space->forest->geometry->patches[leaf->patch]);
  cached_matrix *cached =
      &assembler->cached[repeats ? space->cell_extraction[cell] % CACHED_MATRICES : 0];
  *matrix = cached->entries.data;
  for (octiga_iterator at = octiga_iterate_cell(space, cell, -1);
       octiga_iterator_next(&at, NULL);) {
    if (at.element.number == 0 || !repeats) {
      octiga_sample_element(assembler->sample, &at.element);
      OCTIGA_TRY(octiga_form_pull_back(assembler->form, assembler->sample, assembler->pulled_back));
      if (repeats && is_cached(assembler, cached, extraction))
        return OCTIGA_OK;
    }
    place_element(assembler, extraction->pieces, &at.element);
  }
  OCTIGA_TRY(OCTIGA_RESERVE(cached->entries,
                            (size_t)extraction->num_terms * octiga_padded(extraction->num_terms)));
  octiga_cell_form form = {.dimension = space->forest->dimension,
                           .table = &space->table,
                           .extraction = extraction,
                           .bernstein = octiga_sample_grid(assembler->sample)->bernstein,
                           .scratch = assembler->scratch,
                           .matrix = cached->entries.data};
  for (int k = 0; k < OCTIGA_COEFFICIENTS; k++) {
    form.coefficients[k] = assembler->coefficients[k];
    cached->coefficients[k] = assembler->pulled_back[k][0];
  }
  if (extraction->num_levels > 0)
    OCTIGA_TRY(find_multilevel(&assembler->levels, assembler->sample->kernels, &form));
  else
    assembler->sample->kernels->cell_matrix(&form);
  cached->extraction = repeats ? extraction : NULL;
  *matrix = form.matrix;
  return OCTIGA_OK;
}

static octiga_status add_cells(scalar_assembler *assembler, octiga_matrix *matrix) {
  const octiga_space *space = assembler->space;
  OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &assembler->sample));
  OCTIGA_TRY(OCTIGA_ALLOCATE(assembler->scratch, octiga_cell_form_scratch(&space->table)));
  for (octiga_local cell = 0; cell < space->forest->num_local; cell++) {
    const double *block = NULL;
    OCTIGA_TRY(find_cell_matrix(assembler, cell, &block));
    const int terms = octiga_space_extraction(space, cell)->num_terms;
    octiga_matrix_add(matrix, terms, octiga_space_dofs(space, cell), block, octiga_padded(terms));
  }
  return OCTIGA_OK;
}

octiga_status octiga_assemble_cells(const octiga_space *space, const octiga_scalar_form *form,
                                    octiga_matrix *matrix) {
  scalar_assembler *assembler = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(assembler, 1));
  assembler->space = space;
  assembler->form = form;
  const octiga_status status = add_cells(assembler, matrix);
  octiga_sample_destroy(assembler->sample);
  free(assembler->scratch);
  octiga_extraction_table_release(&assembler->levels.table);
  free(assembler->levels.scratch);
  free(assembler->levels.plain);
  free(assembler->levels.half);
  for (int i = 0; i < CACHED_MATRICES; i++)
    free(assembler->cached[i].entries.data);
  free(assembler);
  return status;
}

octiga_status octiga_add_element_source(octiga_sample *sample, const octiga_function *source,
                                        double *load) {
  if (octiga_function_is_zero(source))
    return OCTIGA_OK;
  octiga_values *values = &sample->laplacian; /* no field is being sampled */
  OCTIGA_TRY(octiga_function_evaluate(source, &sample->places, *values));
  octiga_sample_test_jet(sample, 0, values, load);
  return OCTIGA_OK;
}

octiga_status octiga_add_source(octiga_sample *sample, octiga_iterator at,
                                const octiga_function *source, double *load) {
  while (!octiga_function_is_zero(source) && octiga_iterator_next(&at, sample))
    OCTIGA_TRY(octiga_add_element_source(sample, source, load));
  return OCTIGA_OK;
}

octiga_status octiga_assemble_source(const octiga_space *space, const octiga_function *source,
                                     double *load) {
  octiga_sample *sample = NULL;
  OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &sample));
  const octiga_status status = octiga_add_source(sample, octiga_iterate_cells(space), source, load);
  octiga_sample_destroy(sample);
  return status;
}

octiga_status octiga_list_cell_rows(const octiga_space *space, int components, size_t **start,
                                    octiga_local **rows) {
  const octiga_local cells = space->forest->num_local;
  OCTIGA_TRY(OCTIGA_ALLOCATE(*start, cells + 1));
  OCTIGA_TRY(OCTIGA_ALLOCATE(*rows, components * space->cell_start[cells]));
  octiga_local *row = *rows;
  for (octiga_local cell = 0; cell < cells; cell++) {
    for (int c = 0; c < components; c++)
      for (size_t t = space->cell_start[cell]; t < space->cell_start[cell + 1]; t++)
        *row++ = components * space->dofs[t] + c;
    (*start)[cell + 1] = (size_t)(row - *rows);
  }
  return OCTIGA_OK;
}
