#include "operator/operator.h"

#include <string.h>

#include "operator/assemble.h"

octiga_status octiga_operator_init(octiga_operator *self, const octiga_space *space, int components,
                                   octiga_cell_terms cell_terms, const octiga_scalar_form *scalar) {
  *self = (octiga_operator){.space = space, .components = components, .cell_terms = cell_terms};
  if (cell_terms == OCTIGA_CELLS_SCALAR) {
    self->scalar = *scalar;
    self->scalar.diffusion_range = &self->stored.stiffness;
  }
  OCTIGA_TRY(octiga_stored_form_init(&self->stored, space, components));
  if (cell_terms == OCTIGA_CELLS_COLLOCATION)
    self->stored.traits = OCTIGA_IS_ASYMMETRIC;
  return OCTIGA_OK;
}

void octiga_operator_release(octiga_operator *self) {
  octiga_matrix_release(&self->sparse);
  octiga_matrix_free_destroy(self->cells);
  if (self->reader)
    octiga_term_reader_release(self->reader);
  free(self->reader);
  if (self->hierarchy) {
    self->space->cache->hierarchy = self->hierarchy;
    if (!self->keeps_setup)
      octiga_space_cache_clear(self->space->cache);
  }
  octiga_stored_form_release(&self->stored);
  *self = (octiga_operator){0};
}

static octiga_status assemble_faces(octiga_operator *self, octiga_matrix *matrix) {
  OCTIGA_TRY(octiga_stored_form_face_pattern(&self->stored, matrix));
  matrix->is_general = true;
  OCTIGA_TRY(octiga_stored_form_assemble(&self->stored, true, matrix));
  octiga_matrix_finish(matrix);
  return OCTIGA_OK;
}

static octiga_status make_reader(octiga_operator *self) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->reader, 1));
  return octiga_term_reader_init(
      self->reader, self->cell_terms == OCTIGA_CELLS_SCALAR ? &self->scalar : NULL, &self->stored);
}

/* Collective. */
static octiga_status prepare_kernels(octiga_operator *self, double *load) {
  MPI_Comm comm = self->space->layout.comm;
  self->hierarchy = self->space->cache->hierarchy;
  self->space->cache->hierarchy = NULL;
  if (self->hierarchy)
    self->hierarchy->space = self->space; /* which may have moved */
  else
    OCTIGA_TRY(octiga_hierarchy_create(self->space, &self->hierarchy));
  OCTIGA_TRY(octiga_agree(comm, make_reader(self)));
  OCTIGA_TRY(octiga_matrix_free_create(self->hierarchy, self->reader, load, &self->cells));
  return self->cells && self->components == 1 && octiga_operator_has(self, OCTIGA_HAS_FACES)
             ? octiga_agree(comm, assemble_faces(self, &self->sparse))
             : OCTIGA_OK;
}

static octiga_status add_load(octiga_operator *self, double *load) {
  if (self->cell_terms == OCTIGA_CELLS_COLLOCATION)
    return octiga_collocate(self->space, self->target, &self->sparse, load);
  return self->scalar.source ? octiga_assemble_source(self->space, self->scalar.source, load)
                             : OCTIGA_OK;
}

octiga_status octiga_operator_prepare(octiga_operator *self, bool with_hierarchy, double *load) {
  OCTIGA_TRY(with_hierarchy ? prepare_kernels(self, load)
                            : octiga_agree(self->space->layout.comm, add_load(self, load)));
  octiga_each_component(self, octiga_layout_accumulate, load);
  return OCTIGA_OK;
}

/* The coefficients are checked where the kernels or the matrix are made, at the same points. */
static void add_scalar_cells(octiga_operator *self, const double *in, double *out) {
  const octiga_space *space = self->space;
  octiga_values *jet = self->stored.jets, *diffusion = jet + OCTIGA_SECOND,
                *reaction = diffusion + 1;
  octiga_sample *sample = self->stored.sample;
  sample->derivatives = 1;
  for (octiga_iterator at = octiga_iterate_cells(space); octiga_iterator_next(&at, sample);) {
    octiga_function_evaluate_unchecked(self->scalar.diffusion, &sample->places, *diffusion);
    octiga_function_evaluate_unchecked(self->scalar.reaction, &sample->places, *reaction);
    octiga_sample_extract(sample, in);
    octiga_sample_jet(sample, 1, jet);
    for (int k = 0; k < OCTIGA_SECOND; k++) {
      const double *coefficient = k == OCTIGA_VALUE ? *reaction : *diffusion;
      for (int i = 0; i < sample->places.count; i++)
        jet[k][i] *= coefficient[i];
    }
    octiga_sample_test_jet(sample, 1, jet, out);
  }
}

/* It adds to the owned entries of `out`. */
static void add_by_quadrature(octiga_operator *self, bool only_faces, double *in, double *out) {
  octiga_each_component(self, octiga_layout_clear_ghosts, out);
  octiga_each_component(self, octiga_layout_update, in);
  if (self->cell_terms == OCTIGA_CELLS_SCALAR && !only_faces)
    add_scalar_cells(self, in, out);
  octiga_stored_form_apply(&self->stored, only_faces, in, out);
  octiga_each_component(self, octiga_layout_accumulate, out);
}

void octiga_operator_apply(octiga_operator *self, octiga_apply_mode mode, double *in, double *out) {
  const octiga_layout *layout = &self->space->layout;
  if (self->cell_terms == OCTIGA_CELLS_COLLOCATION) {
    memset(out, 0, layout->num_owned * sizeof *out);
    octiga_matrix_add_product(&self->sparse, layout, in, out);
  } else if (self->cells && mode == OCTIGA_APPLY_FAST) {
    octiga_matrix_free_apply(self->cells, in, out);
    if (octiga_operator_has(self, OCTIGA_HAS_FACES) && self->components == 1)
      octiga_matrix_add_product(&self->sparse, layout, in, out);
    else if (octiga_operator_has(self, OCTIGA_HAS_FACES))
      add_by_quadrature(self, true, in, out);
  } else {
    memset(out, 0, octiga_operator_length(self) * sizeof *out);
    add_by_quadrature(self, false, in, out);
  }
  octiga_each_component(self, octiga_layout_clear_ghosts, in);
  octiga_each_component(self, octiga_layout_clear_ghosts, out);
}

static octiga_status make_cell_pattern(const octiga_operator *self, octiga_matrix *matrix) {
  const octiga_space *space = self->space;
  octiga_cliques cells = {space->forest->num_local, space->cell_start, space->dofs};
  size_t *start = NULL;
  octiga_local *rows = NULL;
  octiga_status status = OCTIGA_OK;
  if (self->components > 1) {
    status = octiga_list_cell_rows(space, self->components, &start, &rows);
    cells = (octiga_cliques){cells.count, start, rows};
  }
  if (status == OCTIGA_OK)
    status = octiga_matrix_init(matrix, (octiga_local)octiga_operator_length(self), &cells,
                                space->forest->budget);
  free(start);
  free(rows);
  return status;
}

static octiga_status store_scalar_form(const octiga_scalar_form *form, octiga_batch *batch,
                                       octiga_stored_form *stored) {
  for (octiga_iterator at = octiga_iterate_cells(stored->space); octiga_batch_next(batch, &at);) {
    double *diffusion = octiga_batch_coefficient(batch, OCTIGA_MATRIX, OCTIGA_DX, OCTIGA_DX),
           *reaction = octiga_batch_coefficient(batch, OCTIGA_MATRIX, OCTIGA_VALUE, OCTIGA_VALUE);
    OCTIGA_TRY(octiga_form_evaluate(form, batch->places, diffusion, reaction));
    for (int j = OCTIGA_DY; j < OCTIGA_DX + batch->geometry->space_dimension; j++)
      octiga_batch_add(batch, 1, diffusion, NULL,
                       octiga_batch_coefficient(batch, OCTIGA_MATRIX, j, j));
    OCTIGA_TRY(batch->status);
    OCTIGA_TRY(octiga_stored_form_add(stored, batch));
  }
  return OCTIGA_OK;
}

/* The assembly of a scalar form knows no rational splines, so its terms are stored for the time. */
static octiga_status assemble_rational(const octiga_operator *self, octiga_matrix *matrix) {
  const octiga_field unknown = {.space = self->space, .components = 1};
  octiga_batch batch;
  octiga_stored_form stored = {0};
  octiga_status status = octiga_batch_init(&batch, self->space, &unknown);
  if (status == OCTIGA_OK)
    status = octiga_stored_form_init(&stored, self->space, 1);
  if (status == OCTIGA_OK)
    status = store_scalar_form(&self->scalar, &batch, &stored);
  if (status == OCTIGA_OK)
    status = octiga_stored_form_assemble(&stored, false, matrix);
  octiga_stored_form_release(&stored);
  octiga_batch_release(&batch);
  return status;
}

octiga_status octiga_operator_assemble(octiga_operator *self, octiga_matrix *matrix) {
  *matrix = (octiga_matrix){0};
  if (self->cell_terms == OCTIGA_CELLS_COLLOCATION)
    return octiga_collocate(self->space, NULL, matrix, NULL);
  if (self->cell_terms == OCTIGA_CELLS_NONE)
    return assemble_faces(self, matrix);
  OCTIGA_TRY(make_cell_pattern(self, matrix));
  matrix->is_general = self->cell_terms == OCTIGA_CELLS_STORED || self->space->is_rational;
  if (self->cell_terms == OCTIGA_CELLS_SCALAR)
    OCTIGA_TRY(self->space->is_rational
                   ? assemble_rational(self, matrix)
                   : octiga_assemble_cells(self->space, &self->scalar, matrix));
  OCTIGA_TRY(octiga_stored_form_assemble(&self->stored, false, matrix));
  octiga_matrix_finish(matrix);
  return OCTIGA_OK;
}

double octiga_operator_contrast(const octiga_operator *self) {
  double ends[2] = {-self->stored.stiffness.least, self->stored.stiffness.largest};
  MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, self->space->layout.comm);
  return fmax(1, ends[1] / -ends[0]);
}

void octiga_interleave(const octiga_space *space, int components, const double *field,
                       double *interleaved) {
  for (int c = 0; c < components; c++)
    for (octiga_local dof = 0; dof < space->layout.num_local; dof++)
      interleaved[(size_t)components * dof + c] = *field++;
}
