#include "solvers/population/habitat.h"

#include <math.h>
#include <string.h>

#include "solvers/population/genetic.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

const char *const hms_switch_words[] = {"false", "true", NULL};

hms_habitat hms_habitat_make(const hms_engine_config *config) {
    size_t n = config->n;
    hms_habitat habitat = {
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
        habitat.mean[i] = habitat.spread ? habitat.first[i] : 0.5;
        variance += fmin(habitat.spread ? habitat.spread[i] * habitat.spread[i] : 1, 1.0 / 12);
    }
    habitat.radius = sqrt(variance / n);
    return habitat;
}

void hms_habitat_free(hms_habitat *habitat) {
    free(habitat->first);
    free(habitat->spread);
    free(habitat->mean);
}

void hms_habitat_sample(hms_habitat *habitat, double *point) {
    if (habitat->first && !habitat->first_taken) {
        memcpy(point, habitat->first, habitat->n * sizeof *point);
        habitat->first_taken = true;
    } else if (habitat->first && habitat->spread) {
        memcpy(point, habitat->first, habitat->n * sizeof *point);
        hms_mutate(&habitat->random, point, habitat->spread, habitat->n);
    } else {
        for (size_t i = 0; i < habitat->n; i++)
            point[i] = hms_random_uniform(&habitat->random);
    }
}

void hms_habitat_record(hms_habitat *habitat, const double *points, const double *objectives,
                        size_t count) {
    size_t n = habitat->n;
    double squares = 0;
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += points[k * n + i];
        double mean = habitat->mean[i] = sum / count;
        for (size_t k = 0; k < count; k++)
            squares += (points[k * n + i] - mean) * (points[k * n + i] - mean);
    }
    habitat->radius = sqrt(squares / (count * n));
    habitat->typical = hms_low_median(objectives, count);
    habitat->generations++;
}

bool hms_habitat_exhausted(hms_habitat *habitat) {
    if (habitat->spread)
        habitat->finished = true;
    else
        habitat->restarts++;
    return !habitat->spread;
}

hms_engine_status hms_habitat_status(const hms_habitat *habitat) {
    return (hms_engine_status){
        .generations = habitat->generations,
        .finished = habitat->finished,
        .restarts = habitat->restarts,
        .mean = habitat->mean,
        .spread = habitat->radius,
        .typical = habitat->typical,
    };
}

void hms_habitat_archive(hms_habitat *habitat, hms_archive *archive) {
    HMS_ARCHIVE(archive, "first_taken", habitat->first_taken);
    HMS_ARCHIVE(archive, "random", habitat->random);
    HMS_ARCHIVE(archive, "generations", habitat->generations);
    HMS_ARCHIVE(archive, "restarts", habitat->restarts);
    HMS_ARCHIVE(archive, "finished", habitat->finished);
    HMS_ARCHIVE_FIXED(archive, "centre", habitat->mean, habitat->n);
    HMS_ARCHIVE(archive, "radius", habitat->radius);
    HMS_ARCHIVE(archive, "typical", habitat->typical);
}
