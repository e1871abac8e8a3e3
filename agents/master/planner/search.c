#include "agents/master/planner/search.h"

#include "support/memory.h"

void hms_search_open(hms_search *search, hms_planner_context *context, size_t level,
                     hms_minima *minima, uint64_t seed) {
    size_t n = context->space->n;
    *search = (hms_search){.context = context,
                           .n = n,
                           .level = level,
                           .cost = 1,
                           .finest = minima != NULL,
                           .minima = minima ? minima : hms_minima_new(context->space),
                           .sites = {n, HMS_ROWS(hms_site, n)},
                           .demes = HMS_ROWS(hms_deme, n),
                           .random = hms_random_stream(seed, level),
                           .work = hms_alloc(n, sizeof(double))};
    search->features.rugged = 0.5;
    search->features.search_cost = 10.0 * hms_search_step_cost(search);
}

static void forget_batches(hms_search *search) {
    for (size_t k = 0; k < search->n_batches; k++)
        free(search->batches[k].probes.bytes);
    search->n_batches = 0;
}

void hms_search_close(hms_search *search) {
    if (!search->finest)
        hms_minima_destroy(&search->minima);
    forget_batches(search);
    free(search->batches);
    free(search->sites.rows.bytes);
    free(search->demes.bytes);
    free(search->lesson.numbers);
    free(search->work);
}

void hms_search_archive(hms_search *search, hms_archive *archive) {
    if (!search->finest)
        hms_minima_archive(search->minima, archive);
    HMS_ARCHIVE(archive, "counters", search->counters);
    HMS_ARCHIVE(archive, "notes", search->notes);
    HMS_ARCHIVE(archive, "random", search->random);
    HMS_ARCHIVE(archive, "bandit", search->bandit);
    HMS_ARCHIVE(archive, "stopping", search->stopping);
    HMS_ARCHIVE(archive, "features", search->features);
    HMS_ARCHIVE(archive, "lesson value", search->lesson.value);
    HMS_ARCHIVE_GROWING(archive, "lesson", search->lesson.numbers, search->lesson.count);
    hms_rows_archive(&search->sites.rows, archive, "sites");
    hms_rows_archive(&search->demes, archive, "demes");
    size_t n_batches = search->n_batches;
    HMS_ARCHIVE(archive, "batches", n_batches);
    if (hms_archive_reading(archive))
        forget_batches(search);
    for (size_t k = 0; k < n_batches; k++) {
        if (hms_archive_reading(archive))
            hms_search_batch(search, HMS_TACTIC_SAMPLE, NULL);
        HMS_ARCHIVE(archive, "batch", search->batches[k].is);
        hms_rows_archive(&search->batches[k].probes, archive, "probes");
    }
}

size_t hms_search_step_cost(const hms_search *search) {
    return search->context->has_jacobian ? 3 : search->n + 1;
}

hms_batch *hms_search_batch(hms_search *search, hms_tactic_id tactic, const hms_site *from) {
    HMS_PUSH(search->batches, search->n_batches,
             (hms_batch){.is = {.site = from ? from->key : 0, .tactic = tactic},
                         .probes = HMS_ROWS(hms_probe, search->n)});
    return &search->batches[search->n_batches - 1];
}

hms_deme *hms_search_sprout(hms_search *search, hms_tactic_id tactic, uint64_t parent,
                            const double *point, double value) {
    hms_deme *deme = hms_rows_append(&search->demes);
    deme->tactic = tactic;
    deme->parent = parent;
    deme->value = value;
    hms_unit_copy(deme->point, point, search->n);
    return deme;
}

hms_deme *hms_search_deme_of(const hms_search *search, const hms_site *site) {
    for (size_t k = 0; k < search->demes.count; k++) {
        hms_deme *deme = hms_deme_at(search, k);
        if (deme->site == site->key && deme->state == HMS_DEME_PAUSED && !deme->population)
            return deme;
    }
    return NULL;
}
