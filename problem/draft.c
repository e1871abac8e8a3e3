#include "problem/draft.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "problem/fields.h"
#include "problem/load.h"
#include "problem/parameters.h"
#include "problem/prior/method.h"
#include "problem/search_space.h"
#include "problem/series/codes.h"
#include "problem/solver.h"
#include "problem/strategy.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/text.h"

static const char *last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Absolute. The file itself may be a link: its neighbours are those of the link. */
static char *folder_of(const char *path) {
    char *folder = hms_format("%.*s.", (int)(last_part(path) - path), path);
    char *absolute = realpath(folder, NULL);
    if (!absolute)
        return folder;
    free(folder);
    return absolute;
}

static char *absolute_path(const char *path) {
    char *folder = folder_of(path), *absolute = hms_path_join(folder, last_part(path));
    free(folder);
    return absolute;
}

/* The file's name without its ending; for the usual problem.yaml, its folder's name. */
static char *default_name(const char *path, const char *folder) {
    const char *file = last_part(path), *dot = strrchr(file, '.');
    if (!strncmp(file, "problem.", 8) && *last_part(folder))
        return hms_copy_text(last_part(folder));
    return hms_format("%.*s", (int)(dot && dot > file ? (size_t)(dot - file) : strlen(file)), file);
}

Hms__Problem *hms_problem_new(const char *path) {
    Hms__Problem *problem = hms_alloc(1, sizeof *problem);
    hms__problem__init(problem);
    problem->model = hms_alloc(1, sizeof *problem->model);
    hms__model__init(problem->model);
    problem->model->folder = folder_of(path);
    problem->stop = hms_alloc(1, sizeof *problem->stop);
    hms__stop__init(problem->stop);
    problem->stop->target = NAN;
    problem->strategy = hms_strategy_named(HMS_DEFAULT_STRATEGY);
    char *name = default_name(path, problem->model->folder);
    problem->name = hms_text_mend(name);
    free(name);
    problem->path = absolute_path(path);
    hms_problem_add_source(problem, path);
    return problem;
}

Hms__Parameter *hms_problem_add_parameter(Hms__Problem *problem, const char *name) {
    Hms__Parameter *parameter = hms_alloc(1, sizeof *parameter);
    hms__parameter__init(parameter);
    parameter->name = hms_copy_text(name);
    parameter->lower = -INFINITY;
    parameter->upper = INFINITY;
    parameter->start = NAN;
    parameter->scale = 1;
    HMS_PUSH(problem->parameters, problem->n_parameters, parameter);
    return parameter;
}

void hms_problem_add_source(Hms__Problem *problem, const char *path) {
    HMS_PUSH(problem->sources, problem->n_sources, absolute_path(path));
}

void hms_problem_notice(Hms__Problem *problem, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    HMS_PUSH(problem->notices, problem->n_notices, hms_text_mend(text));
}

void hms_problem_set_strategy(Hms__Problem *problem, Hms__Strategy *strategy) {
    if (problem->strategy)
        hms__strategy__free_unpacked(problem->strategy, NULL);
    problem->strategy = strategy;
}

static bool refuse_strategy(const char *name, hms_error *error) {
    const char **names = NULL;
    size_t count = 0;
    while (hms_strategy_name(count))
        HMS_PUSH(names, count, hms_strategy_name(count));
    char *list = hms_names_list(names, count);
    hms_fail(error, HMS_BAD_INPUT, "unknown strategy '%s'%s There are %s", name,
             hms_name_hint(name, names, count).text, list);
    free(list);
    free(names);
    return false;
}

static bool override_strategy(Hms__Problem *problem, const char *name, hms_error *error) {
    Hms__Strategy *strategy = hms_strategy_named(name);
    if (!strategy)
        return refuse_strategy(name, error);
    hms_problem_set_strategy(problem, strategy);
    Hms__Model *model = problem->model;
    if (model->n_cost && !model->n_accuracy && model->n_cost != hms_strategy_depth(strategy)) {
        hms_problem_notice(problem, "'cost' is not used: it is for a tree of %zu levels",
                           model->n_cost);
        model->n_cost = 0;
    }
    return true;
}

static bool check_bounds(const Hms__Parameter *parameter, const Hms__Strategy *strategy,
                         hms_error *error) {
    bool bounded = isfinite(parameter->lower) && isfinite(parameter->upper) &&
                   (!parameter->log || parameter->lower > 0);
    if (parameter->role != HMS__PARAMETER__ROLE__SEARCHED || bounded)
        return true;
    char key[sizeof error->key];
    snprintf(key, sizeof key, "parameters.%s", parameter->name);
    if (!hms_strategy_is_local(strategy) && !hms_strategy_is_ensemble(strategy))
        return hms_fail_key(error, key,
                            "parameter '%s' needs finite bounds, like bounds: [0, 10]; only "
                            "'strategy: lm' with a start can do without them",
                            parameter->name);
    return !isnan(parameter->start) ||
           hms_fail_key(error, key, "parameter '%s' needs a start, as it has no finite bounds",
                        parameter->name);
}

static bool inspect_model(Hms__Problem *problem, hms_error *error) {
    error->key[0] = '\0';
    if (hms_solver_inspect(problem, error))
        return true;
    char *key = hms_format("model.%s", *error->key ? error->key : problem->model->kind);
    snprintf(error->key, sizeof error->key, "%s", key);
    free(key);
    return false;
}

static bool check_formulas(const Hms__Problem *problem, hms_error *error) {
    hms_formulas *formulas = hms_formulas_new(problem, error);
    bool sound = formulas != NULL;
    hms_formulas_destroy(&formulas);
    return sound;
}

bool hms_problem_finish(Hms__Problem *problem, hms_problem_use use, hms_error *error) {
    if (use.strategy && !override_strategy(problem, use.strategy, error))
        return false;
    size_t searched = hms_problem_searched(problem);
    if (use.to_search && searched == 0)
        return hms_fail_key(error, "parameters",
                            "every parameter is fixed: there is nothing to search");
    if (searched > HMS_MAX_PARAMETERS)
        return hms_fail_key(error, "parameters", "%zu parameters are searched; the limit is %d",
                            searched, HMS_MAX_PARAMETERS);
    if (use.to_search && !hms_problem_choose_method(problem, false, error))
        return false;
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (!check_bounds(problem->parameters[i], problem->strategy, error))
            return false;
    hms_problem_warn_of_codes(problem);
    return check_formulas(problem, error) && inspect_model(problem, error) &&
           hms_problem_check_fields(problem, error) && hms_problem_find_allowed(problem, error);
}
