/* The real hub, agents and store, with workers and a model on a simulated clock. */
#include "check.h"

#include "problem/strategy.h"
#include "runtime/hosts/host.h"
#include "runtime/hub/hub.h"
#include "solvers/forward/model.h"
#include "support/random.h"

enum { BUDGET = 150, MOST_WORKERS = 12, FIRST_HOST = 100, MOST_HOSTS = 200 };

typedef struct {
    size_t workers;
    double down_from, down_until;    /* An outage, */
    hms_call_status symptom;         /* and what the calls in it give. */
    double fails_above, kills_above; /* By the first parameter, unless 0. A kill lasts 20 s. */
    size_t bad_workers;              /* On which every call fails. */
} scenario;

typedef struct {
    scenario is;
    Hms__Problem *problem;
    hms_store *store;
    hms_hub *hub;
    hms_host *hosts[MOST_HOSTS];
    bool is_taken[MOST_HOSTS];
    Hms__Work *work[MOST_WORKERS];
    double now, done_at[MOST_WORKERS];
    double interrupted_at; /* Unless 0. */
    size_t successes, calls, kills;
    hms_buffer said;
    Hms__Answer *summary; /* Of the last session. */
} world;

static world *world_new(scenario is) {
    world *self = hms_alloc(1, sizeof *self);
    Hms__Problem *problem = hms_message_new(&hms__problem__descriptor);
    for (int i = 0; i < 2; i++) {
        Hms__Parameter *parameter = hms_message_new(&hms__parameter__descriptor);
        parameter->name = hms_format("x%d", i);
        parameter->upper = parameter->scale = 1;
        parameter->start = NAN;
        HMS_PUSH(problem->parameters, problem->n_parameters, parameter);
    }
    problem->model = hms_message_new(&hms__model__descriptor);
    hms_set_text(&problem->model->kind, "command");
    problem->strategy = hms_strategy_named("sea");
    problem->stop = hms_message_new(&hms__stop__descriptor);
    problem->stop->evaluations = BUDGET;
    problem->stop->target = NAN;
    hms_error error;
    *self = (world){is, problem, hms_store_create(NULL, (const void *[]){problem}, 1, &error),
                    .now = 0};
    hms_buffer_add_text(&self->said, "");
    return self;
}

static void world_free(world *self) {
    hms_store_close(&self->store);
    hms_message_free(self->problem);
    hms_message_free(self->summary);
    hms_buffer_free(&self->said);
    free(self);
}

static bool acquire(void *context, hms_peer *peer, hms_error *error) {
    (void)error;
    world *self = context;
    size_t k = 0;
    while (self->is_taken[k])
        k++;
    self->is_taken[k] = true;
    self->hosts[k] = self->hosts[k] ? self->hosts[k] : hms_host_new();
    *peer = (hms_peer){FIRST_HOST + k, 0, "here"};
    return true;
}

static void release(void *context, uint64_t peer) {
    ((world *)context)->is_taken[peer - FIRST_HOST] = false;
}

static hms_call_status call(world *self, size_t worker, const double *x) {
    scenario *is = &self->is;
    self->calls++;
    if (self->now >= is->down_from && self->now < is->down_until)
        return is->symptom;
    if (is->kills_above && x[0] > is->kills_above) {
        self->kills++;
        is->down_from = self->now;
        is->down_until = self->now + 20;
        return is->symptom;
    }
    bool fails = worker < is->bad_workers || (is->fails_above && x[0] > is->fails_above);
    self->successes += !fails;
    return fails ? HMS_CALL_ERROR : HMS_CALL_OK;
}

static void begin_work(world *self, size_t worker, const Hms__Work *work) {
    Hms__Evaluation *task = (self->work[worker] = hms_message_clone(work))->tasks[0];
    task->status = call(self, worker, task->values);
    task->seconds = task->status ? 0.01 : 1 + task->values[1];
    self->done_at[worker] = self->now + task->seconds;
    if (task->status)
        hms_set_text(&task->message, "no licence");
    else
        HMS_PUSH(task->outputs, task->n_outputs, hypot(task->values[0] - 0.3, task->values[1]));
}

static void send_frame(void *context, uint64_t peer, const Hms__Frame *frame) {
    world *self = context;
    const Hms__Frame *answer = NULL;
    if (peer < FIRST_HOST)
        begin_work(self, peer - 1, frame->work);
    else if ((answer = hms_host_take(self->hosts[peer - FIRST_HOST], frame)))
        hms_hub_receive(self->hub, peer, answer);
}

static void tell_hub(world *self, size_t worker, const void *body) {
    Hms__Frame frame = hms_frame_with(body);
    hms_hub_receive(self->hub, worker + 1, &frame);
}

static void hand_in(world *self, size_t worker) {
    Hms__Done done = HMS__DONE__INIT;
    done.batch = self->work[worker]->batch;
    HMS_LEND(&done, results, self->work[worker]->tasks, 1);
    tell_hub(self, worker, &done);
    HMS_SET_MESSAGE(self->work[worker], NULL);
}

static double read_clock(void *context) {
    return ((world *)context)->now;
}

static void warn(void *context, const char *text) {
    hms_buffer_format(&((world *)context)->said, "%s\n", text);
}

static Hms__Ending run(world *self, hms_hub_options options) {
    hms_journal *journal = hms_journal_new(self->store, NULL, NULL);
    self->hub = hms_hub_new(self->problem, journal, &options,
                            &(hms_hub_ports){self, acquire, release, send_frame},
                            &(hms_hub_watchers){self, read_clock, NULL, warn});
    for (size_t k = 0; k < self->is.workers; k++) {
        hms_hub_add_worker(self->hub, &(hms_peer){k + 1, 0, "here"});
        tell_hub(self, k, &(Hms__Ready)HMS__READY__INIT);
    }
    for (hms_hub_start(self->hub); !hms_hub_has_finished(self->hub); self->now += 0.05) {
        assert_true(self->now < 20000);
        for (size_t k = 0; k < MOST_WORKERS; k++)
            if (self->work[k] && self->now >= self->done_at[k])
                hand_in(self, k);
        if (self->interrupted_at && self->now > self->interrupted_at)
            hms_hub_stop(self->hub, HMS__ENDING__INTERRUPTED, NULL);
        while (hms_hub_work(self->hub))
            continue;
        hms_journal_commit(journal);
    }
    hms_message_free(self->summary);
    self->summary = hms_hub_summary(self->hub);
    hms_hub_destroy(&self->hub);
    hms_journal_destroy(&journal);
    for (size_t k = 0; k < MOST_HOSTS; k++)
        hms_host_destroy(&self->hosts[k]);
    for (size_t k = 0; k < MOST_WORKERS; k++)
        HMS_SET_MESSAGE(self->work[k], NULL);
    return self->summary->standing->ending;
}

static const hms_hub_options FREELY = {0}, IN_ORDER = {.ordered = true};
static const hms_call_status SYMPTOMS[] = {HMS_CALL_ERROR, HMS_CALL_UNAVAILABLE};
static const size_t WORKERS[] = {1, 4, MOST_WORKERS};

#define FOR_EACH_KIND(symptom, workers)                                                            \
    for (size_t kind = 0, symptom, workers;                                                        \
         kind < 6 && ((symptom) = SYMPTOMS[kind % 2], (workers) = WORKERS[kind / 2]); kind++)

static void assert_whole_budget_is_good(const world *self) {
    assert_int_equal(self->summary->standing->ending, HMS__ENDING__BUDGET);
    assert_int_equal(self->summary->totals->total, BUDGET);
    assert_int_equal(self->summary->totals->failed, 0);
}

static void an_outage_that_passes_costs_nothing(void **state) {
    (void)state;
    FOR_EACH_KIND(symptom, workers) {
        world *self = world_new((scenario){workers, 7, 67, symptom, .bad_workers = 0});
        run(self, FREELY);
        assert_whole_budget_is_good(self);
        assert_true(self->successes <= BUDGET + workers);
        assert_contains(self->said.data, "an outage: ");
        assert_contains(self->said.data, "works again");
        world_free(self);
    }
}

static void in_order_an_outage_leaves_no_trace(void **state) {
    (void)state;
    world *calm = world_new((scenario){.workers = 1});
    world *troubled = world_new((scenario){1, 50, 90, HMS_CALL_TIMEOUT, .bad_workers = 0});
    run(calm, IN_ORDER);
    run(troubled, IN_ORDER);
    assert_whole_budget_is_good(troubled);
    assert_int_equal(troubled->summary->totals->best, calm->summary->totals->best);
    assert_close(troubled->summary->totals->best_objective, calm->summary->totals->best_objective,
                 0);
    world_free(calm);
    world_free(troubled);
}

static void a_lasting_outage_ends_the_run_until_it_is_over(void **state) {
    (void)state;
    FOR_EACH_KIND(symptom, workers) {
        world *self = world_new((scenario){workers, 7, 1000, symptom, .bad_workers = 0});
        assert_int_equal(run(self, FREELY), HMS__ENDING__FAILED);
        assert_close(self->now, 7 + 120, 8);
        assert_contains(self->summary->standing->message, "no licence");
        assert_int_equal(run(self, FREELY), HMS__ENDING__FAILED);
        assert_close(self->now, 7 + 120 + 15, 10);
        assert_int_equal(self->summary->totals->total, self->successes);
        self->now = 1000;
        run(self, FREELY);
        assert_whole_budget_is_good(self);
        world_free(self);
    }
}

static void the_last_calls_of_the_budget_are_not_lost_to_an_outage(void **state) {
    (void)state;
    world *calm = world_new((scenario){.workers = 1});
    run(calm, IN_ORDER);
    world *self =
        world_new((scenario){1, calm->now - 6, calm->now + 30, HMS_CALL_ERROR, .bad_workers = 0});
    run(self, IN_ORDER);
    assert_whole_budget_is_good(self);
    assert_contains(self->said.data, "neither counted nor kept");
    world_free(calm);
    world_free(self);
}

static void an_outage_at_the_start_is_found_out_later(void **state) {
    (void)state;
    for (int lasts = 0; lasts < 2; lasts++) {
        world *self =
            world_new((scenario){1, 0, lasts ? 100 : 0.6, HMS_CALL_ERROR, .bad_workers = 0});
        if (lasts) {
            assert_int_equal(run(self, FREELY), HMS__ENDING__FAILED);
            self->now = 100;
        }
        run(self, FREELY);
        assert_whole_budget_is_good(self);
        world_free(self);
    }
}

static void a_failing_region_is_no_outage_and_can_be_retried(void **state) {
    (void)state;
    for (size_t k = 0; k < HMS_COUNT(WORKERS); k++) {
        world *self = world_new((scenario){WORKERS[k], .fails_above = 0.25});
        assert_int_equal(run(self, FREELY), HMS__ENDING__BUDGET);
        assert_int_equal(self->said.size, 0);
        assert_in_range(self->calls, BUDGET, BUDGET + 4);
        size_t failed = self->summary->totals->failed, calls = self->calls;
        assert_true(failed > 20);
        self->is.fails_above = 0;
        run(self, (hms_hub_options){.retries = true});
        assert_whole_budget_is_good(self);
        assert_int_equal(self->calls, calls + failed);
        world_free(self);
    }
}

static void a_point_that_kills_the_server_is_to_blame(void **state) {
    (void)state;
    FOR_EACH_KIND(symptom, workers) {
        world *self = world_new((scenario){workers, .symptom = symptom, .kills_above = 0.8});
        assert_int_equal(run(self, FREELY), HMS__ENDING__BUDGET);
        const Hms__Totals *totals = self->summary->totals;
        assert_true(totals->failed > 0 && totals->failed < BUDGET / 3);
        assert_true(self->kills <= 5 * totals->failed);
        hms_error error;
        Hms__Query query = HMS__QUERY__INIT;
        query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
        Hms__Answer *all = hms_store_answer(self->store, &query, &error);
        for (size_t k = 0; symptom == HMS_CALL_UNAVAILABLE && k < all->n_evaluations; k++)
            assert_int_equal(all->evaluations[k]->status,
                             all->evaluations[k]->values[0] > 0.8 ? HMS_CALL_CRASH : HMS_CALL_OK);
        hms_message_free(all);
        world_free(self);
    }
}

static void a_machine_of_bad_workers_does_not_stop_the_others(void **state) {
    (void)state;
    world *self = world_new((scenario){MOST_WORKERS, .bad_workers = MOST_WORKERS / 2});
    self->problem->stop->evaluations = 1000;
    assert_int_equal(run(self, FREELY), HMS__ENDING__BUDGET);
    assert_true(self->summary->totals->failed < 100);
    assert_contains(self->said.data, "is set aside");
    world_free(self);
}

static size_t failures_outside_the_region(world *self) {
    hms_error error;
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    Hms__Answer *all = hms_store_answer(self->store, &query, &error);
    size_t count = 0;
    for (size_t k = 0; k < all->n_evaluations; k++)
        count +=
            all->evaluations[k]->status && all->evaluations[k]->values[0] <= self->is.fails_above;
    hms_message_free(all);
    return count;
}

static void any_outage_with_any_interruption_leaves_the_budget_whole(void **state) {
    (void)state;
    static const char *const STRATEGIES[] = {"auto", "sea", "hms", "multistart"};
    for (uint64_t seed = 1; seed <= 40; seed++) {
        hms_random random = hms_random_stream(seed, 0);
        size_t workers = 1 + hms_random_below(&random, MOST_WORKERS);
        double from = 5 + hms_random_uniform(&random) * 100 / (double)workers;
        world *self = world_new(
            (scenario){workers, from, from + 30 + 200 * hms_random_uniform(&random),
                       SYMPTOMS[seed % 2], .fails_above = 0.6 + hms_random_uniform(&random)});
        hms_message_free(self->problem->strategy);
        self->problem->strategy = hms_strategy_named(STRATEGIES[seed / 2 % 4]);
        self->problem->seed = seed;
        hms_error error;
        assert_true(hms_store_add(self->store, self->problem, &error));
        hms_hub_options options = {.ordered = hms_random_below(&random, 2)};
        self->interrupted_at = seed % 3 ? 0 : from + 8 * hms_random_uniform(&random);
        bool is_interrupted = self->interrupted_at != 0;
        while (run(self, options) != HMS__ENDING__BUDGET) {
            self->interrupted_at = 0;
            self->now += 60;
        }
        assert_int_equal(self->summary->totals->total, BUDGET);
        assert_in_range(failures_outside_the_region(self), 0, is_interrupted ? 8 : 2);
        world_free(self);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_outage_that_passes_costs_nothing),
        cmocka_unit_test(in_order_an_outage_leaves_no_trace),
        cmocka_unit_test(a_lasting_outage_ends_the_run_until_it_is_over),
        cmocka_unit_test(the_last_calls_of_the_budget_are_not_lost_to_an_outage),
        cmocka_unit_test(an_outage_at_the_start_is_found_out_later),
        cmocka_unit_test(a_failing_region_is_no_outage_and_can_be_retried),
        cmocka_unit_test(a_point_that_kills_the_server_is_to_blame),
        cmocka_unit_test(any_outage_with_any_interruption_leaves_the_budget_whole),
        cmocka_unit_test(a_machine_of_bad_workers_does_not_stop_the_others)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
