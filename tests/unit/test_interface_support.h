/* A set of public handles, and callbacks, for the tests of the public interface. */
#ifndef OCTIGA_TESTS_UNIT_TEST_INTERFACE_SUPPORT_H
#define OCTIGA_TESTS_UNIT_TEST_INTERFACE_SUPPORT_H

#include "test_forest_support.h"

typedef struct model {
  int dimension;
  octiga_mesh *mesh;
  octiga_space *space;
  octiga_field *u;
  octiga_form *form;
  octiga_solver *solver;
} model;

/* The shape has a few levels of hanging nodes, unless `mesh` gives other options. `terms` gets the
 * model as its context. */
void model_open(model *self, MPI_Comm comm, const char *shape, const char *mesh, int components,
                octiga_terms *terms);

/* In the order of their making, so that each is still in use. */
void model_close(model *self);

/* Component c is (c + 1) (1 + x^3 - 2 x y + y z^2), with z = 0 in a plane. */
octiga_pointwise cubic;
double cubic_at(const double x[3], int derivative);

/* The largest L2 distance of a component from that. */
double model_error(const model *self, int components);

/* -div grad u = what makes `cubic` the solution of component 0. */
octiga_terms poisson;

void add_constant(const octiga_batch *batch, double constant, double *values);

int world_rank(void);

#define ASSERT_FAILS(call, status, cause)                                                          \
  do {                                                                                             \
    assert_int_equal(call, status);                                                                \
    assert_message(cause);                                                                         \
  } while (0)

#define ASSERT_BAD(call, cause) ASSERT_FAILS(call, OCTIGA_BAD_INPUT, cause)

/* Collective. All ranks have the same message, with `cause` in it. */
void assert_message(const char *cause);

#endif
