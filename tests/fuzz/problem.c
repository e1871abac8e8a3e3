/* Any bytes give a sound problem, or an error that names a file.
 *
 * Every input is parsed as YAML. It goes on only if it cannot reach outside the fuzzer's folder:
 * its model is a formula, and its observation file is the one that is written here. */
#include <assert.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "fuzz.h"
#include "problem/file/sections.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/trial/trial.h"
#include "support/files.h"
#include "support/memory.h"

static char folder[] = "/tmp/hms-fuzz-XXXXXX";
static char *path;

static void remove_folder(void) {
    hms_tree_remove(folder);
}

static void make_folder(void) {
    static const char DATA[] = "site,t,y,sd\na,0,1.5,0.1\nb,1,NA,\nc,2,-3,0.2\n";
    hms_error error;
    char *data = mkdtemp(folder) ? hms_path_join(folder, "data.csv") : NULL;
    if (!data || !hms_file_write(data, DATA, strlen(DATA), 0600, &error))
        abort();
    free(data);
    path = hms_path_join(folder, "problem.yaml");
    atexit(remove_folder);
}

static bool stays_inside(const hms_entry *root) {
    const hms_entry *model = hms_entry_get(root, "model");
    for (size_t i = 0; model && i < model->node->count; i++) {
        const char *key = model->node->entries[i].key;
        if (hms_model_kind_find(key) && strcmp(key, "formula") != 0)
            return false;
    }
    const hms_entry *file = hms_entry_get(hms_entry_get(root, "observations"), "file");
    return !file || file->node->kind != HMS_SCALAR || strcmp(file->node->text, "data.csv") == 0;
}

static void evaluate(const Hms__Problem *problem) {
    hms_error error;
    double *values = hms_start_values(problem);
    double *outputs = hms_alloc(hms_problem_outputs(problem), sizeof *outputs);
    for (size_t i = 0; i < hms_problem_searched(problem); i++)
        assert(isfinite(values[i]));
    hms_solver *solver = hms_solver_open(problem, &(hms_solver_place){0}, &error);
    assert(solver);
    hms_solver_call(solver, values, 0, false, outputs, &error);
    hms_solver_close(&solver);
    json_decref(hms_groups_json(problem, values, outputs));
    free(outputs);
    free(values);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!path)
        make_folder();
    hms_error error;
    hms_yaml *document = hms_yaml_parse(path, data, size, &error);
    bool goes_on = !document || stays_inside(hms_yaml_root(document));
    hms_yaml_destroy(&document);
    if (!goes_on)
        return 0;
    Hms__Problem *problem =
        hms_problem_parse(path, data, size, (hms_problem_use){.to_search = true}, &error);
    if (problem) {
        evaluate(problem);
        hms__problem__free_unpacked(problem, NULL);
    } else {
        assert(error.fault == HMS_BAD_INPUT && strstr(error.text, folder));
    }
    return 0;
}
