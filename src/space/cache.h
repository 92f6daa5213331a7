/* What solvers keep with a space, for the next time step or Newton step on it. Using it changes no
 * result beyond round-off. */
#ifndef OCTIGA_SPACE_CACHE_H
#define OCTIGA_SPACE_CACHE_H

/* All zero is empty. A user takes a member out, and puts it back when it is done. */
typedef struct octiga_space_cache {
  struct octiga_hierarchy *hierarchy;
  void *multigrid; /* on that hierarchy */
  void (*destroy_multigrid)(void *multigrid);
} octiga_space_cache;

/* Collective. Empties the cache. */
void octiga_space_cache_clear(octiga_space_cache *cache);

#endif
