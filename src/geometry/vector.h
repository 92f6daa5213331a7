/* Vectors in physical space. */
#ifndef OCTIGA_GEOMETRY_VECTOR_H
#define OCTIGA_GEOMETRY_VECTOR_H

#include <math.h>
#include <stdio.h>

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

typedef struct octiga_point_text {
  char text[64];
} octiga_point_text;

/* Such as "(1, 2.5)", for messages. */
static inline octiga_point_text octiga_point_label(int coordinates, const double *x) {
  octiga_point_text label;
  if (coordinates == 2)
    (void)snprintf(label.text, sizeof label.text, "(%.7g, %.7g)", x[0], x[1]);
  else
    (void)snprintf(label.text, sizeof label.text, "(%.7g, %.7g, %.7g)", x[0], x[1], x[2]);
  return label;
}

#endif
