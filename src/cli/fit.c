#include "cli/commands.h"

#include <string.h>
#include <sys/stat.h>

#include "base/utf8.h"
#include "fit/fit.h"
#include "geometry/formats/fitted.h"
#include "output/export.h"
#include "output/file.h"
#include "output/preview.h"

static const char *const methods[] = {
    [OCTIGA_FIT_INTERPOLATION] = "interpolation", [OCTIGA_FIT_LEAST_SQUARES] = "least-squares"};

/* `value` stays as it is if `word` is NULL. */
static octiga_status read_number(const char *option, const char *word, double lowest,
                                 double highest, double *value) {
  if (!word)
    return OCTIGA_OK;
  octiga_scanner scanner = octiga_scanner_start(word, strlen(word));
  if (octiga_scanner_real(&scanner, "", value) != OCTIGA_OK || scanner.cursor != scanner.end ||
      *value < lowest || *value > highest)
    return OCTIGA_REFUSE("%s is '%s', but must be a number from %.15g to %.15g", option, word,
                         lowest, highest);
  return OCTIGA_OK;
}

static octiga_status read_corners(const char *word, octiga_fit_settings *settings) {
  const char *at = word;
  for (int k = 0; k < 4; k++) {
    int count = 0;
    at += strspn(at, " ;");
    for (char *end = NULL; count < 3 && (count == 0 || *at == ','); at = end, count++) {
      at += count > 0;
      settings->corners[k][count] = strtod(at, &end);
      if (end == at || !isfinite(settings->corners[k][count]))
        break;
    }
    if (count < 2 || (k > 0 && count != settings->num_coordinates) ||
        (k == 3 ? at[strspn(at, " ;")] : !strchr(" ;", *at)))
      return OCTIGA_REFUSE("--corners is '%s', but must be four points, such as '0,0 1,0 1,1 0,1'",
                           word);
    settings->num_coordinates = count;
  }
  return OCTIGA_OK;
}

static octiga_status read_settings(const fit_request *request, octiga_fit_settings *settings) {
  *settings = (octiga_fit_settings){.smoothing = -1};
  double most = 0;
  if (!request->output || !request->output[0])
    return OCTIGA_REFUSE("fit needs --output FILE; see 'octiga --help'");
  OCTIGA_TRY(read_number("--tolerance", request->tolerance, 1e-8, 1, &settings->tolerance));
  OCTIGA_TRY(read_number("--smoothing", request->smoothing, 0, 100, &settings->smoothing));
  OCTIGA_TRY(read_number("--max-dofs", request->max_dofs, 1, OCTIGA_MAX_FITTED_FUNCTIONS, &most));
  settings->max_dofs = (octiga_global)most;
  for (int m = OCTIGA_FIT_INTERPOLATION; request->method && m <= OCTIGA_FIT_LEAST_SQUARES; m++)
    settings->method =
        octiga_same_word(request->method, methods[m]) ? (octiga_fit_method)m : settings->method;
  if (request->method && settings->method == OCTIGA_FIT_AUTO)
    return OCTIGA_REFUSE("--method is '%s', but must be interpolation or least-squares",
                         request->method);
  if (request->smoothing && settings->method == OCTIGA_FIT_INTERPOLATION)
    return OCTIGA_REFUSE("--smoothing is for least squares, but --method is interpolation");
  return request->corners ? read_corners(request->corners, settings) : OCTIGA_OK;
}

/* Refuses a path that cannot be written, before the fit, which may take long. */
static octiga_status check_output(const char *option, const char *path) {
  struct stat old;
  if (stat(path, &old) == 0 && !S_ISREG(old.st_mode))
    return OCTIGA_REFUSE("%s: %s is there, and is no plain file", option, path);
  octiga_file file;
  if (octiga_file_open(NULL, path, &file) != OCTIGA_OK)
    return OCTIGA_REFUSE("%s: %s", option, octiga_error_message());
  octiga_file_discard(&file);
  return OCTIGA_OK;
}

static octiga_status check_outputs(const char *output, const char *preview) {
  OCTIGA_TRY(check_output("--output", output));
  return preview ? check_output("--vtk", preview) : OCTIGA_OK;
}

static double distance_to_triangles(void *context, const double parameters[3],
                                    const double point[3]) {
  octiga_fit *fit = context;
  double inside[3];
  octiga_normalise(&fit->input.normalisation, point, inside);
  return octiga_flattening_distance(&fit->flattening, parameters, inside);
}

static octiga_status write_preview(octiga_fit *fit, const char *output, const char *preview) {
  octiga_geometry *geometry = NULL;
  OCTIGA_TRY(octiga_geometry_load(MPI_COMM_NULL, output, NULL, &geometry));
  const octiga_preview_distance distance = {distance_to_triangles, fit};
  const octiga_status status = octiga_preview_write(
      geometry, fit->input.kind == OCTIGA_FIT_SURFACE ? &distance : NULL, preview);
  octiga_geometry_destroy(geometry);
  return status;
}

static void print_corners(const octiga_fit *fit, bool json) {
  const octiga_normalisation *normalisation = &fit->input.normalisation;
  for (int k = 0; k < 4; k++) {
    (void)fputs(json ? (k ? "], [" : ",\n \"corners\": [[") : (k ? " " : "corners     "), stdout);
    for (int c = 0; c < 3 && c < fit->map.field.components; c++) {
      const double x =
          normalisation->centre[c] + normalisation->diagonal * fit->result.corners[k][c];
      printf("%s%.*g",
             c == 0 ? ""
             : json ? ", "
                    : ",",
             json ? 15 : 6, fabs(x) < 1e-13 * normalisation->diagonal ? 0 : x);
    }
  }
  (void)fputs(json ? "]]" : "\n", stdout);
}

static octiga_status print(const octiga_fit *fit, const char *path, bool json, double seconds) {
  const octiga_fit_result *result = &fit->result;
  const octiga_space *space = fit->map.space;
  const long long dofs = space->layout.num_global, cells = space->forest->num_global;
  const bool is_surface = fit->input.kind == OCTIGA_FIT_SURFACE;
  const char *kind = is_surface ? "surface" : "domain";
  const double unit = pow(fit->input.normalisation.diagonal, fit->map.dimension);
  if (result->is_creased)
    octiga_warn(stderr,
                "%s: the surface may be singular at sharp folds, slivers or corners of its "
                "triangles, as near %s",
                path,
                octiga_normalisation_label(&fit->input.normalisation, 3, result->crease).text);
  if (json) {
    printf("{\"kind\": \"%s\", \"dofs\": %lld, \"cells\": %lld, \"max_level\": %d, \"seconds\": "
           "%.3f,\n",
           kind, dofs, cells, space->forest->max_level, seconds);
    printf(" \"max_distance\": %.15g, \"measure\": %.15g, \"input_measure\": %.15g,\n",
           result->max_distance, result->measure * unit, fit->input.measure * unit);
    printf(" \"min_jacobian\": %.15g, \"min_mean_ratio\": %.15g, \"good_share\": %.15g",
           result->min_jacobian * unit, result->min_mean_ratio, result->good_share);
    if (is_surface)
      printf(",\n \"method\": \"%s\"", methods[result->method]);
  } else {
    printf("fitted      a %s%s%s, in %.3g s\n", kind, is_surface ? " by " : "",
           is_surface ? methods[result->method] : "", seconds);
    printf("dofs        %lld, on %lld cells of up to level %d\n", dofs, cells,
           space->forest->max_level);
    printf("distance    %.3g of the diagonal\n", result->max_distance);
    printf("measure     %.7g; the input has %.7g\n", result->measure * unit,
           fit->input.measure * unit);
    printf("Jacobian    certified to be at least %.3g\n", result->min_jacobian * unit);
    printf("mean ratio  at least %.3g, and 0.3 on %.1f%% of the measure\n", result->min_mean_ratio,
           100 * result->good_share);
  }
  if (fit->map.dimension == 2)
    print_corners(fit, json);
  (void)fputs(json ? "}\n" : "", stdout);
  return cli_flush();
}

octiga_status fit_execute(MPI_Comm comm, const char *path, const fit_request *request, bool json,
                          const char *preview) {
  const double start = MPI_Wtime();
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  octiga_fit_settings settings;
  OCTIGA_TRY(read_settings(request, &settings));
  OCTIGA_TRY(octiga_agree(comm, rank == 0 ? check_outputs(request->output, preview) : OCTIGA_OK));
  octiga_fit fit;
  octiga_status status = octiga_fit_make(comm, path, &settings, &fit);
  if (status == OCTIGA_OK)
    status = octiga_fitted_write(&fit.map, request->output);
  if (status == OCTIGA_OK && preview && rank == 0)
    status = write_preview(&fit, request->output, preview);
  if (status == OCTIGA_OK && rank == 0)
    status = print(&fit, path, json, MPI_Wtime() - start);
  octiga_fit_release(&fit);
  return octiga_agree(comm, status);
}
