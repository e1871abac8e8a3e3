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
static void next_even_point(hms_survey *survey, bool blind, double *point) {
    double n = survey->n, root = 2, step = 1, index = (double)survey->notes.samples[blind]++;
    for (int iteration = 0; iteration < 12; iteration++)
        root -= (pow(root, n + 1) - root - 1) / ((n + 1) * pow(root, n) - 1);
    hms_random offsets = {survey->notes.shift + blind};
    for (size_t i = 0; i < survey->n; i++) {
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
static void next_point(hms_survey *survey, bool blind, double *point) {
    if (survey->n <= MOST_EVEN_DIMENSIONS)
        next_even_point(survey, blind, point);
    else
        for (size_t i = 0; i < survey->n; i++)
            point[i] = hms_random_uniform(&survey->random);
    if (hms_random_uniform(&survey->random) < BY_DECADES)
        spread_over_decades(survey->campaign->space, point);
}

static hms_deme *seed(hms_survey *survey, const double *point, double value) {
    hms_deme *deme = hms_survey_sprout(survey, HMS_TACTIC_SAMPLE, 0, point, value);
    deme->reach = survey->campaign->least_squares ? FIT_REACH : SAMPLE_REACH;
    return deme;
}

/* A start that is not chosen by its value reaches the poor basins too, and is a fair trial of
 * whether any minimum is left. */
static bool start_blind(hms_survey *survey) {
    bool hunting = hms_aim_hunting(survey);
    double chance = hunting ? 0.2 : hms_between(0.9, 0.4, hms_tally_unseen(&survey->tally));
    if (hms_random_uniform(&survey->random) >= chance)
        return false;
    next_point(survey, true, survey->work);
    hms_deme *deme = seed(survey, survey->work, INFINITY);
    deme->fresh = true;
    deme->reach = hunting ? deme->reach : CENSUS_REACH;
    return true;
}

/* Near the middle, not at it: symmetry often puts a saddle there. */
static void add_middle(hms_survey *survey, hms_errand *errand) {
    for (size_t i = 0; i < survey->n; i++)
        survey->work[i] = 0.49 + 0.02 * hms_random_uniform(&survey->random);
    hms_errand_add(errand, survey->work, survey->n);
}

static bool begin(hms_survey *survey) {
    bool first = survey->history.turns[HMS_TACTIC_SAMPLE] == 0;
    if (!first && start_blind(survey))
        return true;
    hms_errand *errand = hms_survey_errand(survey, HMS_TACTIC_SAMPLE, NULL);
    double size = first ? FIRST_SAMPLE * (hms_survey_step_cost(survey) + 1)
                        : 4 + LATER_SAMPLE * survey->terrain.search_cost *
                                  hms_random_uniform(&survey->random);
    if (first) {
        survey->notes.shift = hms_random_bits(&survey->random);
        add_middle(survey, errand);
    }
    /* While the map is empty, several workers do best to get many searches going at once. */
    if (survey->campaign->width > 1 && !survey->sites.rows.count)
        size = fmin(size, hms_survey_step_cost(survey));
    while (errand->probes.count < fmin(size, LARGEST_SAMPLE)) {
        next_point(survey, false, survey->work);
        hms_errand_add(errand, survey->work, survey->n);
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
static void look_for_hills(hms_survey *survey, hms_errand *errand) {
    hms_rows *probes = &errand->probes;
    qsort(probes->bytes, probes->count, probes->stride, by_value);
    while (isinf(hms_probe_at(errand, probes->count - 1)->value))
        probes->count--;
    size_t count = errand->is.known = probes->count = fmin(probes->count, CANDIDATES);
    for (size_t k = 0; k < count; k++) {
        const hms_probe *probe = hms_probe_at(errand, k);
        const hms_site *site = hms_sites_nearest(&survey->sites, probe->point, probe->value).site;
        for (size_t i = 0; i < survey->n; i++)
            survey->work[i] = (probe->point[i] + site->point[i]) / 2;
        hms_errand_add(errand, survey->work, survey->n);
    }
}

static void seed_behind_hills(hms_survey *survey, const hms_errand *errand) {
    size_t count = errand->probes.count / 2, seeds = 0;
    for (size_t k = 0; k < count && seeds < MOST_SEEDS; k++) {
        const hms_probe *probe = hms_probe_at(errand, k);
        if (hms_probe_at(errand, count + k)->value > probe->value) {
            seed(survey, probe->point, probe->value);
            seeds++;
        }
    }
    if (!seeds)
        seed(survey, hms_probe_at(errand, 0)->point, hms_probe_at(errand, 0)->value);
}

/* From the lowest probe up to the next, or down to the best site. Many models answer a bad point
 * with a huge penalty, so an early figure gives way to one that it dwarfs. */
static void note_relief(hms_survey *survey, const hms_errand *errand, double lowest) {
    double next = INFINITY, *known = &survey->terrain.relief;
    for (size_t k = 0; k < errand->probes.count; k++)
        if (hms_probe_at(errand, k)->value > lowest)
            next = fmin(next, hms_probe_at(errand, k)->value);
    double relief = fmax(next - lowest, lowest - hms_aim_best(survey));
    bool early = survey->history.turns[HMS_TACTIC_SAMPLE] < 50 && errand->is.stage == 1;
    if (isfinite(relief) && (*known == 0 || (early && relief < 1e-4 * *known)))
        *known = relief;
}

static void proceed(hms_survey *survey, hms_errand *errand) {
    const hms_probe *lowest = hms_errand_lowest(errand, 0);
    if (isinf(lowest->value))
        return;
    note_relief(survey, errand, lowest->value);
    if (lowest->value < hms_aim_best(survey))
        seed(survey, lowest->point, lowest->value);
    else if (errand->is.stage == 1)
        look_for_hills(survey, errand);
    else
        seed_behind_hills(survey, errand);
}

const hms_tactic hms_tactic_sample = {"sample", begin, proceed};
