/* Sederberg's local refinement of bicubic T-splines: Algorithm 1 of Zhang and Li (2018). */
#include "base/intern_table.h"
#include "tmesh/refine.h"

enum { KNOTS = 5 };

typedef struct classic_refiner {
  octiga_tmesh *mesh, before;
  octiga_tbasis basis;
  /* The index in `mesh` of each line of `before`. */
  int *numbers[2];
  octiga_intern_table parts; /* the old functions, and all that they have been split into */
  OCTIGA_ARRAY(bool) is_split;
} classic_refiner;

static octiga_status add_part(classic_refiner *self, const octiga_blending_function *blend) {
  octiga_local number = 0;
  OCTIGA_TRY(octiga_intern(&self->parts, blend, sizeof *blend, &number));
  return (size_t)number < self->is_split.count ? OCTIGA_OK : OCTIGA_APPEND(self->is_split, false);
}

/* Splits a part at the first line that crosses a ray of its anchor, and is not among its knots. */
static octiga_status split(classic_refiner *self, size_t part) {
  const octiga_blending_function blend =
      *(const octiga_blending_function *)octiga_intern_key(&self->parts, (octiga_local)part);
  for (int n = 0; n < 2 * (KNOTS - 1); n++) {
    const int d = n / (KNOTS - 1), k = n % (KNOTS - 1), row = blend.lines[1 - d][2];
    int missing = blend.lines[d][k] + 1;
    while (missing < blend.lines[d][k + 1] &&
           !octiga_tmesh_covers(self->mesh, d, missing, row, row))
      missing++;
    for (int shift = 0; missing < blend.lines[d][k + 1] && shift < 2; shift++) {
      octiga_blending_function half = blend;
      for (int i = shift; i < KNOTS + shift; i++)
        half.lines[d][i - shift] = i == k + 1 ? missing : blend.lines[d][i - (i > k)];
      OCTIGA_TRY(add_part(self, &half));
      self->is_split.data[part] = true;
    }
    if (self->is_split.data[part])
      break;
  }
  return OCTIGA_OK;
}

/* Lengthens the nearest segment of line `number` to `at`, and on to an edge that crosses it. */
static octiga_status reach(octiga_tmesh *mesh, int d, int number, int at) {
  const octiga_tline *line = &mesh->lines[d].data[number];
  const int s = octiga_tline_find(line, at);
  const bool is_up =
      s >= 0 && (s + 1 == (int)line->segments.count ||
                 at - line->segments.data[s].end[1] <= line->segments.data[s + 1].end[0] - at);
  const int from = line->segments.data[s + !is_up].end[is_up], step = is_up ? 1 : -1;
  int to = octiga_tmesh_trace(mesh, 1 - d, at - step, step, number, number, 1);
  const int next = octiga_tmesh_trace(mesh, 1 - d, to, step, number, number, 1);
  to = octiga_tmesh_covers(mesh, d, number, next, next) ? next : to;
  return octiga_tmesh_add_segment(mesh, d, number, OCTIGA_MIN(from, to), OCTIGA_MAX(from, to));
}

/* Adds a vertex for each knot of a part that the mesh lacks. */
static octiga_status add_missing_knots(classic_refiner *self, size_t part, bool *has_changed) {
  const octiga_blending_function *blend = octiga_intern_key(&self->parts, (octiga_local)part);
  for (int n = 0; n < 2 * KNOTS; n++) {
    const int d = n / KNOTS, number = blend->lines[d][n % KNOTS], row = blend->lines[1 - d][2];
    if (!octiga_tmesh_covers(self->mesh, d, number, row, row)) {
      OCTIGA_TRY(reach(self->mesh, d, number, row));
      *has_changed = true;
    }
  }
  return OCTIGA_OK;
}

/* Junctions that lie opposite each other across one face are joined, which changes no function. */
static octiga_status close_gaps(octiga_tmesh *mesh) {
  for (octiga_junction at = {.at = -1, .side = 1}; octiga_tmesh_next_junction(mesh, &at);) {
    const int next = octiga_tmesh_trace(mesh, 1 - at.direction, at.at, -1, at.line, at.line, 1);
    if (at.side == 0 && octiga_tmesh_covers(mesh, at.direction, at.line, next, next))
      OCTIGA_TRY(octiga_tmesh_add_segment(mesh, at.direction, at.line, next, at.at));
  }
  return OCTIGA_OK;
}

static octiga_status list_old_functions(classic_refiner *self) {
  for (int d = 0; d < 2; d++) {
    OCTIGA_TRY(OCTIGA_ALLOCATE(self->numbers[d], self->before.lines[d].count));
    for (int i = 0, k = 0; i <= octiga_tmesh_last(&self->before, d); self->numbers[d][i++] = k++)
      while (self->mesh->lines[d].data[k].coordinate < self->before.lines[d].data[i].coordinate)
        k++;
  }
  for (size_t i = 0; i < self->basis.functions.count; i++) {
    octiga_blending_function *blend = &self->basis.functions.data[i];
    for (int n = 0; n < 2 * KNOTS; n++)
      blend->lines[n / KNOTS][n % KNOTS] =
          self->numbers[n / KNOTS][blend->lines[n / KNOTS][n % KNOTS]];
    OCTIGA_TRY(add_part(self, blend));
  }
  return OCTIGA_OK;
}

static octiga_status refine(classic_refiner *self, octiga_insertions *insertions) {
  OCTIGA_TRY(octiga_tmesh_copy(self->mesh, false, &self->before));
  OCTIGA_TRY(octiga_tbasis_init(&self->basis, &self->before));
  OCTIGA_TRY(octiga_tmesh_insert(self->mesh, insertions));
  OCTIGA_TRY(list_old_functions(self));
  for (bool has_changed = true; has_changed;) {
    has_changed = false;
    OCTIGA_TRY(close_gaps(self->mesh));
    OCTIGA_TRY(octiga_tmesh_cross_repeated_knots(self->mesh, &has_changed));
    for (size_t part = 0; part < self->is_split.count; part++) {
      if (!self->is_split.data[part])
        OCTIGA_TRY(split(self, part));
      if (!self->is_split.data[part])
        OCTIGA_TRY(add_missing_knots(self, part, &has_changed));
    }
  }
  octiga_tmesh_extend(self->mesh);
  return OCTIGA_OK;
}

octiga_status octiga_refine_classically(octiga_tmesh *mesh, octiga_insertions *insertions) {
  classic_refiner self = {.mesh = mesh};
  const octiga_status status = refine(&self, insertions);
  octiga_tbasis_release(&self.basis);
  octiga_tmesh_release(&self.before);
  octiga_intern_release(&self.parts);
  free(self.numbers[0]);
  free(self.numbers[1]);
  free(self.is_split.data);
  return status;
}
