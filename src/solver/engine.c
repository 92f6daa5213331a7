#include "solver/engine.h"

#include <math.h>
#include <string.h>

#include "operator/assemble.h"
#include "operator/faces.h"

void octiga_engine_release(octiga_engine *engine) {
  octiga_multigrid_destroy(engine->multigrid);
  free(engine->fixed.data);
  octiga_ties_release(&engine->ties);
  octiga_matrix_free_destroy(engine->cells);
  octiga_hierarchy_destroy(engine->hierarchy);
  octiga_system_destroy(engine->system);
  octiga_matrix_release(&engine->matrix);
  *engine = (octiga_engine){0};
}

static octiga_status prepare_matrix_free(octiga_engine *engine, double *load) {
  OCTIGA_TRY(octiga_matrix_free_create(engine->hierarchy, engine->form, load, &engine->cells));
  return engine->has_faces
             ? octiga_assemble_faces(engine->space, engine->form, &engine->matrix, load)
             : OCTIGA_OK;
}

octiga_status octiga_check_preconditioner(const octiga_space *space,
                                          const octiga_solver_settings *settings) {
  if (settings->preconditioner != OCTIGA_PRECONDITIONER_MULTIGRID || octiga_hierarchy_exists(space))
    return OCTIGA_OK;
  return OCTIGA_REFUSE(
      "%s: the preconditioner 'multigrid' needs cubic splines with c0 interfaces; use 'auto'",
      settings->origin);
}

octiga_status octiga_engine_init(octiga_engine *engine, const octiga_space *space,
                                 const octiga_scalar_form *form,
                                 const octiga_solver_settings *settings, double *load) {
  *engine = (octiga_engine){
      .space = space, .form = form, .settings = settings, .has_faces = form->num_faces > 0};
  MPI_Comm comm = space->layout.comm;
  OCTIGA_TRY(octiga_check_preconditioner(space, settings));
  if (!form->source) {
    OCTIGA_TRY(octiga_agree(comm, octiga_assemble_faces(space, form, &engine->matrix, load)));
  } else if (settings->preconditioner == OCTIGA_PRECONDITIONER_BOOMERAMG ||
             !octiga_hierarchy_exists(space)) {
    OCTIGA_TRY(octiga_agree(comm, octiga_assemble(space, form, &engine->matrix, load)));
  } else {
    MPI_Allreduce(MPI_IN_PLACE, &engine->has_faces, 1, MPI_C_BOOL, MPI_LOR, comm);
    OCTIGA_TRY(octiga_hierarchy_create(space, &engine->hierarchy));
    OCTIGA_TRY(octiga_agree(comm, prepare_matrix_free(engine, load)));
    engine->has_faces = engine->has_faces && engine->matrix.row_start[engine->matrix.num_rows] > 0;
    MPI_Allreduce(MPI_IN_PLACE, &engine->has_faces, 1, MPI_C_BOOL, MPI_LOR, comm);
  }
  octiga_layout_accumulate(&space->layout, load);
  return OCTIGA_OK;
}

void octiga_engine_apply(octiga_engine *engine, double *in, double *out) {
  if (engine->cells)
    octiga_matrix_free_apply(engine->cells, in, out);
  else
    memset(out, 0, engine->space->layout.num_owned * sizeof *out);
  if (!engine->cells || engine->has_faces)
    octiga_matrix_add_product(&engine->matrix, &engine->space->layout, in, out);
}

static void apply_reduced(void *context, double *in, double *out) {
  octiga_engine *engine = context;
  octiga_engine_apply(engine, in, out);
  for (size_t i = 0; i < engine->fixed.count; i++)
    out[engine->fixed.data[i]] = 0;
}

octiga_status octiga_make_unity(const octiga_space *space, double **unity) {
  OCTIGA_TRY(octiga_agree(space->layout.comm, OCTIGA_ALLOCATE(*unity, space->layout.num_local)));
  return octiga_space_unity(space, *unity);
}

/* On a sharp front, up to a quarter of the functions have no part in the constant. */
octiga_status octiga_make_scale(const octiga_space *space, double **scale) {
  OCTIGA_TRY(octiga_make_unity(space, scale));
  for (octiga_local dof = 0; dof < space->layout.num_local; dof++)
    (*scale)[dof] = fmax((*scale)[dof], 1e-3);
  return OCTIGA_OK;
}

static octiga_status hand_to_hypre(octiga_engine *engine, const double *fixed) {
  const octiga_layout *layout = &engine->space->layout;
  double *scale = NULL;
  octiga_status status =
      engine->form->source ? octiga_make_scale(engine->space, &scale) : OCTIGA_OK;
  if (status == OCTIGA_OK)
    status = octiga_system_create(layout, &engine->matrix, fixed, scale, &engine->system);
  octiga_matrix_release(&engine->matrix);
  free(scale);
  engine->product =
      octiga_tie_map(octiga_system_operator(engine->system), &engine->ties, &engine->untied[0]);
  return status;
}

octiga_status octiga_engine_reduce(octiga_engine *engine, const double *fixed) {
  if (!engine->cells)
    return hand_to_hypre(engine, fixed);
  engine->product =
      octiga_tie_map((octiga_map){apply_reduced, engine}, &engine->ties, &engine->untied[0]);
  octiga_status status = OCTIGA_OK;
  for (octiga_local dof = 0; status == OCTIGA_OK && dof < engine->space->layout.num_owned; dof++)
    if (fixed[dof] != 0)
      status = OCTIGA_APPEND(engine->fixed, dof);
  return octiga_agree(engine->space->layout.comm, status);
}

static octiga_status find_face_masses(const octiga_engine *engine, double **masses) {
  const octiga_layout *layout = &engine->space->layout;
  double *unity = NULL;
  octiga_status status = octiga_make_unity(engine->space, &unity);
  if (status == OCTIGA_OK)
    status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(*masses, layout->num_local));
  if (status == OCTIGA_OK)
    octiga_matrix_add_product(&engine->matrix, layout, unity, *masses);
  free(unity);
  return status;
}

/* Whether BoomerAMG smooths by incomplete factors, in GMRES. Gauss-Seidel takes ten times their
 * iterations from degree 4 on, and for the mass matrix of levels that overlap. Such levels need
 * fill, which costs too much in 3D and does not pay for diffusion. */
static bool choose_factors(const octiga_engine *engine, octiga_factorisation *factors) {
  const octiga_space *space = engine->space;
  const bool is_flat = space->forest->dimension == 2,
             overlaps = space->settings.type == OCTIGA_HB || space->settings.type == OCTIGA_HASTS;
  *factors = (octiga_factorisation){overlaps, overlaps};
  if (engine->settings->preconditioner != OCTIGA_PRECONDITIONER_AUTO)
    return false;
  if (space->settings.type == OCTIGA_HASTS && space->degree < 4)
    return space->degree == 3 && octiga_function_is_zero(engine->form->diffusion);
  return space->degree >= 4 && (is_flat || (space->degree == 4 && !overlaps));
}

octiga_status octiga_engine_precondition(octiga_engine *engine, const double *fixed) {
  const octiga_boomeramg_settings *boomeramg = &engine->settings->boomeramg;
  octiga_tied_map *untied = &engine->untied[1];
  engine->preconditioner = octiga_tie_map((octiga_map){0}, &engine->ties, untied);
  octiga_factorisation factors;
  engine->has_factors = !engine->cells && engine->form->source && choose_factors(engine, &factors);
  if (!engine->cells)
    return octiga_system_multigrid(engine->system, boomeramg, engine->has_factors ? &factors : NULL,
                                   &untied->map);
  double *face_masses = NULL;
  octiga_status status = engine->has_faces ? find_face_masses(engine, &face_masses) : OCTIGA_OK;
  if (status == OCTIGA_OK)
    status = octiga_multigrid_create(engine->hierarchy, engine->form, fixed, face_masses, boomeramg,
                                     &engine->multigrid);
  free(face_masses);
  OCTIGA_TRY(status);
  untied->map = octiga_multigrid_cycle(engine->multigrid);
  engine->is_reproducible = octiga_multigrid_is_reproducible(engine->multigrid);
  return OCTIGA_OK;
}

/* Collective. Incomplete factors may break down. Then the unknowns stay, and Gauss-Seidel takes
 * over. */
static octiga_status try_factors(octiga_engine *engine, const double *load, double *unknowns,
                                 octiga_stop stop, octiga_convergence *convergence) {
  const octiga_layout *layout = &engine->space->layout;
  double *guess = NULL;
  octiga_status status = octiga_agree(layout->comm, OCTIGA_ALLOCATE(guess, layout->num_owned));
  if (status == OCTIGA_OK) {
    memcpy(guess, unknowns, layout->num_owned * sizeof *guess);
    stop.max_iterations = OCTIGA_MIN(stop.max_iterations, 160);
    engine->has_factors = octiga_gmres(layout, engine->product, engine->preconditioner, load,
                                       unknowns, stop, convergence) == OCTIGA_OK;
  }
  if (status == OCTIGA_OK && !engine->has_factors) {
    memcpy(unknowns, guess, layout->num_owned * sizeof *guess);
    status = octiga_system_multigrid(engine->system, &engine->settings->boomeramg, NULL,
                                     &engine->untied[1].map);
  }
  free(guess);
  return status;
}

/* The smoothers' dampings rest on estimates, which can be too low. */
octiga_status octiga_engine_solve(octiga_engine *engine, const double *load, double *unknowns,
                                  octiga_stop stop, octiga_convergence *convergence) {
  enum { ROUNDS = 4 };
  convergence->iterations = 0;
  if (engine->has_factors)
    OCTIGA_TRY(try_factors(engine, load, unknowns, stop, convergence));
  if (engine->has_factors)
    return OCTIGA_OK;
  for (int round = 1, spent = convergence->iterations;; round++, spent = convergence->iterations) {
    const octiga_status status =
        octiga_conjugate_gradients(&engine->space->layout, engine->product, engine->preconditioner,
                                   load, unknowns, stop, convergence);
    convergence->iterations += spent;
    if (status == OCTIGA_OK || !convergence->preconditioner_failed || !engine->multigrid ||
        round == ROUNDS)
      return status;
    octiga_multigrid_weaken(engine->multigrid);
  }
}
