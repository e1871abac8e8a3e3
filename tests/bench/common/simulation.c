#include "bench/common/simulation.h"

#include <math.h>
#include <string.h>

#include "bench/common/referee.h"
#include "bench/common/scenario.h"
#include "proto/states.pb-c.h"
#include "runtime/hosts/host.h"

enum { MOST_STEPS = 3000000, MOST_KILLS = 6 };

static const double SECONDS_A_STEP = 1e-3;

typedef struct {
    hms_buffer *frames; /* Packed, oldest first. */
    size_t count;
} wire;

typedef struct {
    uint64_t id;
    hms_host *host; /* One of these two. */
    hms_worker *worker;
    bool vacant;
    wire inbox, outbox;
    double busy_until;
} process;

typedef struct {
    hms_random random;
    scenario scenario;
    planted_fault fault;
    simulation_counts *counts;
    referee *referee;
    Hms__Problem *problem;
    hms_store *store;
    hms_journal *journal;
    hms_hub *hub;
    double now;
    process **processes;
    size_t n_processes;
    uint64_t last_id;
    wire stragglers; /* Results of workers that outlived their hub, as a node's do. */
    size_t kills;
    double kill_chance;
    bool is_interrupted;
    bool is_comparable; /* Its result has to be that of the inline scheduler. */
} world;

static bool chance(world *self, double probability) {
    return hms_random_uniform(&self->random) < probability;
}

static void put(wire *line, const Hms__Frame *frame) {
    HMS_PUSH(line->frames, line->count, (hms_buffer){0});
    hms_pack(frame, &line->frames[line->count - 1]);
}

static Hms__Frame *take(wire *line) {
    Hms__Frame *frame = hms_unpack(&hms__frame__descriptor, line->frames->data, line->frames->size);
    hms_buffer_free(line->frames);
    HMS_REMOVE(line->frames, line->count, 0);
    return frame;
}

static void cut(wire *line) {
    while (line->count)
        hms_buffer_free(&line->frames[--line->count]);
    free(line->frames);
    line->frames = NULL;
}

static process *start_process(world *self) {
    process *started = hms_alloc(1, sizeof *started);
    started->id = ++self->last_id;
    HMS_PUSH(self->processes, self->n_processes, started);
    return started;
}

static void end_process(world *self, size_t index) {
    process *ended = self->processes[index];
    while (ended->worker && ended->outbox.count) {
        Hms__Frame *frame = take(&ended->outbox);
        if (frame->body_case == HMS__FRAME__BODY_DONE)
            put(&self->stragglers, frame);
        hms_message_free(frame);
    }
    hms_host_destroy(&ended->host);
    hms_worker_destroy(&ended->worker);
    cut(&ended->inbox);
    cut(&ended->outbox);
    free(ended);
    HMS_REMOVE(self->processes, self->n_processes, index);
}

static process *find(const world *self, uint64_t id) {
    size_t k = 0;
    while (self->processes[k]->id != id)
        k++;
    return self->processes[k];
}

static bool acquire(void *context, hms_peer *peer, hms_error *error) {
    (void)error;
    world *self = context;
    process *found = NULL;
    for (size_t k = 0; k < self->n_processes; k++)
        found = self->processes[k]->vacant ? self->processes[k] : found;
    if (!found)
        (found = start_process(self))->host = hms_host_new();
    found->vacant = false;
    *peer = (hms_peer){found->id, (long)found->id, "simulated"};
    return true;
}

static void release(void *context, uint64_t peer) {
    find(context, peer)->vacant = true;
}

static void send_frame(void *context, uint64_t peer, const Hms__Frame *frame) {
    world *self = context;
    if (frame->body_case == HMS__FRAME__BODY_WORK)
        referee_see_work(self->referee, frame->work);
    put(&find(self, peer)->inbox, frame);
}

static double read_clock(void *context) {
    return ((world *)context)->now;
}

static void observe(void *context, const json_t *event, const char *line) {
    (void)line;
    referee_see_event(((world *)context)->referee, event);
}

static void start_worker(world *self) {
    process *started = start_process(self);
    started->worker = bench_worker_new(self->problem, &self->scenario.function);
    hms_hub_add_worker(self->hub, &(hms_peer){started->id, (long)started->id, "simulated"});
    Hms__Ready ready = HMS__READY__INIT;
    Hms__Frame frame = hms_frame_with(&ready);
    put(&started->outbox, &frame);
    while (self->stragglers.count) {
        Hms__Frame *late = take(&self->stragglers);
        late->done->batch = 0;
        put(&started->outbox, late);
        hms_message_free(late);
    }
}

static void start_hub(world *self) {
    self->is_interrupted = false;
    self->journal = hms_journal_new(self->store, NULL, NULL);
    self->hub = hms_hub_new(self->problem, self->journal,
                            &(hms_hub_options){.ordered = self->scenario.ordered, .mortal = true},
                            &(hms_hub_ports){self, acquire, release, send_frame},
                            &(hms_hub_watchers){self, read_clock, observe, NULL});
    for (size_t k = 0; k < self->scenario.workers; k++)
        start_worker(self);
    hms_hub_start(self->hub);
}

static void end_hub(world *self) {
    hms_hub_destroy(&self->hub);
    hms_journal_destroy(&self->journal);
    hms_store_roll_back(self->store);
    while (self->n_processes)
        end_process(self, 0);
    referee_see_kill(self->referee);
    referee_check_store(self->referee, self->store);
}

/* Now and then with a larger budget, which sends a search in lockstep another way. */
static void resume(world *self) {
    end_hub(self);
    if (self->fault == PLANT_NOTHING && chance(self, 0.1)) {
        self->problem->stop->evaluations += 50;
        self->is_comparable = false;
        referee_raise_budget(self->referee, self->problem->stop->evaluations);
    }
    start_hub(self);
}

static void kill_something(world *self) {
    self->kills++;
    if (chance(self, 0.1)) {
        hms_hub_stop(self->hub, HMS__ENDING__INTERRUPTED, NULL);
        self->is_interrupted = true;
        return;
    }
    if (chance(self, 0.35)) {
        self->counts->killed_hubs++;
        resume(self);
        return;
    }
    size_t index = hms_random_below(&self->random, self->n_processes);
    uint64_t id = self->processes[index]->id;
    bool was_worker = self->processes[index]->worker;
    (*(was_worker ? &self->counts->killed_workers : &self->counts->killed_agents))++;
    end_process(self, index);
    hms_hub_lose(self->hub, id, HMS_LOSS_LEFT, "killed");
    if (was_worker)
        start_worker(self);
}

static void plant_energy(Hms__Place *place) {
    Hms__LocalState *state =
        hms_unpack(&hms__local_state__descriptor, place->state.data, place->state.len);
    if (state->n_members)
        state->members[0]->energy++;
    hms_buffer bytes = {0};
    hms_pack(state, &bytes);
    hms_bytes_take(&place->state, &bytes);
    hms_message_free(state);
}

static void run_process(world *self, process *runner, Hms__Frame *frame) {
    if (self->fault == PLANT_ENERGY && frame->body_case == HMS__FRAME__BODY_PLACE &&
        frame->place->role == HMS__ROLE__LOCAL)
        plant_energy(frame->place);
    const Hms__Frame *answer = runner->host ? hms_host_take(runner->host, frame)
                                            : hms_worker_perform(runner->worker, frame->work);
    runner->busy_until = self->now;
    for (size_t k = 0; runner->worker && k < answer->done->n_results; k++) {
        double seconds = self->scenario.seconds * exp(hms_random_normal(&self->random));
        runner->busy_until += answer->done->results[k]->seconds = seconds;
    }
    if (answer)
        put(&runner->outbox, answer);
}

static uint64_t counted(const world *self) {
    Hms__Answer *summary = hms_hub_summary(self->hub);
    uint64_t total = summary->totals->total;
    hms_message_free(summary);
    return total;
}

static void reach_hub(world *self, const process *sender, const Hms__Frame *frame) {
    bool has_results = frame->body_case == HMS__FRAME__BODY_DONE;
    uint64_t before = has_results ? counted(self) : 0;
    /* As if on another kind of processor: should this be a replay, it differs from the first time.
     */
    if (frame->body_case == HMS__FRAME__BODY_STEP && !self->is_comparable && chance(self, 0.01))
        frame->step->cache_hits++;
    hms_hub_receive(self->hub, sender->id, frame);
    uint64_t after = has_results ? counted(self) : 0;
    if (has_results)
        referee_see_results(self->referee, frame->done, after - before, after);
    if (self->fault == PLANT_LOSS)
        referee_see_commit(self->referee);
}

/* Moves one frame, from a line chosen at random: the others wait, for however long that takes. */
static bool move_frame(world *self) {
    size_t lines = 2 * self->n_processes, first = hms_random_below(&self->random, lines);
    for (size_t k = 0; k < lines; k++) {
        process *owner = self->processes[(first + k) % lines / 2];
        wire *line = (first + k) % 2 ? &owner->inbox : &owner->outbox;
        if (!line->count || self->now < owner->busy_until)
            continue;
        Hms__Frame *frame = take(line);
        if (frame->body_case != HMS__FRAME__BODY_WORK && chance(self, 0.03)) {
            self->counts->repeated_frames++;
            put(line, frame);
        }
        if (line == &owner->inbox)
            run_process(self, owner, frame);
        else
            reach_hub(self, owner, frame);
        hms_message_free(frame);
        return true;
    }
    return false;
}

static void commit(world *self) {
    hms_journal_commit(self->journal);
    referee_see_commit(self->referee);
}

static void take_step(world *self) {
    bool moved = move_frame(self);
    self->now += moved ? SECONDS_A_STEP : 5 * SECONDS_A_STEP;
    if (chance(self, moved ? 0.01 : 0.3))
        commit(self);
    if (self->kills < MOST_KILLS && chance(self, self->kill_chance))
        kill_something(self);
    while (hms_hub_work(self->hub))
        continue;
    if (hms_hub_has_finished(self->hub) && (self->is_interrupted || chance(self, 0.2))) {
        commit(self);
        resume(self);
    }
}

static bool same_outcome(const bench_outcome *one, const bench_outcome *other, size_t n) {
    bool same = one->reached_target == other->reached_target && one->cached == other->cached &&
                one->n_minima == other->n_minima &&
                memcmp(one->by_level, other->by_level, sizeof one->by_level) == 0;
    for (size_t k = 0; same && k < one->n_minima; k++) {
        const bench_minimum *a = &one->minima[k], *b = &other->minima[k];
        same = a->objective == b->objective && a->found_at == b->found_at &&
               a->converged == b->converged;
        for (size_t i = 0; i < n; i++)
            same = same && a->x[i] == b->x[i];
    }
    return same;
}

static void judge_outcome(world *self, Hms__Ending ending) {
    bench_outcome outcome = bench_outcome_read(self->store);
    self->counts->evaluations += outcome.evaluations;
    if (ending == HMS__ENDING__FAILED && outcome.n_minima)
        referee_blame(self->referee, "the run failed although its model works");
    if (ending == HMS__ENDING__BUDGET && outcome.evaluations + 1 < self->problem->stop->evaluations)
        referee_blame(self->referee, "the run ended with budget to spare");
    if (self->is_comparable) {
        bench_outcome alone = bench_search(&self->scenario.function, &self->scenario.settings);
        if (!same_outcome(&outcome, &alone, self->scenario.function.n))
            referee_blame(self->referee, "lockstep differs from inline");
        bench_outcome_free(&alone);
    }
    bench_outcome_free(&outcome);
}

const char *simulate(uint64_t seed, planted_fault fault, simulation_counts *counts) {
    world self = {.random = hms_random_stream(seed, 0), .fault = fault, .counts = counts};
    scenario_draw(&self.scenario, &self.random);
    self.is_comparable = self.scenario.ordered;
    self.kill_chance = pow(10, -2 - 1.5 * hms_random_uniform(&self.random));
    self.problem = bench_problem_new(&self.scenario.function, &self.scenario.settings);
    self.referee = referee_new(self.problem->stop->evaluations, self.scenario.function.n_levels);
    self.problem->stop->evaluations += fault == PLANT_BUDGET;
    self.store = bench_store_new(self.problem);

    start_hub(&self);
    for (size_t step = 0; !hms_hub_has_finished(self.hub) && !referee_verdict(self.referee);
         step++, counts->steps++) {
        take_step(&self);
        if (step == MOST_STEPS)
            referee_blame(self.referee, "the run does not finish");
    }
    commit(&self);
    Hms__Answer *summary = hms_hub_summary(self.hub);
    end_hub(&self);
    if (!referee_verdict(self.referee))
        judge_outcome(&self, summary->standing->ending);

    const char *verdict = referee_verdict(self.referee);
    hms_message_free(summary);
    referee_destroy(&self.referee);
    hms_store_close(&self.store);
    hms_message_free(self.problem);
    cut(&self.stragglers);
    free(self.processes);
    return verdict;
}
