#include "agents/master/planner/promote.h"

#include "agents/master/planner/tactics.h"
#include "support/memory.h"

static const double PROMOTED_REACH = 0.02;
/* What the finer level may cost, against the coarser: more and more while that finds no better
 * place, and enough to catch up where all minima are to be listed. */
static const double WHILE_GAINING = 0.2;
static const double WHILE_STALE = 3;
static const double WHILE_GATHERING = 1.5;

static bool is_candidate(const hms_site *site, size_t rank) {
    return !site->tries[HMS_TACTIC_PROMOTE] && site->state != HMS_SITE_RESUMED &&
           (site->state != HMS_SITE_PAUSED || rank == 0);
}

static hms_site *best_candidate(const hms_search *search) {
    const hms_sites *sites = search->coarser ? &search->coarser->sites : NULL;
    for (size_t rank = 0; sites && rank < sites->rows.count; rank++)
        if (is_candidate(hms_site_at(sites, rank), rank))
            return hms_site_at(sites, rank);
    return NULL;
}

static void inherit_features(hms_features *features, const hms_features *coarser) {
    features->relief = coarser->relief;
    features->noise = features->noise > 0 ? features->noise : coarser->noise;
    if (!features->scans) {
        features->rugged = coarser->rugged;
        features->rough = coarser->rough;
        features->scans = coarser->scans;
    }
}

/* Values at different levels are not comparable, so the search begins by evaluating its start. */
static bool begin(hms_search *search) {
    hms_site *site = best_candidate(search);
    if (!site)
        return false;
    site->tries[HMS_TACTIC_PROMOTE]++;
    hms_deme *deme =
        hms_search_sprout(search, HMS_TACTIC_PROMOTE, site->key, site->point, INFINITY);
    deme->reach = PROMOTED_REACH;
    deme->promised = site->value;
    inherit_features(&search->features, &search->coarser->features);
    return true;
}

const hms_tactic hms_tactic_promote = {"promote", begin, NULL};

/* How far above the target a coarse value may lie that is at the target in truth. Before the
 * first promotion the bias is unknown, and is guessed from the objective's relief. */
static double doubt(const hms_search *search) {
    const hms_search *coarser = search->coarser;
    double bias = search->counters.booked > 0 ? fabs(coarser->features.bias)
                                              : 0.03 * coarser->features.relief;
    return bias + 0.01 * coarser->counters.drop;
}

bool hms_promote_urgent(hms_search *search) {
    const hms_search *coarser = search->coarser;
    if (!coarser || !coarser->sites.rows.count || !is_candidate(hms_site_at(&coarser->sites, 0), 0))
        return false;
    double expected = hms_goal_best(coarser) - coarser->features.bias;
    bool hopeful = expected <= search->context->target + doubt(search);
    return (hopeful || hms_goal_closing(search)) && begin(search);
}

double hms_promote_staleness(const hms_search *search) {
    return (search->coarser->counters.spent + 1.0) / (search->coarser->counters.last_leap + 1.0);
}

bool hms_promote_turn(const hms_search *search) {
    const hms_search *coarser = search->coarser;
    if (!coarser || (search->sites.rows.count && hms_goal_closing(search)))
        return true;
    /* The coarser level may fail everywhere. */
    if (!coarser->sites.rows.count)
        return coarser->counters.spent > 100 * hms_search_step_cost(search) &&
               search->counters.booked < coarser->counters.booked;
    double allowed = fmin(WHILE_GAINING * hms_promote_staleness(search), WHILE_STALE);
    if (!hms_goal_hunting(search) && hms_promote_pending(search))
        allowed = fmax(allowed, WHILE_GATHERING);
    double next = search->features.search_cost * search->cost / 2;
    return search->counters.booked + next < allowed * coarser->counters.booked;
}

bool hms_promote_pending(const hms_search *search) {
    return best_candidate(search) != NULL;
}

void hms_promote_learn(hms_search *search, const double *point, const hms_job_report *report) {
    hms_lesson *lesson = &search->lesson;
    size_t n = search->n;
    if (!report->curvature || (lesson->count && report->best.objective > lesson->value))
        return;
    lesson->value = report->best.objective;
    lesson->count = n + n * n;
    lesson->numbers = hms_resize(lesson->numbers, lesson->count, sizeof(double));
    hms_unit_copy(lesson->numbers, point, n);
    hms_unit_copy(lesson->numbers + n, report->curvature, n * n);
}

const double *hms_promote_curvature(const hms_search *search, const hms_deme *deme) {
    const hms_lesson *lesson = search->coarser ? &search->coarser->lesson : NULL;
    bool applies = lesson && lesson->count && deme->tactic == HMS_TACTIC_PROMOTE &&
                   hms_unit_gap(lesson->numbers, deme->point, search->n) < PROMOTED_REACH;
    return applies ? lesson->numbers + search->n : NULL;
}

void hms_promote_compare(hms_search *search, const hms_deme *deme) {
    if (deme->tactic == HMS_TACTIC_PROMOTE && deme->value <= hms_goal_best(search))
        search->coarser->features.bias = deme->promised - deme->value;
}
