#include "results/history/sample.h"

#include <math.h>

#include "runtime/store/store.h"
#include "support/json.h"

enum {
    MOST_POINTS = 6000,
    LEAST_POINTS = 100,
    MOST_COORDINATES = 250000,
    MOST_CALLS = 1200,
    STEPS_AN_AXIS = 10000, /* Places are sent as whole numbers, which are short. */
};

/* Bounds are taken for placeholders if the points cover less than this share of them. */
static const double LEAST_COVER = 0.01;

typedef struct {
    uint64_t id;
    uint32_t worker;
    double started, finished, objective;
    double *coordinates;
} point;

struct hms_sample {
    const hms_space *space;
    double sign; /* Of the objectives that it shows. */
    uint32_t thinning;
    point *points;
    size_t count;
};

hms_sample *hms_sample_new(const hms_space *space, double sign) {
    hms_sample *sample = hms_alloc(1, sizeof *sample);
    sample->space = space;
    sample->sign = sign;
    return sample;
}

void hms_sample_destroy(hms_sample **sample) {
    hms_sample *self = *sample;
    if (!self)
        return;
    for (size_t k = 0; k < self->count; k++)
        free(self->points[k].coordinates);
    free(self->points);
    free(self);
    *sample = NULL;
}

uint32_t hms_sample_expect(hms_sample *sample, uint64_t highest_id) {
    double room =
        fmax(LEAST_POINTS, fmin(MOST_POINTS, (double)MOST_COORDINATES / sample->space->n));
    while ((double)(highest_id >> sample->thinning) > room)
        sample->thinning++;
    size_t kept = 0;
    for (size_t k = 0; k < sample->count; k++)
        if (hms_survives_thinning(sample->points[k].id, sample->thinning))
            sample->points[kept++] = sample->points[k];
        else
            free(sample->points[k].coordinates);
    sample->count = kept;
    return sample->thinning;
}

void hms_sample_add(hms_sample *sample, const Hms__Evaluation *evaluation) {
    if (!hms_survives_thinning(evaluation->id, sample->thinning))
        return;
    /* A call for a Jacobian took its time, but has no objective of its own. */
    bool is_mute = evaluation->jacobian && !evaluation->status;
    point added = {.id = evaluation->id,
                   .worker = evaluation->worker,
                   .started = evaluation->started,
                   .finished = evaluation->worker ? evaluation->started + evaluation->seconds : 0,
                   .objective = is_mute ? NAN : evaluation->objective,
                   .coordinates = hms_alloc(sample->space->n, sizeof(double))};
    hms_space_point(sample->space, evaluation->values, added.coordinates);
    HMS_PUSH(sample->points, sample->count, added);
}

static int by_value(const void *one, const void *other) {
    double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

double hms_sample_quantile(const hms_sample *sample, double share) {
    double *objectives = hms_alloc(sample->count, sizeof *objectives);
    size_t count = 0;
    for (size_t k = 0; k < sample->count; k++)
        if (isfinite(sample->points[k].objective))
            objectives[count++] = sample->points[k].objective;
    qsort(objectives, count, sizeof *objectives, by_value);
    double quantile = count ? objectives[(size_t)(share * (double)(count - 1))] : NAN;
    free(objectives);
    return quantile;
}

static void choose_range(const hms_sample *sample, size_t axis, double *from, double *to) {
    double least = INFINITY, most = -INFINITY;
    for (size_t k = 0; k < sample->count; k++) {
        least = fmin(least, sample->points[k].coordinates[axis]);
        most = fmax(most, sample->points[k].coordinates[axis]);
    }
    *from = sample->space->lower[axis];
    *to = sample->space->upper[axis];
    double span = *to - *from;
    bool is_few = sample->count < LEAST_POINTS;
    if (isfinite(span) && (is_few || most - least >= LEAST_COVER * span))
        return;
    if (!sample->count)
        least = most = 0;
    double margin = most > least ? 0.05 * (most - least) : fmax(0.05 * fabs(most), 1e-9);
    *from = least - margin;
    *to = most + margin;
}

static bool is_shown(const point *self, double time) {
    return self->finished <= time && !isnan(self->objective);
}

static json_t *axis_json(const hms_sample *sample, double time, size_t axis) {
    double from, to;
    choose_range(sample, axis, &from, &to);
    json_t *places = json_array();
    for (size_t k = 0; k < sample->count; k++) {
        double share = (sample->points[k].coordinates[axis] - from) / (to - from);
        if (is_shown(&sample->points[k], time))
            json_array_append_new(places, json_integer(lround(STEPS_AN_AXIS * share)));
    }
    return json_pack("{sI so so si so}", "axis", (json_int_t)axis, "from", hms_json_number(from),
                     "to", hms_json_number(to), "steps", STEPS_AN_AXIS, "places", places);
}

json_t *hms_sample_json(const hms_sample *sample, double time, const size_t *axes, size_t count) {
    json_t *objectives = json_array(), *columns = json_array();
    json_int_t made = 0, failed = 0, each = (json_int_t)1 << sample->thinning;
    for (size_t k = 0; k < sample->count; k++) {
        const point *self = &sample->points[k];
        if (is_shown(self, time))
            json_array_append_new(objectives, hms_json_number(sample->sign * self->objective));
        if (self->worker && self->finished <= time) {
            made += each;
            failed += isinf(self->objective) ? each : 0;
        }
    }
    for (size_t i = 0; i < count; i++)
        json_array_append_new(columns, axis_json(sample, time, axes[i]));
    return json_pack("{sI sI sI so so}", "one_in", each, "made", made, "failed", failed,
                     "objectives", objectives, "columns", columns);
}

json_t *hms_sample_calls_json(const hms_sample *sample) {
    if (sample->thinning || sample->count > MOST_CALLS)
        return NULL;
    json_t *calls = json_array();
    for (size_t k = 0; k < sample->count; k++) {
        const point *self = &sample->points[k];
        if (self->worker)
            json_array_append_new(calls,
                                  json_pack("[Iffb]", (json_int_t)self->worker, self->started,
                                            self->finished, isinf(self->objective)));
    }
    return calls;
}
