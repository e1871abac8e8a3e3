#include "solvers/population/cmaes/progress.h"

#include <math.h>

/* A run cannot catch up once its objectives differ by this share of its lag behind the record. */
static const double HOPELESS = 1e-4;

hms_progress hms_progress_first(void) {
    return (hms_progress){.record = INFINITY, .best = INFINITY, .best_typical = INFINITY};
}

hms_progress hms_progress_next(const hms_progress *last) {
    hms_progress next = hms_progress_first();
    next.record = fmin(last->record, last->best);
    return next;
}

bool hms_progress_ends(hms_progress *progress, const hms_generation *generation, size_t n,
                       double tolerance) {
    bool gained = generation->best < progress->best || generation->typical < progress->best_typical;
    progress->idle = gained ? 0 : progress->idle + 1;
    progress->best = fmin(progress->best, generation->best);
    progress->best_typical = fmin(progress->best_typical, generation->typical);

    double negligible =
        fmax(tolerance * fabs(generation->best), HOPELESS * (generation->best - progress->record));
    progress->calm = generation->upper - generation->best <= negligible ? progress->calm + 1 : 0;

    double axes_an_offspring = (double)n / generation->count;
    return progress->calm >= 3 + 10 * axes_an_offspring ||
           progress->idle >= 30 + 50 * sqrt(n) * axes_an_offspring;
}
