#include "solver/hypre_matrix.h"

#include <math.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include "solver/rows.h"

enum { LARGEST_DIRECT = 64 };

typedef struct hypre_vector {
  HYPRE_IJVector handle;
  HYPRE_ParVector object;
} hypre_vector;

struct octiga_hypre_matrix {
  const octiga_layout *layout;
  octiga_layout free;
  octiga_global nonzeros, own_nonzeros;
  octiga_local *dofs; /* of each local row */
  double *scale, *inverse_scale, *buffer;

  HYPRE_IJMatrix handle;
  HYPRE_ParCSRMatrix matrix;
  hypre_vector in, out;
  int components;
  HYPRE_Solver multigrid;
};

/* hypre keeps one error flag for all calls, until it is cleared. */
static octiga_status check_hypre(const char *action) {
  const HYPRE_Int error = HYPRE_GetError() & ~HYPRE_ERROR_CONV;
  HYPRE_ClearAllErrors();
  return error ? OCTIGA_FAIL("hypre could not %s (its error %d)", action, (int)error) : OCTIGA_OK;
}

/* Starting hypre again does no harm, and it is never stopped: the host may use it too. */
static void start_hypre(void) {
#if HYPRE_RELEASE_NUMBER >= 22900
  HYPRE_Initialize();
#else
  HYPRE_Init();
#endif
  HYPRE_ClearAllErrors();
}

void octiga_hypre_matrix_destroy(octiga_hypre_matrix *hypre) {
  if (!hypre)
    return;
  if (hypre->multigrid)
    HYPRE_BoomerAMGDestroy(hypre->multigrid);
  if (hypre->in.handle)
    HYPRE_IJVectorDestroy(hypre->in.handle);
  if (hypre->out.handle)
    HYPRE_IJVectorDestroy(hypre->out.handle);
  if (hypre->handle)
    HYPRE_IJMatrixDestroy(hypre->handle);
  free(hypre->dofs);
  free(hypre->scale);
  free(hypre->inverse_scale);
  free(hypre->buffer);
  free(hypre);
}

static octiga_status list_dofs(octiga_hypre_matrix *hypre, const octiga_rows *rows) {
  if (sizeof(HYPRE_BigInt) < sizeof(octiga_global) && hypre->free.num_global >= INT32_MAX)
    return OCTIGA_REFUSE(
        "%lld unknowns are more than this hypre's 32-bit indices can number; build "
        "octiga with a hypre configured with --enable-mixedint",
        (long long)hypre->free.num_global);
  const octiga_local count = hypre->free.num_owned;
  OCTIGA_TRY(OCTIGA_ALLOCATE(hypre->dofs, count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(hypre->scale, count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(hypre->inverse_scale, count));
  OCTIGA_TRY(OCTIGA_ALLOCATE(hypre->buffer, count));
  for (octiga_local dof = 0, row = 0; dof < hypre->layout->num_owned; dof++) {
    if (rows->ids[dof] < 0)
      continue;
    hypre->dofs[row] = dof;
    hypre->scale[row] = octiga_rows_scale(rows, dof);
    hypre->inverse_scale[row++] = 1 / octiga_rows_scale(rows, dof);
  }
  return OCTIGA_OK;
}

/* Gives hypre the exact length of each row, within this rank's columns and outside them. */
static octiga_status preallocate(octiga_hypre_matrix *hypre, octiga_rows *rows, size_t *longest) {
  const octiga_local count = hypre->free.num_owned;
  HYPRE_Int *sizes = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(sizes, 2 * (size_t)count));
  octiga_status status = OCTIGA_OK;
  for (octiga_local row = 0; status == OCTIGA_OK && row < count; row++) {
    status = octiga_rows_get(rows, hypre->dofs[row]);
    HYPRE_Int inside = 0;
    for (size_t k = 0; k < rows->row.count; k++)
      inside += (uint64_t)(rows->row.data[k].column - hypre->free.first_id) < (uint64_t)count;
    sizes[row] = inside;
    sizes[count + row] = (HYPRE_Int)rows->row.count - inside;
    hypre->own_nonzeros += (octiga_global)rows->row.count;
    *longest = OCTIGA_MAX(*longest, rows->row.count);
  }
  if (status == OCTIGA_OK && count > 0)
    HYPRE_IJMatrixSetDiagOffdSizes(hypre->handle, sizes, sizes + count);
  free(sizes);
  return status;
}

static octiga_status set_rows(octiga_hypre_matrix *hypre, octiga_rows *rows, size_t longest) {
  HYPRE_BigInt *columns = NULL;
  HYPRE_Complex *values = NULL;
  octiga_status status = OCTIGA_ALLOCATE(columns, longest);
  if (status == OCTIGA_OK)
    status = OCTIGA_ALLOCATE(values, longest);
  for (octiga_local row = 0; status == OCTIGA_OK && row < hypre->free.num_owned; row++) {
    status = octiga_rows_get(rows, hypre->dofs[row]);
    HYPRE_Int count = status == OCTIGA_OK ? (HYPRE_Int)rows->row.count : 0;
    for (HYPRE_Int k = 0; k < count; k++) {
      columns[k] = (HYPRE_BigInt)rows->row.data[k].column;
      values[k] = rows->row.data[k].value;
    }
    const HYPRE_BigInt id = (HYPRE_BigInt)(hypre->free.first_id + row);
    HYPRE_IJMatrixSetValues(hypre->handle, 1, &count, &id, columns, values);
  }
  free(columns);
  free(values);
  return status;
}

static void create_vector(MPI_Comm comm, HYPRE_BigInt first, HYPRE_BigInt last,
                          hypre_vector *vector) {
  HYPRE_IJVectorCreate(comm, first, last, &vector->handle);
  HYPRE_IJVectorSetObjectType(vector->handle, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector->handle);
  HYPRE_IJVectorAssemble(vector->handle);
  HYPRE_IJVectorGetObject(vector->handle, (void **)&vector->object);
}

/* Collective. hypre ends the process if it cannot allocate, so the memory that it is about to need
 * is asked for first. The pages are not touched. */
static octiga_status try_memory(const octiga_hypre_matrix *hypre, double bytes_per_entry,
                                double bytes_per_row) {
  char *room = NULL;
  const octiga_status status =
      OCTIGA_ALLOCATE(room, (size_t)(bytes_per_entry * (double)hypre->own_nonzeros +
                                     bytes_per_row * hypre->free.num_owned));
  free(room);
  return octiga_agree(hypre->layout->comm, status);
}

static octiga_status fill_hypre(octiga_hypre_matrix *hypre, octiga_rows *rows) {
  MPI_Comm comm = hypre->layout->comm;
  hypre->free = rows->free;
  OCTIGA_TRY(octiga_agree(comm, list_dofs(hypre, rows)));
  if (hypre->free.num_global == 0)
    return OCTIGA_OK;
  start_hypre();
  const HYPRE_BigInt first = (HYPRE_BigInt)hypre->free.first_id;
  const HYPRE_BigInt last = first + hypre->free.num_owned - 1;
  HYPRE_IJMatrixCreate(comm, first, last, first, last, &hypre->handle);
  HYPRE_IJMatrixSetObjectType(hypre->handle, HYPRE_PARCSR);
  size_t longest = 0;
  OCTIGA_TRY(octiga_agree(comm, preallocate(hypre, rows, &longest)));
  MPI_Allreduce(&hypre->own_nonzeros, &hypre->nonzeros, 1, OCTIGA_MPI_GLOBAL, MPI_SUM, comm);
  OCTIGA_TRY(try_memory(hypre, 14, 64));
  HYPRE_IJMatrixInitialize(hypre->handle);
  OCTIGA_TRY(octiga_agree(comm, set_rows(hypre, rows, longest)));
  HYPRE_IJMatrixAssemble(hypre->handle);
  HYPRE_IJMatrixGetObject(hypre->handle, (void **)&hypre->matrix);
  create_vector(comm, first, last, &hypre->in);
  create_vector(comm, first, last, &hypre->out);
  return octiga_agree(comm, check_hypre("take the matrix"));
}

octiga_status octiga_hypre_matrix_create(const octiga_layout *layout, const octiga_matrix *matrix,
                                         const double *fixed, const double *scale,
                                         octiga_hypre_matrix **hypre) {
  octiga_status status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(*hypre, 1));
  octiga_rows rows = {0};
  if (status == OCTIGA_OK) {
    (*hypre)->layout = layout;
    status = octiga_rows_init(&rows, layout, matrix, fixed, scale);
  }
  if (status == OCTIGA_OK)
    status = fill_hypre(*hypre, &rows);
  octiga_rows_release(&rows);
  if (status != OCTIGA_OK) {
    octiga_hypre_matrix_destroy(*hypre);
    *hypre = NULL;
  }
  return status;
}

/* On a sharp front, up to a quarter of the functions have no part in the constant. */
octiga_status octiga_hypre_matrix_make_scale(const octiga_space *space, double **scale) {
  OCTIGA_TRY(octiga_space_make_unity(space, scale));
  for (octiga_local dof = 0; dof < space->layout.num_local; dof++)
    (*scale)[dof] = fmax((*scale)[dof], 1e-3);
  return OCTIGA_OK;
}

octiga_global octiga_hypre_matrix_size(const octiga_hypre_matrix *hypre) {
  return hypre->free.num_global;
}

octiga_global octiga_hypre_matrix_nonzeros(const octiga_hypre_matrix *hypre) {
  return hypre->nonzeros;
}

static void put_vector(octiga_hypre_matrix *hypre, const double *values, const double *scale,
                       const hypre_vector *target) {
  for (octiga_local row = 0; row < hypre->free.num_owned; row++)
    hypre->buffer[row] = scale[row] * values[hypre->dofs[row]];
  HYPRE_IJVectorSetValues(target->handle, hypre->free.num_owned, NULL, hypre->buffer);
}

static void get_vector(octiga_hypre_matrix *hypre, const hypre_vector *source, const double *scale,
                       double *values) {
  HYPRE_IJVectorGetValues(source->handle, hypre->free.num_owned, NULL, hypre->buffer);
  for (octiga_local dof = 0; dof < hypre->layout->num_owned; dof++)
    values[dof] = 0;
  for (octiga_local row = 0; row < hypre->free.num_owned; row++)
    values[hypre->dofs[row]] = scale[row] * hypre->buffer[row];
}

static void multiply(void *context, double *in, double *out) {
  octiga_hypre_matrix *hypre = context;
  put_vector(hypre, in, hypre->inverse_scale, &hypre->in);
  HYPRE_ParCSRMatrixMatvec(1, hypre->matrix, hypre->in.object, 0, hypre->out.object);
  get_vector(hypre, &hypre->out, hypre->inverse_scale, out);
}

octiga_linear_operator octiga_hypre_matrix_product(octiga_hypre_matrix *hypre) {
  return (octiga_linear_operator){multiply, hypre};
}

static void run_cycle(void *context, double *in, double *out) {
  octiga_hypre_matrix *hypre = context;
  put_vector(hypre, in, hypre->scale, &hypre->in);
  HYPRE_ParVectorSetConstantValues(hypre->out.object, 0);
  HYPRE_BoomerAMGSolve(hypre->multigrid, hypre->matrix, hypre->in.object, hypre->out.object);
  get_vector(hypre, &hypre->out, hypre->scale, out);
}

bool octiga_hypre_matrix_is_solved_directly(const octiga_hypre_matrix *hypre) {
  return hypre->free.num_global <= LARGEST_DIRECT;
}

static void apply_settings(HYPRE_Solver multigrid, const octiga_boomeramg_settings *settings) {
  /* Where coarsening stalls, hypre smooths the last level by the general type. Its default sweeps
   * one way, and CG needs a symmetric cycle. The other levels keep l1 Gauss-Seidel down and up. */
  HYPRE_BoomerAMGSetRelaxType(multigrid, 8);
  HYPRE_BoomerAMGSetCycleRelaxType(multigrid, 13, 1);
  HYPRE_BoomerAMGSetCycleRelaxType(multigrid, 14, 2);
  if (settings->coarsen_type >= 0)
    HYPRE_BoomerAMGSetCoarsenType(multigrid, settings->coarsen_type);
  if (settings->interp_type >= 0)
    HYPRE_BoomerAMGSetInterpType(multigrid, settings->interp_type);
  if (settings->relax_type >= 0)
    HYPRE_BoomerAMGSetRelaxType(multigrid, settings->relax_type);
  if (settings->sweeps >= 0)
    HYPRE_BoomerAMGSetNumSweeps(multigrid, settings->sweeps);
  if (settings->aggressive_levels >= 0)
    HYPRE_BoomerAMGSetAggNumLevels(multigrid, settings->aggressive_levels);
  if (settings->max_interp_entries >= 0)
    HYPRE_BoomerAMGSetPMaxElmts(multigrid, settings->max_interp_entries);
  if (settings->strong_threshold >= 0)
    HYPRE_BoomerAMGSetStrongThreshold(multigrid, settings->strong_threshold);
}

void octiga_hypre_matrix_set_components(octiga_hypre_matrix *hypre, int components) {
  hypre->components = components;
}

/* hypre takes the array over, and frees it. */
static octiga_status name_components(octiga_hypre_matrix *hypre) {
  HYPRE_Int *components = NULL;
  OCTIGA_TRY(OCTIGA_ALLOCATE(components, hypre->free.num_owned));
  for (octiga_local row = 0; row < hypre->free.num_owned; row++)
    components[row] = hypre->dofs[row] % hypre->components;
  HYPRE_BoomerAMGSetNumFunctions(hypre->multigrid, hypre->components);
  HYPRE_BoomerAMGSetDofFunc(hypre->multigrid, components);
  return OCTIGA_OK;
}

/* Incomplete factors on each rank's rows and one layer of its neighbours'. Without that overlap,
 * advection takes four times the iterations. */
static void smooth_by_ilu(HYPRE_Solver multigrid, const octiga_ilu_settings *ilu) {
  enum { ILU_SMOOTHER = 5, OVERLAPPING = 30, ALL_LEVELS = 25 };
  HYPRE_BoomerAMGSetSmoothType(multigrid, ILU_SMOOTHER);
  HYPRE_BoomerAMGSetSmoothNumLevels(multigrid, ALL_LEVELS);
  HYPRE_BoomerAMGSetILUType(multigrid, OVERLAPPING);
  HYPRE_BoomerAMGSetILULevel(multigrid, ilu->fill);
#if HYPRE_RELEASE_NUMBER >= 22600
  HYPRE_BoomerAMGSetILULocalReordering(multigrid, ilu->reorders);
#endif
}

octiga_status octiga_hypre_matrix_boomeramg(octiga_hypre_matrix *hypre,
                                            const octiga_boomeramg_settings *settings,
                                            const octiga_ilu_settings *ilu,
                                            octiga_linear_operator *cycle) {
  enum { GAUSSIAN_ELIMINATION = 19 }; /* one of hypre's relaxations */
  *cycle = (octiga_linear_operator){run_cycle, hypre};
  if (hypre->free.num_global == 0)
    return OCTIGA_OK;
  if (hypre->multigrid)
    HYPRE_BoomerAMGDestroy(hypre->multigrid);
  hypre->multigrid = NULL;
  /* Measured for degrees 1 and 3, in 2D and 3D. Several ranks also copy their neighbours' rows. */
  const bool is_shared = hypre->own_nonzeros < hypre->nonzeros;
  OCTIGA_TRY(
      try_memory(hypre, ilu ? 24 + 30 * ilu->fill + 40 * is_shared : 9 + 8 * is_shared, 256));
  HYPRE_BoomerAMGCreate(&hypre->multigrid);
  HYPRE_BoomerAMGSetMaxIter(hypre->multigrid, 1);
  HYPRE_BoomerAMGSetTol(hypre->multigrid, 0);
  if (octiga_hypre_matrix_is_solved_directly(hypre)) {
    HYPRE_BoomerAMGSetMaxLevels(hypre->multigrid, 1);
    /* Newer releases of hypre set the elimination up only on a level that is within this size. */
    HYPRE_BoomerAMGSetMaxCoarseSize(hypre->multigrid, LARGEST_DIRECT);
    HYPRE_BoomerAMGSetRelaxType(hypre->multigrid, GAUSSIAN_ELIMINATION);
  } else {
    apply_settings(hypre->multigrid, settings);
    if (hypre->components > 1)
      OCTIGA_TRY(octiga_agree(hypre->layout->comm, name_components(hypre)));
    if (ilu)
      smooth_by_ilu(hypre->multigrid, ilu);
  }
  HYPRE_BoomerAMGSetup(hypre->multigrid, hypre->matrix, hypre->in.object, hypre->out.object);
  return octiga_agree(hypre->layout->comm, check_hypre("set BoomerAMG up"));
}
