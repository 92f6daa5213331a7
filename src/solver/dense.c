#include "solver/dense.h"

#include <string.h>

#include "operator/kernels.h"

void octiga_dense_release(octiga_dense *self) {
  free(self->rows);
  free(self->factors);
  *self = (octiga_dense){0};
}

/* Rows are padded to whole vectors. */
static double *row_of(const octiga_dense *self, int row) {
  return self->factors + (size_t)row * (self->size + 4);
}

static void factorise(const octiga_dense *self) {
  const octiga_kernels *kernels = octiga_kernels_select();
  const int n = self->size;
  for (int k = 0; k < n; k++)
    self->vector[k] = row_of(self, k)[k];
  for (int k = 0; k < n; k++) {
    double *pivot = row_of(self, k) + k;
    *pivot = *pivot > 1e-14 * self->vector[k] && *pivot > 0 ? 1 / *pivot : 0;
    for (int i = k + 1; i < n; i++) {
      double *below = row_of(self, i) + k;
      *below *= *pivot;
      if (*below != 0)
        kernels->add_product(n - k - 1, -*below, NULL, pivot + 1, below + 1);
    }
  }
}

octiga_status octiga_dense_init(octiga_dense *self, const octiga_layout *layout,
                                const octiga_matrix *matrix, const double *fixed) {
  *self = (octiga_dense){.layout = layout};
  octiga_local count = 0;
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    count += fixed[dof] == 0;
  octiga_layout unknowns;
  octiga_layout_init(&unknowns, layout->comm, count);
  const int n = self->size = (int)unknowns.num_global;
  octiga_status status = OCTIGA_ALLOCATE(self->rows, layout->num_local);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(self->factors, (size_t)(n + 1) * (n + 4));
  OCTIGA_TRY(octiga_agree(layout->comm, status));
  self->vector = row_of(self, n);
  for (octiga_local dof = 0; dof < layout->num_owned; dof++)
    self->rows[dof] = fixed[dof] == 0 ? (double)unknowns.first_id++ : -1;
  octiga_layout_update(layout, self->rows);
  for (octiga_local r = 0; r < matrix->num_rows; r++)
    for (size_t k = matrix->row_start[r]; self->rows[r] >= 0 && k < matrix->row_start[r + 1]; k++)
      if (self->rows[matrix->columns[k]] >= 0)
        row_of(self, (int)self->rows[r])[(int)self->rows[matrix->columns[k]]] += matrix->values[k];
  MPI_Allreduce(MPI_IN_PLACE, self->factors, n * (n + 4), MPI_DOUBLE, MPI_SUM, layout->comm);
  factorise(self);
  return OCTIGA_OK;
}

void octiga_dense_solve(const octiga_dense *self, const double *in, double *out) {
  const int n = self->size;
  double *x = memset(self->vector, 0, n * sizeof *x);
  for (octiga_local dof = 0; dof < self->layout->num_owned; dof++)
    if (self->rows[dof] >= 0)
      x[(int)self->rows[dof]] = in[dof];
  MPI_Allreduce(MPI_IN_PLACE, x, n, MPI_DOUBLE, MPI_SUM, self->layout->comm);
  for (int i = 0; i < n; i++) {
    const double *row = row_of(self, i);
    double sum = x[i];
    for (int k = 0; k < i; k++)
      sum -= row[k] * x[k];
    x[i] = sum;
  }
  for (int i = n - 1; i >= 0; i--) {
    const double *row = row_of(self, i);
    double sum = x[i];
    for (int k = i + 1; k < n; k++)
      sum -= row[k] * x[k];
    x[i] = row[i] * sum;
  }
  for (octiga_local dof = 0; dof < self->layout->num_owned; dof++)
    out[dof] = self->rows[dof] >= 0 ? x[(int)self->rows[dof]] : 0;
}
