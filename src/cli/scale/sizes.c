#include "cli/scale/study.h"

#include <math.h>

#include "forest/index.h"
#include "geometry/sizing.h"

/* Few trees matter more than the exact number of cells: every rank holds all trees, and the
 * space-filling curve passes them row by row, so many trees give flat partitions with more ghosts.
 * With up to 15 subdivisions, consecutive cell counts differ by a factor of at most (9/8)^3. That
 * is less than 1.2^2, so one of them is close enough. */
enum { MOST_TREES = 1 << 15 };
static const double close_enough = 1.2;

/* Cases put their jumps and singular points on the halves and quarters of a knot span. Mesh lines
 * that the case has there are kept, lest a quadrature point land on one of them. */
enum { KEPT_LEVELS = 2 };

/* It has subdivisions * 2^level cells along each knot span. */
typedef struct uniform_mesh_size {
  int subdivisions, level;
} uniform_mesh_size;

/* Of the meshes close enough to `factor` times the cells, that of fewest trees; else the closest.
 */
static uniform_mesh_size choose_mesh(const octiga_case *loaded, double factor) {
  const int dimension = loaded->geometry->dimension;
  const double trees = octiga_geometry_count_trees(loaded->geometry);
  const double spans = trees / pow(loaded->subdivisions, dimension);
  const double wanted =
      ldexp(loaded->subdivisions, loaded->mesh.level) * pow(factor, 1. / dimension);
  const int halvings = loaded->mesh.level + __builtin_ctz((unsigned)loaded->subdivisions);
  const int least_level = OCTIGA_MIN(halvings, KEPT_LEVELS);
  uniform_mesh_size best = {1, 0};
  double least_miss = INFINITY;
  for (int pieces = 1; least_miss > log(close_enough); pieces++) {
    /* Up to 3 pieces are always allowed, since levels alone leave gaps of 2^dimension. */
    if (pieces > 3 && spans * pow(pieces, dimension) > fmax(MOST_TREES, trees))
      break;
    const int level = (int)fmax(least_level, round(log2(wanted / pieces)));
    const double miss = dimension * fabs(log(ldexp(pieces, level) / wanted));
    if (miss < least_miss) {
      least_miss = miss;
      best = (uniform_mesh_size){pieces, level};
    }
  }
  return best;
}

static octiga_status add(octiga_pool *pool, const char *key, double value, scale_strings *sizes) {
  const char *override = NULL;
  OCTIGA_TRY(octiga_pool_print(pool, &override, "%s=%.0f", key, value));
  return OCTIGA_APPEND(*sizes, override);
}

/* Each point stays as many levels deeper than the rest of the mesh. */
static octiga_status move_points(const octiga_mesh_settings *mesh, int levels, octiga_pool *pool,
                                 scale_strings *sizes) {
  for (int i = 0; i < mesh->num_points && levels != 0; i++) {
    const char *key = NULL;
    OCTIGA_TRY(octiga_pool_print(pool, &key, "mesh.points.%d.level", i + 1));
    const int level = OCTIGA_MIN(mesh->points[i].level + levels, OCTIGA_NUM_LEVELS - 1);
    OCTIGA_TRY(add(pool, key, OCTIGA_MAX(level, 0), sizes));
  }
  return OCTIGA_OK;
}

/* For a case with mesh.size. A range of sizes gives the same mesh, and thin spans keep their one
 * cell, so sizes are tried in small steps until their cells pass the number that is wanted. */
static octiga_status choose_size(const octiga_case *loaded, double factor, octiga_pool *pool,
                                 scale_strings *sizes) {
  enum { TRIES_PER_HALVING = 12 };
  const octiga_geometry *geometry = loaded->geometry;
  const double wanted = factor * ldexp(octiga_geometry_count_trees(geometry),
                                       geometry->dimension * loaded->mesh.level);
  double best = loaded->size, least_miss = fabs(log(factor));
  int level = loaded->mesh.level;
  for (int k = 1; least_miss > 1e-9; k++) {
    const double size = loaded->size * exp2((factor > 1 ? -1. : 1.) * k / TRIES_PER_HALVING);
    octiga_sized_mesh mesh;
    if (octiga_geometry_try_size(geometry, size, &mesh) != OCTIGA_OK)
      break;
    const double miss = log(mesh.cells / wanted);
    if (fabs(miss) < least_miss) {
      least_miss = fabs(miss);
      best = size;
      level = mesh.level;
    }
    if (miss * log(factor) > 0)
      break;
  }
  const char *override = NULL;
  OCTIGA_TRY(octiga_pool_print(pool, &override, "mesh.size=%.15g", best));
  OCTIGA_TRY(OCTIGA_APPEND(*sizes, override));
  return move_points(&loaded->mesh, level - loaded->mesh.level, pool, sizes);
}

octiga_status scale_sizes_choose(const octiga_case *loaded, double factor, octiga_pool *pool,
                                 scale_strings *sizes) {
  if (loaded->adapt.steps > 0 && loaded->adapt.max_dofs > 0)
    return add(pool, "adapt.max_dofs", factor * (double)loaded->adapt.max_dofs, sizes);
  if (factor != 1 && octiga_geometry_is_fitted(loaded->geometry))
    return OCTIGA_REFUSE("%s brings its own mesh, so a weak study on it needs adapt.max_dofs",
                         loaded->geometry->name);
  if (loaded->size > 0)
    return choose_size(loaded, factor, pool, sizes);
  const uniform_mesh_size size = factor == 1
                                     ? (uniform_mesh_size){loaded->subdivisions, loaded->mesh.level}
                                     : choose_mesh(loaded, factor);
  OCTIGA_TRY(add(pool, "mesh.subdivisions", size.subdivisions, sizes));
  OCTIGA_TRY(add(pool, "mesh.level", size.level, sizes));
  return move_points(&loaded->mesh, size.level - loaded->mesh.level, pool, sizes);
}
