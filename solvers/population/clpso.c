/* Comprehensive learning particle swarm optimisation (Liang et al. 2006). With the setting
 * `descend` it is G-CLPSO (Brunetti et al. 2022): now and then LOCOPT starts from a random
 * particle, and its result may become that particle's best. */
#include <math.h>
#include <string.h>

#include "solvers/population/engine_base.h"
#include "solvers/population/engines.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

typedef struct {
    hms_engine_base base;
    size_t size;
    uint64_t interval; /* Generations between descents; 0 for none. */
    uint32_t refreshing_gap;
    double tolerance;
    double *top_speed; /* [n] */

    double *positions, *velocities, *bests; /* [size][n] */
    uint32_t *exemplars;                    /* [size][n]: whose best each axis follows. */
    double *objectives;                     /* [size], at the positions last evaluated. */
    double *best_objectives;                /* [size] */
    uint32_t *idle;                         /* [size]: moves without a gain. */
    uint64_t spent, span;                   /* Evaluations, for the inertia's schedule. */
    uint64_t stagnant;                      /* Generations in which no particle gained. */
    bool descending;
    size_t chosen;    /* The particle that descends. */
    double *question; /* Scratch, [size][n]. */
} clpso;

static const hms_setting_rule RULES[] = {
    {"population", 3, HMS_LARGEST_POPULATION, true, NULL},
    {"refreshing_gap", 1, 1e6, true, NULL},
    {"tolerance", 0, 1, false, NULL},
    {"descend", 0, 1, true, hms_switch_words},
    {"descent_interval", 1, 1e6, true, NULL},
    {0},
};

static const double ACCELERATION = 1.49445, FIRST_INERTIA = 0.9, LAST_INERTIA = 0.4;
static const double ROOT_SPEED = 0.2; /* Of the box, in one move. */
static const double COLLAPSED = 1e-6; /* Of the box. */
enum {
    ROOT_SPAN = 10000, /* Evaluations a parameter over which the inertia falls, at most. */
    SPROUT_SPAN = 200,
    PATIENCE = 100,
    LONGEST_DESCENT = 200, /* Gradients. */
    LONGEST_FLIGHT = 100   /* Moves of a swarm that is all outside the box. */
};

static double *row(const clpso *self, double *rows, size_t particle) {
    return rows + particle * self->base.n;
}

static bool inside(const clpso *self, size_t particle) {
    const double *position = row(self, self->positions, particle);
    for (size_t i = 0; i < self->base.n; i++)
        if (position[i] < 0 || position[i] > 1)
            return false;
    return true;
}

/* The better of two other particles. */
static uint32_t tournament(clpso *self, size_t particle) {
    size_t rivals[2];
    for (size_t k = 0; k < 2; k++)
        rivals[k] =
            (particle + 1 + hms_random_below(&self->base.random, self->size - 1)) % self->size;
    return rivals[self->best_objectives[rivals[1]] < self->best_objectives[rivals[0]]];
}

static void choose_exemplars(clpso *self, size_t particle) {
    hms_random *random = &self->base.random;
    size_t n = self->base.n;
    uint32_t *exemplars = self->exemplars + particle * n;
    double chance = 0.05 + 0.45 * expm1(10.0 * particle / (self->size - 1)) / expm1(10);
    bool learns = false;
    for (size_t i = 0; i < n; i++) {
        exemplars[i] = hms_random_uniform(random) < chance ? tournament(self, particle) : particle;
        learns |= exemplars[i] != particle;
    }
    if (!learns) {
        size_t axis = hms_random_below(random, n);
        exemplars[axis] = tournament(self, particle);
    }
    self->idle[particle] = 0;
}

static void found(clpso *self) {
    for (size_t k = 0; k < self->size; k++) {
        hms_engine_base_sample(&self->base, row(self, self->positions, k));
        for (size_t i = 0; i < self->base.n; i++)
            row(self, self->velocities, k)[i] =
                self->top_speed[i] * (2 * hms_random_uniform(&self->base.random) - 1);
        self->objectives[k] = self->best_objectives[k] = INFINITY;
        self->idle[k] = self->refreshing_gap;
    }
    memcpy(self->bests, self->positions, self->size * self->base.n * sizeof(double));
    self->spent = self->stagnant = 0;
}

static void move(clpso *self, size_t particle, double inertia) {
    size_t n = self->base.n;
    double *position = row(self, self->positions, particle);
    double *velocity = row(self, self->velocities, particle);
    for (size_t i = 0; i < n; i++) {
        double goal = row(self, self->bests, self->exemplars[particle * n + i])[i];
        double pull = ACCELERATION * hms_random_uniform(&self->base.random) * (goal - position[i]);
        velocity[i] =
            fmin(fmax(inertia * velocity[i] + pull, -self->top_speed[i]), self->top_speed[i]);
        position[i] += velocity[i];
    }
}

/* Moves the swarm until some particle is in the box: only those are evaluated. */
static void fly(clpso *self) {
    double elapsed = fmin(1, (double)self->spent / self->span);
    double inertia = FIRST_INERTIA + (LAST_INERTIA - FIRST_INERTIA) * elapsed;
    for (size_t k = 0; k < self->size; k++)
        if (self->idle[k] >= self->refreshing_gap)
            choose_exemplars(self, k);
    for (int moves = 0; moves < LONGEST_FLIGHT; moves++) {
        bool landed = false;
        for (size_t k = 0; k < self->size; k++) {
            move(self, k, inertia);
            landed |= inside(self, k);
        }
        if (landed)
            return;
    }
    for (size_t i = 0; i < self->size * self->base.n; i++)
        self->positions[i] = fmin(fmax(self->positions[i], 0), 1);
}

/* Whether the particles' bests are all alike, or none has changed for long. While the inertia is
 * still falling, a scattered swarm may go long without a gain and yet do well. */
static bool exhausted(const clpso *self) {
    double best = INFINITY, worst = -INFINITY;
    for (size_t k = 0; k < self->size; k++) {
        best = fmin(best, self->best_objectives[k]);
        worst = fmax(worst, self->best_objectives[k]);
    }
    bool alike = worst - best <= self->tolerance * fabs(best) && self->stagnant > 0;
    bool collapsed = self->base.radius < COLLAPSED;
    bool hopeful = self->spent < self->span && !collapsed && isfinite(best);
    bool one_minimum = collapsed && self->interval; /* Descents have found its bottom already. */
    return alike || one_minimum || (self->stagnant >= PATIENCE && !hopeful);
}

static void next_generation(clpso *self) {
    if (exhausted(self) && hms_engine_base_exhausted(&self->base))
        found(self);
    else
        fly(self);
}

static void *create(const hms_engine_config *config) {
    clpso *self = hms_alloc(1, sizeof *self);
    size_t n = config->n;
    hms_settings settings = config->settings;
    bool descends = hms_setting_or(settings, "descend", 0) != 0;
    self->base = hms_engine_base_make(config);
    self->size = (size_t)hms_setting_or(settings, "population", descends ? 10 : 20);
    self->interval = descends ? (uint64_t)hms_setting_or(settings, "descent_interval", 1) : 0;
    self->refreshing_gap = (uint32_t)hms_setting_or(settings, "refreshing_gap", 7);
    self->tolerance = hms_setting_or(settings, "tolerance", 1e-12);
    self->span = (config->spread ? SPROUT_SPAN : ROOT_SPAN) * n;
    if (config->budget && config->budget < self->span)
        self->span = config->budget;
    self->top_speed = hms_alloc(n, sizeof(double));
    for (size_t i = 0; i < n; i++)
        self->top_speed[i] = config->spread ? fmin(config->spread[i], ROOT_SPEED) : ROOT_SPEED;
    self->positions = hms_alloc(self->size * n, sizeof(double));
    self->velocities = hms_alloc(self->size * n, sizeof(double));
    self->bests = hms_alloc(self->size * n, sizeof(double));
    self->question = hms_alloc(self->size * n, sizeof(double));
    self->exemplars = hms_alloc(self->size * n, sizeof(uint32_t));
    self->objectives = hms_alloc(self->size, sizeof(double));
    self->best_objectives = hms_alloc(self->size, sizeof(double));
    self->idle = hms_alloc(self->size, sizeof(uint32_t));
    found(self);
    return self;
}

static void destroy(void *engine) {
    clpso *self = engine;
    hms_engine_base_free(&self->base);
    free(self->top_speed);
    free(self->positions);
    free(self->velocities);
    free(self->bests);
    free(self->question);
    free(self->exemplars);
    free(self->objectives);
    free(self->best_objectives);
    free(self->idle);
    free(self);
}

static hms_engine_question ask(void *engine) {
    clpso *self = engine;
    size_t n = self->base.n, count = 0;
    if (self->descending)
        return (hms_engine_question){.count = 1,
                                     .points = row(self, self->positions, self->chosen),
                                     .descend = true,
                                     .max_evaluations = LONGEST_DESCENT * (n + 1)};
    for (size_t k = 0; k < self->size; k++)
        if (inside(self, k))
            memcpy(row(self, self->question, count++), row(self, self->positions, k),
                   n * sizeof(double));
    return (hms_engine_question){.count = count, .points = self->question};
}

static void offer(clpso *self, size_t particle, const double *point, double objective) {
    if (objective < self->best_objectives[particle]) {
        self->idle[particle] = isinf(self->best_objectives[particle]) ? self->refreshing_gap : 0;
        self->stagnant = 0;
        self->best_objectives[particle] = objective;
        memcpy(row(self, self->bests, particle), point, self->base.n * sizeof *point);
    }
}

/* Picks one of the particles that were just evaluated with success, if there is any. */
static bool choose_descender(clpso *self) {
    size_t candidates = 0;
    for (size_t k = 0; k < self->size; k++)
        if (isfinite(self->objectives[k]) &&
            hms_random_below(&self->base.random, ++candidates) == 0)
            self->chosen = k;
    return candidates > 0;
}

static void tell(void *engine, const double *objectives) {
    clpso *self = engine;
    self->stagnant++;
    for (size_t k = 0; k < self->size; k++) {
        bool evaluated = inside(self, k);
        self->objectives[k] = evaluated ? *objectives++ : INFINITY;
        self->spent += evaluated;
        self->idle[k]++;
        offer(self, k, row(self, self->positions, k), self->objectives[k]);
    }
    hms_engine_base_record(&self->base, self->bests, self->best_objectives, self->size);
    bool due = self->interval && self->base.generations % self->interval == 0;
    self->descending = due && choose_descender(self);
    if (!self->descending)
        next_generation(self);
}

static void tell_descent(void *engine, const double *point, double objective,
                         hms_local_search_state state, size_t evaluations) {
    (void)state;
    clpso *self = engine;
    self->spent += evaluations;
    offer(self, self->chosen, point, objective);
    self->descending = false;
    next_generation(self);
}

static hms_engine_status status(void *engine) {
    return hms_engine_base_status(&((clpso *)engine)->base);
}

static void archive_fields(void *engine, hms_archive *archive) {
    clpso *self = engine;
    size_t cells = self->size * self->base.n;
    hms_engine_base_archive(&self->base, archive);
    HMS_ARCHIVE_FIXED(archive, "positions", self->positions, cells);
    HMS_ARCHIVE_FIXED(archive, "velocities", self->velocities, cells);
    HMS_ARCHIVE_FIXED(archive, "bests", self->bests, cells);
    HMS_ARCHIVE_FIXED(archive, "exemplars", self->exemplars, cells);
    HMS_ARCHIVE_FIXED(archive, "best_objectives", self->best_objectives, self->size);
    HMS_ARCHIVE_FIXED(archive, "idle", self->idle, self->size);
    HMS_ARCHIVE(archive, "spent", self->spent);
    HMS_ARCHIVE(archive, "span", self->span);
    HMS_ARCHIVE(archive, "stagnant", self->stagnant);
    HMS_ARCHIVE(archive, "descending", self->descending);
    HMS_ARCHIVE(archive, "chosen", self->chosen);
}

const hms_engine_class hms_clpso_engine = {
    .name = "clpso",
    .rules = RULES,
    .create = create,
    .destroy = destroy,
    .ask = ask,
    .tell = tell,
    .tell_descent = tell_descent,
    .status = status,
    .archive = archive_fields,
};
