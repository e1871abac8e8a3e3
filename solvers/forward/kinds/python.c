/* The `python` kind: a function in a file, served by python_runner.py. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "solvers/forward/files/paths.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/resident.h"
#include "support/embedded.h"
#include "support/files.h"
#include "support/memory.h"

extern const hms_embedded_file hms_python_runner[];

/* The file of "model.py:simulate", as the inventory names it. NULL on failure. */
static char *module_file(const hms_model_spec *spec, hms_error *error) {
    const char *colon = strrchr(spec->value, ':');
    if (!colon || colon == spec->value || !colon[1]) {
        hms_fail_key(error, "python",
                     "'%s' must name a file and a function, like model.py:simulate", spec->value);
        return NULL;
    }
    char *given = hms_format("%.*s", (int)(colon - spec->value), spec->value);
    char *completed = hms_format("%s.py", given);
    const char *name = hms_path_exists(spec->folder, completed) ? completed : given;
    char *file = hms_path_exists(spec->folder, name) ? hms_path_tidy(spec->folder, name) : NULL;
    if (!file)
        hms_fail_key(error, "python", "there is no file '%s' in %s", given, spec->folder);
    free(given);
    free(completed);
    return file;
}

static bool list_files(const hms_model_spec *spec, hms_model_files *files, hms_error *error) {
    char *file = module_file(spec, error);
    if (!file)
        return false;
    files->mirrors_folder = true;
    hms_inventory_add_program(&files->listed, spec->folder, file);
    free(file);
    return hms_model_files_complete(files, spec, error);
}

static bool inspect_python(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    return hms_model_files_report(list_files, spec, facts, error) &&
           hms_keys_check_switches(spec, (const char *[]){"show_output", NULL}, error) &&
           hms_key_check_texts(spec, "interpreter", error);
}

static bool is_on_path(const char *program) {
    char *path = hms_copy_text(getenv("PATH") ? getenv("PATH") : "/usr/bin:/bin"), *rest = NULL;
    const char *folder = strtok_r(path, ":", &rest);
    while (folder && !hms_path_exists(folder, program))
        folder = strtok_r(NULL, ":", &rest);
    bool found = folder != NULL;
    free(path);
    return found;
}

/* NULL if there is none such. */
static char *find_interpreter(const hms_model_spec *spec, hms_error *error) {
    const char *name = hms_key_text(spec, "interpreter", 0), *home = getenv("HOME");
    name = name ? name : "python3";
    if (!strchr(name, '/') && is_on_path(name))
        return hms_copy_text(name);
    char *path = home && strncmp(name, "~/", 2) == 0 ? hms_path_join(home, name + 2)
                                                     : hms_path_join(spec->folder, name);
    if (access(path, X_OK) == 0)
        return path;
    free(path);
    hms_fail_key(error, "interpreter",
                 "there is no Python '%s' to run; name one with model.interpreter", name);
    return NULL;
}

/* Takes the interpreter. */
static char **make_arguments(const hms_model_spec *spec, char *interpreter, const char *file) {
    char **arguments = NULL;
    size_t count = 0;
    HMS_PUSH(arguments, count, interpreter);
    for (size_t i = 1; hms_key_text(spec, "interpreter", i); i++)
        HMS_PUSH(arguments, count, hms_copy_text(hms_key_text(spec, "interpreter", i)));
    const char *const rest[] = {"-c", hms_python_runner[0].bytes, file,
                                strrchr(spec->value, ':') + 1};
    for (size_t i = 0; i < HMS_COUNT(rest); i++)
        HMS_PUSH(arguments, count, hms_copy_text(rest[i]));
    HMS_PUSH(arguments, count, NULL);
    return arguments;
}

static json_t *list_of(const char *const *names, size_t count) {
    json_t *list = json_array();
    for (size_t i = 0; names && i < count; i++)
        json_array_append_new(list, json_string(names[i]));
    return list;
}

static char *make_introduction(const hms_model_spec *spec) {
    json_t *names =
        json_pack("{soso}", "parameters", list_of(spec->parameter_names, spec->n_parameters),
                  "outputs", list_of(spec->output_names, spec->n_outputs));
    json_t *dates = json_array(), *counts = json_array();
    for (size_t i = 0; spec->dates && i < spec->n_outputs; i++) {
        json_array_append_new(dates,
                              json_integer(isfinite(spec->dates[i]) ? llround(spec->dates[i]) : 0));
        json_array_append_new(counts, json_boolean(!spec->weights || spec->weights[i] != 0));
    }
    json_object_set_new(names, "dates", dates);
    json_object_set_new(names, "counts", counts);
    char *text = json_dumps(names, JSON_COMPACT | JSON_ENSURE_ASCII);
    char *line = hms_format("%s\n", text);
    json_decref(names);
    free(text);
    return line;
}

static void *open_python(const hms_model_spec *spec, hms_error *error) {
    hms_resident_program program = {.list_files = list_files};
    char *file = module_file(spec, error);
    char *interpreter = file ? find_interpreter(spec, error) : NULL;
    if (interpreter) {
        program.arguments = make_arguments(spec, interpreter, file);
        program.introduction = make_introduction(spec);
    }
    free(file);
    return interpreter ? hms_resident_open(spec, program, error) : NULL;
}

const hms_model_kind hms_python_kind = {
    .name = "python",
    .keys = (const char *const[]){"interpreter", "files", "show_output", NULL},
    .inspect = inspect_python,
    .list_files = list_files,
    .open = open_python,
    .close = hms_resident_close,
    .evaluate = hms_resident_evaluate,
};
