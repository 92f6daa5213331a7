/* The octiga command: its options, and the start and end of MPI. */
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "output/directory.h"

static const char help[] =
    "Usage: [mpirun -n N] octiga run CASE.yaml [--set KEY=VALUE]... [--restart]\n"
    "       octiga info GEOMETRY [--json] [--vtk FILE.vtu]\n"
    "       [mpirun -n N] octiga fit INPUT --output FILE [--tolerance T] [OPTION]...\n"
    "       octiga tmesh GEOMETRY [--repair as|as++] [--output FILE.tmesh] [--svg FILE.svg]\n"
    "       octiga tmesh --trials N\n"
    "       octiga scale CASE.yaml --weak|--strong --ranks N,N,... [OPTION]...\n"
    "       octiga --help | --version\n"
    "\n"
    "run solves the problem in a case file with adaptive splines on an octree. Prints a table of\n"
    "the steps, and writes report.json and solution.pvd to the case's output directory.\n"
    "SIGTERM, SIGINT or SIGUSR1 makes it write a checkpoint and stop after the present solve.\n"
    "A second SIGTERM or SIGINT ends it at once.\n"
    "info describes a geometry: a GeoPDEs, G+Smo, MFEM, PetIGA, T-spline or fitted file,\n"
    "a built-in shape, or that of a case file whose name ends in .yaml or .yml.\n"
    "fit makes a geometry file from a triangulated surface (OFF, OBJ, PLY or STL), an outline\n"
    "(rows of x and y, or G+Smo curves), or the six faces of a solid.\n"
    "tmesh says whether a T-mesh is AS or AS++, and repairs, saves or draws it. With --trials it\n"
    "compares the three refinement algorithms on so many random meshes.\n"
    "scale runs a scaling study of a case; see 'octiga scale --help'.\n"
    "\n"
    "  --set KEY=VALUE  replace a key of the case file with a YAML value,\n"
    "                   as in --set adapt.steps=4 or --set output.directory=results\n"
    "  --restart        go on from the newest whole checkpoint in the output directory\n"
    "  --json           give the description as JSON\n"
    "  --vtk FILE.vtu   write the patches and their sides for ParaView\n"
    "  --tolerance T    how far a fit may be from its input, as a fraction of the diagonal\n"
    "  --method M       interpolation or least-squares, for a surface\n"
    "  --smoothing S    the weight of the thin-plate energy in least squares\n"
    "  --corners C      where the square's corners go, as in '0,0 1,0 1,1 0,1'\n"
    "  --max-dofs N     give up a fit that needs more functions\n"
    "  -h, --help       show this text\n"
    "  --version        show the version\n"
    "\n"
    "Exit status: 0 done, 2 bad input, 1 any other failure.\n";

typedef enum cli_action {
  ACTION_RUN,
  ACTION_INFO,
  ACTION_FIT,
  ACTION_TMESH,
  ACTION_HELP,
  ACTION_VERSION
} cli_action;

typedef struct command_line {
  cli_action action;
  const char *path;
  int num_overrides;
  const char **overrides; /* has room for every argument */
  bool json;
  const char *preview;
  fit_request fit;
  tmesh_request tmesh;
} command_line;

static bool is(const char *argument, const char *word) {
  return strcmp(argument, word) == 0;
}

static bool asks_for_help(const char *argument) {
  return is(argument, "--help") || is(argument, "-h");
}

/* If arguments[*i] is one of the command's options with a value, stores that, or "" if it is
 * missing, and leaves `i` at the last argument used. */
static bool take_option(int count, char **arguments, int *i, command_line *parsed) {
  const struct {
    cli_action action;
    const char *name, **value;
  } options[] = {{ACTION_INFO, "--vtk", &parsed->preview},
                 {ACTION_FIT, "--vtk", &parsed->preview},
                 {ACTION_FIT, "--output", &parsed->fit.output},
                 {ACTION_FIT, "--tolerance", &parsed->fit.tolerance},
                 {ACTION_FIT, "--method", &parsed->fit.method},
                 {ACTION_FIT, "--smoothing", &parsed->fit.smoothing},
                 {ACTION_FIT, "--corners", &parsed->fit.corners},
                 {ACTION_FIT, "--max-dofs", &parsed->fit.max_dofs},
                 {ACTION_TMESH, "--repair", &parsed->tmesh.repair},
                 {ACTION_TMESH, "--output", &parsed->tmesh.output},
                 {ACTION_TMESH, "--svg", &parsed->tmesh.svg},
                 {ACTION_TMESH, "--trials", &parsed->tmesh.trials}};
  const char *argument = arguments[*i];
  const size_t length = strcspn(argument, "=");
  for (size_t k = 0; k < sizeof options / sizeof *options; k++)
    if (options[k].action == parsed->action && strlen(options[k].name) == length &&
        strncmp(argument, options[k].name, length) == 0) {
      *options[k].value = argument[length] ? argument + length + 1
                          : ++*i < count   ? arguments[*i]
                                           : "";
      return true;
    }
  return false;
}

/* Reads what follows the name of a command, which is arguments[0]: one file, and options. */
static octiga_status parse_options(int count, char **arguments, command_line *parsed) {
  static const char joined[] = "--set=";
  const cli_action chosen = parsed->action;
  const bool runs = chosen == ACTION_RUN;
  const char *noun = runs ? "case file" : chosen == ACTION_FIT ? "file to fit" : "geometry";
  bool options = true, restarts = false;
  for (int i = 1; i < count; i++) {
    const char *argument = arguments[i];
    if (!options || argument[0] != '-') {
      if (parsed->path)
        return OCTIGA_REFUSE("%s takes one %s, but '%s' follows '%s'", arguments[0], noun, argument,
                             parsed->path);
      parsed->path = argument;
    } else if (is(argument, "--")) {
      options = false;
    } else if (asks_for_help(argument)) {
      parsed->action = ACTION_HELP;
      return OCTIGA_OK;
    } else if (is(argument, "--json") && (chosen == ACTION_INFO || chosen == ACTION_FIT)) {
      parsed->json = true;
    } else if (runs && is(argument, "--restart")) {
      restarts = true;
    } else if (runs && strncmp(argument, joined, strlen(joined)) == 0) {
      parsed->overrides[parsed->num_overrides++] = argument + strlen(joined);
    } else if (runs && is(argument, "--set")) {
      if (++i == count)
        return OCTIGA_REFUSE("--set needs KEY=VALUE after it");
      parsed->overrides[parsed->num_overrides++] = arguments[i];
    } else if (!take_option(count, arguments, &i, parsed)) {
      return OCTIGA_REFUSE("unknown option '%s'", argument);
    }
  }
  if (restarts)
    parsed->overrides[parsed->num_overrides++] = "output.restart=true";
  /* The ending keeps a geometry file that follows the option from being overwritten. */
  if (parsed->preview && !info_has_ending(parsed->preview, ".vtu"))
    return OCTIGA_REFUSE("--vtk needs a file name that ends in .vtu after it");
  if (!parsed->path && !parsed->tmesh.trials)
    return OCTIGA_REFUSE("%s needs a %s", arguments[0], noun);
  return OCTIGA_OK;
}

static octiga_status parse(int count, char **arguments, command_line *parsed) {
  static const char *const commands[] = {
      [ACTION_RUN] = "run", [ACTION_INFO] = "info", [ACTION_FIT] = "fit", [ACTION_TMESH] = "tmesh"};
  if (count < 1)
    return OCTIGA_REFUSE("no command given");
  const char *first = arguments[0];
  for (parsed->action = ACTION_RUN; parsed->action <= ACTION_TMESH; parsed->action++)
    if (is(first, commands[parsed->action]))
      return parse_options(count, arguments, parsed);
  if (!asks_for_help(first) && !is(first, "--version"))
    return OCTIGA_REFUSE("unknown %s '%s'", first[0] == '-' ? "option" : "command", first);
  parsed->action = asks_for_help(first) ? ACTION_HELP : ACTION_VERSION;
  return OCTIGA_OK;
}

/* The ranks already fill the cores. A threaded library reads its variables when it is loaded,
 * before main, so it has to be told by a call; which ones are there is known only at run time. */
static void limit_threads(void) {
  static const struct {
    const char *variable, *setter;
  } libraries[] = {{"OMP_NUM_THREADS", "omp_set_num_threads"},
                   {"OPENBLAS_NUM_THREADS", "openblas_set_num_threads"},
                   {"MKL_NUM_THREADS", "MKL_Set_Num_Threads"}};
  if (getenv("OMP_NUM_THREADS"))
    return;
  void *program = dlopen(NULL, RTLD_LAZY);
  if (!program)
    return;
  for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
    void (*set_threads)(int) = NULL;
    *(void **)&set_threads = dlsym(program, libraries[i].setter);
    if (set_threads && !getenv(libraries[i].variable))
      set_threads(1);
  }
  (void)dlclose(program);
}

/* Refuses output options that name the command's input, or one file between them. */
static octiga_status check_outputs(const command_line *parsed) {
  const struct {
    const char *option, *path;
  } outputs[] = {{"--output", parsed->fit.output},
                 {"--output", parsed->tmesh.output},
                 {"--vtk", parsed->preview},
                 {"--svg", parsed->tmesh.svg}};
  for (size_t k = 0; k < sizeof outputs / sizeof *outputs; k++) {
    if (!outputs[k].path)
      continue;
    if (octiga_protect_input(outputs[k].path, parsed->path) != OCTIGA_OK)
      return OCTIGA_REFUSE("%s: %s", outputs[k].option, octiga_error_message());
    for (size_t i = 0; i < k; i++)
      if (outputs[i].path && octiga_same_file(outputs[i].path, outputs[k].path))
        return OCTIGA_REFUSE("%s and %s name the same file, %s", outputs[i].option,
                             outputs[k].option, outputs[i].path);
  }
  return OCTIGA_OK;
}

static octiga_status perform(const command_line *parsed) {
  MPI_Comm comm = MPI_COMM_WORLD;
  OCTIGA_TRY(octiga_agree(comm, check_outputs(parsed)));
  switch (parsed->action) {
  case ACTION_INFO:
    return info_describe(comm, parsed->path, parsed->json, parsed->preview);
  case ACTION_FIT:
    return fit_execute(comm, parsed->path, &parsed->fit, parsed->json, parsed->preview);
  case ACTION_TMESH:
    return tmesh_execute(comm, parsed->path, &parsed->tmesh);
  default:
    return octiga_run(comm, parsed->path, parsed->num_overrides, parsed->overrides, stdout, stderr);
  }
}

/* `status` is that of parsing. Bad usage starts MPI too, because only MPI can say which rank is to
 * report it. */
static octiga_status execute(const command_line *parsed, octiga_status status) {
  /* Without mpirun, Open MPI would start a daemon that only MPI_Comm_spawn needs. */
  (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (parsed->action == ACTION_RUN)
    signals_catch();
  limit_threads();
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) {
    (void)fputs("octiga: error: MPI did not start\n", stderr);
    return OCTIGA_FAILURE;
  }
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0)
    signals_enable_notice();
  if (status == OCTIGA_OK)
    status = perform(parsed);
  else
    octiga_error_set("%.511s; see 'octiga --help'", octiga_error_message());
  (void)fflush(stdout);
  if (status != OCTIGA_OK && rank == 0)
    (void)fprintf(stderr, "octiga: error: %s\n", octiga_error_message());
  /* mpirun ends the job at the first non-zero exit, so no rank leaves before the message is out. */
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}

static octiga_status print_help_or_version(cli_action chosen) {
  (void)(chosen == ACTION_HELP ? fputs(help, stdout) : printf("octiga %s\n", octiga_version()));
  if (cli_flush() == OCTIGA_OK)
    return OCTIGA_OK;
  (void)fprintf(stderr, "octiga: error: %s\n", octiga_error_message());
  return OCTIGA_FAILURE;
}

int main(int argc, char **argv) {
  /* A limit on file size then fails the write, which is reported, instead of ending the process. */
  (void)signal(SIGXFSZ, SIG_IGN);
  if (argc > 1 && is(argv[1], "scale"))
    return (int)scale_main(argv[0], argc - 2, argv + 2);
  command_line parsed = {.overrides = calloc((size_t)argc + 1, sizeof *parsed.overrides)};
  if (!parsed.overrides) {
    (void)fputs("octiga: error: out of memory\n", stderr);
    return OCTIGA_FAILURE;
  }
  octiga_status status = parse(argc - 1, argv + 1, &parsed);
  if (status == OCTIGA_OK && (parsed.action == ACTION_HELP || parsed.action == ACTION_VERSION))
    status = print_help_or_version(parsed.action);
  else
    status = execute(&parsed, status);
  free(parsed.overrides);
  signals_finish();
  return (int)status;
}
