/* Independent random points in every generation: the root of a multistart. */
#include "solvers/population/engine_base.h"
#include "solvers/population/engines.h"
#include "support/memory.h"

typedef struct {
    hms_engine_base base;
    size_t size;
    double *points; /* [size][n] */
} uniform;

static const hms_setting_rule RULES[] = {
    {"population", 1, HMS_LARGEST_POPULATION, true, NULL},
    {0},
};

static void draw(uniform *self) {
    for (size_t k = 0; k < self->size; k++)
        hms_engine_base_sample(&self->base, self->points + k * self->base.n);
}

static void *create(const hms_engine_config *config) {
    uniform *self = hms_alloc(1, sizeof *self);
    self->base = hms_engine_base_make(config);
    self->size = (size_t)hms_setting_or(config->settings, "population", 20);
    self->points = hms_alloc(self->size * config->n, sizeof(double));
    draw(self);
    return self;
}

static void destroy(void *engine) {
    uniform *self = engine;
    hms_engine_base_free(&self->base);
    free(self->points);
    free(self);
}

static hms_engine_question ask(void *engine) {
    const uniform *self = engine;
    return (hms_engine_question){.count = self->size, .points = self->points};
}

static void tell(void *engine, const double *objectives) {
    uniform *self = engine;
    hms_engine_base_record(&self->base, self->points, objectives, self->size);
    draw(self);
}

static hms_engine_status status(void *engine) {
    return hms_engine_base_status(&((uniform *)engine)->base);
}

static void archive_fields(void *engine, hms_archive *archive) {
    uniform *self = engine;
    hms_engine_base_archive(&self->base, archive);
    HMS_ARCHIVE_FIXED(archive, "points", self->points, self->size * self->base.n);
}

const hms_engine_class hms_uniform_engine = {
    .name = "uniform",
    .rules = RULES,
    .create = create,
    .destroy = destroy,
    .ask = ask,
    .tell = tell,
    .status = status,
    .archive = archive_fields,
};
