/* No choice depends on the number of ranks or on a clock, so that a run can be repeated. */
#include "solver/choice.h"

octiga_status octiga_choice_check(const octiga_space *space,
                                  const octiga_solver_settings *settings) {
  if (settings->preconditioner == OCTIGA_PRECONDITIONER_MULTIGRID &&
      !octiga_hierarchy_exists(space))
    return OCTIGA_REFUSE("%s: the preconditioner 'multigrid' needs octree, thb or hb splines with "
                         "c0 interfaces; use 'auto'",
                         settings->origin);
  if (settings->preconditioner == OCTIGA_PRECONDITIONER_DIRECT && !octiga_direct_is_built())
    return OCTIGA_REFUSE("%s: the preconditioner 'direct' needs MUMPS, and this octiga was built "
                         "without it; use 'auto', or configure with --with-mumps",
                         settings->origin);
  return OCTIGA_OK;
}

/* Stabilised advection takes ten times the iterations of BoomerAMG with ILU, and more on a graded
 * mesh. That pays only where the matrix costs more still: on a large uniform mesh in 3D. */
static bool multigrid_pays(const octiga_operator *matrix) {
  const octiga_space *space = matrix->space;
  const octiga_forest *forest = space->forest;
  if (!octiga_operator_has(matrix, OCTIGA_HAS_HESSIANS) ||
      !octiga_operator_has(matrix, OCTIGA_IS_ASYMMETRIC))
    return true;
  return forest->dimension == 3 && forest->min_level == forest->max_level &&
         forest->num_global >= 4096 && space->degree <= 3;
}

bool octiga_choice_has_multigrid(const octiga_operator *matrix,
                                 const octiga_solver_settings *settings) {
  const octiga_preconditioner choice = settings->preconditioner;
  return (matrix->cell_terms == OCTIGA_CELLS_SCALAR || matrix->cell_terms == OCTIGA_CELLS_STORED) &&
         octiga_hierarchy_exists(matrix->space) &&
         !octiga_operator_has(matrix, OCTIGA_IS_DEGENERATE) &&
         (choice == OCTIGA_PRECONDITIONER_MULTIGRID ||
          (choice == OCTIGA_PRECONDITIONER_AUTO && multigrid_pays(matrix)));
}

/* About how many iterations of a method take as long as assembling a matrix and setting BoomerAMG
 * up. */
static int least_setup_cost(const octiga_operator *matrix, octiga_method_kind kind) {
  return matrix->space->forest->dimension == 3 && octiga_method_is_multigrid(kind) ? 300 : 60;
}

bool octiga_choice_is_capped(const octiga_operator *matrix,
                             const octiga_solver_settings *settings) {
  return settings->max_iterations < least_setup_cost(matrix, OCTIGA_METHOD_MULTIGRID);
}

/* What factorising costs, in iterations of a method. The operations are those of nested dissection
 * on a uniform mesh, whose separators are as many functions thick as the degree. An iteration takes
 * as long as `per_entry` of them for each entry of the matrix. */
static double cost_of_direct(const octiga_operator *matrix, octiga_method_kind kind) {
  const octiga_space *space = matrix->space;
  const int dimension = space->forest->dimension;
  const double functions = (double)space->layout.num_global,
               separator = matrix->components * space->degree * pow(functions, 1 - 1.0 / dimension),
               operations = (dimension == 2 ? 20 : 12) * pow(separator, 3),
               entries =
                   functions * pow(matrix->components, 2) * pow(2 * space->degree + 1, dimension),
               per_entry = octiga_method_is_multigrid(kind) ? 20 : 150;
  return operations / (per_entry * entries);
}

/* Whether BoomerAMG should smooth by ILU from the start. Gauss-Seidel takes ten times the
 * iterations from degree 4 on, and for the mass matrix of a basis with overlapping levels. Such a
 * basis needs ILU with fill, which costs too much in 3D and does not pay for diffusion. */
static bool ilu_pays(const octiga_operator *matrix) {
  const octiga_space *space = matrix->space;
  const octiga_capabilities *family = octiga_space_capabilities(&space->settings);
  const bool overlaps = family->has_overlapping_levels;
  if (matrix->cell_terms != OCTIGA_CELLS_SCALAR)
    return false;
  if (overlaps && family->has_tmesh && space->degree < 4)
    return space->degree == 3 && octiga_function_is_zero(matrix->scalar.diffusion);
  return space->degree >= 4 && (space->forest->dimension == 2 || (space->degree == 4 && !overlaps));
}

/* Whether the direct solver goes before BoomerAMG: where that is known to converge badly, or where
 * a first method has failed and factorising costs no more than BoomerAMG would at its best. */
static bool prefers_direct(const octiga_operator *matrix, const octiga_attempts *attempts) {
  const bool is_cheap = cost_of_direct(matrix, OCTIGA_METHOD_BOOMERAMG) < 60;
  if (octiga_operator_has(matrix, OCTIGA_TESTS_HESSIANS))
    return is_cheap || matrix->space->forest->dimension == 2;
  if (octiga_operator_has(matrix, OCTIGA_IS_DEGENERATE) || attempts->is_indefinite)
    return is_cheap || attempts->is_indefinite;
  return attempts->count > 0 && (is_cheap || (matrix->hierarchy && matrix->components > 1));
}

/* The methods in the order in which they are tried. Returns how many there are. */
static int list_methods(const octiga_operator *matrix, const octiga_solver_settings *settings,
                        const octiga_attempts *attempts, octiga_method_kind *list) {
  const octiga_preconditioner choice = settings->preconditioner;
  const bool is_auto = choice == OCTIGA_PRECONDITIONER_AUTO,
             is_symmetric = !octiga_operator_has(matrix, OCTIGA_IS_ASYMMETRIC),
             suits_gauss_seidel =
                 is_symmetric && !attempts->is_indefinite &&
                 !octiga_operator_has(matrix, OCTIGA_HAS_HESSIANS | OCTIGA_IS_DEGENERATE);
  int count = 0;
  if (choice == OCTIGA_PRECONDITIONER_DIRECT) {
    list[count++] = OCTIGA_METHOD_DIRECT;
    return count;
  }
  if (matrix->cell_terms == OCTIGA_CELLS_COLLOCATION) {
    list[count++] = OCTIGA_METHOD_GMRES;
    if (is_auto)
      list[count++] = OCTIGA_METHOD_DIRECT;
    return count;
  }
  if (matrix->hierarchy)
    list[count++] = is_symmetric ? OCTIGA_METHOD_MULTIGRID : OCTIGA_METHOD_MULTIGRID_GMRES;
  if (matrix->hierarchy && !is_auto) {
    if (attempts->is_indefinite)
      list[count++] = OCTIGA_METHOD_MULTIGRID_GMRES;
    return count;
  }
  if (is_auto && prefers_direct(matrix, attempts))
    list[count++] = OCTIGA_METHOD_DIRECT;
  const bool ilu_first = !suits_gauss_seidel || (is_auto && ilu_pays(matrix));
  list[count++] = ilu_first ? OCTIGA_METHOD_BOOMERAMG_ILU : OCTIGA_METHOD_BOOMERAMG;
  if (is_auto)
    list[count++] = OCTIGA_METHOD_DIRECT;
  if (suits_gauss_seidel &&
      (is_auto || attempts->of[OCTIGA_METHOD_BOOMERAMG].end == OCTIGA_KRYLOV_BAD_PRECONDITIONER))
    list[count++] = ilu_first ? OCTIGA_METHOD_BOOMERAMG : OCTIGA_METHOD_BOOMERAMG_ILU;
  return count;
}

static octiga_method_kind next_untried(const octiga_operator *matrix,
                                       const octiga_solver_settings *settings,
                                       const octiga_attempts *attempts) {
  octiga_method_kind list[OCTIGA_NUM_METHODS];
  const int count = list_methods(matrix, settings, attempts, list);
  for (int k = 0; k < count; k++)
    if (attempts->of[list[k]].runs == 0)
      return list[k];
  return OCTIGA_METHOD_NONE;
}

/* When all have been tried, those that were only slow run again to the end, the fastest first. */
octiga_method_kind octiga_choice_next(const octiga_operator *matrix,
                                      const octiga_solver_settings *settings,
                                      const octiga_attempts *attempts) {
  octiga_method_kind best = next_untried(matrix, settings, attempts);
  if (best != OCTIGA_METHOD_NONE)
    return best;
  for (int kind = 0; kind < OCTIGA_NUM_METHODS; kind++)
    if (attempts->of[kind].runs == 1 && attempts->of[kind].end == OCTIGA_KRYLOV_SLOW &&
        (best == OCTIGA_METHOD_NONE || attempts->of[kind].rate > attempts->of[best].rate))
      best = (octiga_method_kind)kind;
  return best;
}

int octiga_choice_max_remaining(const octiga_operator *matrix,
                                const octiga_solver_settings *settings,
                                const octiga_attempts *attempts, octiga_method_kind kind) {
  if (settings->preconditioner != OCTIGA_PRECONDITIONER_AUTO || attempts->of[kind].runs > 1 ||
      kind == OCTIGA_METHOD_DIRECT)
    return 0;
  const int least = least_setup_cost(matrix, kind);
  if (next_untried(matrix, settings, attempts) != OCTIGA_METHOD_DIRECT)
    return least;
  /* Where levels overlap, separators are thicker than on a uniform mesh: factorising hierarchical
   * T-splines on a front takes twice as long. */
  const bool overlaps = octiga_space_capabilities(&matrix->space->settings)->has_overlapping_levels;
  const double cost = (overlaps ? 2 : 1) * cost_of_direct(matrix, kind);
  return (int)fmax(least, fmin(cost, settings->max_iterations));
}
