#include "bench/common/search.h"

#include <math.h>
#include <stdio.h>

#include "problem/observations.h"
#include "problem/strategy.h"
#include "results/uncertainty/posterior.h"
#include "runtime/hosts/inline.h"
#include "support/files.h"

static hms_call_status call_function(void *model, const double *values, size_t level, bool jacobian,
                                     double *outputs, hms_error *why) {
    (void)jacobian, (void)why;
    const bench_function *function = model;
    bool succeeded =
        function->evaluate(function->context, values, function->n_levels ? level : 0, outputs);
    return succeeded ? HMS_CALL_OK : HMS_CALL_ERROR;
}

static Hms__Parameter *new_parameter(const bench_function *function, size_t index) {
    Hms__Parameter *parameter = hms_message_new(&hms__parameter__descriptor);
    parameter->name = hms_format("x%zu", index + 1);
    parameter->lower = function->lower[index];
    parameter->upper = function->upper[index];
    parameter->start = function->start ? function->start[index] : NAN;
    parameter->scale = 1;
    return parameter;
}

Hms__Problem *bench_problem_new(const bench_function *function, const bench_settings *settings) {
    Hms__Problem *problem = hms_message_new(&hms__problem__descriptor);
    for (size_t i = 0; i < function->n; i++)
        HMS_PUSH(problem->parameters, problem->n_parameters, new_parameter(function, i));
    if (function->m)
        problem->observations = hms_message_new(&hms__observations__descriptor);
    for (size_t i = 0; i < function->m; i++) {
        HMS_PUSH(problem->observations->values, problem->observations->n_values, 0);
        HMS_PUSH(problem->observations->weights, problem->observations->n_weights, 1);
    }
    problem->model = hms_message_new(&hms__model__descriptor);
    for (size_t level = 0; level < function->n_levels; level++) {
        HMS_PUSH(problem->model->accuracy, problem->model->n_accuracy, 1.0 / (double)(level + 1));
        HMS_PUSH(problem->model->cost, problem->model->n_cost, function->cost[level]);
    }
    problem->strategy = settings->tree ? hms_strategy_from_text("tree", settings->tree)
                                       : hms_strategy_named(settings->strategy);
    problem->stop = hms_message_new(&hms__stop__descriptor);
    problem->stop->evaluations = settings->evaluations;
    problem->stop->target = settings->target;
    problem->stop->minima = settings->minima;
    problem->stop->posterior = settings->posterior;
    if (settings->known_sigma) {
        Hms__Series series = hms_series_get(problem->observations, 0);
        series.absolute_sigma = true;
        HMS_PUSH(problem->observations->series, problem->observations->n_series,
                 hms_message_clone(&series));
    }
    problem->width = settings->width;
    problem->seed = settings->seed;
    return problem;
}

hms_worker *bench_worker_new(const Hms__Problem *problem, const bench_function *function) {
    return hms_worker_of_function(problem, call_function, (void *)function);
}

void *bench_need(void *made, const hms_error *error) {
    if (!made)
        exit(hms_error_report(error));
    return made;
}

hms_store *bench_store_new(const Hms__Problem *problem) {
    hms_error error;
    Hms__Options options = HMS__OPTIONS__INIT;
    options.mode = HMS__OPTIONS__MODE__INLINE;
    const void *facts[] = {problem, &options};
    return bench_need(hms_store_create(NULL, facts, HMS_COUNT(facts), &error), &error);
}

bench_outcome bench_outcome_read(hms_store *store) {
    hms_error error;
    hms_reader *reader = hms_reader_of_store(store);
    hms_result *result = bench_need(hms_result_read(reader, NULL, &error), &error);
    const Hms__Totals *totals = result->summary->totals;
    bench_outcome outcome = {.reached_target =
                                 result->summary->standing->ending == HMS__ENDING__TARGET,
                             .evaluations = totals->total,
                             .cached = result->summary->standing->cached,
                             .weighted = result->weighted,
                             .unseen = result->summary->standing->unseen,
                             .n_minima = result->n_minima,
                             .minima = hms_alloc(result->n_minima, sizeof *outcome.minima)};
    for (size_t k = 0; k < totals->n_levels && k < HMS_COUNT(outcome.by_level); k++)
        outcome.by_level[k] = totals->levels[k]->count;
    for (size_t k = 0; k < result->n_minima; k++) {
        const hms_result_minimum *minimum = &result->minima[k];
        outcome.minima[k] = (bench_minimum){
            hms_copy(minimum->evaluation->values, result->space->n, sizeof(double)),
            minimum->evaluation->objective, minimum->converged, minimum->found_at, 0};
        for (size_t i = 0; minimum->shape.undetermined && i < result->space->n && i < 64; i++)
            outcome.minima[k].undetermined |= (uint64_t)minimum->shape.undetermined[i] << i;
    }
    if (result->posterior)
        outcome.sample = hms_message_clone(result->posterior->sample);
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    return outcome;
}

/* No time passes, so the hub takes no checkpoints after its first. */
static double stopped_clock(void *context) {
    (void)context;
    return 0;
}

static bench_outcome search(const Hms__Problem *problem, hms_worker *worker,
                            const bool *interrupt) {
    hms_store *store = bench_store_new(problem);
    hms_journal *journal = hms_journal_new(store, NULL, NULL);
    hms_inline *scheduler = hms_inline_new(worker);
    hms_hub_ports ports = hms_inline_ports(scheduler);
    hms_hub *hub =
        hms_hub_new(problem, journal, &(hms_hub_options){.ordered = true, .unrecorded = true},
                    &ports, &(hms_hub_watchers){.clock = stopped_clock});
    hms_inline_join(scheduler, hub);
    hms_hub_start(hub);
    while (!hms_hub_has_finished(hub)) {
        if (interrupt && *interrupt)
            hms_hub_stop(hub, HMS__ENDING__INTERRUPTED, NULL);
        bool progressed = hms_hub_work(hub);
        if (hms_inline_has_batch(scheduler)) {
            hms_inline_perform(scheduler);
            hms_inline_hand_in(scheduler);
        } else if (!progressed) {
            hms_journal_commit(journal);
        }
    }
    hms_journal_commit(journal);
    hms_hub_destroy(&hub);
    hms_inline_destroy(&scheduler);
    hms_journal_destroy(&journal);
    bench_outcome outcome = bench_outcome_read(store);
    hms_store_close(&store);
    return outcome;
}

bench_outcome bench_search(const bench_function *function, const bench_settings *settings) {
    Hms__Problem *problem = bench_problem_new(function, settings);
    bench_outcome outcome =
        search(problem, bench_worker_new(problem, function), settings->interrupt);
    hms_message_free(problem);
    return outcome;
}

bench_outcome bench_search_problem(const Hms__Problem *problem) {
    hms_error error;
    char folder[] = "/tmp/hms-bench-XXXXXX";
    hms_solver_place place = {.work_folder = mkdtemp(folder)};
    bench_outcome outcome =
        search(problem, bench_need(hms_worker_open(problem, &place, &error), &error), NULL);
    hms_tree_remove(folder);
    return outcome;
}

void bench_outcome_free(bench_outcome *outcome) {
    for (size_t k = 0; k < outcome->n_minima; k++)
        free(outcome->minima[k].x);
    free(outcome->minima);
    hms_message_free(outcome->sample);
    *outcome = (bench_outcome){0};
}
