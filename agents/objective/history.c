#include "agents/objective/history.h"

#include <math.h>

enum { MOST_TOLD = 400, MOST_NUMBERS = 100000 };

/* In the unit box. */
static const double LEAST_DISTANCE = 1e-3;

static int by_objective(const void *a, const void *b, void *cache) {
    uint64_t one = *(const uint64_t *)a, other = *(const uint64_t *)b;
    double first = hms_cache_entry(cache, one)->objective;
    double second = hms_cache_entry(cache, other)->objective;
    return first != second ? (first > second) - (first < second) : (one > other) - (one < other);
}

static bool lies_apart(const hms_space *space, const Hms__Held *held, const double *point) {
    for (size_t k = 0; k < held->n_best; k++)
        if (hms_space_distance(space, held->best[k]->point, point) < LEAST_DISTANCE)
            return false;
    return true;
}

void hms_history_tell(const hms_context *context, const hms_cache *cache, Hms__Held *held) {
    size_t n = context->space->n, count = 0;
    uint64_t *ids = hms_alloc(hms_cache_count(cache), sizeof *ids);
    for (uint64_t id = 1; id <= hms_cache_highest_id(cache); id++) {
        const hms_entry *entry = hms_cache_entry(cache, id);
        if (entry && entry->stage == HMS_ENTRY_KNOWN && !entry->jacobian &&
            isfinite(entry->objective) && hms_setup_is_finest(context->setup, entry->level))
            ids[count++] = id;
    }
    qsort_r(ids, count, sizeof *ids, by_objective, (void *)cache);
    Hms__Individual individual = HMS__INDIVIDUAL__INIT;
    HMS_LEND(&individual, point, hms_alloc(n, sizeof(double)), n);
    for (size_t k = 0; k < count && held->n_best < MOST_TOLD && held->n_best * n < MOST_NUMBERS;
         k++) {
        const hms_entry *entry = hms_cache_entry(cache, ids[k]);
        hms_space_point(context->space, entry->values, individual.point);
        individual.evaluation = ids[k];
        individual.objective = entry->objective;
        if (lies_apart(context->space, held, individual.point))
            HMS_PUSH(held->best, held->n_best, hms_message_clone(&individual));
    }
    free(individual.point);
    free(ids);
}
