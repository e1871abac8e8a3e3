#include "problem/solver.h"

#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "problem/output_codes.h"
#include "problem/parameters.h"
#include "problem/pest/exchanges.h"
#include "problem/series/simulated.h"
#include "problem/warnings.h"
#include "solvers/forward/files/selection.h"
#include "support/files.h"
#include "support/memory.h"

static const hms_exchange *const EXCHANGES[] = {&hms_template_exchange, &hms_instruction_exchange,
                                                &hms_simulated_exchange, NULL};

struct hms_solver {
    const Hms__Problem *problem;
    const hms_model_kind *kind;
    hms_model_spec spec;
    void *model;
    double *x;
    /* What the spec points to. */
    json_t *settings;
    const char **parameter_names;
    hms_model_column *columns;
    hms_simulated *simulated;
    char *work_folder, *failure_folder, *copy;
    hms_formulas *formulas;
    hms_parameter_traits *traits;
    hms_snapshot *snapshot;
    Hms__Warnings *warnings;
};

static void describe_observations(hms_solver *solver, const Hms__Observations *observations) {
    solver->columns = hms_alloc(observations->n_columns, sizeof *solver->columns);
    for (size_t i = 0; i < observations->n_columns; i++)
        solver->columns[i] =
            (hms_model_column){observations->columns[i]->name, observations->columns[i]->values};
    solver->spec.has_observations = true;
    solver->spec.weights = observations->n_weights ? observations->weights : NULL;
    solver->spec.n_columns = observations->n_columns;
    solver->spec.columns = solver->columns;
    if (observations->n_names)
        solver->spec.output_names = (const char *const *)observations->names;
    if (observations->n_series == 1 && observations->series[0]->at == HMS__SERIES__AT__DATES)
        solver->spec.dates = observations->at;
    solver->simulated = hms_simulated_new(observations, &solver->spec);
}

static bool describe_parameters(hms_solver *solver, hms_error *error) {
    const Hms__Problem *problem = solver->problem;
    solver->formulas = hms_formulas_new(problem, error);
    solver->spec.traits = solver->traits = hms_alloc(problem->n_parameters, sizeof *solver->traits);
    for (size_t i = 0; solver->formulas && i < problem->n_parameters; i++)
        solver->traits[i] = (hms_parameter_traits){
            problem->parameters[i]->integer,
            problem->parameters[i]->role == HMS__PARAMETER__ROLE__DERIVED ||
                hms_formulas_derive_from(solver->formulas, i) ||
                (problem->parameters[i]->role == HMS__PARAMETER__ROLE__FIXED &&
                 hms_formulas_constrain(solver->formulas, i))};
    return solver->formulas != NULL;
}

/* A solver with its spec, whose model is not open yet. */
static hms_solver *prepare(const Hms__Problem *problem, hms_error *error) {
    const Hms__Model *model = problem->model;
    const hms_model_kind *kind = hms_model_kind_find(model->kind);
    if (!kind) {
        hms_fail(error, HMS_BAD_INPUT, "this hms has no model kind '%s'", model->kind);
        return NULL;
    }
    json_t *settings = *model->settings ? json_loads(model->settings, 0, NULL) : json_object();
    if (!settings) {
        hms_fail(error, HMS_BAD_INPUT, "the model's settings are not JSON");
        return NULL;
    }
    hms_solver *solver = hms_alloc(1, sizeof *solver);
    solver->problem = problem;
    solver->kind = kind;
    solver->settings = settings;
    solver->x = hms_alloc(problem->n_parameters, sizeof *solver->x);
    solver->parameter_names = hms_alloc(problem->n_parameters, sizeof *solver->parameter_names);
    for (size_t i = 0; i < problem->n_parameters; i++)
        solver->parameter_names[i] = problem->parameters[i]->name;
    solver->spec = (hms_model_spec){.kind = model->kind,
                                    .value = model->value,
                                    .settings = settings,
                                    .folder = model->folder,
                                    .timeout = model->timeout,
                                    .n_levels = model->n_accuracy ? model->n_accuracy : 1,
                                    .n_parameters = problem->n_parameters,
                                    .parameter_names = solver->parameter_names,
                                    .n_outputs = hms_problem_outputs(problem),
                                    .exchanges = EXCHANGES};
    if (problem->observations)
        describe_observations(solver, problem->observations);
    if (!describe_parameters(solver, error))
        hms_solver_close(&solver);
    return solver;
}

/* Swaps two lists of texts, so that the old one is freed with the facts. */
static void swap_texts(char ***first, size_t *first_count, char ***second, size_t *second_count) {
    char **texts = *first;
    size_t count = *first_count;
    *first = *second;
    *first_count = *second_count;
    *second = texts;
    *second_count = count;
}

static void take_facts(Hms__Problem *problem, hms_model_facts *facts) {
    Hms__Model *model = problem->model;
    swap_texts(&model->files, &model->n_files, &facts->files, &facts->n_files);
    swap_texts(&model->output_names, &model->n_output_names, &facts->output_names,
               &facts->n_output_names);
    if (facts->remark)
        HMS_PUSH(problem->notices, problem->n_notices, hms_copy_text(facts->remark));
    /* A model's own derivatives know nothing of how one parameter follows from another. */
    model->has_jacobian = facts->has_jacobian && !hms_problem_has_derived(problem);
    model->max_workers = (uint32_t)facts->max_workers;
    for (size_t i = 0; facts->fields && i < problem->n_parameters; i++) {
        problem->parameters[i]->field_width = (uint32_t)facts->fields[i].width;
        problem->parameters[i]->field_digits = (uint32_t)facts->fields[i].digits;
        problem->parameters[i]->field_places = (uint32_t)facts->fields[i].places;
        problem->parameters[i]->field_plain = facts->field_plain;
    }
}

bool hms_solver_inspect(Hms__Problem *problem, hms_error *error) {
    hms_solver *solver = prepare(problem, error);
    hms_model_facts facts = {0};
    bool sound = solver && solver->kind->inspect(&solver->spec, &facts, error);
    hms_solver_close(&solver);
    if (sound)
        take_facts(problem, &facts);
    hms_model_facts_free(&facts);
    return sound;
}

char *hms_solver_snapshot(const Hms__Problem *problem, const char *work_folder,
                          const atomic_bool *cancel, hms_error *error) {
    hms_solver *solver = prepare(problem, error);
    if (!solver)
        return NULL;
    solver->spec.work_folder = solver->work_folder = hms_path_join(work_folder, "snapshot");
    hms_file_lister *list_files = solver->kind->list_files;
    hms_model_files files = {0};
    for (size_t i = 0; !list_files && i < problem->model->n_files; i++)
        hms_inventory_add(&files.sources, problem->model->folder, problem->model->files[i]);
    if (!list_files || list_files(&solver->spec, &files, error))
        solver->snapshot = hms_select_files(&solver->spec, &files);
    if (solver->snapshot)
        hms_selection_tell_left_out(&solver->spec, solver->snapshot);
    bool kept =
        solver->snapshot && hms_snapshot_keep(solver->snapshot, solver->work_folder, cancel, error);
    char *index = kept ? hms_snapshot_index(solver->snapshot) : NULL;
    hms_model_files_free(&files);
    hms_solver_close(&solver);
    return index;
}

char **hms_solver_unlisted_files(const Hms__Problem *problem, size_t *count) {
    hms_error ignored;
    hms_solver *solver = prepare(problem, &ignored);
    hms_model_files files = {0};
    hms_inventory named = {0};
    if (solver && solver->kind->list_files &&
        solver->kind->list_files(&solver->spec, &files, &ignored))
        hms_selection_named_files(&solver->spec, &files, &named);
    hms_model_files_free(&files);
    hms_solver_close(&solver);
    *count = named.count;
    return named.names;
}

/* The first of each code stands for the rest. */
static void warn(void *listener, const char *code, const char *text) {
    hms_solver *solver = listener;
    if (!hms_warnings_have(solver->warnings, code))
        hms_warn(&solver->warnings, code, "%s", text);
}

const char *hms_solver_copy(const hms_solver *solver) {
    return solver->copy;
}

const Hms__Warnings *hms_solver_warnings(const hms_solver *solver) {
    return solver->warnings;
}

hms_solver *hms_solver_open(const Hms__Problem *problem, const hms_solver_place *place,
                            hms_error *error) {
    hms_solver *solver = prepare(problem, error);
    if (!solver)
        return NULL;
    if (place->work_folder)
        solver->spec.work_folder = solver->work_folder = hms_copy_text(place->work_folder);
    if (place->failure_folder)
        solver->spec.failure_folder = solver->failure_folder = hms_copy_text(place->failure_folder);
    solver->spec.worker = place->worker;
    solver->spec.cancel = place->cancel;
    solver->spec.threads = place->threads;
    if (place->snapshot && *place->snapshot)
        solver->spec.snapshot = solver->snapshot = hms_snapshot_from_index(place->snapshot);
    solver->spec.copy = &solver->copy;
    solver->spec.warn = warn;
    solver->spec.listener = solver;
    solver->model = solver->kind->open(&solver->spec, error);
    if (!solver->model)
        hms_solver_close(&solver);
    return solver;
}

void hms_solver_close(hms_solver **solver) {
    hms_solver *self = *solver;
    if (!self)
        return;
    if (self->model)
        self->kind->close(self->model);
    hms_simulated_destroy(&self->simulated);
    hms_formulas_destroy(&self->formulas);
    free(self->traits);
    hms_snapshot_destroy(&self->snapshot);
    hms_warnings_destroy(&self->warnings);
    json_decref(self->settings);
    free(self->x);
    free(self->parameter_names);
    free(self->columns);
    free(self->copy);
    free(self->work_folder);
    free(self->failure_folder);
    free(self);
    *solver = NULL;
}

static hms_call_status evaluate(hms_solver *solver, const hms_call *call, double *outputs,
                                hms_error *why) {
    hms_call_status status = solver->simulated
                                 ? hms_simulated_evaluate(solver->simulated, solver->kind,
                                                          solver->model, call, outputs, why)
                                 : solver->kind->evaluate(solver->model, call, outputs, why);
    return status == HMS_CALL_OK
               ? hms_output_codes_check(solver->problem, call->x, outputs, &solver->warnings, why)
               : status;
}

/* The search keeps to the constraints by itself; this is the last door before the model. */
static hms_call_status check_point(hms_solver *solver, hms_error *why) {
    const Hms__Problem *problem = solver->problem;
    for (size_t k = 0; k < problem->n_constraints; k++)
        if (hms_formulas_excess(solver->formulas, k, solver->x) > 0) {
            hms_fail(why, HMS_FAILED, "it was not run, as the point breaks the constraint '%.200s'",
                     problem->constraints[k]->text);
            return HMS_CALL_ERROR;
        }
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (!isfinite(solver->x[i])) {
            hms_fail(why, HMS_FAILED, "it was not run, as '%s' is %s here",
                     problem->parameters[i]->name, isnan(solver->x[i]) ? "NaN" : "infinite");
            return HMS_CALL_NOT_FINITE;
        }
    return HMS_CALL_OK;
}

hms_call_status hms_solver_call(hms_solver *solver, const double *values, size_t level,
                                bool jacobian, double *outputs, hms_error *why) {
    const Hms__Problem *problem = solver->problem;
    hms_problem_expand_with(problem, solver->formulas, values, solver->x);
    hms_call_status status = check_point(solver, why);
    if (status != HMS_CALL_OK)
        return status;
    hms_problem_model_input(problem, solver->x);
    hms_call call = {.x = solver->x,
                     .level = level < solver->spec.n_levels ? level : solver->spec.n_levels - 1};
    if (problem->model->n_accuracy)
        call.accuracy = problem->model->accuracy[call.level];
    if (!jacobian)
        return evaluate(solver, &call, outputs, why);
    if (solver->kind->jacobian)
        return solver->kind->jacobian(solver->model, &call, outputs, why);
    hms_fail(why, HMS_FAILED, "a %s model has no Jacobian of its own", solver->kind->name);
    return HMS_CALL_ERROR;
}
