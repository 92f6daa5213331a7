/* The batch that a user's callback is given: the quadrature points of one element, fields evaluated
 * there on demand, and arrays for the coefficients of a form's terms. */
#ifndef OCTIGA_OPERATOR_BATCH_H
#define OCTIGA_OPERATOR_BATCH_H

#include "operator/iterator.h"
#include "space/field.h"

/* A slot numbers one entry of one component's jet, such as du_1/dx. */
static inline int octiga_slot(int component, int derivative) {
  return OCTIGA_JET * component + derivative;
}

/* What multiplies a slot of the test function, and one of the trial function, at each point. */
typedef struct octiga_coefficient {
  int test, trial; /* slots; the trial one is 0 in a load or a residual */
  double *values;
} octiga_coefficient;

typedef OCTIGA_ARRAY(octiga_coefficient) octiga_coefficients;

typedef enum octiga_coefficient_kind {
  OCTIGA_LOAD,
  OCTIGA_RESIDUAL,
  OCTIGA_MATRIX,
  OCTIGA_JACOBIAN,
  OCTIGA_RATE, /* a matrix on du/dt */
  OCTIGA_COEFFICIENT_KINDS
} octiga_coefficient_kind;

/* A component of a field at the points, with its physical derivatives up to an order. */
typedef struct octiga_sampled_field {
  const octiga_field *field;
  int component, derivatives;
  unsigned asked; /* a bit for each entry that a callback has asked for */
  octiga_values *jet;
} octiga_sampled_field;

struct octiga_batch {
  octiga_sample *sample; /* NULL where only places are known */
  const octiga_geometry *geometry;
  const octiga_places *places;
  const octiga_field *unknown; /* NULL outside a form */
  octiga_status status;        /* the first failure of a callback's calls */

  octiga_coefficients coefficients[OCTIGA_COEFFICIENT_KINDS];
  int *positions; /* [kind][test][trial]: 1 + the coefficient's place in its list */
  OCTIGA_ARRAY(octiga_sampled_field) sampled;
  OCTIGA_ARRAY(void *) jets;     /* room for the jet of each sampled field */
  OCTIGA_ARRAY(double *) arrays; /* the pool of octiga_batch_scratch */
  size_t arrays_used;
  octiga_values spare; /* what a call with a bad argument gives */
};

/* The batch is to be released even if this fails. `unknown` may be NULL. Its sample starts with the
 * form's quadrature and one derivative of the map, and takes more as callbacks need them. */
octiga_status octiga_batch_init(octiga_batch *batch, const octiga_space *space,
                                const octiga_field *unknown);

void octiga_batch_release(octiga_batch *batch);

/* Forgets all that belongs to the last points. It follows each move of the batch's sample. */
void octiga_batch_reset(octiga_batch *batch);

/* Moves to an iterator's next element. False after the last. */
bool octiga_batch_next(octiga_batch *batch, octiga_iterator *at);

/* Forgets the coefficients and the scratch arrays, but not the sampled fields. */
void octiga_batch_clear(octiga_batch *batch);

/* Forgets the coefficients of a kind. Their arrays last until the batch is cleared. */
void octiga_batch_drop(octiga_batch *batch, octiga_coefficient_kind kind);

/* A coefficient of the form, by its slots. It starts as zeros. */
double *octiga_batch_coefficient(octiga_batch *batch, octiga_coefficient_kind kind, int test,
                                 int trial);

/* The same, or NULL if it has not been asked for. */
double *octiga_batch_find(const octiga_batch *batch, octiga_coefficient_kind kind, int test,
                          int trial);

/* A slot of the unknown, or beyond its components of its other rows (octiga_field_component).
 * Unlike octiga_batch_field, this does not mark the form as depending on it. */
double *octiga_batch_unknown(octiga_batch *batch, int slot);

/* sum += scale a b at the points of a batch, where a NULL `b` stands for ones. */
static inline void octiga_batch_add(const octiga_batch *batch, double scale, const double *a,
                                    const double *b, double *sum) {
  octiga_array_add(batch->places->count, scale, a, b, sum);
}

/* A function at the points, in a new array. A value that is not finite fails the batch. */
const double *octiga_batch_evaluate(octiga_batch *batch, const octiga_function *function);

/* The same on a face, where a function that jumps has its limit from inside the element. */
const double *octiga_batch_evaluate_limit(octiga_batch *batch, const octiga_function *function);

/* As octiga_batch_evaluate, and a value that is not strictly between `lower` and `upper` fails it
 * too. `demand` is that condition in words, such as "positive". */
const double *octiga_batch_evaluate_within(octiga_batch *batch, const octiga_function *function,
                                           double lower, double upper, const char *demand);

static inline const double *octiga_batch_evaluate_positive(octiga_batch *batch,
                                                           const octiga_function *function) {
  return octiga_batch_evaluate_within(batch, function, 0, INFINITY, "positive");
}

/* A function's gradient in new arrays, by differences that stay in the element. */
void octiga_batch_gradient(octiga_batch *batch, const octiga_function *function,
                           double *gradient[3]);

/* The status of a callback that has returned `code`. `what` names it in the message. */
octiga_status octiga_batch_conclude(const octiga_batch *batch, int code, const char *what);

/* Refuses values that are not finite. */
octiga_status octiga_batch_check(const octiga_batch *batch, const double *values, const char *what);

/* A function with a name, such as a field or a stress. */
typedef struct octiga_quantity {
  const char *name;
  int components;
  octiga_pointwise *function;
  void *context;
} octiga_quantity;

/* The quantity that is a field's value. */
octiga_quantity octiga_field_quantity(const char *name, const octiga_field *field);

/* Evaluates a component, and leaves values that are not finite. */
octiga_status octiga_quantity_evaluate(const octiga_quantity *quantity, octiga_batch *batch,
                                       int component, double *values);

#endif
