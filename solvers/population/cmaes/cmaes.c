/* CMA-ES in a box. At the root it restarts from a random point with twice the population; with the
 * setting `rbf`, each generation also has a local search individual. With `surrogate`, only so
 * many points of a generation are evaluated as a quadratic model needs to rank them all.
 *
 * A sample outside the box is evaluated at its projection, but adapts the distribution as it was
 * drawn, and its distance from the box counts against it in the ranking. So the landscape is not
 * mirrored, a bound near the optimum hardly pushes the search away, and an optimum on a bound is
 * reached. */
#include <math.h>
#include <string.h>

#include "solvers/population/cmaes/lq_model.h"
#include "solvers/population/cmaes/progress.h"
#include "solvers/population/cmaes/projection.h"
#include "solvers/population/cmaes/rbf_search.h"
#include "solvers/population/engine_base.h"
#include "solvers/population/engines.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

/* A point that leads a generation without having been drawn. */
typedef enum { NO_GUEST, FIRST_POINT, RBF_SEARCH, MODEL_BOTTOM } guest_kind;

typedef struct {
    hms_engine_base base;
    size_t first_size;
    uint32_t doublings;
    double tolerance;
    double *deviations;         /* [n]: those that every run begins with. */
    hms_rbf_search *rbf_search; /* Or NULL. */
    hms_lq_model *model;        /* Or NULL. */

    hms_gaussian gaussian;
    hms_progress progress;
    double *best;   /* [n]: the best point of this run. */
    uint32_t level; /* How often the population has been doubled. */
    uint32_t blind; /* Generations in a row that gave nothing to choose between. */

    guest_kind guest;
    size_t count;       /* Of this generation, with the guest. */
    double *samples;    /* [count][n], whitened, as they were drawn. */
    double *points;     /* [count][n], projected into the box. */
    double *distances;  /* [count], between the two. */
    double *objectives; /* [count] */
    size_t told, batch; /* So many are known, and so many more are being asked for. */
    uint32_t rest;      /* Generations before the model is tried again. */
} cmaes;

static const hms_setting_rule RULES[] = {
    {"population", 4, HMS_LARGEST_POPULATION, true, NULL},
    {"sigma", 1e-300, INFINITY, false, NULL},
    {"doublings", 0, 16, true, NULL},
    {"tolerance", 0, 1, false, NULL},
    {"surrogate", 0, 1, true, hms_switch_words},
    {"rbf", 0, 1, true, hms_switch_words},
    {"rbf_neighbours", 1, 4, false, NULL},
    {0},
};

static const double ROOT_DEVIATION = 0.25;    /* Of the box. */
static const double FINEST_DEVIATION = 1e-15; /* A few units in a coordinate's last place. */
static const double OUTSIDE_WEIGHT = 0.5;     /* Of a rank by distance, against one by objective. */
/* After a record by the RBF step: closer samples make the next surrogate more accurate. */
static const double RBF_SEARCH_NARROWING = 0.8;
enum { BLIND_PATIENCE = 20 };
/* Kendall's tau at which the model's ranking is trusted, and below which it is not worth trying. */
static const double TRUSTED = 0.85;
static const double USELESS = 0.5;

/* The first batch of a generation, against all that the last one needed. */
static const double FIRST_BATCH = 0.3;
/* Points by which the model is judged, and generations for which a useless one is left alone. */
enum { LEAST_JUDGED = 15, REST = 2 };

static void resize_generation(cmaes *self) {
    size_t n = self->base.n;
    self->samples = hms_resize(self->samples, self->count * n, sizeof(double));
    self->points = hms_resize(self->points, self->count * n, sizeof(double));
    self->distances = hms_resize(self->distances, self->count, sizeof(double));
    self->objectives = hms_resize(self->objectives, self->count, sizeof(double));
}

static guest_kind invite_guest(cmaes *self, bool opening) {
    if (opening && self->base.first) {
        memcpy(self->points, self->base.first, self->base.n * sizeof(double));
        return FIRST_POINT;
    }
    if (self->rbf_search && hms_rbf_search_propose(self->rbf_search, &self->gaussian, self->points))
        return RBF_SEARCH;
    if (!self->model || self->rest || !hms_lq_model_bottom(self->model, self->points))
        return NO_GUEST;
    double *step = hms_alloc(self->base.n, sizeof *step);
    hms_gaussian_adopt(&self->gaussian, self->points, step);
    hms_gaussian_colour(&self->gaussian, step, 1);
    for (size_t i = 0; i < self->base.n; i++)
        self->points[i] = fmin(fmax(self->gaussian.mean[i] + step[i], 0), 1);
    free(step);
    return MODEL_BOTTOM;
}

static void reorder(double *rows, size_t width, const size_t *order, size_t count) {
    double *before = hms_copy(rows, count * width, sizeof *before);
    for (size_t k = 0; k < count; k++)
        memcpy(rows + k * width, before + order[k] * width, width * sizeof *rows);
    free(before);
}

/* Puts the points from `first` on in the model's order, best first. */
static void sort_by_model(cmaes *self, size_t first) {
    size_t n = self->base.n, count = self->count - first, *order = hms_alloc(count, sizeof *order);
    hms_lq_model_predict(self->model, self->points + first * n, count, self->objectives + first);
    hms_order_by(self->objectives + first, count, order);
    reorder(self->samples + first * n, n, order, count);
    reorder(self->points + first * n, n, order, count);
    reorder(self->distances + first, 1, order, count);
    free(order);
}

static void draw(cmaes *self, bool opening) {
    const hms_gaussian *gaussian = &self->gaussian;
    size_t n = gaussian->n, size = self->first_size << self->level;
    self->guest = invite_guest(self, opening);
    size_t guests = self->guest != NO_GUEST;
    self->count = guests + size;
    resize_generation(self);
    if (guests) {
        hms_gaussian_adopt(gaussian, self->points, self->samples);
        self->distances[0] = 0;
    }
    hms_gaussian_draw(&self->base.random, n, self->samples + guests * n, size);
    memcpy(self->points + guests * n, self->samples + guests * n, size * n * sizeof(double));
    hms_gaussian_colour(gaussian, self->points + guests * n, size);
    for (size_t k = guests; k < self->count; k++) {
        double *point = self->points + k * n;
        for (size_t i = 0; i < n; i++)
            point[i] += gaussian->mean[i];
        self->distances[k] = hms_project(gaussian->covariance, n, point);
    }
    if (self->model)
        sort_by_model(self, guests);
    self->told = 0;
    self->batch = self->batch && self->batch < self->count ? self->batch : self->count;
}

static void begin_run(cmaes *self) {
    hms_engine_base_sample(&self->base, self->gaussian.mean);
    hms_gaussian_reset(&self->gaussian, self->deviations);
    self->progress = hms_progress_next(&self->progress);
    self->blind = 0;
    if (self->model)
        hms_lq_model_forget(self->model);
    if (self->rbf_search)
        hms_rbf_search_forget(self->rbf_search);
}

/* A run that never found a slope says nothing about the population's size. */
static void restart(cmaes *self) {
    if (self->gaussian.age > 0) {
        bool room = self->first_size << (self->level + 1) <= HMS_LARGEST_POPULATION;
        self->level = room && self->level < self->doublings ? self->level + 1 : 0;
    }
    begin_run(self);
}

static void *create(const hms_engine_config *config) {
    cmaes *self = hms_alloc(1, sizeof *self);
    size_t n = config->n;
    hms_settings settings = config->settings;
    self->base = hms_engine_base_make(config);
    self->first_size = (size_t)hms_setting_or(settings, "population", 4 + floor(3 * log(n)));
    self->doublings = (uint32_t)hms_setting_or(settings, "doublings", 9);
    self->tolerance = hms_setting_or(settings, "tolerance", 1e-12);
    double sigma = hms_setting_or(settings, "sigma", NAN);
    self->deviations = hms_alloc(n, sizeof(double));
    for (size_t i = 0; i < n; i++)
        self->deviations[i] = config->spread ? config->spread[i]
                              : isnan(sigma) ? ROOT_DEVIATION
                                             : sigma * config->length[i];
    if (hms_setting_or(settings, "rbf", 0) != 0 && n <= HMS_RBF_SEARCH_MAX_PARAMETERS)
        self->rbf_search = hms_rbf_search_new(n, hms_setting_or(settings, "rbf_neighbours", 2));
    if (hms_setting_or(settings, "surrogate", 0) != 0 && n <= HMS_LQ_MODEL_MAX_PARAMETERS)
        self->model = hms_lq_model_new(n);
    self->gaussian = hms_gaussian_make(n);
    self->progress = hms_progress_first();
    self->best = hms_alloc(n, sizeof(double));
    self->points = hms_alloc(n, sizeof(double));
    begin_run(self);
    draw(self, true);
    return self;
}

static void destroy(void *engine) {
    cmaes *self = engine;
    hms_engine_base_free(&self->base);
    hms_rbf_search_destroy(&self->rbf_search);
    hms_gaussian_free(&self->gaussian);
    free(self->deviations);
    free(self->best);
    free(self->samples);
    free(self->points);
    free(self->distances);
    free(self->objectives);
    hms_lq_model_destroy(&self->model);
    free(self);
}

static hms_engine_question ask(void *engine) {
    const cmaes *self = engine;
    return (hms_engine_question){.count = self->batch,
                                 .points = self->points + self->told * self->base.n};
}

static void inform_rbf_search(cmaes *self, const double *objectives) {
    for (size_t k = 0; k < self->count; k++) {
        const double *point = self->points + k * self->base.n;
        if (k == 0 && self->guest == RBF_SEARCH)
            hms_rbf_search_report(self->rbf_search, point, objectives[k]);
        else
            hms_rbf_search_remember(self->rbf_search, point, objectives[k]);
    }
}

/* Describes the drawn points, and counts those that beat the worst of them. */
static hms_generation describe(const double *objectives, size_t count, size_t *order,
                               size_t *eligible) {
    hms_order_by(objectives, count, order);
    for (*eligible = 0; objectives[order[*eligible]] < objectives[order[count - 1]];)
        ++*eligible;
    return (hms_generation){.best = objectives[order[0]],
                            .typical = objectives[order[(count - 1) / 2]],
                            .upper = objectives[order[(count - 1) * 3 / 4]],
                            .count = count};
}

/* All drawn points failed, or lie on one plateau. Closes in on a better point if one is known, and
 * looks further afield if the run has not met a slope yet. */
static void grope(cmaes *self, double plateau) {
    hms_gaussian *gaussian = &self->gaussian;
    self->blind++;
    if (self->progress.best < plateau) {
        memcpy(gaussian->mean, self->best, gaussian->n * sizeof(double));
        gaussian->sigma /= 2;
    } else if (gaussian->age == 0) {
        double widest = 0;
        for (size_t i = 0; i < gaussian->n; i++)
            widest = fmax(widest, hms_gaussian_deviation(gaussian, i));
        gaussian->sigma *= fmax(1, fmin(2, ROOT_DEVIATION / widest));
    }
}

/* Objectives that equal the worst one come last, wherever their samples lay. */
static void rank(const double *objectives, const double *distances, size_t count, size_t *order) {
    double *scores = hms_alloc(count, sizeof *scores), worst = -INFINITY;
    for (size_t k = 0; k < count; k++)
        worst = fmax(worst, objectives[k]);
    for (size_t k = 0; k < count; k++)
        scores[k] = objectives[k] == worst ? 2.0 * count : 0;
    hms_add_ranks(objectives, count, 1, scores);
    hms_add_ranks(distances, count, OUTSIDE_WEIGHT, scores);
    hms_order_by(scores, count, order);
    free(scores);
}

/* Returns false if the distribution can go no further. */
static bool adapt(cmaes *self, const double *objectives, size_t eligible, size_t *order) {
    /* A guest takes part only as a RBF step that beat half of the generation: it is no sample of
     * the distribution, so its failure says nothing about that. */
    size_t n = self->base.n, skipped = self->guest != NO_GUEST;
    if (self->guest >= RBF_SEARCH &&
        objectives[0] < hms_low_median(objectives + 1, self->count - 1))
        skipped = 0;
    size_t count = self->count - skipped;
    self->blind = 0;
    rank(objectives + skipped, self->distances + skipped, count, order);
    hms_selection selection = {self->samples + skipped * n, order, count, eligible};
    if (!hms_gaussian_update(&self->gaussian, &selection))
        return false;
    for (size_t i = 0; i < n; i++)
        if (hms_gaussian_deviation(&self->gaussian, i) > FINEST_DEVIATION)
            return true;
    return false;
}

/* Returns whether the run goes on. */
static bool learn(cmaes *self, const double *objectives) {
    size_t n = self->base.n, guests = self->guest != NO_GUEST, eligible = 0;
    size_t best = hms_lowest(objectives, self->count);
    bool record = objectives[best] < self->progress.best;
    if (record)
        memcpy(self->best, self->points + best * n, n * sizeof(double));
    size_t *order = hms_alloc(self->count, sizeof *order);
    hms_generation generation =
        describe(objectives + guests, self->count - guests, order, &eligible);
    double plateau = generation.best;
    generation.best = objectives[best];
    bool ends = hms_progress_ends(&self->progress, &generation, n, self->tolerance);
    if (eligible > 0)
        ends |= !adapt(self, objectives, eligible, order);
    else
        grope(self, plateau);
    if (record && best == 0 && self->guest == RBF_SEARCH)
        self->gaussian.sigma *= RBF_SEARCH_NARROWING;
    free(order);
    return !ends && self->blind < BLIND_PATIENCE;
}

/* Returns whether the whole generation has its values now, true ones or the model's. Sets the size
 * of the next batch, where 0 is all. */
static bool consult_model(cmaes *self) {
    size_t n = self->base.n, told = self->told;
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t k = 0; k < told; k++) {
        if (k >= told - self->batch)
            hms_lq_model_remember(self->model, self->points + k * n, self->objectives[k]);
        lowest = fmin(lowest, self->objectives[k]);
        highest = fmax(highest, self->objectives[k]);
    }
    if (told == self->count && self->rest) {
        self->rest--;
        self->batch = 0;
        return true;
    }
    size_t judged = fmax(LEAST_JUDGED, fmin(1.2 * told, 0.75 * self->count));
    double tau = hms_lq_model_fit(self->model, &self->gaussian, judged);
    bool is_trusted = tau >= TRUSTED && isfinite(highest);
    if (told < self->count && !is_trusted) {
        sort_by_model(self, told);
        self->batch = fmin(told, self->count - told);
        return false;
    }
    self->rest = tau < USELESS && tau > -1 ? REST : 0;
    self->batch = tau < USELESS ? 0 : fmax(told * FIRST_BATCH, 1 + 0.02 * self->count);
    if (told < self->count) {
        hms_lq_model_predict(self->model, self->points, self->count, self->objectives);
        double offset = lowest - self->objectives[hms_lowest(self->objectives, self->count)];
        for (size_t k = 0; k < self->count; k++)
            self->objectives[k] += offset;
    }
    return true;
}

static void tell(void *engine, const double *answers) {
    cmaes *self = engine;
    const double *objectives = self->objectives;
    memcpy(self->objectives + self->told, answers, self->batch * sizeof *answers);
    self->told += self->batch;
    if (!self->model)
        self->batch = 0;
    else if (!consult_model(self))
        return;
    hms_engine_base_record(&self->base, self->points, objectives, self->count);
    if (self->rbf_search)
        inform_rbf_search(self, objectives);
    if (!learn(self, objectives) && hms_engine_base_exhausted(&self->base))
        restart(self);
    draw(self, false);
}

static hms_engine_status status(void *engine) {
    return hms_engine_base_status(&((cmaes *)engine)->base);
}

static void archive_fields(void *engine, hms_archive *archive) {
    cmaes *self = engine;
    size_t n = self->base.n;
    hms_engine_base_archive(&self->base, archive);
    hms_gaussian_archive(&self->gaussian, archive);
    HMS_ARCHIVE(archive, "progress", self->progress);
    HMS_ARCHIVE_FIXED(archive, "best", self->best, n);
    HMS_ARCHIVE(archive, "level", self->level);
    HMS_ARCHIVE(archive, "blind", self->blind);
    HMS_ARCHIVE(archive, "guest", self->guest);
    HMS_ARCHIVE(archive, "count", self->count);
    resize_generation(self);
    HMS_ARCHIVE_FIXED(archive, "samples", self->samples, self->count * n);
    HMS_ARCHIVE_FIXED(archive, "points", self->points, self->count * n);
    HMS_ARCHIVE_FIXED(archive, "distances", self->distances, self->count);
    HMS_ARCHIVE(archive, "rest", self->rest);
    HMS_ARCHIVE(archive, "told", self->told);
    HMS_ARCHIVE(archive, "batch", self->batch);
    HMS_ARCHIVE_FIXED(archive, "objectives", self->objectives, self->told);
    if (self->model)
        hms_lq_model_archive(self->model, archive);
    if (self->rbf_search)
        hms_rbf_search_archive(self->rbf_search, archive);
}

const hms_engine_class hms_cmaes_engine = {
    .name = "cmaes",
    .rules = RULES,
    .create = create,
    .destroy = destroy,
    .ask = ask,
    .tell = tell,
    .status = status,
    .archive = archive_fields,
};
