#include "solver/multigrid/definite_terms.h"

static int order_of(int slot) {
  return octiga_jet_order(slot % OCTIGA_JET);
}

static double read_term(const octiga_term_list *list, const double *means, int test, int trial) {
  const int place = octiga_term_place(list, test, trial);
  return place >= 0 ? means[place] : 0;
}

/* By Cholesky's method, with the diagonal raised by more than round-off. `matrix` is room for the
 * terms of the order. */
static bool is_semidefinite(const octiga_term_list *list, const double *means, int order,
                            double *matrix) {
  const int first = order == 0 ? 0 : octiga_jet_length(order - 1),
            length = octiga_jet_length(order) - first, n = list->components * length;
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++) {
      double entry = read_term(list, means, octiga_slot(i / length, first + i % length),
                               octiga_slot(j / length, first + j % length)) *
                     (i == j ? 1 + 1e-8 : 1);
      for (int k = 0; k < j; k++)
        entry -= matrix[i * n + k] * matrix[j * n + k];
      if (i == j ? entry < 0 : entry != 0 && matrix[j * n + j] == 0)
        return false;
      matrix[i * n + j] = i == j ? sqrt(entry) : entry != 0 ? entry / matrix[j * n + j] : 0;
    }
  return true;
}

static void symmetrise(const octiga_term_list *list, double *means) {
  for (int k = 0; k < list->count; k++) {
    const octiga_slot_pair *pair = &list->slots[k];
    const int mirror = octiga_term_place(list, pair->trial, pair->test);
    if (octiga_term_is_advection(pair))
      continue;
    if (order_of(pair->test) != order_of(pair->trial) || mirror < 0)
      means[k] = 0;
    else if (mirror > k)
      means[k] = means[mirror] = (means[k] + means[mirror]) / 2;
  }
}

/* The preconditioner has to be definite even where a reaction is negative. */
static void decouple(const octiga_term_list *list, int order, double *means) {
  for (int k = 0; k < list->count; k++) {
    const octiga_slot_pair *pair = &list->slots[k];
    if (order_of(pair->test) == order && order_of(pair->trial) == order &&
        (pair->test / OCTIGA_JET != pair->trial / OCTIGA_JET || order < list->order))
      means[k] = pair->test == pair->trial ? OCTIGA_MAX(means[k], 0) : 0;
  }
}

/* Cells have the length 1 here. What is the same on both sides of the pair is no advection, but a
 * reaction of either sign, and is dropped. */
static void stabilise(const octiga_term_list *list, int component, double *means) {
  const int value = octiga_slot(component, 0), first = value + OCTIGA_FIRST;
  double velocity[3] = {0}, square = 0, along = 0;
  for (int j = 0; j < 3 && j < list->dimension; j++) {
    const int places[2] = {octiga_term_place(list, value, first + j),
                           octiga_term_place(list, first + j, value)};
    velocity[j] =
        read_term(list, means, value, first + j) - read_term(list, means, first + j, value);
    square += velocity[j] * velocity[j];
    if (places[0] >= 0 && places[1] >= 0) {
      means[places[0]] = velocity[j];
      means[places[1]] = 0;
    }
  }
  for (int k = 0; square > 0 && k < 9; k++)
    along += velocity[k / 3] * velocity[k % 3] *
             read_term(list, means, first + k / 3, first + k % 3) / square;
  const double missing = sqrt(square) / 2 - along - means[octiga_term_place(list, value, value)];
  for (int a = 0; missing > 0 && square > 0 && a < list->dimension; a++)
    for (int b = 0; b < list->dimension; b++)
      means[octiga_term_place(list, first + a, first + b)] +=
          missing * velocity[a] * velocity[b] / square;
}

octiga_status octiga_terms_make_definite(const octiga_term_list *list, double *means) {
  enum { FEW = 18 }; /* the second derivatives of three components */
  const size_t n = (size_t)list->components * (list->order == 2 ? 6 : 3);
  double few[FEW * FEW], *many = NULL;
  if (n > FEW)
    OCTIGA_TRY(OCTIGA_ALLOCATE(many, n * n));
  symmetrise(list, means);
  for (int order = 0; order <= list->order; order++)
    if ((list->components > 1 || order < list->order) &&
        !is_semidefinite(list, means, order, many ? many : few))
      decouple(list, order, means);
  for (int c = 0; c < list->components; c++)
    stabilise(list, c, means);
  free(many);
  return OCTIGA_OK;
}

void octiga_terms_for_smoothing(const octiga_term_list *list, const double *means, int component,
                                double squares[OCTIGA_JET]) {
  octiga_terms_as_squares(list, means, component, squares);
  const int value = octiga_slot(component, 0);
  double square = 0, along = 0;
  for (int j = 0; j < list->dimension; j++) {
    const double velocity = read_term(list, means, value, value + OCTIGA_FIRST + j) -
                            read_term(list, means, value + OCTIGA_FIRST + j, value);
    square += velocity * velocity;
    along += squares[OCTIGA_FIRST + j];
  }
  if (square > 0)
    squares[OCTIGA_VALUE] += 2 * square / fmax(along + squares[OCTIGA_VALUE], 0.1 * sqrt(square));
}
