#include "runtime/hub/jobs.h"

#include <math.h>
#include <string.h>

#include "runtime/hub/events.h"
#include "runtime/store/totals.h"
#include "solvers/forward/model.h"

struct hms_jobs {
    hms_hub *hub;
    hms_task *first, **end;
    size_t counts[HMS_TASK_ANSWERED + 1];
    uint64_t stored_until; /* 0 once caught up. */
    Hms__Solved solved;    /* Its arrays are kept for the next time. */
};

hms_jobs *hms_jobs_new(hms_hub *hub) {
    hms_jobs *jobs = hms_alloc(1, sizeof *jobs);
    *jobs = (hms_jobs){.hub = hub, .end = &jobs->first, .solved = HMS__SOLVED__INIT};
    return jobs;
}

static void remove_task(hms_jobs *jobs, hms_task **link) {
    hms_task *task = *link;
    if (!(*link = task->next))
        jobs->end = link;
    jobs->counts[task->stage]--;
    free(task->rows);
    free(task);
}

void hms_jobs_destroy(hms_jobs **jobs) {
    hms_jobs *self = *jobs;
    if (!self)
        return;
    while (self->first)
        remove_task(self, &self->first);
    free(self->solved.ids);
    free(self->solved.objectives);
    free(self->solved.row_sizes);
    free(self->solved.rows);
    free(self);
    *jobs = NULL;
}

void hms_jobs_reset(hms_jobs *jobs) {
    while (jobs->first)
        remove_task(jobs, &jobs->first);
    jobs->stored_until = jobs->hub->totals->total ? jobs->hub->totals->highest_id : 0;
}

bool hms_jobs_are_catching_up(const hms_jobs *jobs) {
    return jobs->stored_until && !jobs->hub->checkpoint.has_adopted;
}

hms_task *hms_jobs_first(const hms_jobs *jobs) {
    return jobs->first;
}

size_t hms_jobs_count(const hms_jobs *jobs, hms_task_stage stage) {
    return jobs->counts[stage];
}

void hms_jobs_set_stage(hms_jobs *jobs, hms_task *task, hms_task_stage stage) {
    jobs->counts[task->stage]--;
    jobs->counts[task->stage = stage]++;
}

/* An owned evaluation with its outputs, or NULL if the store has none of that id. */
static Hms__Evaluation *look_up(hms_hub *hub, uint64_t id) {
    hms_error error;
    Hms__Query query = hms_query_for_evaluation(id);
    Hms__Answer *answer = hms_journal_answer(hub->journal, &query, &error);
    if (!answer)
        hms_hub_stop(hub, HMS__ENDING__FAILED, error.text);
    return hms_answer_take_evaluation(answer, id);
}

static bool is_for(const hms_task *task, const Hms__Evaluation *result) {
    return result->id == task->order.id && result->level == task->order.level &&
           result->jacobian == task->order.jacobian && result->n_values == task->order.n_values &&
           memcmp(result->values, task->values, result->n_values * sizeof(double)) == 0;
}

static double weigh_jacobian(hms_hub *hub, hms_task *task, const Hms__Evaluation *result) {
    Hms__Evaluation *base = look_up(hub, task->jacobian_of);
    task->n_rows = (hub->setup->residuals ? hub->setup->residuals : 1) * hub->space->n;
    task->rows = hms_alloc(task->n_rows, sizeof(double));
    bool usable = base && base->n_outputs &&
                  hms_objective_jacobian(hub->objective, task->values, base->outputs,
                                         result->outputs, task->rows);
    double objective = usable ? base->objective : INFINITY;
    hms_message_free(base);
    return objective;
}

static void answer_task(hms_jobs *jobs, hms_task *task, const Hms__Evaluation *result) {
    hms_hub *hub = jobs->hub;
    task->objective = INFINITY;
    if (result->status == HMS_CALL_OK && task->order.jacobian) {
        task->objective = weigh_jacobian(hub, task, result);
    } else if (result->status == HMS_CALL_OK) {
        task->n_rows = task->wants_residuals ? hub->setup->residuals : 0;
        task->rows = task->n_rows ? hms_resize(NULL, task->n_rows, sizeof(double)) : NULL;
        task->objective =
            hms_objective_value(hub->objective, task->values, result->outputs, task->rows);
    }
    if (!isfinite(task->objective)) {
        task->objective = INFINITY;
        task->n_rows = 0;
    }
    hms_jobs_set_stage(jobs, task, HMS_TASK_ANSWERED);
}

static void answer_from_store(hms_jobs *jobs, hms_task *task) {
    hms_hub *hub = jobs->hub;
    Hms__Evaluation *stored = look_up(hub, task->order.id);
    if (stored && task->stored)
        task->order.level = stored->level;
    if (stored && is_for(task, stored))
        answer_task(jobs, task, stored);
    else if (stored && !task->stored && !hub->checkpoint.has_adopted)
        hub->checkpoint.must_rewind = true;
    else if (stored || task->stored)
        hms_hub_stop(hub, HMS__ENDING__FAILED,
                     hms_journal_failure(hub->journal)
                         ? hms_journal_failure(hub->journal)->text
                         : "the store is damaged: an evaluation is missing or changed");
    hms_message_free(stored);
}

void hms_jobs_submit(hms_jobs *jobs, const Hms__Solve *solve) {
    size_t n = jobs->hub->space->n;
    if (solve->n_values != solve->n_ids * n || solve->level >= jobs->hub->setup->levels)
        return;
    for (size_t k = 0; k < solve->n_ids; k++) {
        hms_task *task = hms_resize(NULL, sizeof *task + n * sizeof(double), 1);
        *task = (hms_task){.order = HMS__EVALUATION__INIT,
                           .wants_residuals = solve->wants_residuals,
                           .stored = solve->stored,
                           .ends_batch = k + 1 == solve->n_ids,
                           .jacobian_of = solve->jacobian_of};
        memcpy(task->values, solve->values + k * n, n * sizeof(double));
        HMS_LEND(&task->order, values, task->values, n);
        task->order.id = solve->ids[k];
        task->order.level = solve->level;
        task->order.jacobian = solve->jacobian_of != 0;
        *jobs->end = task;
        jobs->end = &task->next;
        jobs->counts[HMS_TASK_QUEUED]++;
        if (task->stored || task->order.id <= jobs->stored_until)
            answer_from_store(jobs, task);
        if (!task->stored && task->order.id >= jobs->stored_until)
            jobs->stored_until = 0;
    }
}

hms_task *hms_jobs_match(const hms_jobs *jobs, const Hms__Evaluation *result) {
    for (hms_task *task = jobs->first; task; task = task->next)
        if (task->stage != HMS_TASK_ANSWERED && !task->stored && is_for(task, result))
            return task;
    return NULL;
}

static void fail_result(Hms__Evaluation *result, hms_call_status status, const char *message) {
    result->status = status;
    result->message = (char *)message;
    result->n_outputs = 0;
}

uint64_t hms_jobs_complete(hms_jobs *jobs, hms_task *task, Hms__Evaluation *result, bool urgent) {
    hms_hub *hub = jobs->hub;
    size_t expected =
        hms_problem_outputs(hub->problem) * (result->jacobian ? hub->problem->n_parameters : 1);
    if (result->status == HMS_CALL_OK && result->n_outputs != expected)
        fail_result(result, HMS_CALL_BAD_OUTPUT, "the model gave the wrong number of outputs");
    answer_task(jobs, task, result);
    if (result->status == HMS_CALL_OK && isinf(task->objective))
        fail_result(result, HMS_CALL_NOT_FINITE,
                    "an output is NaN or infinite, or outside the domain of the transform");
    result->objective = task->objective;
    hms_totals_add(hub->totals, result, hub->setup->has_accuracy);
    hms_event_of_result(hub, result);
    return hms_journal_add(hub->journal, result, urgent);
}

static bool oldest_batch_is_answered(const hms_jobs *jobs) {
    const hms_task *task = jobs->first;
    while (task->stage == HMS_TASK_ANSWERED && !task->ends_batch)
        task = task->next;
    return task->stage == HMS_TASK_ANSWERED;
}

bool hms_jobs_collect(hms_jobs *jobs) {
    bool ordered = jobs->hub->options.ordered;
    if (!jobs->counts[HMS_TASK_ANSWERED] || (ordered && !oldest_batch_is_answered(jobs)))
        return false;
    Hms__Solved *solved = &jobs->solved;
    solved->n_ids = solved->n_objectives = solved->n_row_sizes = solved->n_rows = 0;
    bool is_last = false;
    for (hms_task **link = &jobs->first; *link && jobs->counts[HMS_TASK_ANSWERED] && !is_last;) {
        const hms_task *task = *link;
        if (task->stage != HMS_TASK_ANSWERED) {
            link = &(*link)->next;
            continue;
        }
        HMS_PUSH(solved->ids, solved->n_ids, task->order.id);
        HMS_PUSH(solved->objectives, solved->n_objectives, task->objective);
        HMS_PUSH(solved->row_sizes, solved->n_row_sizes, task->n_rows);
        HMS_APPEND(solved, rows, task->rows, task->n_rows);
        is_last = ordered && task->ends_batch;
        remove_task(jobs, link);
    }
    hms_hub_post(jobs->hub, HMS_WORKERS, HMS_OBJECTIVE, solved);
    return true;
}

void hms_jobs_record(const hms_jobs *jobs, Hms__HubState *state) {
    Hms__Solve *solve = NULL;
    for (const hms_task *task = jobs->first; task; task = task->next) {
        if (!solve) {
            solve = hms_message_new(&hms__solve__descriptor);
            solve->level = task->order.level;
            solve->wants_residuals = task->wants_residuals;
            solve->jacobian_of = task->jacobian_of;
            solve->stored = task->stored;
            HMS_PUSH(state->solves, state->n_solves, solve);
        }
        HMS_PUSH(solve->ids, solve->n_ids, task->order.id);
        HMS_APPEND(solve, values, task->values, task->order.n_values);
        /* Out of order a batch may have lost its last task, and batches do not matter. */
        if (task->ends_batch || !jobs->hub->options.ordered)
            solve = NULL;
    }
}
