/* Independent random points in every generation: the root of a multistart. */
#include "solvers/population/engines.h"
#include "solvers/population/habitat.h"
#include "support/memory.h"

typedef struct {
    hms_habitat habitat;
    size_t size;
    double *points; /* [size][n] */
} uniform;

static const hms_setting_rule RULES[] = {
    {"population", 1, HMS_LARGEST_POPULATION, true, NULL},
    {0},
};

static void draw(uniform *self) {
    for (size_t k = 0; k < self->size; k++)
        hms_habitat_sample(&self->habitat, self->points + k * self->habitat.n);
}

static void *create(const hms_engine_config *config) {
    uniform *self = hms_alloc(1, sizeof *self);
    self->habitat = hms_habitat_make(config);
    self->size = (size_t)hms_setting_or(config->settings, "population", 20);
    self->points = hms_alloc(self->size * config->n, sizeof(double));
    draw(self);
    return self;
}

static void destroy(void *engine) {
    uniform *self = engine;
    hms_habitat_free(&self->habitat);
    free(self->points);
    free(self);
}

static hms_engine_question ask(void *engine) {
    const uniform *self = engine;
    return (hms_engine_question){.count = self->size, .points = self->points};
}

static void tell(void *engine, const double *objectives) {
    uniform *self = engine;
    hms_habitat_record(&self->habitat, self->points, objectives, self->size);
    draw(self);
}

static hms_engine_status status(void *engine) {
    return hms_habitat_status(&((uniform *)engine)->habitat);
}

static void archive_fields(void *engine, hms_archive *archive) {
    uniform *self = engine;
    hms_habitat_archive(&self->habitat, archive);
    HMS_ARCHIVE_FIXED(archive, "points", self->points, self->size * self->habitat.n);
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
