/* Probes at which the results have two values: on a jump of material, or on a slit. */
#ifndef OCTIGA_OUTPUT_PROBE_SIDE_H
#define OCTIGA_OUTPUT_PROBE_SIDE_H

#include "geometry/locate.h"
#include "physics/problem.h"

/* A key of the equation that jumps at a probe, with its value on the side that is read. */
typedef struct octiga_jump {
  const char *key;
  int count; /* 1, or the coordinates of a vector */
  double values[3];
} octiga_jump;

/* The side that a probe reads. It depends on neither the mesh nor the ranks. */
typedef struct octiga_probe_side {
  int num_jumps;
  octiga_jump jumps[OCTIGA_MAX_PARAMETERS];
  /* Where to read what depends on the material, such as a stress. On a jump this is just off it, so
   * that the cell, which gives the strain, and the coefficients are those of one side. */
  octiga_location location;

  bool is_on_slit;
  octiga_location opposite; /* the same point on the slit's other face; else the probe's own */
  double outward[3];        /* on a slit, the unit normal that points away from the side read */
} octiga_probe_side;

/* On a jump, the side is that whose coefficients the case gives at the probe's own location. */
octiga_probe_side octiga_probe_side_find(const octiga_geometry *geometry,
                                         const octiga_problem *problem,
                                         const octiga_location *probe);

#endif
