/* The simple evolutionary algorithm of HMS (Smolka et al. 2015, section 2.2): roulette selection,
 * one elite, arithmetic crossover and normal mutation.
 *
 * A child that is a copy of its parent keeps the parent's objective. Only the elite is asked for
 * again, which the cache answers: a changed answer shows that deterioration has reached it, and
 * then no objective is inherited in the next generation. */
#include <math.h>
#include <string.h>

#include "solvers/population/engine_base.h"
#include "solvers/population/engines.h"
#include "solvers/population/genetic.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

typedef struct {
    hms_engine_base base;
    size_t size;
    double mutation_rate, crossover_rate;
    double *sigma;      /* [n] */
    double *points;     /* [size][n], the elite first. */
    double *objectives; /* [size]; NaN where it has to be asked for. */
    double elite;       /* The elite's objective when it was chosen; NaN among founders. */
    uint64_t idle;      /* Generations since the elite last changed. */
    double *parents;    /* Scratch, [size][n]: the last generation, or the question. */
    double *inherited;  /* Scratch, [size]: the last generation's objectives. */
    double *wheel;      /* Scratch, [size]: cumulative fitness. */
} sea;

static const hms_setting_rule RULES[] = {
    {"population", 2, HMS_LARGEST_POPULATION, true, NULL},
    {"mutation_rate", 0, 1, false, NULL},
    {"crossover_rate", 0, 1, false, NULL},
    {"mutation_sigma", 0, INFINITY, false, NULL},
    {0},
};

static const double ROOT_SIGMA = 0.05;  /* Of the box. */
static const double SPROUT_SIGMA = 0.5; /* Of the sprout's spread. */
enum { PATIENCE = 200, BREEDING_ATTEMPTS = 100 };

static void found(sea *self) {
    for (size_t k = 0; k < self->size; k++) {
        hms_engine_base_sample(&self->base, self->points + k * self->base.n);
        self->objectives[k] = NAN;
    }
    self->elite = NAN;
    self->idle = 0;
}

/* Fitness is 1 at the best objective, 1/2 at the mean distance from it and 0 for a failure, so
 * neither the objective's sign nor its unit matters. The mean is geometric, to tame outliers. */
static void build_wheel(sea *self, double best) {
    double logarithms = 0;
    size_t count = 0;
    for (size_t k = 0; k < self->size; k++) {
        double gap = self->inherited[k] / 2 - best / 2;
        if (gap > 0 && isfinite(gap)) {
            logarithms += log(gap);
            count++;
        }
    }
    double usual_gap = count ? exp(logarithms / count) : 1, total = 0;
    for (size_t k = 0; k < self->size; k++) {
        total += 1 / (1 + (self->inherited[k] / 2 - best / 2) / usual_gap);
        self->wheel[k] = total;
    }
}

static size_t spin_wheel(sea *self) {
    double mark = hms_random_uniform(&self->base.random) * self->wheel[self->size - 1];
    size_t low = 0, high = self->size - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (self->wheel[middle] > mark)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Returns whether the child differs from its mother. */
static bool breed_child(sea *self, size_t k) {
    hms_random *random = &self->base.random;
    size_t n = self->base.n, chosen = spin_wheel(self);
    const double *mother = self->parents + chosen * n;
    double *child = memcpy(self->points + k * n, mother, n * sizeof *child);
    if (hms_random_uniform(random) < self->crossover_rate)
        hms_crossover(random, mother, self->parents + spin_wheel(self) * n, child, n);
    if (hms_random_uniform(random) < self->mutation_rate)
        hms_mutate(random, child, self->sigma, n);
    bool changed = memcmp(child, mother, n * sizeof *child) != 0;
    self->objectives[k] = changed ? NAN : self->inherited[chosen];
    return changed;
}

/* Returns false if the operators can make nothing new of this population. */
static bool breed(sea *self, size_t best) {
    size_t n = self->base.n;
    memcpy(self->parents, self->points, self->size * n * sizeof(double));
    memcpy(self->inherited, self->objectives, self->size * sizeof(double));
    self->elite = self->objectives[best];
    build_wheel(self, self->elite);
    memcpy(self->points, self->parents + best * n, n * sizeof(double));
    self->objectives[0] = NAN;
    bool changed = false;
    for (int attempt = 0; attempt < BREEDING_ATTEMPTS && !changed; attempt++)
        for (size_t k = 1; k < self->size; k++)
            changed |= breed_child(self, k);
    return changed;
}

static void *create(const hms_engine_config *config) {
    sea *self = hms_alloc(1, sizeof *self);
    size_t n = config->n;
    self->base = hms_engine_base_make(config);
    self->size = (size_t)hms_setting_or(config->settings, "population", config->spread ? 10 : 50);
    self->mutation_rate = hms_setting_or(config->settings, "mutation_rate", 0.2);
    self->crossover_rate = hms_setting_or(config->settings, "crossover_rate", 0.5);
    double sigma = hms_setting_or(config->settings, "mutation_sigma", NAN);
    self->sigma = hms_alloc(n, sizeof(double));
    for (size_t i = 0; i < n; i++)
        self->sigma[i] = !isnan(sigma)    ? sigma * config->length[i]
                         : config->spread ? SPROUT_SIGMA * config->spread[i]
                                          : ROOT_SIGMA;
    self->points = hms_alloc(self->size * n, sizeof(double));
    self->parents = hms_alloc(self->size * n, sizeof(double));
    self->objectives = hms_alloc(self->size, sizeof(double));
    self->inherited = hms_alloc(self->size, sizeof(double));
    self->wheel = hms_alloc(self->size, sizeof(double));
    found(self);
    return self;
}

static void destroy(void *engine) {
    sea *self = engine;
    hms_engine_base_free(&self->base);
    free(self->sigma);
    free(self->points);
    free(self->parents);
    free(self->objectives);
    free(self->inherited);
    free(self->wheel);
    free(self);
}

static hms_engine_question ask(void *engine) {
    sea *self = engine;
    size_t n = self->base.n, count = 0;
    for (size_t k = 0; k < self->size; k++)
        if (isnan(self->objectives[k]))
            memcpy(self->parents + count++ * n, self->points + k * n, n * sizeof(double));
    return (hms_engine_question){.count = count, .points = self->parents};
}

static void tell(void *engine, const double *objectives) {
    sea *self = engine;
    for (size_t k = 0; k < self->size; k++)
        if (isnan(self->objectives[k]))
            self->objectives[k] = *objectives++;
    hms_engine_base_record(&self->base, self->points, self->objectives, self->size);

    size_t best = hms_lowest(self->objectives, self->size);
    if (isinf(self->objectives[best])) {
        if (self->base.generations >= PATIENCE)
            hms_engine_base_exhausted(&self->base);
        found(self);
        return;
    }
    bool outdated = !isnan(self->elite) && self->objectives[0] != self->elite;
    self->idle = self->objectives[best] == self->elite ? self->idle + 1 : 0;
    bool fertile = breed(self, best);
    for (size_t k = 0; outdated && k < self->size; k++)
        self->objectives[k] = NAN;
    if ((!fertile || self->idle >= PATIENCE) && hms_engine_base_exhausted(&self->base))
        found(self);
}

static hms_engine_status status(void *engine) {
    return hms_engine_base_status(&((sea *)engine)->base);
}

static void archive_fields(void *engine, hms_archive *archive) {
    sea *self = engine;
    hms_engine_base_archive(&self->base, archive);
    HMS_ARCHIVE_FIXED(archive, "points", self->points, self->size * self->base.n);
    HMS_ARCHIVE_FIXED(archive, "objectives", self->objectives, self->size);
    HMS_ARCHIVE(archive, "elite", self->elite);
    HMS_ARCHIVE(archive, "idle", self->idle);
}

const hms_engine_class hms_sea_engine = {
    .name = "sea",
    .rules = RULES,
    .create = create,
    .destroy = destroy,
    .ask = ask,
    .tell = tell,
    .status = status,
    .archive = archive_fields,
};
