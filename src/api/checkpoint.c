/* A program's calls to write a checkpoint, and to restart from one. */
#include "api/handles.h"
#include "output/output.h"

/* The stored numbers are these, and then the program's. */
enum { WRITTEN, SHOWN, NUM_OWN, MOST_NUMBERS = 1 << 24, IDENTITY_SIZE = 32 };

/* The identity holds the count, so that a message has the program's own. The caller frees the
 * record's numbers. */
static octiga_status make_record(const char *caller, int count, const double *numbers,
                                 char identity[IDENTITY_SIZE], octiga_run_record *record) {
  if (count < 0 || count > MOST_NUMBERS)
    return OCTIGA_REFUSE("%s: the count is %d, but must be from 0 to %d", caller, count,
                         MOST_NUMBERS);
  if (count > 0 && !numbers)
    return OCTIGA_REFUSE("%s: numbers is NULL", caller);
  (void)snprintf(identity, IDENTITY_SIZE, "numbers=%d\n", count);
  *record = (octiga_run_record){.identity = identity, .count = NUM_OWN + count};
  return OCTIGA_ALLOCATE(record->numbers, record->count);
}

octiga_status octiga_output_checkpoint(octiga_output *output, int count, const double *numbers) {
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_TRY(octiga_output_lock(output, __func__));
  char identity[IDENTITY_SIZE];
  octiga_run_record record = {0};
  octiga_status status =
      octiga_agree(output->mesh->comm, make_record(__func__, count, numbers, identity, &record));
  if (status == OCTIGA_OK) {
    record.numbers[WRITTEN] = output->num_written;
    record.numbers[SHOWN] = output->num_shown;
    for (int i = 0; i < count; i++)
      record.numbers[NUM_OWN + i] = numbers[i];
    status = octiga_output_save(output, output->checkpoints.end, &record);
  }
  free(record.numbers);
  return status;
}

octiga_status octiga_output_restart(octiga_output *output, int count, double *numbers,
                                    FILE *warnings, int *found) {
  if (found)
    *found = 0;
  OCTIGA_TRY(OCTIGA_GIVEN(output));
  OCTIGA_NEED(output->mesh->comm, found);
  char identity[IDENTITY_SIZE];
  octiga_run_record record = {0};
  bool is_restored = false;
  octiga_status status =
      octiga_agree(output->mesh->comm, make_record(__func__, count, numbers, identity, &record));
  if (status == OCTIGA_OK)
    status = octiga_output_restore(output, warnings, &record, &is_restored);
  if (is_restored) {
    output->num_written = (int)fmin(fmax(record.numbers[WRITTEN], 0), 2e9);
    output->num_shown = (int)fmin(fmax(record.numbers[SHOWN], 0), 2e9);
    for (int i = 0; i < count; i++)
      numbers[i] = record.numbers[NUM_OWN + i];
  }
  *found = is_restored;
  free(record.numbers);
  free(record.report.data);
  return status;
}
