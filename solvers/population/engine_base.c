#include "solvers/population/engine_base.h"

#include <math.h>
#include <string.h>

#include "solvers/population/genetic.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

const char *const hms_switch_words[] = {"false", "true", NULL};

hms_engine_base hms_engine_base_make(const hms_engine_config *config) {
    size_t n = config->n;
    hms_engine_base base = {
        .n = n,
        .first = config->first ? hms_copy(config->first, n, sizeof(double)) : NULL,
        .spread =
            config->first && config->spread ? hms_copy(config->spread, n, sizeof(double)) : NULL,
        .random = hms_random_stream(config->seed, 0),
        .mean = hms_alloc(n, sizeof(double)),
        .typical = INFINITY,
    };
    double variance = 0;
    for (size_t i = 0; i < n; i++) {
        base.mean[i] = base.spread ? base.first[i] : 0.5;
        variance += fmin(base.spread ? base.spread[i] * base.spread[i] : 1, 1.0 / 12);
    }
    base.radius = sqrt(variance / n);
    return base;
}

void hms_engine_base_free(hms_engine_base *base) {
    free(base->first);
    free(base->spread);
    free(base->mean);
}

void hms_engine_base_sample(hms_engine_base *base, double *point) {
    if (base->first && !base->first_taken) {
        memcpy(point, base->first, base->n * sizeof *point);
        base->first_taken = true;
    } else if (base->first && base->spread) {
        memcpy(point, base->first, base->n * sizeof *point);
        hms_mutate(&base->random, point, base->spread, base->n);
    } else {
        for (size_t i = 0; i < base->n; i++)
            point[i] = hms_random_uniform(&base->random);
    }
}

void hms_engine_base_record(hms_engine_base *base, const double *points, const double *objectives,
                            size_t count) {
    size_t n = base->n;
    double squares = 0;
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += points[k * n + i];
        double mean = base->mean[i] = sum / count;
        for (size_t k = 0; k < count; k++)
            squares += (points[k * n + i] - mean) * (points[k * n + i] - mean);
    }
    base->radius = sqrt(squares / (count * n));
    base->typical = hms_low_median(objectives, count);
    base->generations++;
}

bool hms_engine_base_exhausted(hms_engine_base *base) {
    if (base->spread)
        base->finished = true;
    else
        base->restarts++;
    return !base->spread;
}

hms_engine_status hms_engine_base_status(const hms_engine_base *base) {
    return (hms_engine_status){
        .generations = base->generations,
        .finished = base->finished,
        .restarts = base->restarts,
        .mean = base->mean,
        .spread = base->radius,
        .typical = base->typical,
    };
}

void hms_engine_base_archive(hms_engine_base *base, hms_archive *archive) {
    HMS_ARCHIVE(archive, "first_taken", base->first_taken);
    HMS_ARCHIVE(archive, "random", base->random);
    HMS_ARCHIVE(archive, "generations", base->generations);
    HMS_ARCHIVE(archive, "restarts", base->restarts);
    HMS_ARCHIVE(archive, "finished", base->finished);
    HMS_ARCHIVE_FIXED(archive, "centre", base->mean, base->n);
    HMS_ARCHIVE(archive, "radius", base->radius);
    HMS_ARCHIVE(archive, "typical", base->typical);
}
