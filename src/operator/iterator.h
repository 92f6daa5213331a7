/* The one loop over Bézier elements, their quadrature points and their map.
 *
 * A sample says which points and how many derivatives of the map are wanted. An iterator says which
 * elements or faces, and moves the sample to each in turn:
 *
 *   OCTIGA_TRY(octiga_sample_create(space, OCTIGA_QUADRATURE_FORM, 1, &sample));
 *   for (octiga_iterator at = octiga_iterate_cells(space); octiga_iterator_next(&at, sample);)
 *     for (int i = 0; i < sample->places.count; i++)
 *       volumes[at.element.cell] += sample->measure[i];
 *
 * Callers read the number of points, their weights and their places anew on each element, so these
 * may differ from one element to the next, as they would on cut cells. Every rule here is a tensor
 * product. The code that depends on that calls octiga_sample_grid, and is all that a rule of
 * another kind has to extend.
 *
 * A face between two cells has two sides, which may be on different ranks. octiga_iterate_kinks
 * gives one side and names the other, which its owner reaches by octiga_sample_face_side. */
#ifndef OCTIGA_OPERATOR_ITERATOR_H
#define OCTIGA_OPERATOR_ITERATOR_H

#include "operator/sample.h"

/* `derivatives` is the order up to which the map is differentiated. */
octiga_status octiga_sample_create(const octiga_space *space, octiga_quadrature quadrature,
                                   int derivatives, octiga_sample **sample);

/* NULL is allowed. */
void octiga_sample_destroy(octiga_sample *sample);

/* The points of the sample's rule on a whole face of an element, or with `face` -1 inside it. */
const octiga_points *octiga_sample_whole_grid(octiga_sample *sample, int face);

/* The most points that the sample has on any element, face or piece of a face. */
int octiga_sample_max_points(octiga_sample *sample);

/* One side of a face between cells: a leaf or a part of a leaf, and which of its faces that is. */
typedef struct octiga_face_side {
  octiga_cell cell;
  int32_t face;
} octiga_face_side;

/* It visits the local cells in order; in each cell the faces in order; and on each the elements. */
typedef struct octiga_iterator {
  octiga_element element; /* the current one */
  octiga_face_side other; /* on a kink: the other side of the current face */

  /* The rest is private. */
  const octiga_space *space;
  enum { OCTIGA_NO_FILTER, OCTIGA_BOUNDARY_FACES, OCTIGA_KINK_FACES } filter;
  const bool *parts;
  const octiga_face_piece *piece;
  octiga_local cell, end_cell;
  int face, first_face, last_face;
  int next, end; /* among the elements of the cell; on a kink, among its children */
} octiga_iterator;

/* The elements of all local cells. */
octiga_iterator octiga_iterate_cells(const octiga_space *space);

/* The faces of a local cell's elements that make up one of its own, or with `face` -1 the elements.
 */
octiga_iterator octiga_iterate_cell(const octiga_space *space, octiga_local cell, int face);

/* The same for a piece of the face, in the cell's coordinates, which the iterator borrows. */
octiga_iterator octiga_iterate_piece(const octiga_space *space, octiga_local cell, int face,
                                     const octiga_face_piece *piece);

/* The elements' faces on the boundary. `parts` has a flag for each part of the geometry, or is NULL
 * for all. */
octiga_iterator octiga_iterate_boundary(const octiga_space *space, const bool *parts);

/* The faces across which the space is only C0. Each comes once, on the rank of the smaller cell, or
 * of the first of two equal ones. It comes as the faces of that cell's children, because each of
 * those lies in one element on either side. */
octiga_iterator octiga_iterate_kinks(const octiga_space *space);

/* Goes to the next element, and moves `sample` there unless that is NULL. False after the last. */
bool octiga_iterator_next(octiga_iterator *at, octiga_sample *sample);

/* On a kink: copies values at the sample's points to the order that the other side has them in. */
void octiga_iterator_reorder(const octiga_iterator *at, const octiga_sample *sample,
                             const double *values, double *reordered);

/* Elements that are given, and not iterated over. */

/* Element `number` of a local cell; or one of its faces, unless `face` is -1. */
octiga_element octiga_local_element(const octiga_space *space, octiga_local cell, int number,
                                    int face);

/* A whole cell as one element. It need not be a leaf, so only the map can be sampled on it. */
octiga_element octiga_whole_cell(const octiga_cell *cell, int face);

/* The element that holds a point of a local cell. `point` comes in the cell's coordinates, from 0
 * to 1, and is changed to the element's. */
octiga_element octiga_element_at(const octiga_space *space, octiga_local cell, double point[3]);

/* The part of the boundary that a face of a local cell's element lies in, or -1. */
int octiga_element_part(const octiga_space *space, const octiga_element *element, int face);

/* Moves a sample to an element. */
void octiga_sample_element(octiga_sample *sample, const octiga_element *element);

/* Moves it to the grid of a rule for each direction, as in octiga_points_init. */
void octiga_sample_rules(octiga_sample *sample, const octiga_element *element,
                         const octiga_rule rules[3]);

/* Moves it to a piece of the element's face, in the element's coordinates. Data often fall steeply
 * to 0 at the edge of their region, so any but a whole piece has OCTIGA_MAX_POINTS Gauss points a
 * direction. */
void octiga_sample_piece(octiga_sample *sample, const octiga_element *element,
                         const octiga_face_piece *piece);

/* Moves it to one point, in the element's coordinates, in place of the rule's points. */
void octiga_sample_point(octiga_sample *sample, const octiga_element *element,
                         const double point[3]);

/* Moves it to the box that an element shares with one of another mesh on the same patch. The rule
 * is scaled to that box. False if they share none. */
bool octiga_sample_overlap(octiga_sample *sample, const octiga_element *element,
                           const octiga_element *other);

/* After that: the same points as a grid of `other`. They last until the next call. */
const octiga_points *octiga_sample_other_grid(octiga_sample *sample, const octiga_element *other);

/* Moves it to a side of a face, whose cell is in a local leaf. */
void octiga_sample_face_side(octiga_sample *sample, const octiga_face_side *side);

/* Takes the map's derivatives up to an order, here and on the elements that follow. */
void octiga_sample_demand(octiga_sample *sample, int derivatives);

/* A grid from a rule for each direction, for code that samples a map of its own. The rule along a
 * face's normal is replaced by the point in the face. */
void octiga_points_init(octiga_points *points, const octiga_space *space,
                        const octiga_rule rules[3], int face);

#endif
