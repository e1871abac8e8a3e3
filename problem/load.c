#include "problem/load.h"

#include <dirent.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "problem/file/sections.h"
#include "problem/pest/pest.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"

enum { MAX_WIDTH = 100000 };

bool hms_read_duration(const hms_entry *entry, double *seconds, hms_error *error) {
    const char *text = NULL;
    return !entry ||
           (hms_entry_text(entry, &text, error) &&
            (hms_duration_parse(text, seconds) ||
             hms_entry_fail(entry, error,
                            "'%s' needs a time above 0, like 30 s, 10 min or 2 h, not '%s'",
                            entry->key, text)));
}

static bool read_stop(const hms_entry *section, Hms__Stop *stop, hms_error *error) {
    static const char *const KEYS[] = {"evaluations", "target", "minima", "time"};
    uint64_t minima = 0;
    bool read = hms_entry_keys(section, KEYS, HMS_COUNT(KEYS), "{evaluations: 20000}", error) &&
                hms_entry_count(hms_entry_get(section, "evaluations"), 1, INT64_MAX,
                                &stop->evaluations, error) &&
                hms_entry_number(hms_entry_get(section, "target"), &stop->target, error) &&
                hms_entry_count(hms_entry_get(section, "minima"), 1, 1000000, &minima, error) &&
                hms_read_duration(hms_entry_get(section, "time"), &stop->seconds, error);
    stop->minima = (uint32_t)minima;
    return read;
}

static bool read_details(const hms_entry *root, Hms__Problem *problem, hms_error *error) {
    const hms_entry *seed = hms_entry_get(root, "seed");
    const char *name = NULL;
    uint64_t width = 0;
    if (!hms_entry_text(hms_entry_get(root, "name"), &name, error) ||
        !hms_entry_count(hms_entry_get(root, "width"), 1, MAX_WIDTH, &width, error) ||
        !hms_entry_count(seed, 0, INT64_MAX, &problem->seed, error))
        return false;
    if (name) {
        free(problem->name);
        problem->name = hms_copy_text(name);
    }
    problem->width = (uint32_t)width;
    problem->has_seed = seed != NULL;
    return true;
}

/* Keys that begin with "x-" are the user's own, to hold anchors. */
static bool check_sections(const hms_entry *root, hms_error *error) {
    static const char *const KEYS[] = {
        "name", "parameters",  "observations", "model", "strategy",   "stop",     "width",
        "seed", "constraints", "maximize",     "prior", "regularise", "forecasts"};
    if (root->node->kind != HMS_MAPPING)
        return hms_entry_fail(root, error,
                              "this is no problem file: one has the keys 'parameters' and 'model'. "
                              "'hms init' writes one to start from");
    hms_node checked = *root->node;
    checked.entries = NULL;
    checked.count = 0;
    for (size_t i = 0; i < root->node->count; i++)
        if (strncmp(root->node->entries[i].key, "x-", 2) != 0)
            HMS_PUSH(checked.entries, checked.count, root->node->entries[i]);
    bool known =
        hms_entry_keys(&(hms_entry){"", root->line, &checked}, KEYS, HMS_COUNT(KEYS), "", error);
    free(checked.entries);
    const char *missing = !hms_entry_get(root, "parameters") ? "parameters"
                          : !hms_entry_get(root, "model")    ? "model"
                                                             : NULL;
    return known && (!missing || hms_entry_fail(root, error, "the key '%s' is missing", missing));
}

static bool read_sections(const hms_entry *root, Hms__Problem *problem, hms_problem_use use,
                          hms_error *error) {
    const hms_entry *model = hms_entry_get(root, "model");
    if (!check_sections(root, error) || !read_details(root, problem, error) ||
        !hms_read_parameters(hms_entry_get(root, "parameters"), problem, error) ||
        !hms_read_constraints(hms_entry_get(root, "constraints"), problem, error) ||
        !hms_read_strategy(hms_entry_get(root, "strategy"), problem, error) ||
        !read_stop(hms_entry_get(root, "stop"), problem->stop, error) ||
        !hms_read_model(model, problem, error) ||
        !hms_read_observations(hms_entry_get(root, "observations"), model, problem, error) ||
        !hms_read_maximize(hms_entry_get(root, "maximize"), problem, error) ||
        !hms_read_parameter_priors(hms_entry_get(root, "parameters"), problem, error) ||
        !hms_read_prior(root, problem, error))
        return false;
    if (!hms_problem_finish(problem, use, error))
        return *error->key && hms_entry_blame(hms_entry_follow(root, error->key), error);
    return hms_read_forecasts(root, problem, error);
}

Hms__Problem *hms_problem_parse(const char *path, const void *bytes, size_t size,
                                hms_problem_use use, hms_error *error) {
    hms_yaml *document = hms_yaml_parse(path, bytes, size, error);
    if (!document)
        return NULL;
    Hms__Problem *problem = hms_problem_new(path);
    if (!read_sections(hms_yaml_root(document), problem, use, error)) {
        hms__problem__free_unpacked(problem, NULL);
        problem = NULL;
    }
    hms_yaml_destroy(&document);
    return problem;
}

static Hms__Problem *load_yaml(const char *path, hms_problem_use use, hms_error *error) {
    hms_buffer bytes = {0};
    const char *file = strcmp(path, "-") == 0 ? "/dev/stdin" : path;
    Hms__Problem *problem = hms_file_read(file, (size_t)HMS_YAML_MAX_MB << 20, &bytes, error)
                                ? hms_problem_parse(path, bytes.data, bytes.size, use, error)
                                : NULL;
    hms_buffer_free(&bytes);
    return problem;
}

static Hms__Problem *load_pest(const char *path, hms_problem_use use, hms_error *error) {
    Hms__Problem *problem = hms_pest_load(path, error);
    if (!problem || hms_problem_finish(problem, use, error))
        return problem;
    if (*error->key)
        hms_error_prefix(error, "%s: ", path);
    hms__problem__free_unpacked(problem, NULL);
    return NULL;
}

char *hms_problem_file_in(const char *folder) {
    char *file = hms_path_join(folder, "problem.yaml"), *control = NULL;
    DIR *listing = access(file, F_OK) == 0 ? NULL : opendir(folder);
    if (!listing)
        return file;
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (hms_path_ends_with(entry->d_name, ".pst") && count++ == 0)
            control = hms_path_join(folder, entry->d_name);
    closedir(listing);
    free(count == 1 ? file : control);
    return count == 1 ? control : file;
}

static Hms__Problem *load(const char *path, hms_problem_use use, hms_error *error) {
    struct stat status;
    bool is_folder = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
    char *file = is_folder ? hms_problem_file_in(path) : hms_copy_text(path);
    Hms__Problem *problem =
        (hms_pest_is_control_file(file) ? load_pest : load_yaml)(file, use, error);
    free(file);
    return problem;
}

Hms__Problem *hms_problem_load(const char *path, const char *strategy, hms_error *error) {
    return load(path, (hms_problem_use){.strategy = strategy, .to_search = true}, error);
}

Hms__Problem *hms_problem_load_to_evaluate(const char *path, hms_error *error) {
    return load(path, (hms_problem_use){0}, error);
}
