#include "adapt/stretched_cells.h"

#include <math.h>
#include <string.h>

#include "geometry/sizing.h"
#include "geometry/vector.h"

/* Iterations for each linear system. The direct solver takes only a few, to refine its solution, so
 * more than that were spent by a method that was given up. */
enum { MANY_ITERATIONS = 50, MANY_BEFORE_DIRECT = 10 };

/* Cells count as stretched from the first of these ratios, and as cubes up to the second. */
static const double STRETCHED = 5, CUBIC = 2;

/* The bounds on the suggested mesh's cells and on its stretch, as multiples of the present ones. */
static const double LEAST_GROWTH = 0.5, MOST_GROWTH = 12, HELPFUL = 0.7;

static bool is_direct(const octiga_outcome *outcome) {
  return outcome->method && strcmp(outcome->method, "direct") == 0;
}

static bool is_slow(const octiga_outcome *outcome) {
  return outcome->iterations / OCTIGA_MAX(outcome->newton_steps, 1) >
         (is_direct(outcome) ? MANY_BEFORE_DIRECT : MANY_ITERATIONS);
}

/* To three significant digits. */
static double round_size(double size) {
  const double unit = pow(10, floor(log10(size)) - 2);
  return unit * round(size / unit);
}

/* A size near `size`, with its mesh, or 0 if that is refused. Sizes between two levels take more
 * trees, so a smaller one is tried too. Where cells are cubes, their own edge is the plainest size.
 */
static double find_size_near(const octiga_geometry *geometry, double size,
                             octiga_sized_mesh *mesh) {
  octiga_sized_mesh smaller;
  if (octiga_geometry_try_size(geometry, size, mesh) != OCTIGA_OK)
    return 0;
  if (octiga_geometry_try_size(geometry, size / 1.3, &smaller) == OCTIGA_OK &&
      smaller.trees.count < mesh->trees.count) {
    size /= 1.3;
    *mesh = smaller;
  }
  size = round_size(mesh->trees.stretch < 1.05 ? ldexp(mesh->trees.edge, -mesh->level) : size);
  return octiga_geometry_try_size(geometry, size, mesh) == OCTIGA_OK ? size : 0;
}

/* Of the sizes that give about as many cells as there are, or more, the largest that makes them
 * cubes, or else the one that leaves them least stretched. 0 if none helps much. */
static double suggest_size(const octiga_geometry *geometry, const octiga_tree_shapes *present,
                           int level, octiga_sized_mesh *suggested) {
  const double cells = ldexp(present->count, geometry->dimension * level),
               diagonal = octiga_vector_distance(geometry->lower, geometry->upper);
  double found = 0, stretch = present->stretch;
  for (int k = (int)ceil(log2(diagonal / present->edge)); stretch > CUBIC; k--) {
    octiga_sized_mesh tried;
    const double size = find_size_near(geometry, ldexp(present->edge, k), &tried);
    if (size == 0 || tried.cells > MOST_GROWTH * cells)
      break;
    if (tried.cells >= LEAST_GROWTH * cells && tried.trees.stretch < HELPFUL * stretch) {
      found = size;
      stretch = tried.trees.stretch;
      *suggested = tried;
    }
  }
  return found;
}

static void advise(const octiga_mesh *mesh, const octiga_outcome *outcome, const char *origin,
                   FILE *warnings) {
  octiga_tree_shapes present;
  octiga_sized_mesh suggested = {0};
  if (octiga_geometry_measure_trees(mesh->geometry, &present) != OCTIGA_OK ||
      present.stretch < STRETCHED - 1e-9)
    return;
  const double size = suggest_size(mesh->geometry, &present, mesh->first_level, &suggested);
  if (size > 0)
    octiga_warn(warnings,
                "%s: the cells are stretched %.0f to 1, which slows convergence (%d iterations%s); "
                "set mesh.size to %g%s, for a first mesh of %.0f cells whose ratio is %g to 1",
                origin, present.stretch, outcome->iterations,
                is_direct(outcome) ? ", and a direct solve" : "", size,
                mesh->geometry->cell_size > 0 ? ""
                                              : " in place of mesh.level and mesh.subdivisions",
                suggested.cells, round(10 * suggested.trees.stretch) / 10);
}

bool octiga_warn_of_stretched_cells(const octiga_mesh *mesh, const octiga_outcome *outcome,
                                    const char *origin, FILE *warnings) {
  if (!is_slow(outcome))
    return false;
  if (warnings && octiga_geometry_can_be_cut(mesh->geometry)) {
    char message[8192];
    (void)snprintf(message, sizeof message, "%s", octiga_error_message());
    advise(mesh, outcome, origin, warnings);
    octiga_error_set("%s", message);
  }
  return true;
}
