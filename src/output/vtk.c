#include "output/vtk.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "operator/sample.h"
#include "output/directory.h"
#include "output/file.h"
#include "output/names.h"

/* The arrays that every piece has, in the order of the file. Point array k of the grid has the id
 * NUM_ARRAYS + k. */
typedef enum vtk_array_id {
  INDICATOR,
  LEVEL,
  RANK,
  POINTS,
  CONNECTIVITY,
  OFFSETS,
  TYPES,
  NUM_ARRAYS
} vtk_array_id;

typedef struct vtk_array {
  const char *name, *type;
  size_t size;
  int components;
  bool on_points;
} vtk_array;

static const vtk_array arrays[NUM_ARRAYS] = {
    [INDICATOR] = {"indicator", "Float64", 8, 1, false},
    [LEVEL] = {"level", "Int32", 4, 1, false},
    [RANK] = {"rank", "Int32", 4, 1, false},
    [POINTS] = {"points", "Float64", 8, 3, true},
    [CONNECTIVITY] = {"connectivity", "Int64", 8, 1, true},
    [OFFSETS] = {"offsets", "Int64", 8, 1, false},
    [TYPES] = {"types", "UInt8", 1, 1, false},
};

/* The XML elements that hold the arrays. A .pvtu has all but the last, with a P before the tag. */
static const struct {
  const char *tag;
  int first, last;
} sections[] = {
    {"PointData", NUM_ARRAYS, -1},
    {"CellData", INDICATOR, RANK},
    {"Points", POINTS, POINTS},
    {"Cells", CONNECTIVITY, TYPES},
};
enum { NUM_SECTIONS = sizeof sections / sizeof *sections };

typedef struct vtk_piece {
  const octiga_grid *grid; /* the current chunk */
  size_t num_cells, first; /* those of the piece, and those before the chunk */
  int32_t rank;
  int64_t order[OCTIGA_ELEMENT_SIZE]; /* from octiga_grid_order_points */
} vtk_piece;

static int end_of_section(const octiga_grid *grid, int s) {
  return s == 0 ? NUM_ARRAYS + grid->num_arrays : sections[s].last + 1;
}

static vtk_array describe(const octiga_grid *grid, int id) {
  if (id < NUM_ARRAYS)
    return arrays[id];
  const octiga_point_array *own = &grid->arrays[id - NUM_ARRAYS];
  return (vtk_array){own->name, "Float64", 8, own->components, true};
}

static uint64_t count_bytes(const octiga_grid *grid, int id, size_t num_cells) {
  const vtk_array kind = describe(grid, id);
  return num_cells * (kind.on_points ? octiga_grid_points_per_cell(grid) : 1) * kind.components *
         kind.size;
}

/* The first lines of a file, by which a later run also knows that it may remove the file. */
typedef struct vtk_prologue {
  char text[256];
} vtk_prologue;

/* Readers take a version below 2.1 to mean an older order of a hexahedron's edges. */
static vtk_prologue make_prologue(const char *type, const char *next) {
  const uint16_t one = 1;
  vtk_prologue prologue;
  (void)snprintf(prologue.text, sizeof prologue.text,
                 "<?xml version=\"1.0\"?>\n"
                 "<VTKFile type=\"%s\" version=\"2.1\" byte_order=\"%sEndian\""
                 " header_type=\"UInt64\">\n%s",
                 type, *(const unsigned char *)&one ? "Little" : "Big", next);
  return prologue;
}

static vtk_prologue collection_prologue(void) {
  return make_prologue("Collection", "<Collection>\n");
}

/* That of a rank's piece, or with a `rank` of -1 that of the step's .pvtu. A comment repeats the
 * numbers of the file's name, which tells the file from a user's copy under other numbers. */
static vtk_prologue step_prologue(int index, int rank) {
  char comment[OCTIGA_FILE_NAME_SIZE];
  if (rank < 0)
    (void)snprintf(comment, sizeof comment, "<!-- octiga: step %d -->\n", index);
  else
    (void)snprintf(comment, sizeof comment, "<!-- octiga: step %d, rank %d -->\n", index, rank);
  return make_prologue(rank < 0 ? "PUnstructuredGrid" : "UnstructuredGrid", comment);
}

static void print_sections(octiga_file *file, const vtk_piece *piece, bool parallel) {
  const char *prefix = parallel ? "P" : "";
  uint64_t offset = 0;
  for (int s = 0; s < (parallel ? NUM_SECTIONS - 1 : NUM_SECTIONS); s++) {
    octiga_file_print(file, "<%s%s", prefix, sections[s].tag);
    if (s == 0 && piece->grid->num_arrays > 0) {
      const vtk_array first = describe(piece->grid, NUM_ARRAYS);
      octiga_file_print(file, " %s=\"%s\"", first.components == 3 ? "Vectors" : "Scalars",
                        first.name);
    }
    octiga_file_print(file, ">\n");
    for (int id = sections[s].first; id < end_of_section(piece->grid, s); id++) {
      const vtk_array kind = describe(piece->grid, id);
      octiga_file_print(file, "  <%sDataArray Name=\"%s\" type=\"%s\" NumberOfComponents=\"%d\"",
                        prefix, kind.name, kind.type, kind.components);
      if (!parallel)
        octiga_file_print(file, " format=\"appended\" offset=\"%" PRIu64 "\"", offset);
      octiga_file_print(file, "/>\n");
      offset += sizeof(uint64_t) + count_bytes(piece->grid, id, piece->num_cells);
    }
    octiga_file_print(file, "</%s%s>\n", prefix, sections[s].tag);
  }
}

/* Writes a cell's part of an array that the grid does not hold. */
static void write_derived(octiga_file *file, const vtk_piece *piece, int id, size_t cell) {
  const size_t count = octiga_grid_points_per_cell(piece->grid);
  if (id == RANK) {
    octiga_file_write(file, &piece->rank, sizeof piece->rank);
  } else if (id == CONNECTIVITY) {
    int64_t points[OCTIGA_ELEMENT_SIZE];
    for (size_t n = 0; n < count; n++)
      points[n] = (int64_t)(cell * count) + piece->order[n];
    octiga_file_write(file, points, count * sizeof *points);
  } else if (id == OFFSETS) {
    const int64_t end = (int64_t)((cell + 1) * count);
    octiga_file_write(file, &end, sizeof end);
  } else {
    const uint8_t type = octiga_grid_cell_type(piece->grid);
    octiga_file_write(file, &type, sizeof type);
  }
}

/* Writes the chunk's part of an array. */
static void write_array(octiga_file *file, const vtk_piece *piece, int id) {
  const octiga_grid *grid = piece->grid;
  const void *const held[NUM_ARRAYS] = {
      [INDICATOR] = grid->indicator, [LEVEL] = grid->level, [POINTS] = grid->points};
  const uint64_t bytes = count_bytes(grid, id, grid->num_cells);
  if (id >= NUM_ARRAYS)
    octiga_file_write(file, grid->arrays[id - NUM_ARRAYS].values, bytes);
  else if (id == RANK || id >= CONNECTIVITY)
    for (size_t cell = 0; cell < grid->num_cells; cell++)
      write_derived(file, piece, id, piece->first + cell);
  else
    octiga_file_write(file, held[id], bytes);
}

/* Writes the chunk to its place in each array. The arrays follow each other from `position` on,
 * each after its size. So the last chunk ends where they do. */
static void write_chunk(octiga_file *file, const vtk_piece *piece, uint64_t position) {
  for (int s = 0; s < NUM_SECTIONS; s++)
    for (int id = sections[s].first; id < end_of_section(piece->grid, s); id++) {
      const uint64_t bytes = count_bytes(piece->grid, id, piece->num_cells);
      if (piece->first == 0)
        octiga_file_write(file, &bytes, sizeof bytes);
      else
        octiga_file_seek(file,
                         position + sizeof bytes + count_bytes(piece->grid, id, piece->first));
      write_array(file, piece, id);
      position += sizeof bytes + bytes;
      if (piece->first == 0)
        octiga_file_seek(file, position);
    }
}

/* Leaves `file` closed, but not committed. */
static octiga_status write_piece(const octiga_vtk *vtk, int index, const octiga_vtk_cells *cells,
                                 vtk_piece *piece, octiga_file *file) {
  const octiga_grid *grid = piece->grid;
  char name[OCTIGA_FILE_NAME_SIZE];
  (void)snprintf(name, sizeof name, OCTIGA_PIECE_NAME, index, vtk->rank);
  OCTIGA_TRY(octiga_file_open(vtk->directory, name, file));
  octiga_file_print(file, "%s", step_prologue(index, vtk->rank).text);
  octiga_file_print(file,
                    "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
                    cells->count * octiga_grid_points_per_cell(grid), cells->count);
  print_sections(file, piece, false);
  octiga_file_print(file, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
  const uint64_t start = octiga_file_tell(file);
  write_chunk(file, piece, start);
  while ((piece->first += grid->num_cells) < cells->count && file->error == 0) {
    OCTIGA_TRY(cells->next(cells->context));
    write_chunk(file, piece, start);
  }
  octiga_file_print(file, "\n</AppendedData>\n</VTKFile>\n");
  return octiga_file_close(file);
}

static octiga_status write_step(const octiga_vtk *vtk, int index, const vtk_piece *piece) {
  char name[OCTIGA_FILE_NAME_SIZE];
  (void)snprintf(name, sizeof name, OCTIGA_STEP_NAME, index);
  octiga_file file;
  OCTIGA_TRY(octiga_file_open(vtk->directory, name, &file));
  octiga_file_print(&file, "%s", step_prologue(index, -1).text);
  octiga_file_print(&file, "<PUnstructuredGrid GhostLevel=\"0\">\n");
  print_sections(&file, piece, true);
  for (int rank = 0; rank < vtk->ranks; rank++)
    octiga_file_print(&file, "<Piece Source=\"" OCTIGA_PIECE_NAME "\"/>\n", index, rank);
  octiga_file_print(&file, "</PUnstructuredGrid>\n</VTKFile>\n");
  return octiga_file_commit(&file);
}

static octiga_status write_collection(const octiga_vtk *vtk) {
  octiga_file file;
  OCTIGA_TRY(octiga_file_open(vtk->directory, OCTIGA_COLLECTION_NAME, &file));
  octiga_file_print(&file, "%s", collection_prologue().text);
  for (size_t i = 0; i < vtk->steps.count; i++)
    octiga_file_print(&file,
                      "  <DataSet timestep=\"%.15g\" part=\"0\" file=\"" OCTIGA_STEP_NAME "\"/>\n",
                      vtk->steps.data[i].time, (int)vtk->steps.data[i].index);
  octiga_file_print(&file, "</Collection>\n</VTKFile>\n");
  return octiga_file_commit(&file);
}

/* Which files to remove: those of the steps from `first` on, and either pieces or .pvtu files. */
typedef struct vtk_removal {
  octiga_global first;
  bool of_pieces;
} vtk_removal;

static octiga_status remove_if_written(void *context, const char *path,
                                       const octiga_global numbers[2]) {
  const vtk_removal *removal = context;
  const vtk_prologue own =
      step_prologue((int)numbers[0], removal->of_pieces ? (int)numbers[1] : -1);
  return numbers[0] >= removal->first && octiga_file_starts_with(path, own.text)
             ? octiga_file_remove(path)
             : OCTIGA_OK;
}

/* The text of a file that starts with `prologue`, to be freed; else NULL. */
static char *load_if_written(const char *path, vtk_prologue prologue) {
  octiga_text text = {0};
  if (octiga_file_starts_with(path, prologue.text))
    (void)octiga_text_load(MPI_COMM_NULL, path, "VTK file", INT32_MAX, &text);
  return text.data;
}

/* The first releases wrote no comment. Their files are known as a run's only because solution.pvd
 * lists the step, and the step lists the pieces. */
static octiga_status remove_uncommented_step(const char *directory, int index) {
  const octiga_path step = octiga_path_in(directory, OCTIGA_STEP_NAME, index);
  const vtk_prologue of_piece = make_prologue("UnstructuredGrid", "<UnstructuredGrid>");
  char *text = load_if_written(step.text, make_prologue("PUnstructuredGrid", "<PUnstructuredGrid"));
  octiga_status status = OCTIGA_OK;
  const char *at = text;
  for (int rank = 0; at && status == OCTIGA_OK; rank++) {
    char name[OCTIGA_FILE_NAME_SIZE];
    (void)snprintf(name, sizeof name, OCTIGA_PIECE_NAME, index, rank);
    const octiga_path piece = octiga_path_in(directory, "%s", name);
    at = strstr(at, name);
    if (at && rank == 0)
      status = octiga_file_remove(step.text);
    if (at && status == OCTIGA_OK && octiga_file_starts_with(piece.text, of_piece.text))
      status = octiga_file_remove(piece.text);
  }
  free(text);
  return status;
}

/* Removes what earlier runs wrote after the writer's last step. A file is removed before those that
 * it names, so that whatever is there at any time can be read. */
static octiga_status remove_later_steps(const octiga_vtk *vtk) {
  static const char key[] = "file=\"solution_";
  const octiga_global first =
      vtk->steps.count > 0 ? vtk->steps.data[vtk->steps.count - 1].index + 1 : 0;
  const octiga_path collection = octiga_path_in(vtk->directory, OCTIGA_COLLECTION_NAME);
  char *listed = load_if_written(collection.text, collection_prologue());
  octiga_status status = first > 0 ? write_collection(vtk)
                         : listed  ? octiga_file_remove(collection.text)
                                   : OCTIGA_OK;
  for (char *at = listed; status == OCTIGA_OK && at && (at = strstr(at, key));) {
    const long long index = strtoll(at + strlen(key), &at, 10);
    if (index >= first && index <= INT_MAX)
      status = remove_uncommented_step(vtk->directory, (int)index);
  }
  free(listed);
  OCTIGA_TRY(status);
  OCTIGA_TRY(octiga_directory_visit(vtk->directory, OCTIGA_STEP_NAME, remove_if_written,
                                    &(vtk_removal){first, false}));
  return octiga_directory_visit(vtk->directory, OCTIGA_PIECE_NAME, remove_if_written,
                                &(vtk_removal){first, true});
}

/* Collective. For the same reason, a file appears after those that it names. */
static octiga_status publish(octiga_vtk *vtk, octiga_output_step step, const vtk_piece *piece,
                             octiga_file *file) {
  const bool is_root = vtk->rank == 0;
  OCTIGA_TRY(octiga_agree(vtk->comm, OCTIGA_RESERVE(vtk->steps, vtk->steps.count + 1)));
  if (vtk->steps.count == 0)
    OCTIGA_TRY(octiga_agree(vtk->comm, is_root ? remove_later_steps(vtk) : OCTIGA_OK));
  OCTIGA_TRY(octiga_agree(vtk->comm, octiga_file_commit(file)));
  OCTIGA_TRY(
      octiga_agree(vtk->comm, is_root ? write_step(vtk, (int)step.index, piece) : OCTIGA_OK));
  vtk->steps.data[vtk->steps.count++] = step;
  return octiga_agree(vtk->comm, is_root ? write_collection(vtk) : OCTIGA_OK);
}

octiga_status octiga_vtk_write(octiga_vtk *vtk, octiga_output_step step,
                               const octiga_vtk_cells *cells) {
  vtk_piece piece = {.grid = cells->chunk, .num_cells = cells->count, .rank = vtk->rank};
  octiga_grid_order_points(piece.grid, piece.order);
  octiga_file file = {0};
  octiga_status status =
      octiga_agree(vtk->comm, write_piece(vtk, (int)step.index, cells, &piece, &file));
  if (status == OCTIGA_OK)
    status = publish(vtk, step, &piece, &file);
  octiga_file_discard(&file);
  return status;
}

octiga_series octiga_vtk_series(const octiga_vtk *vtk) {
  return (octiga_series){vtk->steps.data, vtk->steps.count};
}

static octiga_status keep_steps(octiga_vtk *vtk, octiga_series series) {
  vtk->steps.count = 0;
  for (size_t i = 0; i < series.count; i++)
    if (octiga_path_exists(
            octiga_path_in(vtk->directory, OCTIGA_STEP_NAME, (int)series.steps[i].index).text))
      OCTIGA_TRY(OCTIGA_APPEND(vtk->steps, series.steps[i]));
  return vtk->steps.count > 0 ? remove_later_steps(vtk) : OCTIGA_OK;
}

octiga_status octiga_vtk_resume(octiga_vtk *vtk, octiga_series series) {
  OCTIGA_TRY(octiga_agree(vtk->comm, vtk->rank == 0 ? keep_steps(vtk, series) : OCTIGA_OK));
  int count = (int)vtk->steps.count;
  MPI_Bcast(&count, 1, MPI_INT, 0, vtk->comm);
  OCTIGA_TRY(octiga_agree(vtk->comm, OCTIGA_RESERVE(vtk->steps, count)));
  vtk->steps.count = count;
  MPI_Bcast(vtk->steps.data, count * (int)sizeof(octiga_output_step), MPI_BYTE, 0, vtk->comm);
  return OCTIGA_OK;
}

void octiga_vtk_init(octiga_vtk *vtk, MPI_Comm comm, const char *directory) {
  *vtk = (octiga_vtk){.comm = comm, .directory = directory};
  MPI_Comm_rank(comm, &vtk->rank);
  MPI_Comm_size(comm, &vtk->ranks);
}

void octiga_vtk_release(octiga_vtk *vtk) {
  free(vtk->steps.data);
}
