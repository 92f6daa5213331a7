#include "operator/point_terms.h"

#include <string.h>

#include "operator/kernels.h"

static bool is_in_element(const octiga_sample *sample, int entry) {
  return sample->points->dimension == 3 || octiga_jet_orders(entry)[2] == 0;
}

/* shares[k][r] gets the weight of pulled-back entry r in physical entry k, or NULL where that is
 * known to be 0. Beyond the plainest case, it comes of converting the jet that has only that entry.
 */
static void find_shares(octiga_point_terms *self, octiga_sample *sample, int derivatives,
                        double *shares[OCTIGA_JET][OCTIGA_JET]) {
  const int length = octiga_jet_length(derivatives), points = octiga_padded(sample->places.count),
            coordinates = sample->space->forest->geometry->space_dimension;
  const bool is_plain = derivatives < 2 && !sample->is_rational;
  memset((void *)shares, 0, sizeof(double *) * OCTIGA_JET * OCTIGA_JET);
  for (int r = 0; r < length; r++) {
    if (!is_in_element(sample, r))
      continue;
    for (int k = 0; !is_plain && k < length; k++)
      for (int i = 0; i < points; i++)
        sample->field[k][i] = k == r;
    if (sample->is_rational)
      sample->kernels->divide(sample, derivatives, false, sample->field);
    if (!is_plain)
      sample->kernels->to_physical(sample, derivatives, self->columns[r]);
    for (int i = 0; is_plain && r == 0 && i < points; i++)
      self->columns[0][0][i] = 1;
    for (int k = 0; k < length; k++) {
      const int lower = octiga_jet_order(k) - octiga_jet_order(r);
      if (lower < 0 || (coordinates == 2 && octiga_jet_orders(k)[2] > 0) ||
          (lower > 0 && (sample->is_affine || (r == 0 && !sample->is_rational))))
        continue;
      shares[k][r] = is_plain && r > 0 ? sample->dual[r - OCTIGA_FIRST][k - OCTIGA_FIRST]
                                       : self->columns[r][k];
    }
  }
}

static void find_density(octiga_point_terms *self, const octiga_sample *sample, int count) {
  for (int i = 0; i < count; i++)
    self->density[i] = sample->measure[i] / sample->points->weights[i];
}

static double find_largest(const double *values, int count) {
  double largest = 0;
  for (int i = 0; i < count; i++)
    largest = OCTIGA_MAX(largest, fabs(values[i]));
  return largest;
}

void octiga_point_terms_chain(octiga_point_terms *self, octiga_sample *sample, unsigned wanted) {
  const octiga_element *element = &sample->element;
  const struct octiga_affine_chain asked = {octiga_cell_at(element->patch, element->x, 0),
                                            {element->size[0], element->size[1], element->size[2]},
                                            sample->is_affine ? wanted : 0};
  if (asked.wanted && memcmp(&asked, &self->known, sizeof asked) == 0)
    return;
  self->known = asked;
  const int points = sample->is_affine ? 1 : sample->places.count;
  double *shares[OCTIGA_JET][OCTIGA_JET];
  find_shares(self, sample, wanted >> OCTIGA_SECOND ? 2 : 1, shares);
  find_density(self, sample, points);
  for (int i = 0; i < points; i++)
    self->density[i] = sqrt(self->density[i]);
  self->count = 0;
  for (int k = 0; k < OCTIGA_JET; k++) {
    double sizes[OCTIGA_JET], largest = 0;
    for (int r = 0; wanted >> k & 1 && r < OCTIGA_JET; r++) {
      sizes[r] = shares[k][r] ? find_largest(shares[k][r], points) : 0;
      largest = OCTIGA_MAX(largest, sizes[r]);
    }
    for (int r = 0; wanted >> k & 1 && r < OCTIGA_JET; r++) {
      if (sizes[r] <= 1e-15 * largest)
        continue;
      double *values = self->columns[r][k];
      for (int i = 0; i < points; i++)
        values[i] = self->density[i] * shares[k][r][i];
      self->terms[self->count++] =
          (octiga_term_values){k, r, points > 1 ? values : NULL, values[0]};
    }
  }
}

/* sum += a b, where a sum that is not `started` counts as 0. */
static void add_product(const octiga_sample *sample, const double *a, const double *b,
                        bool *started, double *sum) {
  if (!*started)
    memset(sum, 0, octiga_padded(sample->places.count) * sizeof *sum);
  *started = true;
  sample->kernels->add_product(sample->places.count, 0, a, b, sum);
}

/* Tangents lose digits in proportion to the number of cells, and so does their orthogonality. */
static bool is_round_off(const octiga_point_terms *self, const octiga_sample *sample, int r,
                         int s) {
  const double round_off =
      1e-14 * fmin((double)octiga_level_size(0) / (double)sample->element.size[0], 1024);
  for (int i = 0; i < sample->places.count; i++)
    if (!(self->products[r][s][i] * self->products[r][s][i] <=
          round_off * round_off * self->products[r][r][i] * self->products[s][s][i]))
      return false;
  return true;
}

void octiga_point_terms_pull_back(octiga_point_terms *self, octiga_sample *sample, int count,
                                  const octiga_term_values *terms, bool is_symmetric) {
  enum { N = OCTIGA_SECOND };
  self->known.wanted = 0;
  double *shares[OCTIGA_JET][OCTIGA_JET];
  find_shares(self, sample, 1, shares);
  find_density(self, sample, sample->places.count);
  bool has_half[N][N] = {{false}}, has_product[N][N] = {{false}};
  for (const octiga_term_values *term = terms; term < terms + count; term++) {
    memset(self->scaled, 0, octiga_padded(sample->places.count) * sizeof(double));
    sample->kernels->add_product(sample->places.count, term->constant, term->values, self->density,
                                 self->scaled);
    for (int s = 0; s < N; s++)
      if (shares[term->trial][s])
        add_product(sample, self->scaled, shares[term->trial][s], &has_half[term->test][s],
                    self->halves[term->test][s]);
  }
  for (int r = 0; r < N; r++)
    for (int s = 0; s < (is_symmetric ? r + 1 : N); s++)
      for (int k = 0; k < N; k++)
        if (shares[k][r] && has_half[k][s])
          add_product(sample, shares[k][r], self->halves[k][s], &has_product[r][s],
                      self->products[r][s]);
  self->count = 0;
  for (int r = 0; r < N; r++)
    for (int s = 0; s < N; s++) {
      if (!has_product[r][s] ||
          (r != s && has_product[r][r] && has_product[s][s] && is_round_off(self, sample, r, s)))
        continue;
      self->terms[self->count++] = (octiga_term_values){r, s, self->products[r][s], 0};
      if (is_symmetric && r != s)
        self->terms[self->count++] = (octiga_term_values){s, r, self->products[r][s], 0};
    }
}
