/* The energy of a domain's map: its strain, and springs that hold its sides to the border.
 *
 * The sides are not simply fixed, because a regular map cannot follow every border. Where that is
 * smooth at a corner of the square, or has a kink on a side, the map gives way. The springs stiffen
 * as the cells shrink, so it gives way by a fixed share of a cell. */
#ifndef OCTIGA_FIT_ENERGY_H
#define OCTIGA_FIT_ENERGY_H

#include "fit/border.h"
#include "fit/equations.h"

typedef struct octiga_energy {
  const octiga_border *border;
  const octiga_canvas *canvas;
  double epsilon; /* of strain.h */
  double spring;  /* the stiffness, for a stretch that is measured in cells */
  /* A pull that does not grow with the stretch, once that is past the slack. It holds a smooth
   * border closely even on large cells, and lets go where the map cannot follow. */
  double grip, slack;
  double effort; /* what Newton's method may still spend: each step costs the number of dofs */
} octiga_energy;

typedef struct octiga_energy_value {
  double total, least_determinant; /* for a domain of measure 1 */
  double peak;                     /* of the strain at the points */
  double
      per_cell; /* the same total with each cell scaled to the size 1, in which small ones count */
} octiga_energy_value;

/* Collective. Unless `equations` is NULL, it gets those of a Newton step. The total is then finite.
 */
octiga_status octiga_energy_evaluate(const octiga_energy *energy, octiga_equations *equations,
                                     octiga_energy_value *value);

#endif
