#include "runtime/worker/worker.h"

#include "problem/observations.h"
#include "support/clock.h"

static const double LONGEST_BATCH = 0.02;

struct hms_worker {
    hms_model_function function;
    void *model;
    hms_solver *solver;
    const atomic_bool *cancel;
    size_t n_outputs, n_parameters;
    size_t warnings_told;
    atomic_uint_fast64_t evaluation;
    Hms__Done done;
    Hms__Frame answer;
};

hms_worker *hms_worker_of_function(const Hms__Problem *problem, hms_model_function function,
                                   void *model) {
    hms_worker *worker = hms_alloc(1, sizeof *worker);
    *worker = (hms_worker){.function = function,
                           .model = model,
                           .n_outputs = hms_problem_outputs(problem),
                           .n_parameters = problem->n_parameters};
    return worker;
}

static hms_call_status call_solver(void *solver, const double *values, size_t level, bool jacobian,
                                   double *outputs, hms_error *why) {
    return hms_solver_call(solver, values, level, jacobian, outputs, why);
}

hms_worker *hms_worker_open(const Hms__Problem *problem, const hms_solver_place *place,
                            hms_error *error) {
    hms_solver *solver = hms_solver_open(problem, place, error);
    if (!solver)
        return NULL;
    hms_worker *worker = hms_worker_of_function(problem, call_solver, solver);
    worker->solver = solver;
    worker->cancel = place->cancel;
    return worker;
}

void hms_worker_destroy(hms_worker **worker) {
    if (!*worker)
        return;
    hms_solver_close(&(*worker)->solver);
    free(*worker);
    *worker = NULL;
}

uint64_t hms_worker_evaluation(const hms_worker *worker) {
    return worker->evaluation;
}

static bool is_cancelled(const hms_worker *worker) {
    return worker->cancel && *worker->cancel;
}

static void perform_task(hms_worker *worker, Hms__Evaluation *task) {
    size_t count = worker->n_outputs * (task->jacobian ? worker->n_parameters : 1);
    hms_error why;
    worker->evaluation = task->id;
    why.text[0] = '\0';
    double started = worker->solver ? hms_clock() : 0;
    task->outputs = hms_resize(task->outputs, count, sizeof *task->outputs);
    task->status = worker->function(worker->model, task->values, task->level, task->jacobian,
                                    task->outputs, &why);
    task->seconds = worker->solver ? hms_clock() - started : 0;
    task->n_outputs = task->status == HMS_CALL_OK ? count : 0;
    if (task->status == HMS_CALL_OK)
        return;
    task->message = hms_copy_text(why.text);
    /* A batch system's signal reaches the simulator too; that is not the point's fault. */
    if (is_cancelled(worker))
        task->status = HMS_CALL_UNAVAILABLE;
}

const Hms__Frame *hms_worker_perform(hms_worker *worker, Hms__Work *work) {
    size_t count = 0;
    for (double seconds = 0;
         count < work->n_tasks && seconds < LONGEST_BATCH && !is_cancelled(worker); count++) {
        perform_task(worker, work->tasks[count]);
        seconds += work->tasks[count]->seconds;
    }
    worker->done = (Hms__Done)HMS__DONE__INIT;
    worker->done.batch = work->batch;
    HMS_LEND(&worker->done, results, work->tasks, count);
    const Hms__Warnings *warnings = worker->solver ? hms_solver_warnings(worker->solver) : NULL;
    if (warnings && warnings->n_list > worker->warnings_told) {
        worker->done.warnings = (Hms__Warnings *)warnings;
        worker->warnings_told = warnings->n_list;
    }
    worker->answer = hms_frame_with(&worker->done);
    return &worker->answer;
}
