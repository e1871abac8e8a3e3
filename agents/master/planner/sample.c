/* Sample and descend: fills the box evenly, and starts LOCOPT at the good points that a hill parts
 * from the nearest better site. */
#include "agents/master/planner/tactics.h"
#include "support/memory.h"

enum { CANDIDATES = 3, MOST_SEEDS = 2, LARGEST_SAMPLE = 200, MOST_EVEN_DIMENSIONS = 4 };

/* In iterations of LOCOPT, and at most in whole local searches. */
static const double FIRST_SAMPLE = 0.7;
static const double LATER_SAMPLE = 0.7;
/* A fit that leaps too far at first tends to switch parts of the model off. */
static const double SAMPLE_REACH = 0.3;
static const double FIT_REACH = 0.12;
/* To count minima, a search should stay in the basin where it starts. */
static const double CENSUS_REACH = 0.03;
static const double BY_DECADES = 0.3;

/* Roberts's additive sequence: the steps are the inverse powers of the root of x^(n+1) = x + 1. */
static void next_even_point(hms_search *search, bool blind, double *point) {
    double n = search->n, root = 2, step = 1, index = (double)search->notes.samples[blind]++;
    for (int iteration = 0; iteration < 12; iteration++)
        root -= (pow(root, n + 1) - root - 1) / ((n + 1) * pow(root, n) - 1);
    hms_random offsets = {search->notes.shift + blind};
    for (size_t i = 0; i < search->n; i++) {
        step /= root;
        point[i] = fmod(hms_random_uniform(&offsets) + index * step, 1);
    }
}

/* Positive bounds that are two decades apart or more often mean that not even the order of
 * magnitude is known. */
static void spread_over_decades(const hms_space *space, double *point) {
    for (size_t i = 0; i < space->n; i++) {
        double ratio = space->upper[i] / space->lower[i];
        if (!space->axes[i].log && space->lower[i] > 0 && ratio > 99 && ratio < 1e100)
            point[i] = (pow(ratio, point[i]) - 1) / (ratio - 1);
    }
}

/* In many dimensions the even sequence's steps are too much alike, and chance does better. */
static void next_point(hms_search *search, bool blind, double *point) {
    if (search->n <= MOST_EVEN_DIMENSIONS)
        next_even_point(search, blind, point);
    else
        for (size_t i = 0; i < search->n; i++)
            point[i] = hms_random_uniform(&search->random);
    if (hms_random_uniform(&search->random) < BY_DECADES)
        spread_over_decades(search->context->space, point);
}

static hms_deme *seed(hms_search *search, const double *point, double value) {
    hms_deme *deme = hms_search_sprout(search, HMS_TACTIC_SAMPLE, 0, point, value);
    deme->reach = search->context->least_squares ? FIT_REACH : SAMPLE_REACH;
    return deme;
}

/* A start that is not chosen by its value reaches the poor basins too, and is a fair trial of
 * whether any minimum is left. */
static bool start_blind(hms_search *search) {
    bool hunting = hms_goal_hunting(search);
    double chance = hunting ? 0.2 : hms_between(0.9, 0.4, hms_stopping_unseen(&search->stopping));
    if (hms_random_uniform(&search->random) >= chance)
        return false;
    next_point(search, true, search->work);
    hms_deme *deme = seed(search, search->work, INFINITY);
    deme->fresh = true;
    deme->reach = hunting ? deme->reach : CENSUS_REACH;
    return true;
}

/* Near the middle, not at it: symmetry often puts a saddle there. */
static void add_middle(hms_search *search, hms_batch *batch) {
    for (size_t i = 0; i < search->n; i++)
        search->work[i] = 0.49 + 0.02 * hms_random_uniform(&search->random);
    hms_batch_add(batch, search->work, search->n);
}

static bool begin(hms_search *search) {
    bool first = search->counters.turns[HMS_TACTIC_SAMPLE] == 0;
    if (!first && start_blind(search))
        return true;
    hms_batch *batch = hms_search_batch(search, HMS_TACTIC_SAMPLE, NULL);
    double size = first ? FIRST_SAMPLE * (hms_search_step_cost(search) + 1)
                        : 4 + LATER_SAMPLE * search->features.search_cost *
                                  hms_random_uniform(&search->random);
    if (first) {
        search->notes.shift = hms_random_bits(&search->random);
        add_middle(search, batch);
    }
    /* While the map is empty, several workers do best to get many searches going at once. */
    if (search->context->width > 1 && !search->sites.rows.count)
        size = fmin(size, hms_search_step_cost(search));
    while (batch->probes.count < fmin(size, LARGEST_SAMPLE)) {
        next_point(search, false, search->work);
        hms_batch_add(batch, search->work, search->n);
    }
    return true;
}

static int by_value(const void *a, const void *b) {
    const hms_probe *first = a, *second = b;
    if (first->value != second->value)
        return first->value < second->value ? -1 : 1;
    return (first->point[0] > second->point[0]) - (first->point[0] < second->point[0]);
}

/* Keeps the best probes, and adds for each the point halfway to the nearest better site. */
static void look_for_hills(hms_search *search, hms_batch *batch) {
    hms_rows *probes = &batch->probes;
    qsort(probes->bytes, probes->count, probes->stride, by_value);
    while (isinf(hms_probe_at(batch, probes->count - 1)->value))
        probes->count--;
    size_t count = batch->is.known = probes->count = fmin(probes->count, CANDIDATES);
    for (size_t k = 0; k < count; k++) {
        const hms_probe *probe = hms_probe_at(batch, k);
        const hms_site *site = hms_sites_nearest(&search->sites, probe->point, probe->value).site;
        for (size_t i = 0; i < search->n; i++)
            search->work[i] = (probe->point[i] + site->point[i]) / 2;
        hms_batch_add(batch, search->work, search->n);
    }
}

static void seed_behind_hills(hms_search *search, const hms_batch *batch) {
    size_t count = batch->probes.count / 2, seeds = 0;
    for (size_t k = 0; k < count && seeds < MOST_SEEDS; k++) {
        const hms_probe *probe = hms_probe_at(batch, k);
        if (hms_probe_at(batch, count + k)->value > probe->value) {
            seed(search, probe->point, probe->value);
            seeds++;
        }
    }
    if (!seeds)
        seed(search, hms_probe_at(batch, 0)->point, hms_probe_at(batch, 0)->value);
}

/* From the lowest probe up to the next, or down to the best site. Many models answer a bad point
 * with a huge penalty, so an early figure gives way to one that it dwarfs. */
static void note_relief(hms_search *search, const hms_batch *batch, double lowest) {
    double next = INFINITY, *known = &search->features.relief;
    for (size_t k = 0; k < batch->probes.count; k++)
        if (hms_probe_at(batch, k)->value > lowest)
            next = fmin(next, hms_probe_at(batch, k)->value);
    double relief = fmax(next - lowest, lowest - hms_goal_best(search));
    bool early = search->counters.turns[HMS_TACTIC_SAMPLE] < 50 && batch->is.stage == 1;
    if (isfinite(relief) && (*known == 0 || (early && relief < 1e-4 * *known)))
        *known = relief;
}

static void proceed(hms_search *search, hms_batch *batch) {
    const hms_probe *lowest = hms_batch_lowest(batch, 0);
    if (isinf(lowest->value))
        return;
    note_relief(search, batch, lowest->value);
    if (lowest->value < hms_goal_best(search))
        seed(search, lowest->point, lowest->value);
    else if (batch->is.stage == 1)
        look_for_hills(search, batch);
    else
        seed_behind_hills(search, batch);
}

const hms_tactic hms_tactic_sample = {"sample", begin, proceed};
