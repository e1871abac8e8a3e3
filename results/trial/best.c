#include "results/trial/best.h"

#include <unistd.h>

#include "problem/parameters.h"
#include "results/result/result.h"
#include "runtime/store/run_folder.h"
#include "support/files.h"

bool hms_is_run_folder(const char *path) {
    char *store = hms_path_join(path, HMS_STORE_FILE);
    bool found = access(store, F_OK) == 0;
    free(store);
    return found;
}

static Hms__Problem *start_at_best(const hms_result *result, const char *run) {
    Hms__Problem *problem = hms_message_clone(result->problem);
    const double *values = result->best->values;
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED)
            problem->parameters[i]->start = *values++;
    char *absolute = realpath(run, NULL);
    if (absolute)
        hms_problem_follow_run(problem, result->summary->options->folder, absolute);
    free(absolute);
    return problem;
}

Hms__Problem *hms_problem_at_best(const char *run, double *objective, hms_error *error) {
    hms_reader *reader = hms_reader_open(run, error);
    hms_result *result = reader ? hms_result_read(reader, NULL, error) : NULL;
    Hms__Problem *problem = result && result->best ? start_at_best(result, run) : NULL;
    if (problem)
        *objective = hms_problem_signed(result->problem, result->best->objective);
    else if (result)
        hms_fail(error, HMS_FAILED, "%s has no best point: none of its evaluations has succeeded",
                 run);
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    return problem;
}
