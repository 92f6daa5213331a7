/* Writes random geometries as GeoPDEs 2.1 text, and parses them. Every patch is a tensor cubic. */
#include <math.h>
#include <string.h>

#include "test_forest_support.h"

enum { MAX_BLOCKS = 12, MAX_KNOTS = 14 };

typedef enum map_kind { BLOCK, RING, TORUS, MOEBIUS, CONE } map_kind;

typedef struct block {
  double corners[8][3];
  double bulge; /* of a surface, out of its plane */
} block;

typedef struct draft {
  uint64_t *seed;
  int dimension, space_dimension, num_blocks, num_interfaces;
  map_kind kind;
  int spans; /* of a ring, round it; 0 for any */
  block blocks[MAX_BLOCKS];
  FILE *text;
} draft;

/* A cubic loop round the origin, from the powers t, t^2 and t^3. */
static void loop(const double t[3], double point[2]) {
  point[0] = 1 - 15 * (t[0] - t[1]);
  point[1] = 18 * (t[0] - 3 * t[1] + 2 * t[2]);
}

/* Each map is affine in the powers of each parameter, so their blossoms give a control point. */
static void map_point(const draft *draft, const block *block, double t[3][3], double point[3]) {
  double around[2], tube[2];
  loop(t[0], around);
  loop(t[1], tube);
  double radius = 1 + t[1][0];
  point[2] = t[2][0];
  if (draft->kind == TORUS) {
    radius = 10 + (1 + t[2][0]) * tube[0];
    point[2] = (1 + t[2][0]) * tube[1];
  }
  for (int c = 0; c < 2; c++)
    point[c] = (draft->kind == MOEBIUS ? 1 : radius) * around[c];
  if (draft->kind == MOEBIUS) {
    point[0] += (t[1][0] - 0.5) * (t[0][0] - t[0][1]);
    point[2] = (t[1][0] - 0.5) * (0.5 - t[0][0]);
  }
  if (draft->kind == CONE) {
    point[0] = t[0][0] + t[1][0];
    point[1] = t[0][1] * t[1][0] - t[0][0] * t[1][1];
    point[2] = t[0][0] * t[1][0];
  }
  for (int c = 0; draft->kind == BLOCK && c < 3; c++) {
    point[c] = c < 2 ? 0 : block->bulge * (t[0][0] - t[0][1]) * (t[1][0] - t[1][1]);
    for (int corner = 0; corner < 8; corner++) {
      double weight = 1;
      for (int j = 0; j < 3; j++)
        weight *= corner >> j & 1 ? t[j][0] : 1 - t[j][0];
      point[c] += weight * block->corners[corner][c];
    }
  }
}

/* Up to two uneven C2, C1 or C0 knots. Returns the number of control points. */
static int choose_knots(const draft *draft, int spans, double knots[MAX_KNOTS]) {
  int count = 4;
  for (int i = 0; i < 2; i++)
    if (spans ? i + 1 < spans : random_below(draft->seed, draft->dimension) == 0)
      for (int copies = 1 + random_below(draft->seed, 3); copies > 0; copies--)
        knots[count++] = i ? 0.55 : 0.3;
  for (int i = 0; i < 4; i++)
    knots[count + i] = 1;
  return count;
}

static void write_patch(const draft *draft, const block *block, bool knotted) {
  const int dimension = draft->dimension;
  double knots[3][MAX_KNOTS] = {{0}};
  int counts[3] = {1, 1, 1};
  (void)fprintf(draft->text, "PATCH\n3 3%s\n", dimension == 3 ? " 3" : "");
  for (int j = 0; j < dimension; j++) {
    counts[j] = choose_knots(draft, !knotted ? 1 : j == 0 ? draft->spans : 0, knots[j]);
    (void)fprintf(draft->text, "%d%c", counts[j], j + 1 < dimension ? ' ' : '\n');
  }
  for (int j = 0; j < dimension; j++)
    for (int i = 0; i < counts[j] + 4; i++)
      (void)fprintf(draft->text, "%g%c", knots[j][i], i < counts[j] + 3 ? ' ' : '\n');
  for (int c = 0; c <= draft->space_dimension; c++) {
    for (int n = 0; n < counts[0] * counts[1] * counts[2]; n++) {
      double blossoms[3][3], point[3];
      for (int j = 0, rest = n; j < 3; rest /= counts[j++]) {
        const double *k = knots[j] + rest % counts[j] + 1;
        blossoms[j][0] = (k[0] + k[1] + k[2]) / 3;
        blossoms[j][1] = (k[0] * k[1] + k[1] * k[2] + k[2] * k[0]) / 3;
        blossoms[j][2] = k[0] * k[1] * k[2];
      }
      map_point(draft, block, blossoms, point);
      (void)fprintf(draft->text, "%.17g ", c < draft->space_dimension ? point[c] : 1);
    }
    (void)fprintf(draft->text, "\n");
  }
}

/* Bits 0 and 1 of `turn` reverse the first side's axes, and bit 2 transposes the second side. */
static void write_interface(draft *draft, int first, int side, int second, int other, int turn) {
  (void)fprintf(draft->text, "INTERFACE\n%d %d\n%d %d\n", first + 1, side + 1, second + 1,
                other + 1);
  if (draft->dimension == 2)
    (void)fprintf(draft->text, "%d\n", turn & 1 ? -1 : 1);
  else
    (void)fprintf(draft->text, "%d %d %d\n", turn & 4 ? -1 : 1, turn & 1 ? -1 : 1,
                  turn & 2 ? -1 : 1);
  draft->num_interfaces++;
}

static const double *side_corner(const block *block, int side, int a, int b) {
  const int j = side / 2;
  return block->corners[(side % 2) << j | a << (j == 0) | b << (j == 2 ? 1 : 2)];
}

static bool sides_coincide(const draft *draft, int first, int second, int turn) {
  const int sides = 2 * draft->dimension;
  for (int n = 0; n < 1 << (draft->dimension - 1); n++) {
    const int a = (n ^ turn) & 1, b = (n ^ turn) >> 1 & 1;
    const double *p = side_corner(&draft->blocks[first / sides], first % sides, n & 1, n >> 1);
    const double *q = side_corner(&draft->blocks[second / sides], second % sides, turn & 4 ? b : a,
                                  turn & 4 ? a : b);
    if (fabs(p[0] - q[0]) + fabs(p[1] - q[1]) + fabs(p[2] - q[2]) > 1e-9)
      return false;
  }
  return true;
}

static void write_interfaces(draft *draft) {
  const int sides = 2 * draft->dimension;
  if (draft->kind != BLOCK)
    write_interface(draft, 0, 0, 0, draft->kind == CONE ? 2 : 1, draft->kind == MOEBIUS);
  if (draft->kind == TORUS)
    write_interface(draft, 0, 2, 0, 3, 0);
  for (int a = 0; a < draft->num_blocks * sides; a++)
    for (int b = 0; b < a; b++)
      for (int turn = 0; turn < (draft->dimension == 2 ? 2 : 8); turn++)
        if (sides_coincide(draft, a, b, turn))
          write_interface(draft, a / sides, a % sides, b / sides, b % sides, turn);
}

/* The parallelepiped on `edges`, with its directions shuffled and reversed at random. */
static void add_block(draft *draft, const double origin[3], double edges[3][3]) {
  int order[3] = {0, 1, 2};
  for (int j = 1; j < draft->dimension; j++) {
    const int k = random_below(draft->seed, j + 1);
    order[j] = order[k];
    order[k] = j;
  }
  const int flips = random_below(draft->seed, 1 << draft->dimension);
  block *added = &draft->blocks[draft->num_blocks++];
  for (int corner = 0; corner < 8; corner++)
    for (int c = 0; c < 3; c++) {
      added->corners[corner][c] = origin[c];
      for (int j = 0; j < 3; j++)
        added->corners[corner][c] += ((corner ^ flips) >> j & 1) * edges[order[j]][c];
    }
}

/* The boxes in `chosen`, of a 3 x 3 or 2 x 2 x 2 grid. Some may touch at a corner or an edge. */
static void add_boxes(draft *draft, int chosen) {
  const int width = draft->dimension == 2 ? 3 : 2;
  for (int n = 0; n < (draft->dimension == 2 ? 9 : 8); n++) {
    const int y = n / width % width, z = n / width / width;
    if (chosen >> n & 1)
      add_block(draft, (double[3]){n % width, y, z},
                (double[3][3]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}});
  }
}

static void add_fan(draft *draft, int valence) {
  const int layers = draft->dimension == 2 ? 1 : 1 + random_below(draft->seed, 2);
  for (int z = 0; z < layers; z++)
    for (int i = 0; i < valence; i++) {
      const double a = 2 * OCTIGA_PI * i / valence, b = 2 * OCTIGA_PI * (i + 1) / valence;
      add_block(draft, (double[3]){0, 0, z},
                (double[3][3]){{cos(a), sin(a), 0}, {cos(b), sin(b), 0}, {0, 0, 1}});
    }
}

static octiga_geometry *finish(draft *draft) {
  char *body = NULL;
  size_t size = 0;
  draft->text = open_memstream(&body, &size);
  assert_non_null(draft->text);
  const int patches = OCTIGA_MAX(draft->num_blocks, 1);
  const int knotted = random_below(draft->seed, patches);
  for (int p = 0; p < patches; p++)
    write_patch(draft, &draft->blocks[p], p == knotted);
  write_interfaces(draft);
  assert_int_equal(fclose(draft->text), 0);
  char *text = allocate(size + 64, 1);
  (void)snprintf(text, size + 64, "# nurbs mesh v.2.1\n%d %d %d %d 0\n%s", draft->dimension,
                 draft->space_dimension, patches, draft->num_interfaces, body);
  octiga_geometry *geometry = parse_text(text);
  free(text);
  free(body);
  return geometry;
}

octiga_geometry *random_shape(uint64_t *seed, int dimension, int shape) {
  draft draft = {.seed = seed, .dimension = dimension, .space_dimension = dimension};
  if (shape < 4) {
    /* One box; all of them; a chain whose ends touch, unglued; any. */
    const int chosen[4] = {1, 0777, dimension == 2 ? 0756 : 0271, 1 + random_below(seed, 255)};
    add_boxes(&draft, chosen[shape]);
  } else if (shape < 7) {
    add_fan(&draft, (const int[]){3, 5, 6}[shape - 4]);
  } else if (shape < 9) {
    draft.kind = RING;
    draft.spans = shape - 6;
  } else if (shape == 9) {
    draft.kind = TORUS;
    draft.space_dimension = 3;
  } else if (dimension == 2) {
    /* Surfaces: a Möbius strip; a cone, of valence 1; a pillow, of valence 2. */
    draft.kind = (const map_kind[]){MOEBIUS, CONE, BLOCK}[shape - 10];
    draft.space_dimension = 3;
    for (int half = 0; draft.kind == BLOCK && half < 2; half++) {
      add_boxes(&draft, 1);
      draft.blocks[half].bulge = half ? 4 : -4;
    }
  } else if (shape == 10) {
    add_boxes(&draft, 0201); /* two that touch at a corner */
  } else {
    return load_example(shape == 11 ? "fichera" : "ball.txt");
  }
  octiga_geometry *geometry = finish(&draft);
  if (shape == 0)
    ASSERT_OK(octiga_geometry_subdivide(geometry, 5 - dimension));
  return geometry;
}
