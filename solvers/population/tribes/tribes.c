/* TRIBES, an adaptive particle swarm. With the setting `descend` it is squads (Vesselinov and Harp
 * 2012), whose shamans are sped up by LOCOPT.
 *
 * A generation moves every particle, lets the shamans descend one after another, probes the empty
 * space around each, and adapts the tribes and the swarm. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "solvers/population/engines.h"
#include "solvers/population/tribes/swarm.h"
#include "support/memory.h"

typedef enum { MOVING, DESCENDING, PROBING } phase;

/* The descents of one generation. */
typedef struct {
    uint64_t tribe;    /* Whose turn it is. */
    uint64_t particle; /* Where it starts. */
    uint64_t spent;
    uint32_t useful; /* How many of them paid. */
    uint32_t to_end; /* This one is not cut short. */
} descent_round;

typedef struct {
    hms_engine_base base;
    uint32_t founders;
    uint32_t descent_steps; /* 0 if shamans do not descend. */

    hms_swarm swarm;
    phase phase;
    descent_round round;
    uint64_t rest;  /* Evaluations to go before shamans descend again. */
    uint64_t age;   /* Generations since the swarm was last adapted. */
    uint64_t idle;  /* Generations since the record fell. */
    double record;  /* The leader's objective after the last generation. */
    double *probes; /* [tribes][n] */
} tribes;

static const hms_setting_rule RULES[] = {
    {"population", 1, 500, true, NULL},
    {"descend", 0, 1, true, hms_switch_words},
    {"descent_steps", 1, 1e6, true, NULL},
    {0},
};

/* A descent pays if it closes this much of the gap between its start and the leader. */
static const double USEFUL_GAIN = 2.0 / 3;
static const double GENTLE_RADIUS = 0.01, SAME_BASIN = 1e-3; /* Of the box. */
enum {
    LARGEST_TRIBE = 8,
    SPARE_TRIBES = 20,     /* The swarm grows by no more than this. */
    LONGEST_DESCENT = 200, /* Steps. */
    ROOT_PATIENCE = 200,
    SPROUT_PATIENCE = 20
};

static void found(tribes *self) {
    hms_swarm *swarm = &self->swarm;
    swarm->count = swarm->tribes = 0;
    hms_swarm_add(swarm, 0, HMS_BORN_ANYWHERE);
    hms_engine_base_sample(&self->base, swarm->positions);
    while (swarm->tribes < self->founders)
        hms_swarm_add(swarm, swarm->tribes, HMS_BORN_IN_VOID);
    self->rest = self->age = self->idle = 0;
    self->record = INFINITY;
}

static void *create(const hms_engine_config *config) {
    tribes *self = hms_alloc(1, sizeof *self);
    hms_settings settings = config->settings;
    self->base = hms_engine_base_make(config);
    self->founders = (uint32_t)hms_setting_or(settings, "population", 10 + 2 * sqrt(config->n));
    if (hms_setting_or(settings, "descend", 0) != 0)
        self->descent_steps = (uint32_t)hms_setting_or(settings, "descent_steps", 8);
    self->swarm = hms_swarm_make(&self->base);
    self->probes = hms_alloc((self->founders + SPARE_TRIBES) * config->n, sizeof(double));
    found(self);
    return self;
}

static void destroy(void *engine) {
    tribes *self = engine;
    hms_engine_base_free(&self->base);
    hms_swarm_free(&self->swarm);
    free(self->probes);
    free(self);
}

static double lowest(const hms_swarm *swarm) {
    return swarm->particles[hms_swarm_leader(swarm)].lowest;
}

/* A good tribe loses its worst member. A bad one gains a member, and has another shaken. */
static void adapt_tribe(hms_swarm *swarm, uint32_t tribe) {
    size_t shaman = hms_swarm_shaman(swarm, tribe), worst = shaman, shaken = shaman;
    size_t improved = swarm->particles[shaman].improved, followers = 0;
    for (size_t k = 0; k < swarm->count; k++) {
        const hms_particle *member = &swarm->particles[k];
        if (member->tribe != tribe || k == shaman)
            continue;
        improved += member->improved;
        if (member->lowest >= swarm->particles[worst].lowest)
            worst = k;
        if (hms_random_below(swarm->random, ++followers) == 0)
            shaken = k;
    }
    if (improved > hms_random_uniform(swarm->random) * (followers + 1)) {
        if (followers)
            hms_swarm_remove(swarm, worst);
        return;
    }
    if (followers)
        hms_swarm_shake(swarm, shaken);
    if (followers + 1 < LARGEST_TRIBE)
        hms_swarm_add(swarm, tribe, hms_random_below(swarm->random, HMS_BIRTH_RULES));
}

static uint32_t worst_tribe(const hms_swarm *swarm) {
    size_t worst = hms_swarm_shaman(swarm, 0);
    for (uint32_t tribe = 1; tribe < swarm->tribes; tribe++) {
        size_t shaman = hms_swarm_shaman(swarm, tribe);
        if (swarm->particles[shaman].lowest >= swarm->particles[worst].lowest)
            worst = shaman;
    }
    return swarm->particles[worst].tribe;
}

/* A good swarm loses its worst tribe, and a bad one gains a tribe. */
static void adapt_swarm(tribes *self) {
    hms_swarm *swarm = &self->swarm;
    bool descents_failed = self->round.spent && !self->round.useful;
    if (++self->age < swarm->tribes * (swarm->tribes - 1.0) / 4 && !descents_failed)
        return;
    bool good = self->idle < self->age && !descents_failed;
    if (good && swarm->tribes > 2)
        hms_swarm_disband(swarm, worst_tribe(swarm));
    else if (!good && swarm->tribes < self->founders + SPARE_TRIBES)
        hms_swarm_add(swarm, swarm->tribes, HMS_BORN_IN_VOID);
    self->age = 0;
}

static void record_generation(tribes *self) {
    const hms_swarm *swarm = &self->swarm;
    size_t n = swarm->n;
    double *objectives = hms_alloc(swarm->tribes, sizeof *objectives);
    for (uint32_t tribe = 0; tribe < swarm->tribes; tribe++) {
        size_t shaman = hms_swarm_shaman(swarm, tribe);
        objectives[tribe] = swarm->particles[shaman].lowest;
        memcpy(self->probes + tribe * n, hms_swarm_best(swarm, shaman), n * sizeof(double));
    }
    hms_engine_base_record(&self->base, self->probes, objectives, swarm->tribes);
    free(objectives);
    self->idle = lowest(swarm) < self->record ? 0 : self->idle + 1;
    self->record = lowest(swarm);
}

/* The tribes take turns at a descent to the end, from a random point. Short descents cannot tell
 * which of two long valleys is the deeper, and informed ones stay where the swarm has gathered. */
static uint32_t exploring_tribe(const tribes *self) {
    assert(self->swarm.tribes > 0);
    return self->base.generations % self->swarm.tribes;
}

static void next_generation(tribes *self) {
    record_generation(self);
    self->phase = MOVING;
    if (self->idle >= (self->base.spread ? SPROUT_PATIENCE : ROOT_PATIENCE) &&
        hms_engine_base_exhausted(&self->base)) {
        found(self);
        return;
    }
    for (uint32_t tribe = 0; tribe < self->swarm.tribes; tribe++)
        adapt_tribe(&self->swarm, tribe);
    adapt_swarm(self);
    if (self->descent_steps)
        self->swarm.particles[hms_swarm_shaman(&self->swarm, exploring_tribe(self))].rule =
            HMS_MOVE_ANYWHERE;
    hms_swarm_move(&self->swarm);
}

static void begin_probes(tribes *self) {
    hms_swarm *swarm = &self->swarm;
    self->phase = PROBING;
    for (uint32_t tribe = 0; tribe < swarm->tribes; tribe++)
        hms_swarm_probe(swarm, hms_swarm_shaman(swarm, tribe), self->probes + tribe * swarm->n);
}

static double descent_start(const hms_particle *shaman) {
    return shaman->polished ? shaman->objective : shaman->lowest;
}

/* Gives the turn to the next shaman that has somewhere to descend from. */
static void next_descent(tribes *self) {
    const hms_swarm *swarm = &self->swarm;
    descent_round *round = &self->round;
    self->phase = DESCENDING;
    for (; round->tribe < swarm->tribes; round->tribe++) {
        round->particle = hms_swarm_shaman(swarm, round->tribe);
        round->to_end = round->tribe == exploring_tribe(self);
        const hms_particle *shaman = &swarm->particles[round->particle];
        bool promising = !shaman->polished || shaman->informed;
        if (isfinite(descent_start(shaman)) && (promising || round->to_end))
            return;
    }
    if (!round->useful)
        self->rest = round->spent;
    begin_probes(self);
}

/* A shaman descends from its best or, once it has descended to that, from where it has moved to.
 * After an informed move it begins gently, so as not to leap back into the basin that it came from.
 */
static hms_engine_question ask_descent(const tribes *self) {
    const hms_swarm *swarm = &self->swarm;
    size_t particle = self->round.particle;
    bool moved_on = swarm->particles[particle].polished;
    size_t steps = self->round.to_end ? LONGEST_DESCENT : self->descent_steps;
    return (hms_engine_question){
        .count = 1,
        .points = moved_on ? hms_swarm_position(swarm, particle) : hms_swarm_best(swarm, particle),
        .descend = true,
        .max_evaluations = steps * (swarm->n + 2),
        .tuning.radius = moved_on && swarm->particles[particle].informed ? GENTLE_RADIUS : 0,
    };
}

static hms_engine_question ask(void *engine) {
    const tribes *self = engine;
    if (self->phase == MOVING)
        return (hms_engine_question){.count = self->swarm.count, .points = self->swarm.positions};
    if (self->phase == PROBING)
        return (hms_engine_question){.count = self->swarm.tribes, .points = self->probes};
    return ask_descent(self);
}

static void tell_moves(tribes *self, const double *objectives) {
    hms_swarm *swarm = &self->swarm;
    for (size_t k = 0; k < swarm->count; k++)
        hms_swarm_judge(swarm, k, objectives[k]);
    bool rested = self->rest <= swarm->count || lowest(swarm) < self->record;
    self->rest = rested ? 0 : self->rest - swarm->count;
    self->round = (descent_round){0};
    if (self->descent_steps && rested)
        next_descent(self);
    else
        begin_probes(self);
}

static void tell(void *engine, const double *objectives) {
    tribes *self = engine;
    hms_swarm *swarm = &self->swarm;
    if (self->phase == MOVING) {
        tell_moves(self, objectives);
        return;
    }
    for (uint32_t tribe = 0; tribe < swarm->tribes; tribe++)
        hms_swarm_offer(swarm, hms_swarm_shaman(swarm, tribe), self->probes + tribe * swarm->n,
                        objectives[tribe]);
    next_generation(self);
}

static void tell_descent(void *engine, const double *point, double objective,
                         hms_local_search_state state, size_t evaluations) {
    tribes *self = engine;
    hms_swarm *swarm = &self->swarm;
    descent_round *round = &self->round;
    hms_particle *shaman = &swarm->particles[round->particle];
    double start = descent_start(shaman);
    bool from_best = !shaman->polished;
    bool gained = hms_swarm_offer(swarm, round->particle, point, objective);
    bool useful = objective < start && start - objective >= USEFUL_GAIN * (start - lowest(swarm));
    round->spent += evaluations;
    round->useful += useful;

    size_t leader = hms_swarm_leader(swarm);
    bool leads = leader == round->particle;
    if (leads && gained && state == HMS_LOCAL_SEARCH_RUNNING && !round->to_end) {
        round->to_end = true; /* A new record is followed to its minimum at once. */
        return;
    }
    shaman->polished = true;
    bool redundant = hms_swarm_separation(swarm, round->particle, leader) < SAME_BASIN;
    if (!leads && (redundant || (from_best && !useful)))
        hms_swarm_renew(swarm, round->particle);
    round->tribe++;
    next_descent(self);
}

static hms_engine_status status(void *engine) {
    return hms_engine_base_status(&((tribes *)engine)->base);
}

static void archive_fields(void *engine, hms_archive *archive) {
    tribes *self = engine;
    hms_engine_base_archive(&self->base, archive);
    hms_swarm_archive(&self->swarm, archive);
    HMS_ARCHIVE(archive, "phase", self->phase);
    HMS_ARCHIVE(archive, "round", self->round);
    HMS_ARCHIVE(archive, "rest", self->rest);
    HMS_ARCHIVE(archive, "age", self->age);
    HMS_ARCHIVE(archive, "idle", self->idle);
    HMS_ARCHIVE(archive, "record", self->record);
    HMS_ARCHIVE_FIXED(archive, "probes", self->probes, self->swarm.tribes * self->swarm.n);
}

const hms_engine_class hms_tribes_engine = {
    .name = "tribes",
    .rules = RULES,
    .create = create,
    .destroy = destroy,
    .ask = ask,
    .tell = tell,
    .tell_descent = tell_descent,
    .status = status,
    .archive = archive_fields,
};
