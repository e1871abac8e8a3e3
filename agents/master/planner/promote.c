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

static hms_site *best_candidate(const hms_survey *survey) {
    const hms_sites *sites = survey->coarser ? &survey->coarser->sites : NULL;
    for (size_t rank = 0; sites && rank < sites->rows.count; rank++)
        if (is_candidate(hms_site_at(sites, rank), rank))
            return hms_site_at(sites, rank);
    return NULL;
}

static void inherit_terrain(hms_terrain *terrain, const hms_terrain *coarser) {
    terrain->relief = coarser->relief;
    terrain->noise = terrain->noise > 0 ? terrain->noise : coarser->noise;
    if (!terrain->scans) {
        terrain->rugged = coarser->rugged;
        terrain->rough = coarser->rough;
        terrain->scans = coarser->scans;
    }
}

/* Values at different levels are not comparable, so the search begins by evaluating its start. */
static bool begin(hms_survey *survey) {
    hms_site *site = best_candidate(survey);
    if (!site)
        return false;
    site->tries[HMS_TACTIC_PROMOTE]++;
    hms_deme *deme =
        hms_survey_sprout(survey, HMS_TACTIC_PROMOTE, site->key, site->point, INFINITY);
    deme->reach = PROMOTED_REACH;
    deme->promised = site->value;
    inherit_terrain(&survey->terrain, &survey->coarser->terrain);
    return true;
}

const hms_tactic hms_tactic_promote = {"promote", begin, NULL};

/* How far above the target a coarse value may lie that is at the target in truth. Before the
 * first promotion the bias is unknown, and is guessed from the objective's relief. */
static double doubt(const hms_survey *survey) {
    const hms_survey *coarser = survey->coarser;
    double bias =
        survey->history.booked > 0 ? fabs(coarser->terrain.bias) : 0.03 * coarser->terrain.relief;
    return bias + 0.01 * coarser->history.drop;
}

bool hms_promote_urgent(hms_survey *survey) {
    const hms_survey *coarser = survey->coarser;
    if (!coarser || !coarser->sites.rows.count || !is_candidate(hms_site_at(&coarser->sites, 0), 0))
        return false;
    double expected = hms_aim_best(coarser) - coarser->terrain.bias;
    bool hopeful = expected <= survey->campaign->target + doubt(survey);
    return (hopeful || hms_aim_closing(survey)) && begin(survey);
}

double hms_promote_staleness(const hms_survey *survey) {
    return (survey->coarser->history.spent + 1.0) / (survey->coarser->history.last_leap + 1.0);
}

bool hms_promote_turn(const hms_survey *survey) {
    const hms_survey *coarser = survey->coarser;
    if (!coarser || (survey->sites.rows.count && hms_aim_closing(survey)))
        return true;
    /* The coarser level may fail everywhere. */
    if (!coarser->sites.rows.count)
        return coarser->history.spent > 100 * hms_survey_step_cost(survey) &&
               survey->history.booked < coarser->history.booked;
    double allowed = fmin(WHILE_GAINING * hms_promote_staleness(survey), WHILE_STALE);
    if (!hms_aim_hunting(survey) && hms_promote_pending(survey))
        allowed = fmax(allowed, WHILE_GATHERING);
    double next = survey->terrain.search_cost * survey->cost / 2;
    return survey->history.booked + next < allowed * coarser->history.booked;
}

bool hms_promote_pending(const hms_survey *survey) {
    return best_candidate(survey) != NULL;
}

void hms_promote_learn(hms_survey *survey, const double *point, const hms_job_report *report) {
    hms_lesson *lesson = &survey->lesson;
    size_t n = survey->n;
    if (!report->curvature || (lesson->count && report->best.objective > lesson->value))
        return;
    lesson->value = report->best.objective;
    lesson->count = n + n * n;
    lesson->numbers = hms_resize(lesson->numbers, lesson->count, sizeof(double));
    hms_unit_copy(lesson->numbers, point, n);
    hms_unit_copy(lesson->numbers + n, report->curvature, n * n);
}

const double *hms_promote_curvature(const hms_survey *survey, const hms_deme *deme) {
    const hms_lesson *lesson = survey->coarser ? &survey->coarser->lesson : NULL;
    bool applies = lesson && lesson->count && deme->tactic == HMS_TACTIC_PROMOTE &&
                   hms_unit_gap(lesson->numbers, deme->point, survey->n) < PROMOTED_REACH;
    return applies ? lesson->numbers + survey->n : NULL;
}

void hms_promote_compare(hms_survey *survey, const hms_deme *deme) {
    if (deme->tactic == HMS_TACTIC_PROMOTE && deme->value <= hms_aim_best(survey))
        survey->coarser->terrain.bias = deme->promised - deme->value;
}
