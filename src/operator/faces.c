#include "operator/faces.h"

#include "operator/kernels.h"
#include "space/tiers.h"

/* Whether a term's factor across the face has a value there, or, with `flux`, a value or a slope.
 */
static bool reaches_face(const octiga_space *space, const octiga_extraction *extraction,
                         const int factors[3], int face, bool flux) {
  const int j = face / 2, pieces = extraction->pieces[j];
  const double *bernstein = octiga_factor_bernstein(
      &space->table, extraction->factors[j][factors[j]], pieces, (face % 2) * (pieces - 1));
  const int end = (face % 2) * space->degree, next = face % 2 ? end - 1 : 1;
  return bernstein[end] != 0 || (flux && bernstein[next] != 0);
}

/* Steps through the terms of a cell that reach a face. */
typedef struct cursor {
  octiga_cursor at;
  double shares[OCTIGA_NUM_LEVELS *
                OCTIGA_MOST_ON_CELL]; /* with tiers, what each term has near the face */
} cursor;

/* No coefficient is negative, so nothing cancels. */
static void find_shares(const octiga_space *space, const octiga_extraction *extraction, int face,
                        bool flux, double *shares) {
  const int stride = space->table.stride, order = space->degree + 1,
            dimension = space->forest->dimension;
  double layers[OCTIGA_ELEMENT_SIZE];
  for (int i = 0; i < octiga_bernstein_length(&space->table, dimension); i++) {
    const int at = face < 2 ? i % stride : face < 4 ? i / stride % order : i / stride / order;
    layers[i] = (face % 2 ? space->degree - at : at) <= flux;
  }
  memset(shares, 0, extraction->num_terms * sizeof *shares);
  octiga_tiers_scatter(&space->table, dimension, extraction, layers, NULL, shares);
}

static bool next_term(const octiga_space *space, const octiga_face *face, bool flux, cursor *self) {
  const octiga_extraction *extraction = octiga_space_extraction(space, face->cell);
  if (self->at.term < 0 && extraction->num_tiers > 0)
    find_shares(space, extraction, face->face, flux, self->shares);
  while (octiga_cursor_next(extraction, &self->at))
    if (extraction->num_tiers > 0
            ? self->shares[self->at.term] != 0
            : reaches_face(space, extraction, self->at.factors, face->face, flux))
      return true;
  return false;
}

void octiga_face_mark_dofs(const octiga_space *space, const octiga_face *face, double *marks) {
  cursor terms;
  for (terms.at = (octiga_cursor){.term = -1}; next_term(space, face, false, &terms);)
    marks[octiga_space_dofs(space, face->cell)[terms.at.term]] = 1;
}

octiga_status octiga_faces_init_matrix(const octiga_space *space, const octiga_scalar_form *form,
                                       octiga_matrix *matrix) {
  size_t *start = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(start, form->num_faces + 1));
  OCTIGA_ARRAY(octiga_local) dofs = {0};
  octiga_status status = OCTIGA_OK;
  for (size_t i = 0; i < form->num_faces; i++) {
    const octiga_face *face = &form->faces[i];
    cursor terms;
    for (terms.at = (octiga_cursor){.term = -1};
         status == OCTIGA_OK && face->has_mass && next_term(space, face, face->has_flux, &terms);)
      status = OCTIGA_APPEND(dofs, octiga_space_dofs(space, face->cell)[terms.at.term]);
    start[i + 1] = dofs.count;
  }
  const octiga_cliques cliques = {(octiga_local)form->num_faces, start, dofs.data};
  if (status == OCTIGA_OK)
    status = octiga_matrix_init(matrix, space->layout.num_local, &cliques, space->forest->budget);
  free(start);
  free(dofs.data);
  return status;
}

typedef struct integrator {
  octiga_sample *sample;
  octiga_points points[6];
  octiga_face_terms terms;
  int count;           /* of the functions that reach the face */
  octiga_local *dofs;  /* theirs */
  double *values;      /* [function][point] */
  double *derivatives; /* along the normal */
  double *block;
} integrator;

/* One term at the points: its values, and its normal derivatives unless `derivatives` is NULL. */
static void tabulate_term(octiga_sample *sample, const octiga_extraction *extraction,
                          const octiga_element *element, const octiga_cursor *term, double *values,
                          double *derivatives) {
  octiga_sample_term(sample, extraction, element, term, derivatives != NULL);
  if (derivatives)
    sample->kernels->differentiate(sample, 1);
  for (int i = 0; i < sample->points->count; i++) {
    values[i] = sample->field[0][i];
    if (derivatives)
      derivatives[i] = octiga_sample_normal_derivative(sample, i);
  }
}

static double dot(int count, const double *a, const double *b) {
  double sums[2] = {0};
  for (int i = 0; i + 1 < count; i += 2) {
    sums[0] += a[i] * b[i];
    sums[1] += a[i + 1] * b[i + 1];
  }
  return sums[0] + sums[1] + (count % 2 ? a[count - 1] * b[count - 1] : 0);
}

static void integrate_terms(integrator *integrator, const octiga_face *face, octiga_matrix *matrix,
                            double *load) {
  const octiga_face_terms *terms = &integrator->terms;
  const int points = integrator->sample->points->count, count = integrator->count;
  for (int i = 0; i < count; i++) {
    const double *value = integrator->values + i * points;
    const double *derivative = integrator->derivatives + i * points;
    load[integrator->dofs[i]] += dot(points, terms->load, value);
    if (face->has_flux)
      load[integrator->dofs[i]] -= dot(points, terms->flux_load, derivative);
    if (!face->has_mass)
      continue;
    double with_value[OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS];
    double with_derivative[OCTIGA_MAX_POINTS * OCTIGA_MAX_POINTS];
    for (int q = 0; q < points; q++) {
      const double flux = face->has_flux ? terms->flux[q] : 0;
      with_value[q] = terms->mass[q] * value[q] - (face->has_flux ? flux * derivative[q] : 0);
      with_derivative[q] = -flux * value[q];
    }
    for (int j = 0; j <= i; j++)
      integrator->block[i * count + j] =
          dot(points, with_value, integrator->values + j * points) +
          (face->has_flux ? dot(points, with_derivative, integrator->derivatives + j * points) : 0);
  }
  if (face->has_mass)
    octiga_matrix_add(matrix, count, integrator->dofs, integrator->block, count);
}

static octiga_status add_face(integrator *integrator, const octiga_scalar_form *form,
                              const octiga_face *face, octiga_matrix *matrix, double *load) {
  octiga_sample *sample = integrator->sample;
  const octiga_space *space = sample->space;
  const octiga_extraction *extraction = octiga_space_extraction(space, face->cell);
  const octiga_points *points = &integrator->points[face->face];
  for (int e = 0; e < octiga_extraction_count_elements(extraction); e++) {
    const octiga_element element =
        octiga_cell_element(&space->forest->leaves[face->cell], extraction->pieces, e);
    if (!octiga_element_on_face(&element, extraction->pieces, face->face))
      continue;
    octiga_sample_geometry(sample, &element, points, 1);
    OCTIGA_TRY(form->face_terms(form, face, sample, &integrator->terms));
    const bool flux = face->has_flux;
    integrator->count = 0;
    cursor terms;
    for (terms.at = (octiga_cursor){.term = -1}; next_term(space, face, flux, &terms);
         integrator->count++) {
      const int offset = integrator->count * points->count;
      integrator->dofs[integrator->count] = octiga_space_dofs(space, face->cell)[terms.at.term];
      tabulate_term(sample, extraction, &element, &terms.at, integrator->values + offset,
                    flux ? integrator->derivatives + offset : NULL);
    }
    integrate_terms(integrator, face, matrix, load);
  }
  return OCTIGA_OK;
}

static octiga_status add_faces(integrator *integrator, const octiga_space *space,
                               const octiga_scalar_form *form, octiga_matrix *matrix,
                               double *load) {
  for (int face = 0; face < 2 * space->forest->dimension; face++)
    octiga_points_gauss(&integrator->points[face], space, space->degree + 1, face);
  const size_t terms = space->table.max_terms;
  OCTIGA_TRY(octiga_sample_create(space, &integrator->sample));
  OCTIGA_TRY(OCTIGA_ALLOCATE(integrator->dofs, terms));
  OCTIGA_TRY(OCTIGA_ALLOCATE(integrator->values, terms * integrator->points[0].count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(integrator->derivatives, terms * integrator->points[0].count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(integrator->block, terms * terms));
  for (size_t i = 0; i < form->num_faces; i++)
    OCTIGA_TRY(add_face(integrator, form, &form->faces[i], matrix, load));
  return OCTIGA_OK;
}

octiga_status octiga_faces_add(const octiga_space *space, const octiga_scalar_form *form,
                               octiga_matrix *matrix, double *load) {
  if (form->num_faces == 0)
    return OCTIGA_OK;
  integrator *integrator = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(integrator, 1));
  const octiga_status status = add_faces(integrator, space, form, matrix, load);
  octiga_sample_destroy(integrator->sample);
  free(integrator->dofs);
  free(integrator->values);
  free(integrator->derivatives);
  free(integrator->block);
  free(integrator);
  return status;
}
