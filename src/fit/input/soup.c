#include "fit/input/soup.h"

#include <math.h>

#include "geometry/patch.h"

octiga_status octiga_soup_add_vertex(octiga_soup *soup, octiga_vertex vertex) {
  if (soup->vertices.count == OCTIGA_MAX_VERTICES)
    return OCTIGA_REFUSE("the limit is %d vertices", OCTIGA_MAX_VERTICES);
  for (int c = 0; c < 3; c++) {
    if (!(fabs(vertex.x[c]) <= OCTIGA_MAX_MAGNITUDE))
      return OCTIGA_REFUSE("a coordinate is %g, but must be a number of size up to %g", vertex.x[c],
                           OCTIGA_MAX_MAGNITUDE);
    vertex.x[c] += 0.0; /* -0 is the same place as 0 */
  }
  return OCTIGA_APPEND(soup->vertices, vertex);
}

octiga_status octiga_soup_read_vertex(octiga_soup *soup, octiga_scanner *scanner) {
  octiga_vertex vertex;
  for (int c = 0; c < 3; c++) {
    if (octiga_scanner_word_length(scanner) == 0)
      return OCTIGA_REFUSE("a vertex needs 3 coordinates on its line, but has %d", c);
    OCTIGA_TRY(octiga_scanner_real(scanner, "a coordinate", &vertex.x[c]));
  }
  return octiga_soup_add_vertex(soup, vertex);
}

octiga_status octiga_soup_open_polygon(octiga_soup *soup, double corners) {
  if (!(corners >= 3 && corners <= OCTIGA_MAX_CORNERS))
    return OCTIGA_REFUSE("a face has %.15g corners, but must have from 3 to %d", corners,
                         OCTIGA_MAX_CORNERS);
  soup->num_triangles += (size_t)corners - 2;
  if (soup->num_triangles > OCTIGA_MAX_TRIANGLES)
    return OCTIGA_REFUSE("the limit is %d triangles", OCTIGA_MAX_TRIANGLES);
  return OCTIGA_APPEND(soup->polygons, (octiga_local)corners);
}

octiga_status octiga_soup_join_last(octiga_soup *soup, size_t corners) {
  OCTIGA_TRY(octiga_soup_open_polygon(soup, (double)corners));
  for (size_t v = soup->vertices.count - corners; v < soup->vertices.count; v++)
    OCTIGA_TRY(OCTIGA_APPEND(soup->polygons, (octiga_local)v));
  return OCTIGA_OK;
}

void octiga_soup_release(octiga_soup *soup) {
  free(soup->vertices.data);
  free(soup->polygons.data);
  *soup = (octiga_soup){0};
}
