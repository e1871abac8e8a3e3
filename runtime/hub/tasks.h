/* The evaluations that the Objective agent has asked for and not yet had back, oldest first. */
#ifndef HMS_TASKS_H
#define HMS_TASKS_H

#include "runtime/hub/rows.h"

typedef enum { HMS_TASK_QUEUED, HMS_TASK_RUNNING, HMS_TASK_ANSWERED } hms_task_stage;

typedef struct hms_task {
    struct hms_task *next;
    Hms__Evaluation order; /* As a worker gets it. */
    hms_task_stage stage;
    uint32_t worker;        /* That has it. */
    unsigned setbacks;      /* Workers that died with it. */
    unsigned tries;         /* Calls for which the model was away, */
    unsigned strikes;       /* and those of them before which it was there. */
    uint64_t struck_before; /* The first batch after the last strike. */
    bool alone;             /* It must not share a batch. */
    bool wants_residuals, ends_batch;
    uint64_t jacobian_of;
    double objective;
    double values[];
} hms_task;

typedef struct hms_tasks hms_tasks;

/* Answers go to `queue`. */
hms_tasks *hms_tasks_new(const hms_hub_config *config, hms_rows *rows, hms_records *records,
                         hms_events *events, hms_packets *queue);
void hms_tasks_destroy(hms_tasks **tasks);

/* Forgets all tasks. Until an id beyond the store's is asked for, the store is looked at first.
 * Unless the agents have adopted the store, they are expected to ask for what it has, in order. */
void hms_tasks_reset(hms_tasks *tasks, bool has_adopted);
bool hms_tasks_are_catching_up(const hms_tasks *tasks);
/* Whether they have asked for something else. */
bool hms_tasks_have_diverged(const hms_tasks *tasks);

void hms_tasks_submit(hms_tasks *tasks, const Hms__Solve *solve);

/* Takes the failed evaluations out of the store, and queues their points. Returns how many. */
size_t hms_tasks_retry_failed(hms_tasks *tasks);

hms_task *hms_tasks_first(const hms_tasks *tasks);
size_t hms_tasks_count(const hms_tasks *tasks, hms_task_stage stage);
void hms_tasks_set_stage(hms_tasks *tasks, hms_task *task, hms_task_stage stage);

/* The open task that a worker's result is for. NULL if it comes too late, or for a second time. */
hms_task *hms_tasks_match(const hms_tasks *tasks, const Hms__Evaluation *result);

/* Works out a result's objective; its status may turn into a failure. `task` may be NULL. */
void hms_tasks_score(hms_tasks *tasks, const hms_task *task, Hms__Evaluation *result);

/* Journals a result that has been scored, and returns its number in the journal. */
uint64_t hms_tasks_complete(hms_tasks *tasks, hms_task *task, const Hms__Evaluation *result,
                            bool urgent);

/* Posts answers to the Objective agent, and returns whether there were any. In order, that is the
 * oldest batch once it is whole; otherwise whatever is there. */
bool hms_tasks_collect(hms_tasks *tasks);

void hms_tasks_record(const hms_tasks *tasks, Hms__HubState *state);

#endif
