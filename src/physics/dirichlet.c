/* Strong Dirichlet data are fitted by least squares. Every face of an element weighs the same,
 * whatever its size. That keeps the order of the projection, and makes it as accurate on the finest
 * faces as on the coarsest.
 *
 * Where the data of two sides differ at the corner or edge that they share, one fit of both would
 * give it the mean, and oscillate beside it. Then each group of sides has its own fit, and a
 * function that several share takes its coefficient from the one with the latest condition. */
#include "physics/boundary.h"

#include <limits.h>
#include <string.h>

#include "operator/faces.h"
#include "operator/limit.h"
#include "solver/linear.h"

enum { ALL_GROUPS = -1 };

typedef struct trace_projector {
  const octiga_boundary *boundary;
  int group; /* of the faces that are fitted */
  octiga_field trace;
  octiga_batch batch;
  octiga_operator mass;
  octiga_linear linear;
  double *load;
  octiga_range *data; /* widened to hold the data */
} trace_projector;

static bool is_in_group(const octiga_face *face, int group) {
  return face->is_strong && (group == ALL_GROUPS || face->group == group);
}

static octiga_status add_face(trace_projector *self, const octiga_face *face) {
  octiga_batch *batch = &self->batch;
  const octiga_space *space = self->trace.space;
  for (octiga_iterator at = octiga_iterate_face(space, face); octiga_batch_next(batch, &at);) {
    const double *data = octiga_batch_evaluate_limit(batch, face->condition->value);
    double *mass = octiga_batch_coefficient(batch, OCTIGA_MATRIX, OCTIGA_VALUE, OCTIGA_VALUE);
    OCTIGA_TRY(batch->status);
    for (int i = 0; i < batch->places->count; i++)
      mass[i] = 1;
    octiga_range_widen(self->data, batch->places->count, data);
    octiga_sample_test_jet(batch->sample, 0, (const octiga_values *)data, self->load);
    OCTIGA_TRY(octiga_stored_form_add(&self->mass.stored, batch));
  }
  return OCTIGA_OK;
}

static octiga_status add_faces(trace_projector *self) {
  const octiga_space *space = self->trace.space;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->load, space->layout.num_local));
  OCTIGA_TRY(octiga_batch_init(&self->batch, space, &self->trace));
  OCTIGA_TRY(octiga_operator_init(&self->mass, space, 1, OCTIGA_CELLS_NONE, NULL));
  self->batch.sample->is_parametric = self->mass.stored.sample->is_parametric = true;
  for (size_t i = 0; i < self->boundary->faces.count; i++)
    if (is_in_group(&self->boundary->faces.data[i], self->group))
      OCTIGA_TRY(add_face(self, &self->boundary->faces.data[i]));
  return OCTIGA_OK;
}

/* Collective. `is_inside` is not 0 at the dofs that are not on the faces. */
static octiga_status project(trace_projector *self, const double *is_inside) {
  static const octiga_solver_settings settings = {
      .tolerance = 1e-11, .max_iterations = 10000, .boomeramg = {-1, -1, -1, -1, -1, -1, -1}};
  MPI_Comm comm = self->trace.space->layout.comm;
  OCTIGA_TRY(octiga_agree(comm, add_faces(self)));
  octiga_stored_form_finish(&self->mass.stored);
  OCTIGA_TRY(octiga_linear_init(&self->linear, &self->mass, &settings, self->load));
  OCTIGA_TRY(octiga_linear_fix(&self->linear, is_inside, self->trace.values));
  self->linear.reduction = 0;
  octiga_linear_pose(&self->linear, self->load, self->trace.values);
  return octiga_linear_solve(&self->linear, &(octiga_outcome){0});
}

static void flag_dofs(const octiga_space *space, const octiga_face *face, double *flags) {
  octiga_face_cursor terms;
  for (octiga_face_cursor_start(&terms, space, face->cell, face->face, 0);
       octiga_face_cursor_next(&terms);)
    flags[octiga_space_dofs(space, face->cell)[terms.at.term]] = 1;
}

/* Collective. Makes a flag that any rank has set not 0 on all. */
static void share_flags(const octiga_layout *layout, double *flags) {
  octiga_layout_accumulate(layout, flags);
  octiga_layout_update(layout, flags);
}

/* Collective. Sets `fixed` to 1 at the dofs of a group's faces and to 0 elsewhere, and `field`
 * there to their fit. */
static octiga_status fit_group(const octiga_boundary *boundary, const octiga_space *space,
                               int group, double *fixed, double *field, octiga_range *data) {
  const octiga_layout *layout = &space->layout;
  bool has_data = false;
  memset(fixed, 0, layout->num_local * sizeof *fixed);
  for (size_t i = 0; i < boundary->faces.count; i++) {
    const octiga_face *face = &boundary->faces.data[i];
    if (!is_in_group(face, group))
      continue;
    has_data = has_data || !octiga_function_is_zero(face->condition->value);
    if (!has_data)
      octiga_range_widen(data, 1, &(double){0});
    flag_dofs(space, face, fixed);
  }
  share_flags(layout, fixed);
  MPI_Allreduce(MPI_IN_PLACE, &has_data, 1, MPI_C_BOOL, MPI_LOR, layout->comm);

  /* The projection's unknowns are the dofs that the problem will have fixed. */
  for (octiga_local dof = 0; dof < layout->num_local; dof++) {
    field[dof] = fixed[dof] != 0 && !has_data ? 0 : field[dof];
    fixed[dof] = fixed[dof] == 0;
  }
  trace_projector self = {.boundary = boundary,
                          .group = group,
                          .trace = {.space = space, .components = 1, .values = field},
                          .data = data};
  const octiga_status status = has_data ? project(&self, fixed) : OCTIGA_OK;
  octiga_linear_release(&self.linear);
  octiga_operator_release(&self.mass);
  octiga_batch_release(&self.batch);
  free(self.load);
  for (octiga_local dof = 0; dof < layout->num_local; dof++)
    fixed[dof] = fixed[dof] == 0;
  return status;
}

/* Orders the strong faces by their conditions, and then by their groups. */
static int64_t priority_of(const octiga_face *face) {
  return (int64_t)(face->entry + 1) * INT_MAX + face->group;
}

static int entry_of(int64_t priority) {
  return (int)(priority / INT_MAX) - 1;
}

static int group_of(int64_t priority) {
  return (int)(priority % INT_MAX);
}

/* Collective. Moves on to the next higher priority that a strong face has. False after the last. */
static bool next_priority(const octiga_boundary *boundary, MPI_Comm comm, int64_t *priority) {
  int64_t next = INT64_MAX;
  for (size_t i = 0; i < boundary->faces.count; i++)
    if (boundary->faces.data[i].is_strong && priority_of(&boundary->faces.data[i]) > *priority)
      next = OCTIGA_MIN(next, priority_of(&boundary->faces.data[i]));
  MPI_Allreduce(&next, priority, 1, MPI_INT64_T, MPI_MIN, comm);
  return *priority < INT64_MAX;
}

typedef struct corner_resolver {
  const octiga_boundary *boundary;
  const octiga_space *space;
  octiga_sample *sample;
  int64_t *winners;    /* for each dof, the highest priority among its faces */
  double *flags, *fit; /* room for a number for each dof */
  double tolerance;    /* data that differ by less are the same */
} corner_resolver;

/* Collective. */
static void find_winners(const corner_resolver *self) {
  const octiga_layout *layout = &self->space->layout;
  const octiga_boundary *boundary = self->boundary;
  for (int64_t priority = -1; next_priority(boundary, layout->comm, &priority);) {
    memset(self->flags, 0, layout->num_local * sizeof *self->flags);
    for (size_t i = 0; i < boundary->faces.count; i++)
      if (boundary->faces.data[i].is_strong && priority_of(&boundary->faces.data[i]) == priority)
        flag_dofs(self->space, &boundary->faces.data[i], self->flags);
    share_flags(layout, self->flags);
    for (octiga_local dof = 0; dof < layout->num_local; dof++)
      self->winners[dof] = self->flags[dof] != 0 ? priority : self->winners[dof];
  }
}

/* The priority that holds all along the edge where a face meets the face `other` of its cell. */
static int64_t find_edge_winner(const corner_resolver *self, const octiga_face *face, int other) {
  const octiga_local *dofs = octiga_space_dofs(self->space, face->cell);
  octiga_face_cursor own, others;
  octiga_face_cursor_start(&own, self->space, face->cell, face->face, 0);
  octiga_face_cursor_start(&others, self->space, face->cell, other, 0);
  int64_t least = INT64_MAX;
  for (bool has_more = true; has_more && octiga_face_cursor_next(&own);) {
    while (has_more && others.at.term < own.at.term)
      has_more = octiga_face_cursor_next(&others);
    if (has_more && others.at.term == own.at.term)
      least = OCTIGA_MIN(least, self->winners[dofs[own.at.term]]);
  }
  return least < INT64_MAX ? least : priority_of(face);
}

/* Whether a later condition on another group of sides has other data on that edge. */
static bool jumps_at_edge(const corner_resolver *self, const octiga_face *face, int other) {
  const int64_t winner = find_edge_winner(self, face, other);
  if (entry_of(winner) <= face->entry || group_of(winner) == face->group)
    return false;
  octiga_sample *sample = self->sample;
  octiga_rule rules[3];
  for (int j = 0; j < 3; j++)
    rules[j] = j == other / 2 ? octiga_rule_point(other % 2) : octiga_rule_gauss(3);
  const octiga_element whole =
      octiga_whole_cell(&self->space->forest->leaves[face->cell], face->face);
  octiga_sample_rules(sample, &whole, rules);
  /* A step along the face keeps the face's own data from a jump or a singularity at the edge. */
  octiga_values x[3], own, later;
  const octiga_places beside = octiga_sample_shift(
      sample, other / 2, other % 2 ? -OCTIGA_INWARD_STEP : OCTIGA_INWARD_STEP, x);
  octiga_function_evaluate_unchecked(face->condition->value, &beside, own);
  octiga_replace_by_limits(sample, face->condition->value, &beside, own);
  octiga_function_evaluate_unchecked(self->boundary->conditions[entry_of(winner)].value,
                                     &sample->places, later);
  for (int i = 0; i < sample->places.count; i++)
    if (!(fabs(own[i] - later[i]) <= self->tolerance))
      return true;
  return false;
}

/* Collective. */
static bool has_jump(const corner_resolver *self) {
  const octiga_forest *forest = self->space->forest;
  bool jumps = false;
  for (size_t i = 0; !jumps && i < self->boundary->faces.count; i++) {
    const octiga_face *face = &self->boundary->faces.data[i];
    for (int other = 0; face->is_strong && other < 2 * forest->dimension; other++)
      jumps = jumps || (other / 2 != face->face / 2 &&
                        octiga_cell_on_side(forest->geometry, &forest->leaves[face->cell], other) &&
                        jumps_at_edge(self, face, other));
  }
  MPI_Allreduce(MPI_IN_PLACE, &jumps, 1, MPI_C_BOOL, MPI_LOR, forest->comm);
  return jumps;
}

static octiga_status allocate(corner_resolver *self) {
  const size_t count = self->space->layout.num_local;
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->winners, count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->flags, 2 * count));
  self->fit = self->flags + count;
  return octiga_sample_create(self->space, OCTIGA_QUADRATURE_FORM, 1, &self->sample);
}

/* Collective. `field` comes with the fit of all sides together, at the dofs that are `fixed`. */
static octiga_status resolve_corners(corner_resolver *self, const double *fixed, double *field) {
  const octiga_layout *layout = &self->space->layout;
  OCTIGA_TRY(octiga_agree(layout->comm, allocate(self)));
  find_winners(self);
  if (!has_jump(self))
    return OCTIGA_OK;
  for (int64_t priority = -1; next_priority(self->boundary, layout->comm, &priority);) {
    /* Without a guess, data that are 0 on a group get a fit of exactly 0. */
    memset(self->fit, 0, layout->num_local * sizeof *self->fit);
    OCTIGA_TRY(fit_group(self->boundary, self->space, group_of(priority), self->flags, self->fit,
                         &(octiga_range){0}));
    for (octiga_local dof = 0; dof < layout->num_local; dof++)
      if (fixed[dof] != 0 && self->winners[dof] == priority)
        field[dof] = self->fit[dof];
  }
  return OCTIGA_OK;
}

octiga_status octiga_dirichlet_fix(const octiga_boundary *boundary, const octiga_space *space,
                                   double *fixed, double *field, bool *varies) {
  octiga_range data = {INFINITY, -INFINITY};
  OCTIGA_TRY(fit_group(boundary, space, ALL_GROUPS, fixed, field, &data));
  /* The negative of the least, and the largest: of the data, and of the groups. */
  double ends[4] = {-data.least, data.largest, -INFINITY, -INFINITY};
  for (size_t i = 0; i < boundary->faces.count; i++)
    if (boundary->faces.data[i].is_strong) {
      ends[2] = fmax(ends[2], -boundary->faces.data[i].group);
      ends[3] = fmax(ends[3], boundary->faces.data[i].group);
    }
  MPI_Allreduce(MPI_IN_PLACE, ends, 4, MPI_DOUBLE, MPI_MAX, space->layout.comm);
  *varies = *varies || ends[1] > -ends[0];
  if (ends[1] <= -ends[0] || ends[3] <= -ends[2])
    return OCTIGA_OK;
  corner_resolver self = {
      .boundary = boundary, .space = space, .tolerance = 1e-5 * (ends[0] + ends[1])};
  const octiga_status status = resolve_corners(&self, fixed, field);
  octiga_sample_destroy(self.sample);
  free(self.winners);
  free(self.flags);
  return status;
}
