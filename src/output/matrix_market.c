#include "output/export.h"

#include "physics/weak/assembler.h"

#include "output/directory.h"
#include "output/ordered_writer.h"
#include "solver/rows.h"

/* The vectors have interleaved components. `fixed` is non-zero at the Dirichlet dofs, and `data`
 * has their values. */
typedef struct system_export {
  octiga_assembler assembler;
  octiga_operator linearisation;
  octiga_layout layout;
  octiga_matrix matrix;
  octiga_rows rows;
  double *load, *fixed, *data, *zeros, *scratch;
  octiga_global count;
} system_export;

/* Collective. */
static octiga_status linearise(system_export *self, const octiga_form *form) {
  const octiga_field *unknown = form->unknown;
  const octiga_space *space = unknown->space;
  const size_t length = octiga_field_length(unknown);
  OCTIGA_TRY(octiga_assembler_init(&self->assembler, form));
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(self->load, 6 * length)));
  double **vectors[] = {&self->fixed, &self->data, &self->zeros, &self->scratch};
  for (int k = 0; k < 4; k++)
    *vectors[k] = self->load + (k + 1) * length;
  OCTIGA_TRY(octiga_assembler_fix(&self->assembler, self->scratch, self->scratch + length));
  octiga_interleave(space, unknown->components, self->scratch, self->fixed);
  octiga_interleave(space, unknown->components, self->scratch + length, self->data);
  OCTIGA_TRY(octiga_assembler_assemble(&self->assembler, &self->linearisation, self->scratch));
  OCTIGA_TRY(octiga_operator_prepare(&self->linearisation, false, self->scratch));
  octiga_interleave(space, unknown->components, self->scratch, self->load);
  OCTIGA_TRY(octiga_layout_expand(&space->layout, unknown->components, &self->layout));
  OCTIGA_TRY(octiga_agree(space->layout.comm,
                          octiga_operator_assemble(&self->linearisation, &self->matrix)));
  return octiga_rows_init(&self->rows, &self->layout, &self->matrix, self->zeros, NULL);
}

/* Without a writer, the entries are only counted. */
static octiga_status visit_entries(system_export *self, octiga_ordered_writer *writer) {
  for (octiga_local i = 0; i < self->layout.num_owned; i++) {
    const octiga_row_entry unit = {self->layout.first_id + i, 1};
    OCTIGA_TRY(octiga_rows_get(&self->rows, i));
    const bool is_fixed = self->fixed[i] != 0;
    const octiga_row_entry *entries = is_fixed ? &unit : self->rows.row.data;
    const size_t count = is_fixed ? 1 : self->rows.row.count;
    for (size_t k = 0; writer && k < count; k++)
      octiga_ordered_print(writer, "%lld %lld %.17g\n", unit.column + 1LL, entries[k].column + 1LL,
                           entries[k].value);
    self->count += (octiga_global)count;
  }
  return OCTIGA_OK;
}

/* Collective. */
static octiga_status write_files(system_export *self, const char *matrix_path,
                                 const char *vector_path) {
  MPI_Comm comm = self->layout.comm;
  const long long size = self->layout.num_global;
  octiga_ordered_writer writer;
  OCTIGA_TRY(octiga_agree(comm, visit_entries(self, NULL)));
  MPI_Allreduce(MPI_IN_PLACE, &self->count, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, comm);
  OCTIGA_TRY(octiga_ordered_open(&writer, comm, NULL, matrix_path));
  octiga_ordered_section(&writer,
                         "%%%%MatrixMarket matrix coordinate real general\n%lld %lld %lld\n", size,
                         size, (long long)self->count);
  OCTIGA_TRY(octiga_ordered_commit(&writer, visit_entries(self, &writer), ""));
  OCTIGA_TRY(octiga_ordered_open(&writer, comm, NULL, vector_path));
  octiga_ordered_section(&writer, "%%%%MatrixMarket matrix array real general\n%lld 1\n", size);
  for (octiga_local i = 0; i < self->layout.num_owned; i++)
    octiga_ordered_print(&writer, "%.17g\n", self->fixed[i] != 0 ? self->data[i] : self->load[i]);
  return octiga_ordered_commit(&writer, OCTIGA_OK, "");
}

static octiga_status check_paths(const octiga_geometry *geometry, const char *matrix_path,
                                 const char *vector_path) {
  if (octiga_same_file(matrix_path, vector_path))
    return OCTIGA_REFUSE("%s is given for both the matrix and the vector", matrix_path);
  const char *input = octiga_geometry_is_builtin(geometry->name) ? NULL : geometry->name;
  OCTIGA_TRY(octiga_protect_input(matrix_path, input));
  return octiga_protect_input(vector_path, input);
}

octiga_status octiga_matrix_market_write(const octiga_form *form, const char *matrix_path,
                                         const char *vector_path) {
  const octiga_forest *forest = form->unknown->space->forest;
  OCTIGA_TRY(octiga_agree(
      forest->comm,
      forest->rank == 0 ? check_paths(forest->geometry, matrix_path, vector_path) : OCTIGA_OK));
  system_export self = {0};
  octiga_status status = linearise(&self, form);
  if (status == OCTIGA_OK)
    status = write_files(&self, matrix_path, vector_path);
  octiga_rows_release(&self.rows);
  octiga_matrix_release(&self.matrix);
  octiga_layout_release(&self.layout);
  octiga_operator_release(&self.linearisation);
  octiga_assembler_release(&self.assembler);
  free(self.load);
  return status;
}
