#include "solver/multigrid/multigrid_level.h"

#include <math.h>
#include <string.h>

#include "solver/krylov.h"
#include "solver/multigrid/definite_terms.h"

/* Calls a function of space/hierarchy.h on each component of a vector. */
static void each_component(const octiga_multigrid_level *grid,
                           void (*call)(const octiga_level *, double *), double *vector) {
  for (int c = 0; c < grid->components; c++)
    call(grid->level, vector + c * octiga_level_stride(grid->level));
}

static void clear_ghosts(const octiga_level *level, double *vector) {
  octiga_layout_clear_ghosts(&level->layout, vector);
}

void octiga_multigrid_level_apply(const octiga_multigrid_level *grid, double *spline) {
  each_component(grid, clear_ghosts, grid->vectors->product);
  octiga_tasks_run(&grid->level->layout, grid->components, &grid->blocks, 1, spline,
                   grid->vectors->product);
}

void octiga_multigrid_level_find_residual(const octiga_multigrid_level *grid) {
  const octiga_local count = grid->level->layout.num_owned;
  for (int c = 0; c < grid->components; c++) {
    const octiga_level_vectors *own = octiga_level_component(grid, c);
    double *residual = own->scratch[0];
    const double *product = own->product, *load = own->load;
    if (grid->level->is_extended) {
      product = memcpy(residual, product, count * sizeof *residual);
      octiga_level_extend_transposed(grid->level, residual);
    }
    for (octiga_local i = 0; i < count; i++)
      residual[i] = load[i] - product[i];
    residual[grid->level->layout.num_local] = 0;
  }
}

void octiga_multigrid_level_correct(const octiga_multigrid_level *grid, double factor,
                                    bool is_last) {
  for (int c = 0; c < grid->components; c++) {
    const octiga_level_vectors *own = octiga_level_component(grid, c);
    double *restrict step = own->scratch[1], *restrict correction = own->correction;
    for (octiga_local i = 0, count = grid->level->layout.num_owned; i < count; i++) {
      step[i] *= factor;
      correction[i] += step[i];
    }
  }
  if (is_last)
    return;
  each_component(grid, octiga_level_extend, grid->vectors->scratch[1]);
  octiga_multigrid_level_apply(grid, grid->vectors->scratch[1]);
}

static void apply_smoothers(void *context, double *in, double *out) {
  const octiga_multigrid_level *grid = context;
  const size_t stride = octiga_level_stride(grid->level);
  for (int c = 0; c < grid->components; c++) {
    octiga_level_clear(grid->level, out + c * stride);
    octiga_tasks_run(&grid->level->layout, 1, &octiga_level_component(grid, c)->smoother, 1,
                     in + c * stride, out + c * stride);
  }
}

void octiga_multigrid_level_smooth(const octiga_multigrid_level *grid, bool is_last) {
  octiga_multigrid_level_find_residual(grid);
  apply_smoothers((void *)grid, grid->vectors->scratch[0], grid->vectors->scratch[1]);
  octiga_multigrid_level_correct(grid, grid->damping, is_last);
}

static void apply_operator(void *context, double *in, double *out) {
  const octiga_multigrid_level *grid = context;
  double *spline = grid->vectors->spline;
  memcpy(spline, in, grid->components * octiga_level_stride(grid->level) * sizeof *in);
  each_component(grid, octiga_level_extend, spline);
  each_component(grid, octiga_level_clear, out);
  octiga_tasks_run(&grid->level->layout, grid->components, &grid->blocks, 1, spline, out);
  each_component(grid, octiga_level_extend_transposed, out);
  each_component(grid, clear_ghosts, out);
}

/* A random start for Lanczos' method. It depends on the blocks alone, so that the damping does not
 * depend on the partition. */
static void make_start_vector(const octiga_level_coefficients *form, int component, double *noise) {
  const octiga_level *level = form->level;
  octiga_level_clear(level, noise);
  for (octiga_local b = 0; b < (octiga_local)level->blocks.count; b++) {
    const octiga_cell *cell = &level->blocks.data[b].cell;
    uint64_t seed = octiga_scramble((uint64_t)cell->patch * OCTIGA_MAX_COMPONENTS + component);
    for (int j = 0; j < 3; j++)
      seed = octiga_scramble(seed + (uint64_t)cell->x[j]);
    double squares[OCTIGA_JET];
    octiga_terms_as_squares(form->terms, octiga_level_coefficients_row(form, b), component,
                            squares);
    const double size = sqrt(squares[0] + squares[OCTIGA_FIRST] + squares[OCTIGA_SECOND]);
    const octiga_local *nodes = octiga_level_coefficients_nodes(form, b);
    for (int i = 0; size > 0 && i < form->hierarchy->block_size; i++)
      noise[nodes[i]] += size * octiga_noise(seed + (uint64_t)i);
  }
  noise[level->layout.num_local] = 0;
  octiga_layout_accumulate(&level->layout, noise);
}

/* Collective. The damping suits the upper part of the smoother's spectrum. The cycle stays definite
 * if the estimate is up to a sixth too low. */
static octiga_status choose_damping(octiga_multigrid_level *grid,
                                    const octiga_level_coefficients *form) {
  enum { STEPS = 6 };
  double largest = 0;
  for (int c = 0; c < grid->components; c++)
    make_start_vector(form, c, octiga_level_component(grid, c)->load);
  const octiga_local length = (octiga_local)(grid->components * octiga_level_stride(grid->level));
  const octiga_layout flat = {
      .comm = grid->level->layout.comm, .num_owned = length, .num_local = length};
  OCTIGA_TRY(octiga_largest_eigenvalue(&flat, (octiga_linear_operator){apply_operator, grid},
                                       &(octiga_linear_operator){apply_smoothers, grid},
                                       grid->vectors->load, STEPS, &largest));
  const double upper = 1.05 * largest, range = 2 * form->dimension;
  grid->damping = octiga_chebyshev_damping(upper / range, upper, 1, 0);
  each_component(grid, octiga_level_clear, grid->vectors->load);
  return OCTIGA_OK;
}

/* A block's penalties on one of its faces, if it has any. `row` is room for their coefficients. */
static octiga_status add_face(octiga_multigrid_level *grid, const octiga_level_coefficients *form,
                              octiga_block_context *blocks, octiga_local block, int face,
                              double *row) {
  const int j = face / 2;
  bool has_any = false;
  for (int k = 0; k < 2 * grid->components; k++) {
    const int slot = octiga_slot(k / 2, octiga_jet_along(j, k % 2));
    const octiga_penalties *penalties =
        octiga_row_penalties(form, octiga_level_coefficients_row(form, block), k / 2);
    const double penalty = (*penalties)[j][face % 2][k % 2];
    if (penalty != 0 && !has_any)
      memset(row, 0, form->terms->count * sizeof *row);
    has_any = has_any || penalty != 0;
    row[octiga_term_place(form->terms, slot, slot)] = penalty;
  }
  if (!has_any)
    return OCTIGA_OK;
  octiga_block_range parts[3];
  for (int k = 0; k < 3; k++)
    parts[k] = octiga_level_coefficients_range(form, block, k, false);
  parts[j] = (octiga_block_range){parts[j].knot_vector, (int16_t)(face % 2), -1};
  return octiga_block_tasks_add(&grid->blocks, blocks, form->level_number, block, parts, row);
}

static octiga_status add_blocks(octiga_multigrid_level *grid, const octiga_level_coefficients *form,
                                octiga_block_context *blocks, bool is_symmetric, double *room) {
  const octiga_local count = (octiga_local)grid->level->blocks.count;
  for (octiga_local b = 0; b < count; b++) {
    if (!grid->level->blocks.data[b].is_own)
      continue;
    const double *row = octiga_level_coefficients_row(form, b);
    for (int k = 0; is_symmetric && k < form->terms->count; k++)
      room[k] = octiga_term_is_advection(&form->terms->slots[k]) ? 0 : row[k];
    octiga_block_range parts[3];
    for (int j = 0; j < 3; j++)
      parts[j] = octiga_level_coefficients_range(form, b, j, false);
    OCTIGA_TRY(octiga_block_tasks_add(&grid->blocks, blocks, form->level_number, b, parts,
                                      is_symmetric ? room : row));
  }
  /* Faces have few terms, and so get batches of their own. */
  OCTIGA_TRY(octiga_block_tasks_finish(&grid->blocks, blocks));
  for (octiga_local b = 0; form->has_faces && b < count; b++)
    for (int face = 0; grid->level->blocks.data[b].is_own && face < 2 * form->dimension; face++)
      OCTIGA_TRY(add_face(grid, form, blocks, b, face, room));
  return octiga_block_tasks_finish(&grid->blocks, blocks);
}

/* Collective. With `is_symmetric`, it leaves the advection out. */
static octiga_status make_operator(octiga_multigrid_level *grid,
                                   const octiga_level_coefficients *form,
                                   octiga_block_context *blocks, bool is_symmetric) {
  octiga_tasks_release(&grid->blocks);
  grid->blocks = octiga_block_tasks(blocks);
  double *room = NULL;
  octiga_status status = OCTIGA_ALLOCATE(room, form->terms->count);
  if (status == OCTIGA_OK)
    status = add_blocks(grid, form, blocks, is_symmetric, room);
  free(room);
  return octiga_agree(grid->level->layout.comm, status);
}

octiga_status octiga_multigrid_level_prepare(octiga_multigrid_level *grid,
                                             const octiga_level_coefficients *form,
                                             octiga_block_context *blocks,
                                             octiga_smoother_context *boxes) {
  enum { LARGE = 5000 };
  for (int c = 0; c < grid->components; c++) {
    octiga_level_vectors *own = octiga_level_component(grid, c);
    OCTIGA_TRY(
        octiga_smoother_make(form, c, boxes, own->scratch[0], own->scratch[1], &own->smoother));
  }
  bool has_advection = false;
  for (int k = 0; k < form->terms->count; k++)
    has_advection |= octiga_term_is_advection(&form->terms->slots[k]);
  /* Where the mesh is uniform, one large level is like the next. */
  if (!has_advection && form->level_number > 2 &&
      form->level_number <= form->hierarchy->space->forest->min_level &&
      grid[-1].level->layout.num_global > LARGE) {
    grid->damping = grid[-1].damping;
    return make_operator(grid, form, blocks, false);
  }
  /* Lanczos' method needs a symmetric operator. */
  OCTIGA_TRY(make_operator(grid, form, blocks, has_advection));
  OCTIGA_TRY(choose_damping(grid, form));
  return has_advection ? make_operator(grid, form, blocks, false) : OCTIGA_OK;
}
