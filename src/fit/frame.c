#include "fit/frame.h"

octiga_frame octiga_frame_around(const octiga_vertex *vertices, size_t count) {
  double lower[3] = {INFINITY, INFINITY, INFINITY}, upper[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t v = 0; v < count; v++)
    for (int c = 0; c < 3; c++) {
      lower[c] = OCTIGA_MIN(lower[c], vertices[v].x[c]);
      upper[c] = OCTIGA_MAX(upper[c], vertices[v].x[c]);
    }
  octiga_frame frame = {.diagonal = octiga_vector_distance(lower, upper)};
  for (int c = 0; c < 3; c++)
    frame.centre[c] = (lower[c] + upper[c]) / 2;
  return frame;
}

octiga_status octiga_frame_check(octiga_frame frame) {
  if (!(frame.diagonal >= 1e-20))
    return OCTIGA_REFUSE("its box has the diagonal %g, and the least is 1e-20", frame.diagonal);
  if (frame.diagonal < 1e-7 * octiga_vector_length(frame.centre))
    return OCTIGA_REFUSE("it lies more than 10^7 times its size from the origin, which leaves too "
                         "few digits; move it");
  return OCTIGA_OK;
}

octiga_point_text octiga_frame_label(const octiga_frame *frame, int coordinates,
                                     const double x[3]) {
  double point[3] = {0};
  for (int c = 0; c < 3 && c < coordinates; c++) {
    point[c] = frame->centre[c] + frame->diagonal * x[c];
    point[c] = fabs(point[c]) < 1e-12 * frame->diagonal ? 0 : point[c];
  }
  return octiga_point_label(coordinates, point);
}

uint64_t octiga_morton_key(int dimension, const int64_t *x) {
  uint64_t key = 0;
  for (int j = 0; j < dimension; j++)
    for (uint64_t bits = (uint64_t)x[j]; bits; bits &= bits - 1)
      key |= (uint64_t)1 << (dimension * __builtin_ctzll(bits) + j);
  return key;
}
