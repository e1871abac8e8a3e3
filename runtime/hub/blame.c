#include "runtime/hub/blame.h"

enum {
    STRIKES_FOR_SOLITUDE = 2,
    /* A point that was with this many workers when they were killed is taken for the cause. */
    MOST_SETBACKS = 3,
};

bool hms_blame_absence(hms_task *task, const uint64_t *known_good, uint64_t newest_batch) {
    task->tries++;
    /* It is no new strike unless the model has been back since the last. */
    if (known_good && *known_good >= task->struck_before) {
        task->strikes++;
        task->struck_before = newest_batch + 1;
    }
    return task->strikes > STRIKES_FOR_SOLITUDE;
}

/* Of a batch it is not known which point was to blame, so its points go on one by one. */
bool hms_blame_loss(hms_task *task, hms_loss loss, size_t batch_size) {
    task->alone = true;
    return batch_size <= 1 && (loss != HMS_LOSS_KILLED || ++task->setbacks >= MOST_SETBACKS);
}

bool hms_blame_goes_alone(const hms_task *task) {
    return task->alone || task->strikes;
}

bool hms_blame_needs_solitude(const hms_task *task) {
    return task->strikes >= STRIKES_FOR_SOLITUDE;
}

hms_task *hms_blame_least_suspect(const hms_tasks *tasks) {
    hms_task *best = NULL;
    for (hms_task *task = hms_tasks_first(tasks); task; task = task->next)
        if (task->stage == HMS_TASK_QUEUED &&
            (!best || task->strikes < best->strikes ||
             (task->strikes == best->strikes && task->tries < best->tries)))
            best = task;
    return best;
}

hms_task *hms_blame_next_in_line(const hms_tasks *tasks) {
    hms_task *task = hms_tasks_first(tasks);
    while (task->stage != HMS_TASK_QUEUED &&
           (task->stage != HMS_TASK_RUNNING || !hms_blame_needs_solitude(task)))
        task = task->next;
    return task;
}
