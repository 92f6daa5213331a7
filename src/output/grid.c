#include "output/grid.h"

/* The corners, edges, faces and inside of a cell, in the order in which VTK lists their points.
 * In each direction a part lies at the lower end (0), at the upper end (1) or between them (*). */
static const char *const quadrilateral_parts[] = {"000", "100", "110", "010", "*00",
                                                  "1*0", "*10", "0*0", "**0", NULL};
static const char *const hexahedron_parts[] = {"000", "100", "110", "010", "001", "101", "111",
                                               "011", "*00", "1*0", "*10", "0*0", "*01", "1*1",
                                               "*11", "0*1", "00*", "10*", "11*", "01*", "0**",
                                               "1**", "*0*", "*1*", "**0", "**1", "***", NULL};

size_t octiga_grid_points_per_cell(const octiga_grid *grid) {
  const size_t side = (size_t)grid->degree + 1;
  return side * side * (grid->dimension == 3 ? side : 1);
}

void octiga_grid_order_points(const octiga_grid *grid, int64_t *order) {
  const char *const *parts = grid->dimension == 3 ? hexahedron_parts : quadrilateral_parts;
  const int64_t side = grid->degree + 1;
  for (; *parts; parts++) {
    int first[3], last[3];
    for (int j = 0; j < 3; j++) {
      const char place = (*parts)[j];
      first[j] = place == '0' ? 0 : place == '1' ? grid->degree : 1;
      last[j] = place == '*' ? grid->degree - 1 : first[j];
    }
    for (int k = first[2]; k <= last[2]; k++)
      for (int j = first[1]; j <= last[1]; j++)
        for (int i = first[0]; i <= last[0]; i++)
          *order++ = i + side * (j + side * k);
  }
}

uint8_t octiga_grid_cell_type(const octiga_grid *grid) {
  enum { LAGRANGE_QUADRILATERAL = 70, LAGRANGE_HEXAHEDRON = 72 };
  return grid->dimension == 3 ? LAGRANGE_HEXAHEDRON : LAGRANGE_QUADRILATERAL;
}
