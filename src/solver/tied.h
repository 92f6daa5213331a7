/* A linear map followed by the projector of some ties. */
#ifndef OCTIGA_SOLVER_TIED_H
#define OCTIGA_SOLVER_TIED_H

#include "solver/krylov.h"
#include "space/ties.h"

typedef struct octiga_tied_map {
  octiga_map map;
  const octiga_ties *ties;
} octiga_tied_map;

static inline void octiga_tied_map_apply(void *context, double *in, double *out) {
  const octiga_tied_map *self = context;
  self->map.apply(self->map.context, in, out);
  octiga_ties_project(self->ties, out);
}

/* On tied vectors the result is symmetric and definite if `map` is. `room` must outlive it. */
static inline octiga_map octiga_tie_map(octiga_map map, const octiga_ties *ties,
                                        octiga_tied_map *room) {
  *room = (octiga_tied_map){map, ties};
  return (octiga_map){octiga_tied_map_apply, room};
}

#endif
