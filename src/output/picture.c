#include "output/picture.h"

#include "base/memory_budget.h"
#include "output/buffer_pool.h"

void octiga_picture_release(octiga_grid *grid) {
  for (int k = 0; k < grid->num_arrays; k++)
    octiga_buffer_release(grid->arrays[k].values);
  free(grid->arrays);
  octiga_buffer_release(grid->points);
  octiga_buffer_release(grid->indicator);
  octiga_buffer_release(grid->level);
  *grid = (octiga_grid){0};
}

#define TAKE(pointer, count)                                                                       \
  (((pointer) = octiga_buffer_acquire((count) * sizeof *(pointer))) ? OCTIGA_OK : OCTIGA_FAILURE)

static octiga_status allocate_grid(const octiga_space *space, int count,
                                   const octiga_quantity *quantities, octiga_grid *grid) {
  OCTIGA_TRY(OCTIGA_ALLOCATE(grid->arrays, count));
  double numbers = 3;
  for (int k = 0; k < count; k++) {
    const int components = quantities[k].components == 2 ? 3 : quantities[k].components;
    grid->arrays[grid->num_arrays++] = (octiga_point_array){quantities[k].name, components, NULL};
    numbers += components;
  }
  const size_t num_points = grid->num_cells * octiga_grid_points_per_cell(grid);
  OCTIGA_TRY(octiga_memory_check(space->forest->budget,
                                 numbers * sizeof(double) * (double)num_points,
                                 "the sampled solution"));
  OCTIGA_TRY(TAKE(grid->points, num_points));
  for (int k = 0; k < count; k++)
    OCTIGA_TRY(TAKE(grid->arrays[k].values, num_points * grid->arrays[k].components));
  OCTIGA_TRY(TAKE(grid->indicator, grid->num_cells));
  return TAKE(grid->level, grid->num_cells);
}

/* Writes one component of a cell's points. A left-handed cell is mirrored. */
static void copy_component(const octiga_batch *batch, const double *values, int components,
                           double *target) {
  const int degree = octiga_sample_grid(batch->sample)->rules[0].count - 1,
            is_mirrored = batch->geometry->patches[batch->places->patch].left_handed;
  if (components == 1 && !is_mirrored) {
    memcpy(target, values, batch->places->count * sizeof *values);
    return;
  }
  for (int row = 0; row < batch->places->count; row += degree + 1)
    for (int i = 0; i <= degree; i++)
      target[(row + (is_mirrored ? degree - i : i)) * components] = values[row + i];
}

/* A quantity may have no value at a singular corner. That shows as NaN, and is no error. */
static octiga_status copy_points(octiga_batch *batch, const octiga_quantity *quantities,
                                 size_t first, octiga_grid *grid) {
  const double *const *x = batch->places->x;
  const bool is_mirrored = batch->geometry->patches[batch->places->patch].left_handed;
  for (int c = 0; is_mirrored && c < 3; c++)
    copy_component(batch, x[c], 3, (double *)grid->points + 3 * first + c);
  for (int i = 0; !is_mirrored && i < batch->places->count; i++)
    memcpy(grid->points[first + i], (const double[3]){x[0][i], x[1][i], x[2][i]},
           sizeof *grid->points);
  octiga_values values;
  for (int k = 0; k < grid->num_arrays; k++)
    for (int c = 0; c < grid->arrays[k].components; c++) {
      const octiga_point_array *array = &grid->arrays[k];
      octiga_batch_clear(batch);
      if (c < quantities[k].components)
        OCTIGA_TRY(octiga_quantity_evaluate(&quantities[k], batch, c, values));
      else
        memset(values, 0, batch->places->count * sizeof *values);
      copy_component(batch, values, array->components,
                     array->values + first * array->components + c);
    }
  return OCTIGA_OK;
}

/* Goes through the local elements, and fills the grid with one chunk of them after another. */
typedef struct scene_sampler {
  const octiga_scene *scene;
  octiga_grid *grid;
  octiga_batch batch;
  octiga_iterator at;
  size_t num_cells, capacity; /* of the rank, and of the grid */
} scene_sampler;

static octiga_status sample_chunk(void *context) {
  scene_sampler *self = context;
  const octiga_scene *scene = self->scene;
  octiga_grid *grid = self->grid;
  const size_t points = octiga_grid_points_per_cell(grid);
  size_t next = 0;
  for (; next < self->capacity && octiga_batch_next(&self->batch, &self->at); next++) {
    const octiga_local cell = self->at.element.cell;
    OCTIGA_TRY(copy_points(&self->batch, scene->quantities, next * points, grid));
    grid->indicator[next] = sqrt(scene->squares[cell]);
    grid->level[next] = scene->space->forest->leaves[cell].level;
  }
  grid->num_cells = next;
  return OCTIGA_OK;
}

/* Samples the first chunk, of at most `most_points`. The batch and the grid are to be released even
 * if this fails. */
static octiga_status start_sampling(const octiga_scene *scene, size_t most_points,
                                    octiga_grid *grid, scene_sampler *self) {
  const octiga_space *space = scene->space;
  *grid = (octiga_grid){.dimension = space->forest->dimension, .degree = space->degree};
  *self = (scene_sampler){.scene = scene, .grid = grid, .at = octiga_iterate_cells(space)};
  OCTIGA_TRY(octiga_batch_init(&self->batch, space, NULL));
  self->batch.sample->quadrature = OCTIGA_QUADRATURE_PLOT;
  self->batch.sample->derivatives = 0; /* nothing is integrated */
  for (octiga_local cell = 0; cell < space->forest->num_local; cell++)
    self->num_cells += octiga_extraction_count_elements(octiga_space_extraction(space, cell));
  grid->num_cells = self->capacity =
      OCTIGA_MIN(self->num_cells, most_points / octiga_grid_points_per_cell(grid));
  OCTIGA_TRY(allocate_grid(space, scene->count, scene->quantities, grid));
  return sample_chunk(self);
}

octiga_status octiga_picture_take(const octiga_scene *scene, octiga_grid *grid) {
  scene_sampler sampler;
  const octiga_status status = start_sampling(scene, SIZE_MAX, grid, &sampler);
  octiga_batch_release(&sampler.batch);
  return status;
}

octiga_status octiga_picture_write(octiga_vtk *vtk, octiga_output_step step,
                                   const octiga_scene *scene) {
  enum { CHUNK_POINTS = 1 << 16 }; /* half a megabyte for each component */
  octiga_grid grid;
  scene_sampler sampler;
  octiga_status status =
      octiga_agree(scene->space->layout.comm, start_sampling(scene, CHUNK_POINTS, &grid, &sampler));
  if (status == OCTIGA_OK)
    status = octiga_vtk_write(
        vtk, step, &(octiga_vtk_cells){sampler.num_cells, &grid, sample_chunk, &sampler});
  octiga_batch_release(&sampler.batch);
  octiga_picture_release(&grid);
  octiga_buffer_pool_clear();
  return status;
}
