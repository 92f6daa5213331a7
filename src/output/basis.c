#include "output/basis.h"

#include "output/file.h"

/* The ranks hand their functions to rank 0 in turn, in parts of this many, so that it never holds
 * more. A shorter part is a rank's last. */
enum { PART = 1024, TAG_TURN = 7021, TAG_PART };

typedef struct writer {
  const octiga_space *space;
  octiga_file file;
  bool started;
  int count;
  octiga_spline *part;
} writer;

static void print_part(writer *writer) {
  for (int i = 0; i < writer->count; i++) {
    const octiga_spline *spline = &writer->part[i];
    octiga_file_print(&writer->file, "%s\n{\"id\": %lld, \"patch\": %d, \"knots\": [",
                      writer->started ? "," : "", (long long)spline->id, spline->patch);
    writer->started = true;
    for (int j = 0; j < writer->space->forest->dimension; j++)
      for (int k = 0; k < writer->space->degree + 2; k++)
        octiga_file_print(&writer->file, "%s%.17g",
                          k > 0   ? ", "
                          : j > 0 ? "], ["
                                  : "[",
                          spline->knots[j][k]);
    octiga_file_print(&writer->file, "]]}");
  }
}

static void pass_part_on(writer *writer) {
  const octiga_forest *forest = writer->space->forest;
  if (forest->rank == 0)
    print_part(writer);
  else
    MPI_Ssend(writer->part, writer->count * (int)sizeof *writer->part, MPI_BYTE, 0, TAG_PART,
              forest->comm);
  writer->count = 0;
}

static octiga_status add_spline(void *context, const octiga_spline *spline) {
  writer *writer = context;
  writer->part[writer->count++] = *spline;
  if (writer->count == PART)
    pass_part_on(writer);
  return OCTIGA_OK;
}

static octiga_status take_turns(writer *writer) {
  const octiga_forest *forest = writer->space->forest;
  if (forest->rank > 0)
    MPI_Recv(NULL, 0, MPI_BYTE, 0, TAG_TURN, forest->comm, MPI_STATUS_IGNORE);
  const octiga_status status = octiga_space_visit_splines(writer->space, add_spline, writer);
  pass_part_on(writer);
  for (int rank = 1; forest->rank == 0 && rank < forest->num_ranks; rank++) {
    MPI_Send(NULL, 0, MPI_BYTE, rank, TAG_TURN, forest->comm);
    do {
      MPI_Status envelope;
      MPI_Recv(writer->part, PART * (int)sizeof *writer->part, MPI_BYTE, rank, TAG_PART,
               forest->comm, &envelope);
      MPI_Get_count(&envelope, MPI_BYTE, &writer->count);
      writer->count /= (int)sizeof *writer->part;
      print_part(writer);
    } while (writer->count == PART);
  }
  return status;
}

octiga_status octiga_basis_write(const octiga_space *space, const char *directory) {
  MPI_Comm comm = space->forest->comm;
  const bool writes = space->forest->rank == 0;
  writer writer = {.space = space};
  octiga_status status = OCTIGA_ALLOCATE(writer.part, PART);
  if (status == OCTIGA_OK && writes)
    status = octiga_file_open(directory, "basis.json", &writer.file);
  if (status == OCTIGA_OK && writes)
    octiga_file_print(&writer.file, "{\"format\": 1, \"functions\": [");
  status = octiga_agree(comm, status);
  if (status == OCTIGA_OK)
    status = octiga_agree(comm, take_turns(&writer));
  if (status == OCTIGA_OK && writes) {
    octiga_file_print(&writer.file, "\n]}\n");
    status = octiga_file_commit(&writer.file);
  }
  octiga_file_discard(&writer.file);
  free(writer.part);
  return octiga_agree(comm, status);
}
