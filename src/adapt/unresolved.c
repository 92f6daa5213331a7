/* Data that vary too quickly for the mesh: a narrow source or flux, a thin layer of a material, a
 * small hot spot. An indicator that uses the same quadrature as the solve cannot see them. */
#include <float.h>
#include <string.h>

#include "adapt/loop.h"
#include "operator/quadrature_error.h"

typedef struct data_check {
  octiga_loop *loop;
  double worst; /* the largest error so far, over what is allowed */
} data_check;

/* The solution is in proportion to a load, and much less sensitive to other data. */
typedef enum data_kind { SOURCE, FLUX, OTHER_DATA } data_kind;

/* What the rule does not see in an element, beyond being a little off. */
static double find_unseen(const octiga_element_error *element) {
  return fmax(element->by_bisection.absolute - 2 * element->by_rule.absolute, 0);
}

/* Collective. A source gives its own term of the residual. For other data the error has no such
 * formula, so their cells are made as urgent as any. */
static void raise_indicators(const octiga_loop *loop, const octiga_quadrature_error *error,
                             data_kind kind) {
  const octiga_equation *equation = loop->solution.problem->equation;
  const octiga_forest *forest = loop->mesh->space->forest;
  double *squares = loop->mesh->squares;
  const octiga_element_error *first = error->elements.data, *end = first + error->elements.count;
  if (kind == SOURCE && !equation->indicator && loop->adapt->indicator == OCTIGA_INDICATOR_RESIDUAL)
    for (const octiga_element_error *at = first; at < end; at++)
      squares[at->cell] += pow(at->square_diameter, 1 + equation->is_fourth_order) *
                           fmax(at->by_bisection.square - at->by_rule.square, 0);
  if (loop->adapt->steps == 0)
    return;
  double largest[2] = {fmax(4 * pow(loop->adapt->tolerance, 2), DBL_MIN), 0};
  for (octiga_local cell = 0; cell < forest->num_local; cell++)
    largest[0] = fmax(largest[0], squares[cell]);
  for (const octiga_element_error *at = first; at < end; at++)
    largest[1] = fmax(largest[1], find_unseen(at));
  MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, forest->comm);
  for (const octiga_element_error *at = first; at < end; at++)
    if (find_unseen(at) > 0.0123 * largest[1]) /* not a ratio that symmetry gives */
      squares[at->cell] = largest[0];
}

/* Collective. The place in the element that is the most wrong. */
static void find_place(const octiga_forest *forest, const octiga_quadrature_error *error,
                       double place[3]) {
  struct {
    double error;
    int rank;
  } worst = {-1, forest->rank};
  for (size_t i = 0; i < error->elements.count; i++) {
    const octiga_element_error *at = &error->elements.data[i];
    const double difference = fabs(at->by_bisection.plain - at->by_rule.plain);
    if (difference > worst.error) {
      worst.error = difference;
      memcpy(place, at->place, sizeof at->place);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE_INT, MPI_MAXLOC, forest->comm);
  MPI_Bcast(place, 3, MPI_DOUBLE, worst.rank, forest->comm);
}

/* Collective. */
static void describe(octiga_loop *loop, const octiga_integrand *integrand,
                     const octiga_quadrature_error *error, double share) {
  const octiga_forest *forest = loop->mesh->space->forest;
  double x[3] = {0};
  find_place(forest, error, x);
  char z[32] = "";
  if (forest->geometry->space_dimension == 3)
    (void)snprintf(z, sizeof z, ", %.4g", x[2]);
  (void)snprintf(loop->unresolved, sizeof loop->unresolved,
                 "%s is not resolved by the mesh: the quadrature gets %.0f%% of the integral of %s "
                 "wrong, most of all near (%.4g, %.4g%s), so the solution may be far off; %s",
                 integrand->function->origin, 100 * share,
                 integrand->is_inverted ? "its reciprocal" : "it", x[0], x[1], z,
                 loop->adapt->steps > 0 ? "let adapt refine further, or raise mesh.level"
                                        : "refine there with adapt or mesh.points");
}

/* Collective. */
static octiga_status check(data_check *self, octiga_integrand integrand, data_kind kind) {
  const octiga_function *function = integrand.function;
  if (!function || !function->bound || function->is_piecewise_constant)
    return OCTIGA_OK;
  octiga_loop *loop = self->loop;
  /* With an exact solution, the reported error shows all but what its own quadrature misses too.
   * And a source that is derived from it may be so long that its bounds rule nothing out. */
  const bool has_exact = loop->solution.problem->components->exact != NULL;
  const double allowed = has_exact ? 0.5 : kind == OTHER_DATA ? 0.1 : 0.01;
  const int most_bisections = has_exact ? 1024 : 16384;
  octiga_quadrature_error error;
  const octiga_status status = octiga_quadrature_error_find(loop->mesh->space, &integrand,
                                                            allowed / 50, most_bisections, &error);
  enum { NET, GROSS, UNSEEN, NUM_SUMS };
  double sums[NUM_SUMS] = {0};
  for (size_t i = 0; status == OCTIGA_OK && i < error.elements.count; i++) {
    const octiga_element_error *at = &error.elements.data[i];
    sums[NET] += (at->by_bisection.plain - at->by_rule.plain) / error.total;
    sums[GROSS] += fabs(at->by_bisection.plain - at->by_rule.plain) / error.total;
    sums[UNSEEN] += find_unseen(at) / error.total;
  }
  if (status == OCTIGA_OK && error.total > 0) {
    MPI_Allreduce(MPI_IN_PLACE, sums, NUM_SUMS, MPI_DOUBLE, MPI_SUM, loop->mesh->comm);
    if (sums[UNSEEN] > allowed && loop->adapt->indicator <= OCTIGA_INDICATOR_GRADIENT)
      raise_indicators(loop, &error, kind);
    /* Errors of both signs, as along the edge of a disc, largely cancel in the solution. */
    const double counted = sums[GROSS] < fmin(10 * allowed, 0.5) ? fabs(sums[NET]) : sums[GROSS];
    if (counted / allowed > self->worst) {
      self->worst = counted / allowed;
      describe(loop, &integrand, &error, counted);
    }
  }
  free(error.elements.data);
  return status;
}

static octiga_status check_in_cells(data_check *self, const octiga_function *function,
                                    data_kind kind) {
  return check(self, (octiga_integrand){.function = function}, kind);
}

static octiga_status check_component(data_check *self, const octiga_component *component) {
  OCTIGA_TRY(check_in_cells(self, component->source, SOURCE));
  for (int i = 0; i < component->num_conditions; i++) {
    const octiga_condition *condition = &component->conditions[i];
    octiga_integrand integrand = {.function = condition->value,
                                  .on_boundary = true,
                                  .parts = condition->parts,
                                  .where = condition->where};
    OCTIGA_TRY(check(self, integrand, condition->type == OCTIGA_DIRICHLET ? OTHER_DATA : FLUX));
    integrand.function = condition->alpha;
    OCTIGA_TRY(check(self, integrand, OTHER_DATA));
  }
  return OCTIGA_OK;
}

/* A thin layer that conducts badly shows only in the reciprocal of the coefficient. */
static octiga_status check_parameter(data_check *self, const octiga_parameter *parameter) {
  for (int j = 0; j < 3; j++)
    OCTIGA_TRY(check_in_cells(self, parameter->vector[j], OTHER_DATA));
  OCTIGA_TRY(check_in_cells(self, parameter->function, OTHER_DATA));
  return check(self, (octiga_integrand){.function = parameter->function, .is_inverted = true},
               OTHER_DATA);
}

octiga_status octiga_loop_check_data(octiga_loop *loop, bool checks_initial) {
  const octiga_problem *problem = loop->solution.problem;
  data_check self = {.loop = loop, .worst = 1};
  loop->unresolved[0] = '\0';
  if (problem->equation->approximate)
    return check_in_cells(&self, problem->components->exact, OTHER_DATA);
  for (int c = 0; c < problem->num_components; c++)
    OCTIGA_TRY(check_component(&self, &problem->components[c]));
  for (int k = 0; k < OCTIGA_MAX_PARAMETERS; k++)
    OCTIGA_TRY(check_parameter(&self, &problem->parameters[k]));
  if (!checks_initial)
    return OCTIGA_OK;
  const double now = *loop->time->now;
  *loop->time->now = 0;
  const octiga_status status = check_in_cells(&self, problem->initial, OTHER_DATA);
  *loop->time->now = now;
  return status;
}
