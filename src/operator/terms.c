#include "operator/terms.h"

#include <string.h>

static int first_of_order(int order) {
  return order == 0 ? 0 : octiga_jet_length(order - 1);
}

static int end_of_order(int order, int dimension) {
  return first_of_order(order) + (order == 0   ? 1
                                  : order == 1 ? dimension
                                               : dimension * (dimension + 1) / 2);
}

static void add_kind(octiga_term_list *list, int test, int trial, int test_order, int trial_order) {
  const int slots = octiga_slot(list->components, 0);
  for (int a = first_of_order(test_order); a < end_of_order(test_order, list->dimension); a++)
    for (int b = first_of_order(trial_order); b < end_of_order(trial_order, list->dimension); b++) {
      const octiga_slot_pair pair = {octiga_slot(test, a), octiga_slot(trial, b)};
      list->places[pair.test * slots + pair.trial] = list->count;
      list->slots[list->count++] = pair;
    }
}

octiga_status octiga_term_list_init(octiga_term_list *list, int components, int dimension,
                                    const unsigned *kinds) {
  *list = (octiga_term_list){.components = components, .dimension = dimension, .order = 1};
  const size_t slots = octiga_slot(components, 0);
  OCTIGA_TRY(OCTIGA_ALLOCATE(list->slots, slots * slots));
  OCTIGA_TRY(OCTIGA_ALLOCATE(list->places, slots * slots));
  memset(list->places, -1, slots * slots * sizeof *list->places);
  for (int test = 0; test < components; test++)
    for (int trial = 0; trial < components; trial++) {
      const unsigned present =
          *kinds++ | (test == trial ? octiga_term_kind(0, 0) | octiga_term_kind(1, 1) : 0);
      list->order = present & octiga_term_kind(2, 2) ? 2 : list->order;
      for (int k = 0; k < 9; k++)
        if (present & octiga_term_kind(k / 3, k % 3))
          add_kind(list, test, trial, k / 3, k % 3);
    }
  return OCTIGA_OK;
}

void octiga_term_list_release(octiga_term_list *list) {
  free(list->slots);
  free(list->places);
  *list = (octiga_term_list){0};
}

/* shares[k][r] is the weight of entry r of a pulled-back jet in entry k of the physical one, for
 * entries of the same order. */
static void find_shares(const octiga_sample *sample, int i, bool has_hessians,
                        double shares[OCTIGA_JET][OCTIGA_JET]) {
  const int dimension = sample->points->dimension;
  const octiga_values(*dual)[3] = sample->dual;
  shares[0][0] = 1;
  for (int j = 0; j < 3; j++)
    for (int a = 0; a < dimension; a++) {
      shares[OCTIGA_FIRST + j][OCTIGA_FIRST + a] = dual[a][j][i];
      for (int k = 0; has_hessians && k <= j; k++)
        for (int b = 0; b <= a; b++)
          shares[OCTIGA_SECOND + octiga_symmetric(j, k)][OCTIGA_SECOND + octiga_symmetric(a, b)] =
              dual[a][j][i] * dual[b][k][i] + (a != b ? dual[b][j][i] * dual[a][k][i] : 0);
    }
}

static void add_term(const octiga_term_list *list, double shares[OCTIGA_JET][OCTIGA_JET],
                     const octiga_term_values *term, double weight, double *means) {
  const int test = term->test % OCTIGA_JET, trial = term->trial % OCTIGA_JET,
            test_order = octiga_jet_order(test), trial_order = octiga_jet_order(trial),
            first = first_of_order(trial_order), end = end_of_order(trial_order, list->dimension);
  /* The terms of a kind follow each other. */
  double *mean = means + octiga_term_place(list, term->test - test + first_of_order(test_order),
                                           term->trial - trial + first);
  for (int a = first_of_order(test_order); a < end_of_order(test_order, list->dimension); a++)
    for (int b = first; b < end; b++)
      *mean++ += weight * shares[test][a] * shares[trial][b];
}

/* Orthogonal directions stay so in spite of round-off, which spares most of a kernel's work. */
static void drop_round_off(const octiga_term_list *list, double *means) {
  for (int k = 0; k < list->count; k++) {
    const int a = octiga_term_place(list, list->slots[k].test, list->slots[k].test),
              b = octiga_term_place(list, list->slots[k].trial, list->slots[k].trial);
    if (a != b && a >= 0 && b >= 0 && means[k] != 0 &&
        fabs(means[k]) <= 1e-14 * sqrt(fabs(means[a])) * sqrt(fabs(means[b])))
      means[k] = 0;
  }
}

static void find_scales(const octiga_term_list *list, int halvings, double share,
                        double scales[5]) {
  for (int order = 0; order < 5; order++)
    scales[order] =
        order == 0 ? ldexp(share, -halvings * list->dimension) : ldexp(scales[order - 1], halvings);
}

static int sum_orders(const octiga_slot_pair *pair) {
  return octiga_jet_order(pair->test % OCTIGA_JET) + octiga_jet_order(pair->trial % OCTIGA_JET);
}

void octiga_terms_pull_back(const octiga_term_list *list, const octiga_sample *sample, int count,
                            const octiga_term_values *terms, int halvings, double *means) {
  const int points = sample->places.count;
  bool has_hessians = false;
  for (const octiga_term_values *term = terms; term < terms + count; term++)
    has_hessians |=
        term->test % OCTIGA_JET >= OCTIGA_SECOND || term->trial % OCTIGA_JET >= OCTIGA_SECOND;
  memset(means, 0, list->count * sizeof *means);
  double shares[OCTIGA_JET][OCTIGA_JET], scales[5];
  /* The points of an affine element share their map. */
  for (int i = 0, end = sample->is_affine ? points : 1; i < points; i = end++) {
    find_shares(sample, i, has_hessians, shares);
    const double divisor = octiga_sample_weight(sample, i) * octiga_sample_weight(sample, i);
    for (const octiga_term_values *term = terms; term < terms + count; term++) {
      double weight = 0;
      for (int k = i; k < end; k++)
        weight += sample->measure[k] * (term->values ? term->values[k] : term->constant);
      add_term(list, shares, term, weight / divisor, means);
    }
  }
  find_scales(list, halvings, 1, scales);
  for (int k = 0; k < list->count; k++)
    means[k] *= scales[sum_orders(&list->slots[k])];
  drop_round_off(list, means);
}

void octiga_terms_add_scaled(const octiga_term_list *list, const double *means, int halvings,
                             double share, double *sum) {
  double scales[5];
  find_scales(list, halvings, share, scales);
  for (int k = 0; k < list->count; k++)
    sum[k] += means[k] == 0 ? 0 : scales[sum_orders(&list->slots[k])] * means[k];
}

/* Integrating by parts moves derivatives from one function to the other. */
void octiga_terms_as_squares(const octiga_term_list *list, const double *means, int component,
                             double squares[OCTIGA_JET]) {
  memset(squares, 0, OCTIGA_JET * sizeof *squares);
  for (int k = 0; k < octiga_jet_length(list->order); k++) {
    const int place = octiga_term_place(list, octiga_slot(component, k), octiga_slot(component, k));
    squares[k] = place >= 0 ? means[place] : 0;
  }
  for (int a = 0; list->order == 2 && a < list->dimension; a++)
    for (int b = 0; b < list->dimension; b++) {
      const int place = octiga_term_place(list, octiga_slot(component, octiga_jet_along(a, 2)),
                                          octiga_slot(component, octiga_jet_along(b, 2)));
      squares[OCTIGA_SECOND + octiga_symmetric(a, b)] += a != b && place >= 0 ? means[place] : 0;
    }
  for (int k = 0; k < OCTIGA_JET; k++)
    squares[k] = OCTIGA_MAX(squares[k], 0);
}
