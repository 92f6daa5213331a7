#include "space/levels/lattice.h"

#include <string.h>

#include "base/sparse_exchange.h"

enum { BRICK_BITS = 2, BRICK = 1 << BRICK_BITS };

void octiga_lattice_release(octiga_lattice *lattice) {
  free(lattice->keys.data);
  octiga_intern_release(&lattice->bricks);
  free(lattice->slots.data);
  free(lattice->on_patches.data);
  *lattice = (octiga_lattice){0};
}

/* Where a brick starts in `slots`. It is added if it is missing and `grows`, and else is at -1. */
static inline octiga_status find_brick(octiga_lattice *lattice, const octiga_patch_bspline *key,
                                       bool grows, int64_t *start) {
  const int bits = BRICK_BITS * lattice->forest->dimension;
  octiga_local *guess =
      &lattice->guesses[(key->index[0] & 3) | (key->index[1] & 3) << 2 | (key->index[2] & 3) << 4];
  *start = -1;
  if (!octiga_intern_is_at(&lattice->bricks, key, sizeof *key, *guess)) {
    if (!grows && octiga_intern_find(&lattice->bricks, key, sizeof *key) < 0)
      return OCTIGA_OK;
    OCTIGA_TRY(octiga_intern(&lattice->bricks, key, sizeof *key, guess));
  }
  *start = (int64_t)*guess << bits;
  if ((size_t)*start == lattice->slots.count) {
    OCTIGA_TRY(OCTIGA_RESERVE(lattice->slots, lattice->slots.count + (1U << bits)));
    memset(lattice->slots.data + *start, 0, sizeof(octiga_local) << bits);
    lattice->slots.count += 1U << bits;
  }
  return OCTIGA_OK;
}

/* The bricks that a box meets, and its first node's place in the first of them. */
typedef struct brick_box {
  int64_t starts[3][3][3];
  int offsets[3];
} brick_box;

static inline octiga_status find_bricks(octiga_lattice *lattice, const octiga_node_box *box,
                                        bool grows, brick_box *found) {
  const int64_t *index = box->first.index;
  for (int j = 0; j < 3; j++)
    found->offsets[j] = (int)(index[j] & (BRICK - 1));
  for (int c = 0; c * BRICK < found->offsets[2] + box->counts[2]; c++)
    for (int b = 0; b * BRICK < found->offsets[1] + box->counts[1]; b++)
      for (int a = 0; a * BRICK < found->offsets[0] + box->counts[0]; a++) {
        const octiga_patch_bspline key = {{(index[0] >> BRICK_BITS) + a,
                                           (index[1] >> BRICK_BITS) + b,
                                           (index[2] >> BRICK_BITS) + c},
                                          box->first.patch,
                                          0};
        OCTIGA_TRY(find_brick(lattice, &key, grows, &found->starts[c][b][a]));
      }
  return OCTIGA_OK;
}

/* The slot of a box's node; negative in a missing brick. */
static inline int64_t find_slot(const brick_box *bricks, int a, int b, int c) {
  const unsigned x = bricks->offsets[0] + a, y = bricks->offsets[1] + b, z = bricks->offsets[2] + c;
  return bricks->starts[z / BRICK][y / BRICK][x / BRICK] |
         (x % BRICK + BRICK * (y % BRICK + BRICK * (z % BRICK)));
}

static bool is_same(const octiga_patch_bspline *a, const octiga_patch_bspline *b) {
  return a->patch == b->patch && a->index[0] == b->index[0] && a->index[1] == b->index[1] &&
         a->index[2] == b->index[2];
}

static bool is_glued(const octiga_lattice *lattice, const octiga_patch_bspline *key) {
  for (int j = 0; j < lattice->forest->dimension; j++) {
    const octiga_sequence sequence =
        octiga_sequence_of(lattice->bsplines, key->patch, j, key->level);
    if (octiga_sequence_side(&sequence, key->index[j]) >= 0)
      return true;
  }
  return false;
}

/* Fills an empty slot, with a new node or with that of the same B-spline in an earlier patch. */
/* NOLINTNEXTLINE(misc-no-recursion): one call deep */
static octiga_status fill_slot(octiga_lattice *lattice, const octiga_patch_bspline *key,
                               int64_t slot) {
  octiga_patch_bspline first = *key;
  if (is_glued(lattice, key)) {
    OCTIGA_TRY(octiga_patch_bspline_list(lattice->bsplines, key, &lattice->on_patches));
    first = *octiga_patch_bsplines_find_first(lattice->bsplines, &lattice->on_patches);
  }
  octiga_local node = (octiga_local)lattice->keys.count;
  if (!is_same(&first, key))
    OCTIGA_TRY(octiga_lattice_add_one(lattice, &first, &node));
  else if (node == OCTIGA_LOCAL_MAX - 1)
    return OCTIGA_REFUSE("one rank would hold more than 2^31 unknowns; use more ranks");
  else
    OCTIGA_TRY(OCTIGA_APPEND(lattice->keys, *key));
  lattice->slots.data[slot] = node + 1;
  return OCTIGA_OK;
}

/* NOLINTNEXTLINE(misc-no-recursion): as above */
octiga_status octiga_lattice_add(octiga_lattice *lattice, const octiga_node_box *box,
                                 octiga_local *nodes) {
  brick_box bricks;
  OCTIGA_TRY(find_bricks(lattice, box, true, &bricks));
  for (int c = 0; c < box->counts[2]; c++)
    for (int b = 0; b < box->counts[1]; b++)
      for (int a = 0; a < box->counts[0]; a++) {
        const int64_t slot = find_slot(&bricks, a, b, c);
        if (!lattice->slots.data[slot]) {
          const octiga_patch_bspline key = octiga_patch_bspline_shift(&box->first, a, b, c);
          OCTIGA_TRY(fill_slot(lattice, &key, slot));
        }
        *nodes++ = lattice->slots.data[slot] - 1;
      }
  return OCTIGA_OK;
}

void octiga_lattice_find(octiga_lattice *lattice, const octiga_node_box *box, octiga_local *nodes) {
  brick_box bricks;
  if (find_bricks(lattice, box, false, &bricks) != OCTIGA_OK)
    __builtin_unreachable(); /* only growing can fail */
  for (int c = 0; c < box->counts[2]; c++)
    for (int b = 0; b < box->counts[1]; b++)
      for (int a = 0; a < box->counts[0]; a++) {
        const octiga_patch_bspline key = octiga_patch_bspline_shift(&box->first, a, b, c);
        const int64_t slot = find_slot(&bricks, a, b, c);
        const octiga_local node = slot < 0 ? -1 : lattice->slots.data[slot] - 1;
        *nodes++ = node >= 0 && is_same(&lattice->keys.data[node], &key) ? node : -1;
      }
}

/* At a repeated knot, an octree spline's leaf is on the side that the next knot differs on. */
static int find_owner(const octiga_lattice *lattice, const octiga_patch_bspline *key) {
  const octiga_forest *forest = lattice->forest;
  if (forest->num_ranks == 1)
    return 0;
  octiga_coordinate x[3] = {0};
  for (int j = 0; j < 3 && j < forest->dimension; j++) {
    const octiga_sequence sequence =
        octiga_sequence_of(lattice->bsplines, key->patch, j, key->level);
    x[j] = octiga_sequence_home(&sequence, key->index[j]);
    if (lattice->is_owned_by_leaves && x[j] < octiga_sequence_knot(&sequence, key->index[j] + 2))
      x[j] += octiga_level_size(key->level) - 1;
  }
  const octiga_cell home =
      octiga_cell_at(key->patch, x, lattice->is_owned_by_leaves ? forest->depth_limit : key->level);
  return octiga_forest_owner(forest, &home);
}

/* A rank asks the owner of a node for its id. The request comes back with the id in it. */
typedef struct node_request {
  octiga_patch_bspline key;
  octiga_local asker_node, owner_node;
  octiga_global id;
} node_request;

typedef struct lattice_distribution {
  octiga_lattice *lattice;
  OCTIGA_ARRAY(octiga_local) positions; /* at first, 0 for an owned node and -1 for another */
  octiga_exchange exchange;
  OCTIGA_ARRAY(octiga_ghost) ghosts;
} lattice_distribution;

static octiga_status ask_owners(lattice_distribution *work) {
  const octiga_lattice *lattice = work->lattice;
  const octiga_forest *forest = lattice->forest;
  OCTIGA_TRY(OCTIGA_RESERVE(work->positions, lattice->keys.count));
  for (size_t node = 0; node < lattice->keys.count; node++) {
    const octiga_patch_bspline *key = &lattice->keys.data[node];
    const int owner = find_owner(lattice, key);
    work->positions.data[work->positions.count++] = owner == forest->rank ? 0 : -1;
    if (owner != forest->rank)
      OCTIGA_TRY(octiga_exchange_add(&work->exchange, owner,
                                     &(node_request){.key = *key, .asker_node = (octiga_local)node},
                                     sizeof(node_request)));
  }
  return OCTIGA_OK;
}

static octiga_status number_owned(lattice_distribution *work, octiga_local *count) {
  octiga_item_iterator asked = {.exchange = &work->exchange};
  for (node_request *request; (request = octiga_next_item(&asked, sizeof *request));)
    OCTIGA_TRY(octiga_lattice_add_one(work->lattice, &request->key, &request->owner_node));
  while (work->positions.count < work->lattice->keys.count)
    OCTIGA_TRY(OCTIGA_APPEND(work->positions, 0));
  for (size_t node = 0; node < work->positions.count; node++)
    if (work->positions.data[node] == 0)
      work->positions.data[node] = (*count)++;
  return OCTIGA_OK;
}

static octiga_status list_ghosts(lattice_distribution *work) {
  octiga_item_iterator answered = {.exchange = &work->exchange};
  for (const node_request *request; (request = octiga_next_item(&answered, sizeof *request));)
    OCTIGA_TRY(OCTIGA_APPEND(work->ghosts, ((octiga_ghost){request->id, answered.rank})));
  return OCTIGA_OK;
}

static octiga_status distribute(lattice_distribution *work, octiga_layout *layout) {
  MPI_Comm comm = work->lattice->forest->comm;
  OCTIGA_TRY(octiga_exchange_run(comm, ask_owners(work), &work->exchange));
  octiga_local num_owned = 0;
  const octiga_status numbered = number_owned(work, &num_owned);
  octiga_layout_init(layout, comm, num_owned);
  octiga_item_iterator asked = {.exchange = &work->exchange};
  for (node_request *request;
       numbered == OCTIGA_OK && (request = octiga_next_item(&asked, sizeof *request));)
    request->id = layout->first_id + work->positions.data[request->owner_node];
  OCTIGA_TRY(octiga_exchange_run(comm, numbered, &work->exchange));
  OCTIGA_TRY(octiga_agree(comm, list_ghosts(work)));
  OCTIGA_TRY(octiga_layout_connect(layout, work->ghosts.data, work->ghosts.count));
  octiga_item_iterator answered = {.exchange = &work->exchange};
  for (const node_request *request; (request = octiga_next_item(&answered, sizeof *request));)
    work->positions.data[request->asker_node] = octiga_layout_find(layout, request->id);
  return OCTIGA_OK;
}

octiga_status octiga_lattice_distribute(octiga_lattice *lattice, octiga_layout *layout,
                                        octiga_local **positions) {
  lattice_distribution work = {.lattice = lattice};
  const octiga_status status = distribute(&work, layout);
  *positions = work.positions.data;
  octiga_exchange_release(&work.exchange);
  free(work.ghosts.data);
  return status;
}
