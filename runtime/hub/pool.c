#include "runtime/hub/pool.h"

#include <math.h>

#include "problem/observations.h"
#include "runtime/hub/reliability.h"
#include "solvers/forward/model.h"

enum {
    LARGEST_BATCH = 256,
    LARGEST_BATCH_OUTPUTS = 1 << 18,
    /* A point that was with this many workers when they were killed is taken for the cause. */
    MOST_SETBACKS = 3,
    /* A model that has never succeeded is given up after so many calls; after the first number
     * only if they took a while. */
    HOPELESS_IF_SLOW = 20,
    HOPELESS = 200,
};

static const double CHEAP_SECONDS = 1e-3;
static const double SHORTEST_SHARE = 2e-4, BATCH_SECONDS = 5e-3;
static const double HOPELESS_SECONDS = 2;
/* A model that is not there is tried again after a rest, and given up after an outage. */
static const double REST_SECONDS = 0.5;
static const double LONGEST_OUTAGE = 120, LONGEST_FIRST_OUTAGE = 3;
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
} worker;

struct hms_pool {
    const hms_hub_config *config;
    hms_ending *ending;
    const hms_records *records;
    hms_events *events;
    hms_tasks *tasks;
    double held_until;
    worker *workers; /* In the order of their numbers. */
    size_t n_workers;
    uint64_t batches;
    hms_track_record record;
    double usual_seconds; /* NaN before the first call. */
    double longest_seconds;
    double first_failure_at, outage_since; /* NaN if there is none. */
    uint64_t failures;
    char *last_words;
};

hms_pool *hms_pool_new(const hms_hub_config *config, hms_ending *ending, const hms_records *records,
                       hms_events *events, hms_tasks *tasks) {
    hms_pool *pool = hms_alloc(1, sizeof *pool);
    *pool = (hms_pool){.config = config,
                       .ending = ending,
                       .records = records,
                       .events = events,
                       .tasks = tasks,
                       .usual_seconds = NAN,
                       .first_failure_at = NAN,
                       .outage_since = NAN};
    return pool;
}

void hms_pool_destroy(hms_pool **pool) {
    if (!*pool)
        return;
    for (size_t k = 0; k < (*pool)->n_workers; k++)
        free((*pool)->workers[k].host);
    free((*pool)->workers);
    free((*pool)->last_words);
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

static void remember_words(hms_pool *pool, const char *words) {
    free(pool->last_words);
    pool->last_words = hms_copy_text(words);
}

static void fail_run(hms_pool *pool, const char *what) {
    hms_ending_fail(pool->ending, "%s: %s", what, pool->last_words ? pool->last_words : "");
}

void hms_pool_fail_run(hms_pool *pool) {
    const Hms__Totals *totals = hms_records_totals(pool->records);
    if (!pool->last_words && totals->n_failures)
        remember_words(pool, totals->failures[0]->last_words);
    fail_run(pool, "the model failed at every point that was tried. Its last words");
}

static void set_aside(hms_pool *pool, worker *self, const char *why) {
    set_stage(pool, self, SET_ASIDE);
    announce(pool, self, "set aside");
    if (!hms_pool_size(pool) && !pool->config->options.expects_workers)
        fail_run(pool, "the model cannot be run");
    else if (pool->record.succeeded || pool->config->options.expects_workers)
        hms_events_warn(pool->events, "worker/%u on %s is set aside, as %s: %s", self->number,
                        self->host, why, pool->last_words);
}

void hms_pool_take_ready(hms_pool *pool, uint64_t peer, const char *error) {
    worker *self = find(pool, peer);
    if (!self || self->stage != STARTING)
        return;
    set_stage(pool, self, IDLE);
    if (*error) {
        remember_words(pool, error);
        set_aside(pool, self, "it cannot open the model");
    }
}

bool hms_pool_is_cheap(const hms_pool *pool) {
    return pool->usual_seconds < CHEAP_SECONDS;
}

double hms_pool_longest_call(const hms_pool *pool) {
    return pool->longest_seconds;
}

static void note_failure(hms_pool *pool, worker *self, const Hms__Evaluation *result) {
    double now = hms_run_time(pool->config);
    self->failed++;
    remember_words(pool, result->message);
    if (!pool->failures++)
        pool->first_failure_at = now;
    bool took_a_while = now - pool->first_failure_at > HOPELESS_SECONDS;
    if (!hms_records_totals(pool->records)->best &&
        pool->failures >= (took_a_while ? HOPELESS_IF_SLOW : HOPELESS))
        hms_pool_fail_run(pool);
}

/* Returns whether the call succeeded. */
static bool accept_result(hms_pool *pool, worker *self, hms_task *task,
                          const Hms__Evaluation *reported) {
    Hms__Evaluation result = *reported;
    result.seconds = isfinite(result.seconds) ? fmax(result.seconds, 0) : 0;
    result.started = fmax(hms_run_time(pool->config) - result.seconds, 0);
    result.worker = self->number;
    /* Quick to rise and slow to fall: a slow call among cheap ones must not be batched. */
    pool->usual_seconds =
        fmax(0.9 * pool->usual_seconds + 0.1 * result.seconds, 0.2 * result.seconds);
    if (!pool->longest_seconds)
        pool->usual_seconds = result.seconds;
    pool->longest_seconds = fmax(pool->longest_seconds, result.seconds);
    pool->outage_since = NAN;

    bool urgent = result.seconds >= CHEAP_SECONDS;
    uint64_t number = hms_tasks_complete(pool->tasks, task, &result, urgent);
    if (urgent) {
        self->stored_as[0] = self->stored_as[1];
        self->stored_as[1] = number;
    }
    self->done++;
    self->busy_seconds += result.seconds;
    if (result.status != HMS_CALL_OK)
        note_failure(pool, self, &result);
    return result.status == HMS_CALL_OK;
}

static void note_outage(hms_pool *pool, worker *self, const char *words) {
    double now = hms_run_time(pool->config);
    self->rests_until = now + REST_SECONDS;
    if (hms_ending_has_begun(pool->ending))
        return;
    remember_words(pool, words);
    if (isnan(pool->outage_since))
        pool->outage_since = now;
    bool has_answered = pool->record.succeeded || pool->record.failed;
    bool others_busy = hms_tasks_count(pool->tasks, HMS_TASK_RUNNING) > 1;
    if (!others_busy &&
        now - pool->outage_since > (has_answered ? LONGEST_OUTAGE : LONGEST_FIRST_OUTAGE))
        fail_run(pool, "the model cannot be reached");
}

static void take_back(hms_pool *pool, const worker *self) {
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
        if (task && result->status >= HMS_CALL_UNAVAILABLE) {
            note_outage(pool, self, result->message);
        } else if (task) {
            succeeded += accept_result(pool, self, task, result);
            accepted++;
        }
    }
    if (self->stage != BUSY || done->batch != self->batch)
        return;
    take_back(pool, self);
    set_stage(pool, self, IDLE);
    if (accepted)
        judge(pool, self, succeeded > 0);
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

/* Of a batch it is not known which point was to blame, so its points go on one by one. */
static void blame_tasks(hms_pool *pool, worker *self, hms_loss loss, const char *cause) {
    for (hms_task *task = hms_tasks_first(pool->tasks); task; task = task->next) {
        if (task->stage != HMS_TASK_RUNNING || task->worker != self->number)
            continue;
        task->alone = true;
        if (self->batch_size > 1 || (loss == HMS_LOSS_KILLED && ++task->setbacks < MOST_SETBACKS))
            continue;
        Hms__Evaluation result = task->order;
        result.status = HMS_CALL_CRASH;
        result.message = hms_format("the model took its worker with it: %s", cause);
        result.seconds = hms_run_time(pool->config) - self->since;
        accept_result(pool, self, task, &result);
        free(result.message);
    }
}

void hms_pool_hold(hms_pool *pool, double seconds) {
    pool->held_until = fmax(pool->held_until, hms_run_time(pool->config) + seconds);
}

void hms_pool_lose(hms_pool *pool, uint64_t peer, hms_loss loss, const char *cause) {
    worker *self = find(pool, peer);
    if (!self)
        return;
    if (loss != HMS_LOSS_LEFT && !hms_ending_is_hurried(pool->ending))
        blame_tasks(pool, self, loss, cause);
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
    if (!hms_pool_is_cheap(pool) || self->reliability.streak > 1)
        return 1;
    double queued = (double)hms_tasks_count(pool->tasks, HMS_TASK_QUEUED);
    double seconds = fmax(pool->usual_seconds, 1e-9);
    double share = fmax(ceil(queued / (double)hms_pool_size(pool)), SHORTEST_SHARE / seconds);
    double most = fmin(LARGEST_BATCH, (double)LARGEST_BATCH_OUTPUTS /
                                          (double)hms_problem_outputs(pool->config->problem));
    return (size_t)fmax(1, fmin(fmin(share, BATCH_SECONDS / seconds), most));
}

static void give_work(hms_pool *pool, worker *self) {
    Hms__Evaluation *orders[LARGEST_BATCH];
    size_t count = 0, size = batch_size(pool, self);
    for (hms_task *task = hms_tasks_first(pool->tasks); task && count < size; task = task->next) {
        if (task->stage != HMS_TASK_QUEUED || (task->alone && count))
            continue;
        hms_tasks_set_stage(pool->tasks, task, HMS_TASK_RUNNING);
        task->worker = self->number;
        orders[count++] = &task->order;
        size = task->alone ? 1 : size;
        hms_event_of_task(pool->events, &task->order, self->number);
    }
    set_stage(pool, self, BUSY);
    self->holding = count ? orders[0]->id : 0;
    self->batch_size = count;
    Hms__Work work = HMS__WORK__INIT;
    work.batch = self->batch = ++pool->batches;
    HMS_LEND(&work, tasks, orders, count);
    Hms__Frame frame = hms_frame_with(&work);
    pool->config->ports.send(pool->config->ports.context, self->peer, &frame);
}

static bool has_tasks_to_give(const hms_pool *pool) {
    return hms_tasks_count(pool->tasks, HMS_TASK_QUEUED) && hms_ending_allows_work(pool->ending);
}

bool hms_pool_dispatch(hms_pool *pool) {
    uint64_t before = pool->batches;
    double now = has_tasks_to_give(pool) ? hms_run_time(pool->config) : 0;
    if (now < pool->held_until)
        return false;
    /* Those whose last batch failed come last. */
    for (int unlucky = 0; unlucky < 2; unlucky++)
        for (size_t k = 0; k < pool->n_workers && has_tasks_to_give(pool); k++) {
            worker *self = &pool->workers[(before + k) % pool->n_workers];
            if ((self->reliability.streak > 0) == unlucky && is_free(pool, self, now))
                give_work(pool, self);
        }
    return pool->batches != before;
}

bool hms_pool_has_work(const hms_pool *pool) {
    return hms_tasks_count(pool->tasks, HMS_TASK_RUNNING) || has_tasks_to_give(pool);
}

void hms_pool_report(const hms_pool *pool, Hms__Answer *summary) {
    static const char *const STAGES[] = {"", "starting", "idle", "busy", "set aside"};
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
