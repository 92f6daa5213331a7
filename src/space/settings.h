/* Which splines a space has. */
#ifndef OCTIGA_SPACE_SETTINGS_H
#define OCTIGA_SPACE_SETTINGS_H

#include "tmesh/refine.h"

typedef enum octiga_space_type {
  OCTIGA_OCTREE,
  OCTIGA_THB,
  OCTIGA_HB,
  OCTIGA_TSPLINE,
  OCTIGA_HASTS
} octiga_space_type;

/* In the order of the types, and then NULL. */
extern const char *const octiga_space_names[];

enum { OCTIGA_MAX_SPACE_DEGREE = 5 };

enum {
  OCTIGA_MOST_ON_CELL =
      (OCTIGA_MAX_SPACE_DEGREE + 1) * (OCTIGA_MAX_SPACE_DEGREE + 1) * (OCTIGA_MAX_SPACE_DEGREE + 1)
};

/* All zero is the paper's octree splines. */
typedef struct octiga_space_settings {
  octiga_space_type type;
  int degree; /* the higher one, where the directions differ */
  int c;      /* 0 for C0 interfaces; else how many trees from an extraordinary place they are C0 */
  int max_overlap; /* no function reaches a cell more levels finer than itself; 0 for no bound */
  bool is_rational;
  octiga_algorithm algorithm; /* of T-splines; OCTIGA_AS for hierarchical ones */
  bool repairs;               /* a T-mesh that does not suit it */
} octiga_space_settings;

static inline bool octiga_is_t_spline(const octiga_space_settings *settings) {
  return settings->type == OCTIGA_TSPLINE || settings->type == OCTIGA_HASTS;
}

#endif
