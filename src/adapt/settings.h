/* How the first mesh is made, and how the loop goes on from it. */
#ifndef OCTIGA_ADAPT_SETTINGS_H
#define OCTIGA_ADAPT_SETTINGS_H

#include "space/settings.h"

/* Refine the cell that holds a point until it has `level`. */
typedef struct octiga_mesh_point {
  octiga_local patch;
  double parameters[3];
  int level;
  const char *origin; /* for messages, such as "case.yaml:6:7: mesh.points entry 1" */
} octiga_mesh_point;

typedef struct octiga_mesh_settings {
  int level;
  const char *level_origin; /* for messages, such as "case.yaml:4:10: mesh.level" */
  int num_points;
  const octiga_mesh_point *points;
  octiga_space_settings space;
} octiga_mesh_settings;

typedef enum octiga_indicator {
  OCTIGA_INDICATOR_RESIDUAL, /* not for interpolation and projection */
  OCTIGA_INDICATOR_GRADIENT, /* h times the norm of the gradient */
  OCTIGA_INDICATOR_L2_ERROR, /* these two need the exact solution */
  OCTIGA_INDICATOR_H1_ERROR
} octiga_indicator;

typedef enum octiga_marking {
  OCTIGA_MARKING_MAXIMUM,   /* the cells with an indicator above `fraction` of the largest */
  OCTIGA_MARKING_DOERFLER,  /* the fewest that hold `fraction` of the sum of squared indicators */
  OCTIGA_MARKING_TOLERANCE, /* those whose own indicator is above `tolerance` */
  OCTIGA_MARKING_UNIFORM    /* all */
} octiga_marking;

typedef struct octiga_adapt_settings {
  int steps;              /* at most this many refinements, so one more solve; 0 for none */
  octiga_global max_dofs; /* stop after a solve with at least this many; 0 for no such stop */
  double tolerance;       /* stop after a solve whose estimate is at most this; 0 for none */
  int max_level;          /* cells of this level are not marked; 0 for no such limit */
  octiga_indicator indicator;
  octiga_marking marking;
  double fraction;
  double coarsen; /* a family is merged below this share of the least indicator that is marked */
  const char *origin; /* for messages, such as "case.yaml:12:1: adapt" */
} octiga_adapt_settings;

/* All zero is a stationary problem. */
typedef struct octiga_time_settings {
  double end, step;
  double *now; /* the time that the problem's functions read */
} octiga_time_settings;

#endif
