/* Each rank hands MUMPS its own part of the matrix, ghost rows included, and MUMPS sums entries
 * with the same indices. That also eliminates the constraints at a pole: its functions share one
 * row. Right-hand sides and solutions pass through rank 0, which holds the matrix's graph during
 * the analysis too. */
#include "solver/direct.h"

#ifdef OCTIGA_HAVE_MUMPS

#include <math.h>

#include <dmumps_c.h>

#include "base/memory_budget.h"

/* MUMPS's manual counts its parameters from 1. */
#define ICNTL(i) icntl[(i)-1]
#define INFOG(i) infog[(i)-1]

enum { START = -1, END = -2, ANALYSE = 1, FACTORISE = 2, SOLVE = 3 };

struct octiga_direct {
  octiga_direct_system system;
  octiga_local length; /* of a vector */
  MPI_Comm comm;
  int rank, ranks;
  DMUMPS_STRUC_C mumps;
  bool is_started;

  /* For each entry of a field: its row, from 1, or 0 if it is given; and its weight in that row. */
  double *rows, *weights;
  OCTIGA_ARRAY(octiga_local) owned; /* the entries that have a row */
  double *values;                   /* one for each of these */

  /* On rank 0: how many of them each rank has, where they start, and their rows and values. */
  int *counts, *starts;
  double *all_rows, *all_values;
};

bool octiga_direct_is_built(void) {
  return true;
}

static int run(octiga_direct *self, int job) {
  self->mumps.job = job;
  dmumps_c(&self->mumps);
  return self->mumps.INFOG(1);
}

static void drop_entries(octiga_direct *self) {
  free(self->mumps.irn_loc);
  free(self->mumps.jcn_loc);
  free(self->mumps.a_loc);
  self->mumps.irn_loc = self->mumps.jcn_loc = NULL;
  self->mumps.a_loc = NULL;
}

void octiga_direct_destroy(octiga_direct *self) {
  if (!self)
    return;
  drop_entries(self);
  free(self->mumps.rhs);
  self->mumps.rhs = NULL;
  if (self->is_started)
    run(self, END);
  free(self->rows);
  free(self->owned.data);
  free(self->values);
  free(self->counts);
  free(self->all_rows);
  free(self);
}

/* Collective. The poles' rows come first, and then those of the other unknowns. */
static octiga_status number_rows(octiga_direct *self, octiga_global *size) {
  static const octiga_pole_constraints none = {0};
  const octiga_layout *layout = self->system.layout;
  const octiga_pole_constraints *poles = self->system.poles ? self->system.poles : &none;
  const octiga_local length = self->length;
  OCTIGA_TRY(octiga_agree(self->comm,
                          OCTIGA_ALLOCATE(self->rows, 2 * (size_t)length + poles->num_groups)));
  self->weights = self->rows + length;
  double *groups = self->weights + length;
  octiga_global next = 0;
  for (octiga_local g = 0; g < poles->num_groups; g++)
    groups[g] = poles->scales[g] != 0 ? (double)++next : 0;
  octiga_local count = 0;
  for (octiga_local i = 0; i < length; i++) {
    self->weights[i] = 1;
    self->rows[i] =
        i % layout->num_local < layout->num_owned && self->system.fixed[i] == 0 ? -1 : 0;
  }
  for (size_t k = 0; k < poles->members.count; k++) {
    self->rows[poles->members.data[k].dof] = groups[poles->members.data[k].group];
    self->weights[poles->members.data[k].dof] = poles->members.data[k].weight;
  }
  for (octiga_local i = 0; i < length; i++)
    count += self->rows[i] < 0;
  octiga_layout unconstrained;
  octiga_layout_init(&unconstrained, self->comm, count);
  *size = next + unconstrained.num_global;
  next += unconstrained.first_id;
  octiga_status status = OCTIGA_OK;
  for (octiga_local i = 0; status == OCTIGA_OK && i < length; i++) {
    self->rows[i] = self->rows[i] < 0 ? (double)++next : self->rows[i];
    status = self->rows[i] > 0 ? OCTIGA_APPEND(self->owned, i) : OCTIGA_OK;
  }
  for (int c = 0; c < 2 * self->system.components; c++)
    octiga_layout_update(layout, self->rows + (size_t)c * layout->num_local);
  if (*size > INT32_MAX / 2)
    return OCTIGA_REFUSE("%lld unknowns are too many for the direct solver", (long long)*size);
  return octiga_agree(self->comm, status);
}

/* Collective. Tells rank 0 the rows of the values that it will be sent. */
static octiga_status gather_rows(octiga_direct *self) {
  const int count = (int)self->owned.count, is_root = self->rank == 0;
  octiga_status status = OCTIGA_ALLOCATE(self->values, count);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(self->counts, is_root ? 2 * (size_t)self->ranks + 1 : 0);
  OCTIGA_TRY(octiga_agree(self->comm, status));
  MPI_Gather(&count, 1, MPI_INT, self->counts, 1, MPI_INT, 0, self->comm);
  size_t total = 0;
  if (is_root) {
    self->starts = self->counts + self->ranks;
    for (int r = 0; r < self->ranks; r++)
      self->starts[r + 1] = self->starts[r] + self->counts[r];
    total = self->starts[self->ranks];
  }
  status = OCTIGA_ALLOCATE(self->all_rows, 2 * total);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(self->mumps.rhs, is_root ? self->mumps.n : 0);
  OCTIGA_TRY(octiga_agree(self->comm, status));
  self->all_values = self->all_rows + total;
  for (int k = 0; k < count; k++)
    self->values[k] = self->rows[self->owned.data[k]];
  MPI_Gatherv(self->values, count, MPI_DOUBLE, self->all_rows, self->counts, self->starts,
              MPI_DOUBLE, 0, self->comm);
  return OCTIGA_OK;
}

/* Counts the entries on the unknowns, and copies them once there is room. Of a symmetric matrix,
 * MUMPS takes one triangle. The diagonal is raised by a little more than round-off can lower it, so
 * that the factors of a definite matrix stay definite. */
static void copy_entries(octiga_direct *self, const octiga_matrix *matrix) {
  DMUMPS_STRUC_C *mumps = &self->mumps;
  const int components = self->system.components;
  const octiga_local stride = self->system.layout->num_local;
  mumps->nnz_loc = 0;
  for (octiga_local r = 0; r < matrix->num_rows; r++) {
    const octiga_local i = r % components * stride + r / components;
    for (size_t k = matrix->row_start[r]; self->rows[i] > 0 && k < matrix->row_start[r + 1]; k++) {
      const octiga_local j =
          matrix->columns[k] % components * stride + matrix->columns[k] / components;
      if (self->rows[j] == 0 || matrix->values[k] == 0 ||
          (mumps->sym && self->rows[j] > self->rows[i]))
        continue;
      if (mumps->a_loc) {
        mumps->irn_loc[mumps->nnz_loc] = (MUMPS_INT)self->rows[i];
        mumps->jcn_loc[mumps->nnz_loc] = (MUMPS_INT)self->rows[j];
        mumps->a_loc[mumps->nnz_loc] =
            self->weights[i] * matrix->values[k] * self->weights[j] * (i == j ? 1 + 1e-14 : 1);
      }
      mumps->nnz_loc++;
    }
  }
}

static octiga_status list_entries(octiga_direct *self, const octiga_matrix *matrix) {
  copy_entries(self, matrix);
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->mumps.irn_loc, self->mumps.nnz_loc));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->mumps.jcn_loc, self->mumps.nnz_loc));
  OCTIGA_TRY(OCTIGA_ALLOCATE(self->mumps.a_loc, self->mumps.nnz_loc));
  copy_entries(self, matrix);
  return OCTIGA_OK;
}

/* Collective. Whether `bytes` more fit on each rank. A BLAS may take much room of its own, and
 * OpenBLAS waits for ever if it cannot get that. */
static octiga_status check_memory(const octiga_direct *self, double bytes, const char *what) {
  const double blas = 150e6;
  double need = octiga_memory_used() + bytes + blas;
  MPI_Allreduce(MPI_IN_PLACE, &need, 1, MPI_DOUBLE, MPI_MAX, self->comm);
  return octiga_memory_check(self->system.budget, need, what);
}

static octiga_status explain(const octiga_direct *self) {
  const int code = self->mumps.INFOG(1);
  if (code == -5 || code == -7 || code == -13)
    return OCTIGA_FAIL("the direct solver ran out of memory");
  if (code == -6 || code == -10)
    return OCTIGA_FAIL("the direct solver found the matrix singular");
  return OCTIGA_FAIL("MUMPS failed with its error %d (%d)", code, (int)self->mumps.INFOG(2));
}

/* Collective. Pivoting can make the factors larger than the analysis foresaw. MUMPS then asks for
 * more work space, by one of these errors. */
static octiga_status factorise(octiga_direct *self) {
  enum { GRAPH_BYTES_PER_ENTRY = 24, ATTEMPTS = 6 };
  DMUMPS_STRUC_C *mumps = &self->mumps;
  double entries = (double)mumps->nnz_loc;
  MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE, MPI_SUM, self->comm);
  OCTIGA_TRY(check_memory(self, self->rank == 0 ? GRAPH_BYTES_PER_ENTRY * entries : 0,
                          "the direct solver's analysis, before its factors,"));
  if (run(self, ANALYSE) < 0)
    return explain(self);
  if (self->system.max_operations > 0 && mumps->rinfog[0] > self->system.max_operations)
    return OCTIGA_REFUSE("the direct solver would take %.3g operations", mumps->rinfog[0]);
  const double planned = 1e6 * mumps->info[14] / (100 + mumps->ICNTL(14));
  for (int attempt = 0; attempt < ATTEMPTS; attempt++, mumps->ICNTL(14) *= 3) {
    OCTIGA_TRY(check_memory(self, planned * (100 + mumps->ICNTL(14)), "the direct solver"));
    const int code = run(self, FACTORISE);
    if (code >= 0)
      return OCTIGA_OK;
    if (code != -8 && code != -9 && code != -17 && code != -20)
      break;
  }
  return explain(self);
}

/* Collective. */
static octiga_status start(octiga_direct *self) {
  enum { GENERAL_SYMMETRIC = 2, DISTRIBUTED = 3 };
  DMUMPS_STRUC_C *mumps = &self->mumps;
  mumps->comm_fortran = (MUMPS_INT)MPI_Comm_c2f(self->comm);
  mumps->par = 1; /* rank 0 works too */
  mumps->sym = self->system.is_symmetric ? GENERAL_SYMMETRIC : 0;
  if (run(self, START) < 0)
    return explain(self);
  self->is_started = true;
  /* It prints nothing. */
  mumps->ICNTL(1) = mumps->ICNTL(2) = mumps->ICNTL(3) = -1;
  mumps->ICNTL(4) = 0;
  mumps->ICNTL(18) = DISTRIBUTED;
  mumps->ICNTL(24) = 1; /* go on at a zero pivot: a singular system may have solutions */
  return OCTIGA_OK;
}

octiga_status octiga_direct_create(const octiga_direct_system *system, octiga_matrix *matrix,
                                   octiga_direct **direct) {
  MPI_Comm comm = system->layout->comm;
  OCTIGA_TRY(octiga_agree(comm, OCTIGA_ALLOCATE(*direct, 1)));
  octiga_direct *self = *direct;
  self->system = *system;
  self->length = system->components * system->layout->num_local;
  self->comm = comm;
  MPI_Comm_rank(comm, &self->rank);
  MPI_Comm_size(comm, &self->ranks);
  octiga_global size = 0;
  OCTIGA_TRY(number_rows(self, &size));
  if (size == 0)
    return OCTIGA_OK;
  OCTIGA_TRY(start(self));
  self->mumps.n = (MUMPS_INT)size;
  OCTIGA_TRY(gather_rows(self));
  const octiga_status status = octiga_agree(comm, list_entries(self, matrix));
  octiga_matrix_release(matrix);
  OCTIGA_TRY(status);
  OCTIGA_TRY(factorise(self));
  drop_entries(self);
  return OCTIGA_OK;
}

void octiga_direct_solve(octiga_direct *self, const double *in, double *out) {
  const int count = (int)self->owned.count, total = self->starts ? self->starts[self->ranks] : 0;
  const octiga_local *owned = self->owned.data;
  double *rhs = self->mumps.rhs;
  for (int k = 0; k < count; k++)
    self->values[k] = self->weights[owned[k]] * in[owned[k]];
  memset(out, 0, self->length * sizeof *out);
  if (!self->is_started)
    return;
  MPI_Gatherv(self->values, count, MPI_DOUBLE, self->all_values, self->counts, self->starts,
              MPI_DOUBLE, 0, self->comm);
  if (self->rank == 0)
    memset(rhs, 0, self->mumps.n * sizeof *rhs);
  for (int k = 0; k < total; k++)
    rhs[(size_t)self->all_rows[k] - 1] += self->all_values[k];
  const bool has_failed = run(self, SOLVE) < 0;
  for (int k = 0; k < total; k++)
    self->all_values[k] = has_failed ? NAN : rhs[(size_t)self->all_rows[k] - 1];
  MPI_Scatterv(self->all_values, self->counts, self->starts, MPI_DOUBLE, self->values, count,
               MPI_DOUBLE, 0, self->comm);
  for (int k = 0; k < count; k++)
    out[owned[k]] = self->weights[owned[k]] * self->values[k];
}

#else

bool octiga_direct_is_built(void) {
  return false;
}

octiga_status octiga_direct_create(const octiga_direct_system *system, octiga_matrix *matrix,
                                   octiga_direct **direct) {
  (void)system;
  (void)matrix;
  *direct = NULL;
  return OCTIGA_REFUSE("this octiga was built without MUMPS, the direct solver; install it "
                       "(libmumps-dev on Debian), and configure with --with-mumps");
}

void octiga_direct_solve(octiga_direct *self, const double *in, double *out) {
  (void)self;
  (void)in;
  (void)out;
}

void octiga_direct_destroy(octiga_direct *self) {
  (void)self;
}

#endif
