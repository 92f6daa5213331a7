#include "output/export.h"

#include <math.h>

#include "geometry/formats/iga.h"
#include "operator/iterator.h"
#include "output/names.h"
#include "output/ordered_writer.h"

enum { ROW = (OCTIGA_MAX_SPACE_DEGREE + 1) * (OCTIGA_MAX_SPACE_DEGREE + 1) };

/* A function's Bernstein coefficients on an element. */
typedef struct iga_row {
  octiga_global id;
  double values[ROW];
} iga_row;

typedef struct iga_writer {
  octiga_ordered_writer output;
  const octiga_space *space;
  double *map;
  octiga_global first_element, *totals; /* of the elements, and of each part's sides */
  OCTIGA_ARRAY(iga_row) rows;
} iga_writer;

/* A function that has no part in the geometry gets the weight 0. */
static void print_node(iga_writer *self, octiga_local dof) {
  const size_t length = self->space->layout.num_local;
  const double weight = self->map[3 * length + dof];
  double x[4] = {0};
  for (int c = 0; weight > 1e-11 && c < 4; c++)
    x[c] = c < 3 ? self->map[c * length + dof] / weight : weight;
  octiga_ordered_print(&self->output, "\nnode %.17g %.17g %.17g %.17g", x[0], x[1], x[2], x[3]);
}

/* An element's rows of Bernstein coefficients: for each function, the sum of its terms. */
static octiga_status list_rows(iga_writer *self, const octiga_element *element) {
  const octiga_space *space = self->space;
  const octiga_extraction *extraction = octiga_space_extraction(space, element->cell);
  const int order = space->degree + 1;
  self->rows.count = 0;
  for (octiga_term_cursor at = {.term = -1}; octiga_term_cursor_next(extraction, &at);) {
    double padded[OCTIGA_ELEMENT_SIZE], size = 0;
    const octiga_global id =
        octiga_layout_id(&space->layout, octiga_space_dofs(space, element->cell)[at.term]);
    octiga_extraction_expand(&space->table, 2, extraction, element->piece, &at, padded);
    for (int k = 0; k < octiga_bernstein_length(&space->table, 2); k++)
      size += fabs(padded[k]);
    size_t row = 0;
    while (row < self->rows.count && self->rows.data[row].id != id)
      row++;
    if (size > 0 && row == self->rows.count)
      OCTIGA_TRY(OCTIGA_APPEND(self->rows, ((iga_row){.id = id})));
    for (int k = 0; size > 0 && k < order * order; k++)
      self->rows.data[row].values[k] += padded[k / order * space->table.stride + k % order];
  }
  return OCTIGA_OK;
}

static int compare_rows(const void *left, const void *right) {
  return OCTIGA_COMPARE(((const iga_row *)left)->id, ((const iga_row *)right)->id);
}

static octiga_status print_element(iga_writer *self, const octiga_element *element) {
  const int degree = self->space->degree;
  OCTIGA_TRY(list_rows(self, element));
  qsort(self->rows.data, self->rows.count, sizeof(iga_row), compare_rows);
  octiga_ordered_print(&self->output, "\nbelem %zu %d %d\n", self->rows.count, degree, degree);
  for (size_t row = 0; row < self->rows.count; row++)
    octiga_ordered_print(&self->output, row > 0 ? " %lld" : "%lld",
                         (long long)self->rows.data[row].id);
  for (size_t row = 0; row < self->rows.count; row++)
    for (int k = 0; k < (degree + 1) * (degree + 1); k++)
      octiga_ordered_print(&self->output, k > 0 ? " %.17g" : "\n%.17g",
                           self->rows.data[row].values[k]);
  return OCTIGA_OK;
}

/* Collective. The sides of the elements that lie on the boundary part `index`. */
static void print_set(iga_writer *self, int index) {
  const octiga_space *space = self->space;
  const octiga_part *part = &space->forest->geometry->parts[index];
  octiga_ordered_section(&self->output, "\nset %lld side ", (long long)self->totals[1 + index]);
  if (space->forest->rank == 0 && (!part->name || !part->name[0]))
    octiga_ordered_print(&self->output, "%d", part->id);
  for (const char *at = part->name; space->forest->rank == 0 && at && *at; at++)
    octiga_ordered_print(&self->output, "%c", *at == ' ' || *at == '#' ? '_' : *at);
  long long number = self->first_element;
  for (octiga_iterator at = octiga_iterate_cells(space); octiga_iterator_next(&at, NULL); number++)
    for (int side = 0; side < 4; side++)
      if (octiga_element_part(space, &at.element, side) == index)
        octiga_ordered_print(&self->output, " %lld %s", number, octiga_iga_sides[side]);
}

static octiga_status allocate(iga_writer *self) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->map, 4 * (size_t)self->space->layout.num_local));
  return OCTIGA_ALLOCATE(self->totals, 1 + self->space->forest->geometry->num_parts);
}

/* Collective. */
static octiga_status write_file(iga_writer *self, const char *directory) {
  const octiga_space *space = self->space;
  const octiga_forest *forest = space->forest;
  OCTIGA_TRY(octiga_agree(forest->comm, allocate(self)));
  OCTIGA_TRY(octiga_space_map(space, self->map));
  for (octiga_iterator at = octiga_iterate_cells(space); octiga_iterator_next(&at, NULL);
       self->totals[0]++)
    for (int side = 0; side < 4; side++) {
      const int part = octiga_element_part(space, &at.element, side);
      self->totals[1 + part] += part >= 0;
    }
  MPI_Scan(self->totals, &self->first_element, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, forest->comm);
  self->first_element -= self->totals[0];
  MPI_Allreduce(MPI_IN_PLACE, self->totals, 1 + forest->geometry->num_parts, OCTIGA_MPI_GLOBAL,
                MPI_SUM, forest->comm);
  OCTIGA_TRY(octiga_ordered_open(&self->output, forest->comm, directory, OCTIGA_IGA_NAME));
  octiga_ordered_section(&self->output, "type %s\nnodeN %lld\nelemN %lld",
                         forest->geometry->space_dimension == 2 ? "plane" : "surface",
                         (long long)space->layout.num_global, (long long)self->totals[0]);
  for (octiga_local dof = 0; dof < space->layout.num_owned; dof++)
    print_node(self, dof);
  octiga_ordered_section(&self->output, "%s", ""); /* the elements have no heading */
  octiga_status status = OCTIGA_OK;
  for (octiga_iterator at = octiga_iterate_cells(space);
       status == OCTIGA_OK && octiga_iterator_next(&at, NULL);)
    status = print_element(self, &at.element);
  for (int part = 0; part < forest->geometry->num_parts; part++)
    print_set(self, part);
  return octiga_ordered_commit(
      &self->output, status,
      space->has_dependent_traces ? "\nset 0 node " OCTIGA_IGA_DEPENDENT "\n" : "\n");
}

octiga_status octiga_iga_write(const octiga_space *space, const char *directory) {
  iga_writer self = {.space = space};
  const octiga_status status = write_file(&self, directory);
  free(self.map);
  free(self.totals);
  free(self.rows.data);
  return status;
}
