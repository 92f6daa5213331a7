/* Finds, before a solve, the motions of each connected piece that neither data nor terms resist.
 *
 * The motions that are tried are the constants of each component; the rotations, if there is a
 * component for each coordinate; and the linear functions, for one component of fourth order.
 *
 * Each point of Dirichlet data, and each term at each point, is a linear condition on a motion. A
 * piece is held if the Gram matrix of its conditions is regular. */
#include "physics/weak/assembler.h"

#include <string.h>

enum { MOST_MOTIONS = OCTIGA_MAX_COMPONENTS };

/* An affine field. Each of its components is 0, 1, or a multiple of a coordinate, which is measured
 * from the middle of the geometry in units of its size. */
typedef struct motion {
  int count; /* of the components in which it is not 0 */
  struct {
    int component;
    int derivative; /* OCTIGA_VALUE for the function 1, and OCTIGA_DX + j for coordinate j */
    double factor;
  } parts[2];
  const char *name; /* NULL for a constant of a form that is no displacement */
} motion;

typedef struct motion_checker {
  octiga_assembler *assembler;
  const octiga_operator *matrix;
  const octiga_connected *pieces;
  int count; /* of the motions; the constants come first */
  motion motions[MOST_MOTIONS];
  double middle[3], size;

  /* For each piece: the Gram matrix; then the work of the load in each motion, and the sum of that
   * work's sizes. */
  double *sums;
  int *visits;           /* to each piece's elements and faces; -1 once it is known to be held */
  double *factor, *null; /* room for a Gram matrix, and for a combination of the motions */
} motion_checker;

static size_t sums_length(const motion_checker *self) {
  return (size_t)self->count * (self->count + 2);
}

static double *gram_of(const motion_checker *self, octiga_local piece) {
  return self->sums + piece * sums_length(self);
}

static void list_motions(motion_checker *self) {
  static const char *const moves[] = {"move along x", "move along y", "move along z"},
                           *const turns[] = {"turn about z", "turn about x", "turn about y"},
                           *const tilts[] = {"tilt along x", "tilt along y", "tilt along z"};
  const octiga_geometry *geometry = self->assembler->batch.geometry;
  const int components = self->matrix->components, dimension = geometry->dimension;
  for (int c = 0; c < components; c++)
    self->motions[self->count++] = (motion){
        1, {{c, OCTIGA_VALUE, 1}}, self->assembler->form->is_displacement ? moves[c] : NULL};
  for (int j = 0; j < 3; j++) {
    self->middle[j] = (geometry->lower[j] + geometry->upper[j]) / 2;
    self->size = fmax(self->size, geometry->upper[j] - geometry->lower[j]);
    const int k = (j + 1) % 3;
    if (dimension != geometry->space_dimension || j >= dimension)
      continue;
    if (components == dimension && k < dimension)
      self->motions[self->count++] =
          (motion){2, {{j, OCTIGA_DX + k, -1}, {k, OCTIGA_DX + j, 1}}, turns[j]};
    if (components == 1 && octiga_operator_has(self->matrix, OCTIGA_TESTS_HESSIANS))
      self->motions[self->count++] = (motion){1, {{0, OCTIGA_DX + j, 1}}, tilts[j]};
  }
}

/* A slot of a motion at point i of the batch. */
static double read_motion(const motion_checker *self, const motion *field, int slot, int i) {
  const int derivative = slot % OCTIGA_JET;
  for (int p = 0; p < field->count; p++) {
    if (field->parts[p].component != slot / OCTIGA_JET)
      continue;
    const int along = field->parts[p].derivative, j = along - OCTIGA_DX;
    if (along == OCTIGA_VALUE)
      return derivative == OCTIGA_VALUE;
    const double slope = field->parts[p].factor / self->size;
    return derivative == OCTIGA_VALUE
               ? slope * (self->assembler->batch.places->x[j][i] - self->middle[j])
               : slope * (derivative == along);
  }
  return 0;
}

static void add_condition(const motion_checker *self, const double *row, double *gram) {
  for (int a = 0; a < self->count; a++)
    for (int b = 0; row[a] != 0 && b < self->count; b++)
      gram[a * self->count + b] += row[a] * row[b];
}

/* What the batch's matrix makes of each motion, in one test slot at one point. Terms that cancel,
 * as a rotation's do in a stress, count as 0. The condition is scaled to a size of 1, so that a
 * soft support holds as well as a stiff one. */
static void add_terms(const motion_checker *self, int test, int i, double *gram) {
  const octiga_coefficients *matrix = &self->assembler->batch.coefficients[OCTIGA_MATRIX];
  double row[MOST_MOTIONS], largest = 0;
  for (int m = 0; m < self->count; m++) {
    double sum = 0, size = 0;
    for (size_t f = 0; f < matrix->count; f++) {
      if (matrix->data[f].test != test)
        continue;
      const double term = matrix->data[f].values[i] *
                          read_motion(self, &self->motions[m], matrix->data[f].trial, i);
      sum += term;
      size += fabs(term);
    }
    row[m] = fabs(sum) > 1e-7 * size ? sum : 0;
    largest = fmax(largest, fabs(row[m]));
  }
  for (int m = 0; largest > 0 && m < self->count; m++)
    row[m] /= largest;
  add_condition(self, row, gram);
}

static void add_batch(const motion_checker *self, double *gram) {
  const octiga_batch *batch = &self->assembler->batch;
  const octiga_coefficients *matrix = &batch->coefficients[OCTIGA_MATRIX],
                            *loads = &batch->coefficients[OCTIGA_LOAD];
  for (size_t f = 0; f < matrix->count; f++) {
    size_t first = 0;
    while (matrix->data[first].test != matrix->data[f].test)
      first++;
    for (int i = 0; first == f && i < batch->places->count; i++)
      add_terms(self, matrix->data[f].test, i, gram);
  }
  double *work = gram + self->count * self->count;
  for (size_t f = 0; f < loads->count; f++)
    for (int m = 0; m < self->count; m++)
      for (int i = 0; i < batch->places->count; i++) {
        const double term = batch->sample->measure[i] * loads->data[f].values[i] *
                            read_motion(self, &self->motions[m], loads->data[f].test, i);
        work[m] += term;
        work[self->count + m] += fabs(term);
      }
}

/* The first motion from `start` on that is free, alone or with some of those before it; `count` if
 * there is none. It leaves that combination in `null`. */
static int find_free_motion(const motion_checker *self, const double *gram, int start) {
  const int n = self->count, constants = self->matrix->components;
  double *factor = memcpy(self->factor, gram, (size_t)n * n * sizeof *gram), total = 0;
  for (int a = 0; a < constants; a++)
    total += gram[a * n + a];
  for (int a = 0; a < n; a++) {
    double *pivot = &factor[a * n + a];
    if (*pivot > 1e-13 * (gram[a * n + a] + (a < constants ? 0 : total))) {
      for (int b = a + 1; b < n; b++)
        for (int c = a + 1; c < n; c++)
          factor[b * n + c] -= factor[b * n + a] * factor[a * n + c] / *pivot;
      continue;
    }
    *pivot = INFINITY; /* leaves it out of later combinations */
    if (a < start)
      continue;
    for (int b = n - 1; b >= 0; b--) {
      self->null[b] = b == a;
      for (int c = b + 1; b < a && c <= a; c++)
        self->null[b] -= factor[b * n + c] * self->null[c] / factor[b * n + b];
    }
    return a;
  }
  return n;
}

/* The Gram matrix for a cell, or NULL if its piece is held. Most are after a few visits, so the
 * matrix is looked at after 1, 2, 4, ... */
static double *visit(const motion_checker *self, octiga_local cell) {
  const octiga_local piece =
      self->pieces->of_patch[self->matrix->space->forest->leaves[cell].patch];
  int *visits = &self->visits[piece];
  if (*visits > 0 && (*visits & (*visits - 1)) == 0 &&
      find_free_motion(self, gram_of(self, piece), 0) == self->count)
    *visits = -1;
  if (*visits < 0)
    return NULL;
  ++*visits;
  return gram_of(self, piece);
}

/* Moves the batch to the first element on a face. */
static void move_to(const motion_checker *self, const octiga_face *face) {
  octiga_iterator at = octiga_iterate_face(self->matrix->space, face);
  octiga_batch_next(&self->assembler->batch, &at);
}

static void add_dirichlet_data(const motion_checker *self) {
  for (int c = 0; c < self->matrix->components; c++)
    for (size_t f = 0; f < self->assembler->boundaries[c].faces.count; f++) {
      const octiga_face *face = &self->assembler->boundaries[c].faces.data[f];
      double *gram = face->condition->type == OCTIGA_DIRICHLET ? visit(self, face->cell) : NULL;
      if (gram)
        move_to(self, face);
      for (int i = 0; gram && i < self->assembler->batch.places->count; i++) {
        double row[MOST_MOTIONS];
        for (int m = 0; m < self->count; m++)
          row[m] = read_motion(self, &self->motions[m], octiga_slot(c, OCTIGA_VALUE), i);
        add_condition(self, row, gram);
      }
    }
}

static octiga_status add_form(const motion_checker *self) {
  octiga_assembler *assembler = self->assembler;
  const octiga_space *space = self->matrix->space;
  for (size_t f = 0; f < assembler->boundaries->faces.count; f++) {
    const octiga_face *face = &assembler->boundaries->faces.data[f];
    double *gram = octiga_assembler_face_has_terms(assembler, f) ? visit(self, face->cell) : NULL;
    for (octiga_iterator at = octiga_iterate_face(space, face);
         gram && octiga_batch_next(&assembler->batch, &at);) {
      for (int step = 0; step < octiga_assembler_face_steps(assembler); step++) {
        OCTIGA_TRY(octiga_assembler_face(assembler, f, step));
        add_batch(self, gram);
      }
    }
  }
  /* The cell terms cannot hold a constant that none of them reads. */
  const octiga_scalar_form *scalar = assembler->form->scalar;
  if (scalar ? octiga_function_is_zero(scalar->reaction)
             : self->count == 1 && !self->matrix->stored.sees_constants[0])
    return OCTIGA_OK;
  for (octiga_iterator at = octiga_iterate_cells(space); octiga_iterator_next(&at, NULL);) {
    double *gram = visit(self, at.element.cell);
    if (!gram)
      continue;
    octiga_sample_element(assembler->batch.sample, &at.element);
    octiga_batch_reset(&assembler->batch);
    OCTIGA_TRY(octiga_assembler_linearise(assembler, &assembler->form->cells));
    add_batch(self, gram);
  }
  return OCTIGA_OK;
}

/* Collective. Sums over the ranks, and counts the pieces that are not held. */
static octiga_local count_loose(const motion_checker *self) {
  const octiga_local count = self->pieces->count;
  MPI_Allreduce(MPI_IN_PLACE, self->sums, (int)(count * sums_length(self)), MPI_DOUBLE, MPI_SUM,
                self->matrix->space->layout.comm);
  octiga_local loose = 0;
  for (octiga_local piece = 0; piece < count; piece++) {
    self->visits[piece] = find_free_motion(self, gram_of(self, piece), 0) == self->count ? -1 : 0;
    loose += self->visits[piece] == 0;
  }
  return loose;
}

/* Whether the load does no work in the combination `null`. */
static bool is_balanced(const motion_checker *self, const double *gram) {
  const double *work = gram + self->count * self->count;
  double sum = 0, size = 0;
  for (int m = 0; m < self->count; m++) {
    sum += self->null[m] * work[m];
    size += fabs(self->null[m]) * work[self->count + m];
  }
  return fabs(sum) <= 1e-6 * size;
}

static octiga_status refuse(const motion_checker *self, octiga_local piece,
                            octiga_outcome *outcome) {
  const octiga_form *form = self->assembler->form;
  const char *origin = form->origin;
  const bool is_alone = self->pieces->count == 1;
  char body[128];
  (void)snprintf(body, sizeof body,
                 "the piece with patch %d, which no interface joins to the rest,",
                 self->pieces->first_patch[piece] + 1);
  const double *gram = gram_of(self, piece);
  int m = find_free_motion(self, gram, 0);
  if (!self->motions[m].name && is_alone)
    return OCTIGA_REFUSE("%s is singular: any constant can be added to component %d; give it "
                         "Dirichlet data, Robin data or a reaction",
                         origin, m);
  if (!self->motions[m].name)
    return OCTIGA_REFUSE("%s is singular: nothing holds %s so any constant can be added to "
                         "component %d there; give it Dirichlet data, Robin data or a reaction, or "
                         "join it to the rest",
                         origin, body, m);
  const int first = m;
  while (!form->is_displacement && m < self->count && is_balanced(self, gram))
    m = find_free_motion(self, gram, m + 1);
  octiga_error_set(
      "%s is singular: the boundary conditions leave %s free to %s; fix more components", origin,
      is_alone ? "the body" : body, self->motions[m < self->count ? m : first].name);
  if (m < self->count)
    return form->is_displacement ? OCTIGA_BAD_INPUT : OCTIGA_FAILURE;
  (void)snprintf(outcome->warning, sizeof outcome->warning, "%s", octiga_error_message());
  return OCTIGA_OK;
}

static octiga_status allocate(motion_checker *self) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->sums, (self->pieces->count + 1) * sums_length(self)));
  self->factor = gram_of(self, self->pieces->count);
  self->null = self->factor + self->count * self->count;
  return OCTIGA_ALLOCATE(self->visits, self->pieces->count);
}

static octiga_status check(motion_checker *self, bool *has_nullspace, octiga_outcome *outcome) {
  const octiga_space *space = self->matrix->space;
  OCTIGA_TRY(octiga_agree(space->layout.comm, allocate(self)));
  add_dirichlet_data(self);
  if (count_loose(self) == 0)
    return OCTIGA_OK;
  OCTIGA_TRY(octiga_agree(space->layout.comm, add_form(self)));
  *has_nullspace = count_loose(self) == self->pieces->count && self->count == 1 &&
                   !space->is_rational &&
                   !octiga_operator_has(self->matrix, OCTIGA_IS_ASYMMETRIC | OCTIGA_TESTS_HESSIANS);
  for (octiga_local piece = 0; !*has_nullspace && piece < self->pieces->count; piece++)
    if (self->visits[piece] == 0)
      OCTIGA_TRY(refuse(self, piece, outcome));
  return OCTIGA_OK;
}

octiga_status octiga_free_motions_check(octiga_assembler *assembler, const octiga_operator *matrix,
                                        const octiga_connected *pieces, bool *has_nullspace,
                                        octiga_outcome *outcome) {
  motion_checker self = {.assembler = assembler, .matrix = matrix, .pieces = pieces};
  *has_nullspace = false;
  list_motions(&self);
  const octiga_status status = check(&self, has_nullspace, outcome);
  free(self.sums);
  free(self.visits);
  return status;
}
