#include "problem/pest/pest.h"

#include <stdio.h>
#include <sys/stat.h>

#include "problem/draft.h"
#include "problem/pest/reader.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"

bool hms_pest_is_control_file(const char *path) {
    struct stat status;
    /* Looking into a pipe would use up its beginning. */
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    char start[64] = "";
    size_t size = file ? fread(start, 1, sizeof start, file) : 0;
    if (file)
        fclose(file);
    return hms_path_ends_with(path, ".pst") || hms_control_file_is_one(start, size);
}

static bool check_something_counts(const hms_pest_reader *reader) {
    const Hms__Problem *problem = reader->problem;
    bool counts = false;
    for (size_t i = 0; i < problem->observations->n_weights; i++)
        counts |= problem->observations->weights[i] > 0;
    for (size_t i = 0; i < problem->n_priors; i++)
        counts |= problem->priors[i]->weight > 0;
    return counts ||
           hms_fail(reader->error, HMS_BAD_INPUT,
                    "%s: every weight is 0, so there is nothing to fit", reader->file.path);
}

Hms__Problem *hms_pest_parse(const char *path, const void *bytes, size_t size, hms_error *error) {
    hms_pest_reader reader = {
        .problem = hms_problem_new(path), .error = error, .settings = json_object()};
    reader.problem->from_pest = true;
    if (hms_control_file_parse(&reader.file, path, bytes, size, error) &&
        hms_pest_read_control_data(&reader) && hms_pest_read_parameters(&reader) &&
        hms_pest_read_observations(&reader) && hms_pest_read_priors(&reader) &&
        check_something_counts(&reader) && hms_pest_read_inference(&reader) &&
        hms_pest_read_model(&reader)) {
        hms_pest_note_unused(&reader);
    } else {
        hms__problem__free_unpacked(reader.problem, NULL);
        reader.problem = NULL;
    }
    hms_control_file_free(&reader.file);
    hms_names_free(&reader.parameters);
    hms_names_free(&reader.groups);
    json_decref(reader.settings);
    return reader.problem;
}

Hms__Problem *hms_pest_load(const char *path, hms_error *error) {
    hms_buffer bytes = {0};
    Hms__Problem *problem = hms_file_read(path, (size_t)HMS_TABLE_MAX_MB << 20, &bytes, error)
                                ? hms_pest_parse(path, bytes.data, bytes.size, error)
                                : NULL;
    hms_buffer_free(&bytes);
    return problem;
}
