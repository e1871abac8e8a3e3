#include "runtime/hub/pool.h"

#include <math.h>

#include "problem/observations.h"
#include "runtime/hub/blame.h"
#include "runtime/hub/reliability.h"
#include "solvers/forward/model.h"

enum {
    LARGEST_BATCH = 256,
    LARGEST_BATCH_OUTPUTS = 1 << 18,
};

static const double CHEAP_SECONDS = 1e-3;
static const double SHORTEST_SHARE = 2e-4, BATCH_SECONDS = 5e-3;
/* A worker on which the model is out of order rests for a share of the time that that has lasted.
 * If the others work meanwhile, it is set aside in the end. */
static const double SHORTEST_REST = 0.5, LONGEST_REST = 30, REST_SHARE = 0.1;
static const double LONGEST_TROUBLE = 120;
/* Workers are often killed together. Until the news of all is in, a point could go from one dead
 * worker to the next, and be blamed for them. */
static const double AFTERMATH_SECONDS = 0.2;

typedef enum { ABSENT, STARTING, IDLE, BUSY, SET_ASIDE } worker_stage;

typedef struct {
    worker_stage stage;
    uint32_t number;
    uint64_t peer;
    long pid;
    char *host;
    double since, rests_until, busy_seconds;
    uint64_t batch, batch_size, holding, done, failed;
    uint64_t stored_as[2]; /* The journal's numbers for its last two slow results, older first. */
    hms_reliability reliability;
    hms_model_health health;
    double troubled_since;
    /* Of its present batch. */
    Hms__Evaluation *check;         /* What it runs only to try the model, or NULL. */
    uint64_t mark, newest_answered; /* As the streak and the pool had them when it began. */
    bool began_well;                /* No outage was known. */
} worker;

struct hms_pool {
    const hms_hub_config *config;
    hms_ending *ending;
    hms_records *records;
    hms_events *events;
    hms_tasks *tasks;
    hms_streak *streak;
    hms_outage *outage;
    double held_until;
    worker *workers; /* In the order of their numbers. */
    size_t n_workers, checks;
    uint32_t last_to_succeed;
    uint64_t batches, newest_answered;
    hms_track_record record;
    double usual_seconds; /* NaN before the first call. */
    double longest_seconds;
};

hms_pool *hms_pool_new(const hms_hub_config *config, hms_ending *ending, hms_records *records,
                       hms_events *events, hms_tasks *tasks, hms_streak *streak,
                       hms_outage *outage) {
    hms_pool *pool = hms_alloc(1, sizeof *pool);
    *pool =
        (hms_pool){config, ending, records, events, tasks, streak, outage, .usual_seconds = NAN};
    return pool;
}

void hms_pool_destroy(hms_pool **pool) {
    if (!*pool)
        return;
    for (size_t k = 0; k < (*pool)->n_workers; k++) {
        free((*pool)->workers[k].host);
        hms_message_free((*pool)->workers[k].check);
    }
    free((*pool)->workers);
    free(*pool);
    *pool = NULL;
}

static void set_stage(const hms_pool *pool, worker *self, worker_stage stage) {
    self->stage = stage;
    self->since = hms_run_time(pool->config);
}

static void announce(const hms_pool *pool, const worker *self, const char *reason) {
    hms_process_info process_info = {HMS_ADDRESS(HMS_WORKERS, self->number), HMS_OBJECTIVE,
                                     "worker", self->pid, self->host};
    hms_event_of_process(pool->events, &process_info, reason);
}

uint32_t hms_pool_add(hms_pool *pool, const hms_peer *peer) {
    size_t k = 0;
    while (k < pool->n_workers && pool->workers[k].stage != ABSENT)
        k++;
    if (k == pool->n_workers)
        HMS_PUSH(pool->workers, pool->n_workers, (worker){0});
    worker *self = &pool->workers[k];
    free(self->host);
    *self = (worker){.number = (uint32_t)k + 1,
                     .peer = peer->id,
                     .pid = peer->pid,
                     .host = hms_copy_text(peer->host)};
    set_stage(pool, self, STARTING);
    announce(pool, self, NULL);
    return self->number;
}

static worker *find(const hms_pool *pool, uint64_t peer) {
    for (size_t k = 0; k < pool->n_workers; k++)
        if (pool->workers[k].peer == peer && pool->workers[k].stage != ABSENT)
            return &pool->workers[k];
    return NULL;
}

size_t hms_pool_size(const hms_pool *pool) {
    size_t count = 0;
    for (size_t k = 0; k < pool->n_workers; k++)
        count += pool->workers[k].stage != ABSENT && pool->workers[k].stage != SET_ASIDE;
    return count;
}

size_t hms_pool_set_aside(const hms_pool *pool) {
    size_t count = 0;
    for (size_t k = 0; k < pool->n_workers; k++)
        count += pool->workers[k].stage == SET_ASIDE;
    return count;
}

static void set_aside(hms_pool *pool, worker *self, const char *why) {
    const char *words = hms_outage_last_words(pool->outage);
    set_stage(pool, self, SET_ASIDE);
    announce(pool, self, "set aside");
    if (!hms_pool_size(pool) && !pool->config->options.expects_workers)
        hms_ending_fail(pool->ending, "the model cannot be run: %s", words);
    else if (pool->record.succeeded || pool->config->options.expects_workers)
        hms_events_warn(pool->events, "worker/%u on %s is set aside, as %s: %s", self->number,
                        self->host, why, words);
}

void hms_pool_take_ready(hms_pool *pool, uint64_t peer, const char *error) {
    worker *self = find(pool, peer);
    if (!self || self->stage != STARTING)
        return;
    set_stage(pool, self, IDLE);
    if (*error) {
        hms_outage_note_words(pool->outage, error);
        set_aside(pool, self, "it cannot open the model");
    }
}

bool hms_pool_is_cheap(const hms_pool *pool) {
    return pool->usual_seconds < CHEAP_SECONDS;
}

double hms_pool_longest_call(const hms_pool *pool) {
    return pool->longest_seconds;
}

static bool is_usable(const worker *self) {
    return self->stage == IDLE || self->stage == BUSY;
}

static bool works_somewhere(const hms_pool *pool) {
    for (size_t k = 0; k < pool->n_workers; k++)
        if (is_usable(&pool->workers[k]) && !pool->workers[k].health)
            return true;
    return false;
}

/* What a troubled worker finds says nothing of the others. */
static void note_trouble(hms_pool *pool, worker *self, hms_model_health health) {
    double now = hms_run_time(pool->config);
    if (!self->health)
        self->troubled_since = now;
    if (!self->health || !works_somewhere(pool))
        hms_outage_begin(pool->outage, health);
    self->health = health > self->health ? health : self->health;
    double rest = REST_SHARE * (now - self->troubled_since);
    self->rests_until = now + fmin(fmax(rest, SHORTEST_REST), LONGEST_REST);
}

/* A call from before a model broke does not show that it has been mended. */
static void note_answer(hms_pool *pool, worker *self, bool succeeded) {
    hms_model_health health = hms_outage_health(pool->outage);
    self->health = HMS_MODEL_WORKS;
    if (self->batch > pool->newest_answered)
        pool->newest_answered = self->batch;
    if (succeeded)
        pool->last_to_succeed = self->number;
    if (!health || (health == HMS_MODEL_BROKEN && self->began_well))
        return;
    hms_outage_end(pool->outage);
    for (size_t k = 0; k < pool->n_workers; k++) {
        pool->workers[k].troubled_since = hms_run_time(pool->config);
        pool->workers[k].rests_until = 0;
    }
}

static void note_duration(hms_pool *pool, double seconds) {
    /* Quick to rise and slow to fall: a slow call among cheap ones must not be batched. */
    pool->usual_seconds = fmax(0.9 * pool->usual_seconds + 0.1 * seconds, 0.2 * seconds);
    if (!pool->longest_seconds)
        pool->usual_seconds = seconds;
    pool->longest_seconds = fmax(pool->longest_seconds, seconds);
}

static void accept_result(hms_pool *pool, worker *self, hms_task *task, Hms__Evaluation *result) {
    result->seconds = isfinite(result->seconds) ? fmax(result->seconds, 0) : 0;
    result->started = fmax(hms_run_time(pool->config) - result->seconds, 0);
    result->worker = self->number;
    note_duration(pool, result->seconds);
    bool urgent = result->seconds >= CHEAP_SECONDS;
    uint64_t number = hms_tasks_complete(pool->tasks, task, result, urgent);
    if (urgent) {
        self->stored_as[0] = self->stored_as[1];
        self->stored_as[1] = number;
    }
    self->done++;
    self->busy_seconds += result->seconds;
    if (result->status != HMS_CALL_OK) {
        self->failed++;
        self->mark = hms_streak_mark(pool->streak); /* For the rest of its batch. */
    }
    hms_outage_note_result(pool->outage, result);
}

/* Returns whether the point is to blame for the model's going away. */
static bool take_absence(hms_pool *pool, worker *self, hms_task *task) {
    bool was_there = self->began_well && !self->health;
    note_trouble(pool, self, HMS_MODEL_AWAY);
    return hms_blame_absence(task, was_there ? &self->newest_answered : NULL, pool->batches);
}

typedef enum { PUT_BACK, FAILED, SUCCEEDED } verdict;

static verdict take_result(hms_pool *pool, worker *self, hms_task *task,
                           const Hms__Evaluation *reported) {
    Hms__Evaluation result = *reported;
    hms_tasks_score(pool->tasks, task, &result);
    bool succeeded = result.status == HMS_CALL_OK;
    if (!succeeded)
        hms_outage_note_words(pool->outage, result.message);
    if (!succeeded && (hms_outage_health(pool->outage) == HMS_MODEL_BROKEN ||
                       hms_streak_must_retract(pool->streak)))
        return PUT_BACK;
    char *words = NULL;
    if (result.status < HMS_CALL_UNAVAILABLE) {
        hms_streak_note(pool->streak, &result, self->mark);
        note_answer(pool, self, succeeded);
    } else if (!hms_ending_is_hurried(pool->ending) && take_absence(pool, self, task)) {
        result.status = HMS_CALL_CRASH;
        result.message = words =
            hms_format("the model goes away whenever it is given this point: %s", result.message);
    } else {
        return PUT_BACK;
    }
    accept_result(pool, self, task, &result);
    free(words);
    return succeeded ? SUCCEEDED : FAILED;
}

static void take_check(hms_pool *pool, worker *self, const Hms__Evaluation *reported) {
    if (hms_ending_is_hurried(pool->ending))
        return;
    Hms__Evaluation result = *reported;
    hms_tasks_score(pool->tasks, NULL, &result);
    if (result.status != HMS_CALL_OK)
        hms_outage_note_words(pool->outage, result.message);
    bool is_out_of_order = (self->health == HMS_MODEL_BROKEN && result.status != HMS_CALL_OK) ||
                           hms_streak_take_check(pool->streak, &result, self->mark);
    if (result.status == HMS_CALL_UNAVAILABLE)
        note_trouble(pool, self, HMS_MODEL_AWAY);
    else if (is_out_of_order)
        note_trouble(pool, self, HMS_MODEL_BROKEN);
    else if (result.status == HMS_CALL_OK || !result.id)
        note_answer(pool, self, result.status == HMS_CALL_OK);
}

static void take_back(hms_pool *pool, worker *self) {
    pool->checks -= self->check != NULL;
    HMS_SET_MESSAGE(self->check, NULL);
    hms_tasks *tasks = pool->tasks;
    size_t running = hms_tasks_count(tasks, HMS_TASK_RUNNING);
    for (hms_task *task = hms_tasks_first(tasks); task && running; task = task->next)
        if (task->stage == HMS_TASK_RUNNING) {
            running--;
            if (task->worker == self->number)
                hms_tasks_set_stage(tasks, task, HMS_TASK_QUEUED);
        }
}

static void judge(hms_pool *pool, worker *self, bool succeeded) {
    hms_reliability_note(&self->reliability, &pool->record, succeeded);
    if (hms_reliability_is_hopeless(&self->reliability, &pool->record) && hms_pool_size(pool) > 1)
        set_aside(pool, self, "it fails where the others succeed");
}

void hms_pool_take_results(hms_pool *pool, uint64_t peer, const Hms__Done *done) {
    worker *self = find(pool, peer);
    if (!self || hms_ending_phase(pool->ending) == HMS_PHASE_FINISHED)
        return;
    size_t accepted = 0, succeeded = 0;
    for (size_t k = 0; k < done->n_results; k++) {
        const Hms__Evaluation *result = done->results[k];
        hms_task *task = hms_tasks_match(pool->tasks, result);
        verdict outcome = task ? take_result(pool, self, task, result) : PUT_BACK;
        accepted += outcome != PUT_BACK;
        succeeded += outcome == SUCCEEDED;
    }
    if (self->stage != BUSY || done->batch != self->batch)
        return;
    if (self->check && done->n_results && done->results[0]->id == self->check->id)
        take_check(pool, self, done->results[0]);
    take_back(pool, self);
    set_stage(pool, self, IDLE);
    if (accepted)
        judge(pool, self, succeeded > 0);
    else if (self->health && !hms_outage_health(pool->outage) &&
             self->since - self->troubled_since > LONGEST_TROUBLE)
        set_aside(pool, self, "it fails where the others succeed");
}

void hms_pool_credit(hms_pool *pool, uint64_t peer, const Hms__Work *work) {
    worker *self = find(pool, peer);
    if (!self || self->stage != IDLE || !work->n_tasks)
        return;
    for (size_t k = 0; k < work->n_tasks; k++) {
        hms_task *task = hms_tasks_match(pool->tasks, work->tasks[k]);
        if (task && task->stage == HMS_TASK_QUEUED) {
            hms_tasks_set_stage(pool->tasks, task, HMS_TASK_RUNNING);
            task->worker = self->number;
        }
    }
    set_stage(pool, self, BUSY);
    self->batch = work->batch;
    self->batch_size = work->n_tasks;
    self->holding = work->tasks[0]->id;
}

static Hms__Evaluation as_crash(const hms_pool *pool, const worker *self,
                                const Hms__Evaluation *order, char *message) {
    Hms__Evaluation result = *order;
    result.status = HMS_CALL_CRASH;
    result.message = message;
    result.seconds = hms_run_time(pool->config) - self->since;
    return result;
}

static void blame_work(hms_pool *pool, worker *self, hms_loss loss, const char *cause) {
    Hms__Evaluation result;
    char *message = hms_format("the model took its worker with it: %s", cause);
    for (hms_task *task = hms_tasks_first(pool->tasks); task; task = task->next)
        if (task->stage == HMS_TASK_RUNNING && task->worker == self->number &&
            hms_blame_loss(task, loss, self->batch_size)) {
            result = as_crash(pool, self, &task->order, message);
            take_result(pool, self, task, &result);
        }
    if (self->check) {
        result = as_crash(pool, self, self->check, message);
        take_check(pool, self, &result);
    }
    free(message);
}

void hms_pool_hold(hms_pool *pool, double seconds) {
    pool->held_until = fmax(pool->held_until, hms_run_time(pool->config) + seconds);
}

void hms_pool_lose(hms_pool *pool, uint64_t peer, hms_loss loss, const char *cause) {
    worker *self = find(pool, peer);
    if (!self)
        return;
    if (loss != HMS_LOSS_LEFT && !hms_ending_is_hurried(pool->ending))
        blame_work(pool, self, loss, cause);
    if (loss == HMS_LOSS_KILLED)
        hms_pool_hold(pool, AFTERMATH_SECONDS);
    take_back(pool, self);
    if (self->stage != SET_ASIDE)
        announce(pool, self, cause);
    self->stage = ABSENT;
}

void hms_pool_dismiss_all(hms_pool *pool) {
    for (size_t k = 0; k < pool->n_workers; k++)
        hms_pool_lose(pool, pool->workers[k].peer, HMS_LOSS_LEFT, "ended");
}

/* A worker has at most two slow results that are not yet safe: that bounds what a kill repeats. */
static bool is_free(const hms_pool *pool, const worker *self, double now) {
    return self->stage == IDLE && now >= self->rests_until &&
           hms_records_is_safe(pool->records, self->stored_as[0]) &&
           !(hms_reliability_must_wait(&self->reliability, &pool->record) &&
             hms_tasks_count(pool->tasks, HMS_TASK_RUNNING));
}

/* Cheap tasks are shared out only if that saves more than the messages cost. */
static size_t batch_size(const hms_pool *pool, const worker *self) {
    if (!hms_pool_is_cheap(pool) || self->reliability.streak > 1 || self->health)
        return 1;
    double queued = (double)hms_tasks_count(pool->tasks, HMS_TASK_QUEUED);
    double seconds = fmax(pool->usual_seconds, 1e-9);
    double share = fmax(ceil(queued / (double)hms_pool_size(pool)), SHORTEST_SHARE / seconds);
    double most = fmin(LARGEST_BATCH, (double)LARGEST_BATCH_OUTPUTS /
                                          (double)hms_problem_outputs(pool->config->problem));
    return (size_t)fmax(1, fmin(fmin(share, BATCH_SECONDS / seconds), most));
}

static void send_work(hms_pool *pool, worker *self, Hms__Evaluation **orders, size_t count) {
    set_stage(pool, self, BUSY);
    self->holding = orders[0]->id;
    self->batch_size = count;
    self->mark = hms_streak_mark(pool->streak);
    self->newest_answered = pool->newest_answered;
    self->began_well = !hms_outage_health(pool->outage);
    Hms__Work work = HMS__WORK__INIT;
    work.batch = self->batch = ++pool->batches;
    HMS_LEND(&work, tasks, orders, count);
    Hms__Frame frame = hms_frame_with(&work);
    pool->config->ports.send(pool->config->ports.context, self->peer, &frame);
}

static void give_tasks(hms_pool *pool, worker *self, hms_task *first) {
    Hms__Evaluation *orders[LARGEST_BATCH];
    size_t count = 0, size = hms_blame_goes_alone(first) ? 1 : batch_size(pool, self);
    for (hms_task *task = first; task && count < size; task = task->next) {
        if (task != first && (task->stage != HMS_TASK_QUEUED || hms_blame_goes_alone(task)))
            continue;
        hms_tasks_set_stage(pool->tasks, task, HMS_TASK_RUNNING);
        task->worker = self->number;
        orders[count++] = &task->order;
        hms_event_of_task(pool->events, &task->order, self->number);
    }
    send_work(pool, self, orders, count);
}

bool hms_pool_is_calling(const hms_pool *pool) {
    return pool->checks || hms_tasks_count(pool->tasks, HMS_TASK_RUNNING);
}

static bool has_tasks_to_give(const hms_pool *pool) {
    return hms_tasks_count(pool->tasks, HMS_TASK_QUEUED) && hms_ending_allows_work(pool->ending) &&
           !hms_streak_must_retract(pool->streak);
}

/* A prime suspect waits until nothing else runs, for a worker that has just succeeded, and all
 * others wait for it. */
static hms_task *next_task(const hms_pool *pool, const worker *self) {
    hms_task *task = hms_blame_next_in_line(pool->tasks);
    if (!hms_blame_needs_solitude(task))
        return self->health && task->strikes ? NULL : task;
    const worker *best = pool->last_to_succeed ? &pool->workers[pool->last_to_succeed - 1] : self;
    bool is_best = best == self || !is_usable(best) || best->health;
    return is_best && !self->health && !hms_pool_is_calling(pool) ? task : NULL;
}

/* An owned order, or NULL. `task` is what the worker would get otherwise. */
static Hms__Evaluation *check_for(const hms_pool *pool, const worker *self, const hms_task *task) {
    hms_model_health health = hms_outage_health(pool->outage);
    if (hms_ending_is_hurried(pool->ending) || (pool->checks && self->health != HMS_MODEL_BROKEN))
        return NULL;
    if (self->health == HMS_MODEL_BROKEN || health == HMS_MODEL_BROKEN ||
        (health && task && task->tries))
        return hms_streak_harmless_order(pool->streak, pool->batches);
    uint64_t due = hms_streak_due_check(pool->streak, pool->n_workers);
    return due && hms_ending_phase(pool->ending) <= HMS_PHASE_SEALING
               ? hms_records_order(pool->records, due)
               : NULL;
}

static void employ(hms_pool *pool, worker *self) {
    hms_model_health health = hms_outage_health(pool->outage);
    hms_task *task = NULL;
    if (has_tasks_to_give(pool) && self->health != HMS_MODEL_BROKEN && health != HMS_MODEL_BROKEN)
        task = health ? hms_blame_least_suspect(pool->tasks) : next_task(pool, self);
    if ((self->check = check_for(pool, self, task))) {
        pool->checks++;
        send_work(pool, self, &self->check, 1);
    } else if (task && !(health && task->tries && pool->checks)) {
        give_tasks(pool, self, task);
    }
}

bool hms_pool_dispatch(hms_pool *pool) {
    uint64_t before = pool->batches;
    hms_outage_review(pool->outage, hms_pool_is_calling(pool));
    bool has_work = has_tasks_to_give(pool) || hms_outage_health(pool->outage) ||
                    hms_streak_due_check(pool->streak, 0);
    double now = has_work ? hms_run_time(pool->config) : 0;
    if (!has_work || now < pool->held_until || hms_outage_is_hopeless(pool->outage))
        return false;
    /* Those whose last batch failed come last. */
    for (int unlucky = 0; unlucky < 2; unlucky++)
        for (size_t k = 0; k < pool->n_workers; k++) {
            worker *self = &pool->workers[(before + k) % pool->n_workers];
            if ((self->reliability.streak || self->health) == unlucky && is_free(pool, self, now))
                employ(pool, self);
        }
    return pool->batches != before;
}

bool hms_pool_has_work(const hms_pool *pool) {
    return hms_tasks_count(pool->tasks, HMS_TASK_RUNNING) || has_tasks_to_give(pool);
}

void hms_pool_report(const hms_pool *pool, Hms__Answer *summary) {
    static const char *const STAGES[] = {"", "starting", "idle", "busy", "set aside"};
    summary->longest_call = pool->longest_seconds;
    summary->outage = hms_outage_seconds(pool->outage);
    for (size_t k = 0; k < pool->n_workers; k++) {
        const worker *self = &pool->workers[k];
        if (self->stage == ABSENT)
            continue;
        Hms__WorkerReport *report = hms_message_new(&hms__worker_report__descriptor);
        report->number = self->number;
        report->host = hms_copy_text(self->host);
        report->pid = (uint32_t)self->pid;
        report->state = hms_copy_text(STAGES[self->stage]);
        report->since = hms_run_time(pool->config) - self->since;
        report->evaluation = self->stage == BUSY ? self->holding : 0;
        report->done = self->done;
        report->failed = self->failed;
        report->busy_seconds = self->busy_seconds;
        HMS_PUSH(summary->workers, summary->n_workers, report);
    }
}
