#include "runtime/hub/tasks.h"

#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "solvers/forward/model.h"

struct hms_tasks {
    const hms_hub_config *config;
    hms_rows *rows;
    hms_records *records;
    hms_events *events;
    hms_packets *queue;
    bool has_adopted, has_diverged;
    hms_task *first, **end;
    size_t counts[HMS_TASK_ANSWERED + 1];
    uint64_t stored_until; /* 0 once caught up. */
    Hms__Solved solved;    /* Its arrays are kept for the next time. */
};

hms_tasks *hms_tasks_new(const hms_hub_config *config, hms_rows *rows, hms_records *records,
                         hms_events *events, hms_packets *queue) {
    hms_tasks *tasks = hms_alloc(1, sizeof *tasks);
    *tasks = (hms_tasks){.config = config,
                         .rows = rows,
                         .records = records,
                         .events = events,
                         .queue = queue,
                         .end = &tasks->first,
                         .solved = HMS__SOLVED__INIT};
    return tasks;
}

static void remove_task(hms_tasks *tasks, hms_task **link) {
    hms_task *task = *link;
    if (!(*link = task->next))
        tasks->end = link;
    tasks->counts[task->stage]--;
    free(task);
}

void hms_tasks_destroy(hms_tasks **tasks) {
    hms_tasks *self = *tasks;
    if (!self)
        return;
    while (self->first)
        remove_task(self, &self->first);
    free(self->solved.ids);
    free(self->solved.objectives);
    free(self);
    *tasks = NULL;
}

void hms_tasks_reset(hms_tasks *tasks, bool has_adopted) {
    while (tasks->first)
        remove_task(tasks, &tasks->first);
    const Hms__Totals *totals = hms_records_totals(tasks->records);
    tasks->stored_until = totals->total ? totals->highest_id : 0;
    tasks->has_adopted = has_adopted;
    tasks->has_diverged = false;
}

bool hms_tasks_are_catching_up(const hms_tasks *tasks) {
    return tasks->stored_until && !tasks->has_adopted;
}

bool hms_tasks_have_diverged(const hms_tasks *tasks) {
    return tasks->has_diverged;
}

hms_task *hms_tasks_first(const hms_tasks *tasks) {
    return tasks->first;
}

size_t hms_tasks_count(const hms_tasks *tasks, hms_task_stage stage) {
    return tasks->counts[stage];
}

void hms_tasks_set_stage(hms_tasks *tasks, hms_task *task, hms_task_stage stage) {
    tasks->counts[task->stage]--;
    tasks->counts[task->stage = stage]++;
}

static bool is_for(const hms_task *task, const Hms__Evaluation *result) {
    return result->id == task->order.id && result->level == task->order.level &&
           result->jacobian == task->order.jacobian && result->n_values == task->order.n_values &&
           memcmp(result->values, task->values, result->n_values * sizeof(double)) == 0;
}

static void answer_task(hms_tasks *tasks, hms_task *task, const Hms__Evaluation *result) {
    task->objective = result->objective;
    hms_tasks_set_stage(tasks, task, HMS_TASK_ANSWERED);
}

static void answer_from_store(hms_tasks *tasks, hms_task *task) {
    Hms__Evaluation *stored = hms_records_evaluation(tasks->records, task->order.id);
    if (stored && is_for(task, stored))
        answer_task(tasks, task, stored);
    else if (stored && !tasks->has_adopted)
        tasks->has_diverged = true;
    else if (stored)
        hms_records_fail(tasks->records, "an evaluation is missing or changed");
    hms_message_free(stored);
}

void hms_tasks_submit(hms_tasks *tasks, const Hms__Solve *solve) {
    size_t n = tasks->config->space->n;
    if (solve->n_values != solve->n_ids * n || solve->level >= tasks->config->setup->levels)
        return;
    for (size_t k = 0; k < solve->n_ids; k++) {
        hms_task *task = hms_resize(NULL, sizeof *task + n * sizeof(double), 1);
        *task = (hms_task){.order = HMS__EVALUATION__INIT,
                           .wants_residuals = solve->wants_residuals,

                           .ends_batch = k + 1 == solve->n_ids,
                           .jacobian_of = solve->jacobian_of};
        memcpy(task->values, solve->values + k * n, n * sizeof(double));
        HMS_LEND(&task->order, values, task->values, n);
        task->order.id = solve->ids[k];
        task->order.level = solve->level;
        task->order.jacobian = solve->jacobian_of != 0;
        *tasks->end = task;
        tasks->end = &task->next;
        tasks->counts[HMS_TASK_QUEUED]++;
        if (task->order.id <= tasks->stored_until)
            answer_from_store(tasks, task);
        if (task->order.id >= tasks->stored_until)
            tasks->stored_until = 0;
    }
}

size_t hms_tasks_retry_failed(hms_tasks *tasks) {
    size_t count;
    uint64_t *ids = hms_records_failures(tasks->records, HMS_ALL_FAILURES, &count);
    for (size_t k = 0; k < count; k++) {
        Hms__Evaluation *order = hms_records_order(tasks->records, ids[k]);
        Hms__Solve solve = HMS__SOLVE__INIT;
        if (order && !order->jacobian) {
            solve.level = order->level;
            HMS_LEND(&solve, ids, &ids[k], 1);
            HMS_LEND(&solve, values, order->values, order->n_values);
            hms_tasks_submit(tasks, &solve);
        }
        hms_message_free(order);
    }
    if (count)
        hms_records_forget(tasks->records, ids, count, true);
    free(ids);
    return count;
}

hms_task *hms_tasks_match(const hms_tasks *tasks, const Hms__Evaluation *result) {
    for (hms_task *task = tasks->first; task; task = task->next)
        if (task->stage != HMS_TASK_ANSWERED && is_for(task, result))
            return task;
    return NULL;
}

static void fail_result(Hms__Evaluation *result, hms_call_status status, const char *message) {
    result->status = status;
    result->message = (char *)message;
    result->n_outputs = 0;
}

void hms_tasks_score(hms_tasks *tasks, const hms_task *task, Hms__Evaluation *result) {
    size_t expected = hms_problem_outputs(tasks->config->problem) *
                      (result->jacobian ? tasks->config->problem->n_parameters : 1);
    if (result->status == HMS_CALL_OK && result->n_outputs != expected)
        fail_result(result, HMS_CALL_BAD_OUTPUT, "the model gave the wrong number of outputs");
    result->objective = INFINITY;
    if (result->status != HMS_CALL_OK)
        return;
    result->objective = hms_rows_score(tasks->rows, result, task && task->wants_residuals,
                                       task ? task->jacobian_of : 0);
    if (isinf(result->objective))
        fail_result(result, HMS_CALL_NOT_FINITE,
                    "an output is NaN or infinite, or outside the domain of the transform");
}

uint64_t hms_tasks_complete(hms_tasks *tasks, hms_task *task, const Hms__Evaluation *result,
                            bool urgent) {
    answer_task(tasks, task, result);
    hms_event_of_result(tasks->events, result);
    return hms_records_add(tasks->records, result, urgent);
}

static bool oldest_batch_is_answered(const hms_tasks *tasks) {
    const hms_task *task = tasks->first;
    while (task->stage == HMS_TASK_ANSWERED && !task->ends_batch)
        task = task->next;
    return task->stage == HMS_TASK_ANSWERED;
}

bool hms_tasks_collect(hms_tasks *tasks) {
    bool ordered = tasks->config->options.ordered;
    if (!tasks->counts[HMS_TASK_ANSWERED] || (ordered && !oldest_batch_is_answered(tasks)))
        return false;
    Hms__Solved *solved = &tasks->solved;
    solved->n_ids = solved->n_objectives = 0;
    bool is_last = false;
    for (hms_task **link = &tasks->first; *link && tasks->counts[HMS_TASK_ANSWERED] && !is_last;) {
        const hms_task *task = *link;
        if (task->stage != HMS_TASK_ANSWERED) {
            link = &(*link)->next;
            continue;
        }
        HMS_PUSH(solved->ids, solved->n_ids, task->order.id);
        HMS_PUSH(solved->objectives, solved->n_objectives, task->objective);
        is_last = ordered && task->ends_batch;
        remove_task(tasks, link);
    }
    hms_packets_post(tasks->queue, HMS_WORKERS, HMS_OBJECTIVE, solved);
    return true;
}

void hms_tasks_record(const hms_tasks *tasks, Hms__HubState *state) {
    Hms__Solve *solve = NULL;
    for (const hms_task *task = tasks->first; task; task = task->next) {
        if (!solve) {
            solve = hms_message_new(&hms__solve__descriptor);
            solve->level = task->order.level;
            solve->wants_residuals = task->wants_residuals;
            solve->jacobian_of = task->jacobian_of;
            HMS_PUSH(state->solves, state->n_solves, solve);
        }
        HMS_PUSH(solve->ids, solve->n_ids, task->order.id);
        HMS_APPEND(solve, values, task->values, task->order.n_values);
        /* Out of order a batch may have lost its last task, and batches do not matter. */
        if (task->ends_batch || !tasks->config->options.ordered)
            solve = NULL;
    }
}
