/* Vectors in physical space. */
#ifndef OCTIGA_GEOMETRY_VECTOR_H
#define OCTIGA_GEOMETRY_VECTOR_H

#include <math.h>

static inline double octiga_vector_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void octiga_vector_cross(const double a[3], const double b[3], double product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

static inline double octiga_vector_length(const double a[3]) {
  return sqrt(octiga_vector_dot(a, a));
}

static inline double octiga_vector_distance(const double a[3], const double b[3]) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return octiga_vector_length(difference);
}

#endif
