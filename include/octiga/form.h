/* Weak forms, and their solution.
 *
 * A form asks for the field u with which, for every test function v that is 0 where u is fixed,
 *
 *   the integral of   sum matrix Du Dv  +  sum residual Dv  -  sum load Dv   is 0.
 *
 * Each D is a derivative of a component. A callback gives the factors at the points of a batch. The
 * form is linear unless a callback reads u; then Newton's method solves it. */
#ifndef OCTIGA_FORM_H
#define OCTIGA_FORM_H

#include <octiga/field.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct octiga_form octiga_form;
typedef struct octiga_solver octiga_solver;

/** Sets the terms of a form on a batch. Returns 0, or anything else to fail the call. */
typedef int octiga_terms(octiga_batch *batch, void *context);

/** The factors of a derivative of one component of v; for the matrix, with one of u. They start as
 * zeros, and asking again gives the same array. */
OCTIGA_PUBLIC double *octiga_batch_load(octiga_batch *batch, int test_component,
                                        int test_derivative);
OCTIGA_PUBLIC double *octiga_batch_residual(octiga_batch *batch, int test_component,
                                            int test_derivative);
OCTIGA_PUBLIC double *octiga_batch_matrix(octiga_batch *batch, int test_component,
                                          int test_derivative, int trial_component,
                                          int trial_derivative);

/** The same for a derivative of du/dt in place of u. These terms count once u has taken a time
 * step. */
OCTIGA_PUBLIC double *octiga_batch_mass(octiga_batch *batch, int test_component,
                                        int test_derivative, int trial_component,
                                        int trial_derivative);

/** The Jacobian less the matrix: how the terms change with the values of u that the callback has
 * read. A callback that reads u and asks for no entry of this gets finite differences. */
OCTIGA_PUBLIC double *octiga_batch_jacobian(octiga_batch *batch, int test_component,
                                            int test_derivative, int trial_component,
                                            int trial_derivative);

/** The form for `unknown` with these terms in the cells, and none on the boundary. */
OCTIGA_PUBLIC octiga_status octiga_form_create(octiga_field *unknown, octiga_terms *terms,
                                               void *context, octiga_form **form);
OCTIGA_PUBLIC void octiga_form_destroy(octiga_form *form);

/** Adds terms on boundary parts, which are named as for octiga_space_integrate. Terms that jump
 * across a slit are read as their limit from inside the cell. To find such a jump, the callback
 * also gets points just inside each face, and just beyond one on a slit. */
OCTIGA_PUBLIC octiga_status octiga_form_add_boundary(octiga_form *form, const char *parts,
                                                     octiga_terms *terms, void *context);

/** Dirichlet data for a component, or OCTIGA_ALL_COMPONENTS, on boundary parts. Later calls win,
 * also at a corner or an edge where two parts meet. A NULL `value` is 0. It is evaluated at each
 * solve, and can read only positions, normals and the material. Where it jumps across a slit it is
 * read as the limit from inside, as boundary terms are. */
OCTIGA_PUBLIC octiga_status octiga_form_fix(octiga_form *form, const char *parts, int component,
                                            octiga_pointwise *value, void *context);

/** Sets the mesh's indicators from the strong residual of the unknown, which is found by
 * differentiating the terms. `estimate`, which may be NULL, gets the root of their sum. */
OCTIGA_PUBLIC octiga_status octiga_form_estimate(octiga_form *form, double *estimate);

/** Writes the form, linearised at the unknown, as Matrix Market files of A and b with A u = b. Row
 * components * id + c is component c of function id, and a fixed one is a row of the identity. */
OCTIGA_PUBLIC octiga_status octiga_form_export(octiga_form *form, const char *matrix_path,
                                               const char *vector_path);

/** The options are those of `solver`. */
OCTIGA_PUBLIC octiga_status octiga_solver_create(octiga_form *form, const char *options,
                                                 octiga_solver **solver);
OCTIGA_PUBLIC void octiga_solver_destroy(octiga_solver *solver);

/** Solves for the form's unknown on the mesh as it is now, starting from the unknown's values. They
 * stay as they were if this fails. */
OCTIGA_PUBLIC octiga_status octiga_solver_solve(octiga_solver *solver);

/** Takes the unknown a step on in time, by the backward differentiation formula of order 2. Steps
 * may differ. The field keeps the past that this needs, so that octiga_solver_solve repeats the
 * step, as on a finer mesh. If this fails, the field and its time stay as they were. */
OCTIGA_PUBLIC octiga_status octiga_solver_advance(octiga_solver *solver, double step);

/** Of the last solve: all linear iterations, the linear systems solved, and the relative residual.
 */
OCTIGA_PUBLIC int octiga_solver_iterations(const octiga_solver *solver);
OCTIGA_PUBLIC int octiga_solver_newton_steps(const octiga_solver *solver);
OCTIGA_PUBLIC double octiga_solver_residual(const octiga_solver *solver);

/** The method that ended the last solve, such as "multigrid" or "direct"; NULL before the first. */
OCTIGA_PUBLIC const char *octiga_solver_method(const octiga_solver *solver);

/** Why the last solve's result may be wrong although it succeeded, or NULL. The solver owns the
 * text, which lasts until its next solve. */
OCTIGA_PUBLIC const char *octiga_solver_warning(const octiga_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
