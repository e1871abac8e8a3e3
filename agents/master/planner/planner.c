/* One search a level of accuracy, of which the coarsest and the finest are used. */
#include "agents/master/planner/planner.h"

#include "agents/master/planner/audit.h"
#include "agents/master/planner/jobs.h"
#include "agents/master/planner/promote.h"
#include "agents/master/planner/race.h"
#include "agents/master/planner/tactics.h"
#include "support/memory.h"

struct hms_planner {
    hms_planner_context context;
    size_t n_levels;
    hms_search *searches; /* One a level. */
    bool begun;
    double hint_value;
    double *hint; /* [n] */
    hms_job_memory memory;
};

hms_planner *hms_planner_new(const hms_planner_config *config) {
    hms_planner *planner = hms_alloc(1, sizeof *planner);
    planner->context = (hms_planner_context){.space = config->space,
                                             .least_squares = config->n_residuals > 0,
                                             .has_jacobian = config->has_jacobian,
                                             .width = 1,
                                             .target = NAN};
    planner->n_levels = config->n_levels;
    planner->searches = hms_alloc(config->n_levels, sizeof(hms_search));
    for (size_t level = 0; level < config->n_levels; level++)
        hms_search_open(&planner->searches[level], &planner->context, level,
                        level + 1 == config->n_levels ? config->minima : NULL, config->seed);
    if (config->n_levels > 1)
        planner->searches[config->n_levels - 1].coarser = &planner->searches[0];
    planner->hint_value = INFINITY;
    planner->hint = hms_alloc(config->space->n, sizeof(double));
    return planner;
}

void hms_planner_destroy(hms_planner **planner) {
    if (!*planner)
        return;
    for (size_t level = 0; level < (*planner)->n_levels; level++)
        hms_search_close(&(*planner)->searches[level]);
    free((*planner)->searches);
    free((*planner)->hint);
    free((*planner)->memory.points);
    free(*planner);
    *planner = NULL;
}

static hms_search *finest(const hms_planner *planner) {
    return &planner->searches[planner->n_levels - 1];
}

/* The search that searches the whole box. */
static hms_search *widest(const hms_planner *planner) {
    return &planner->searches[0];
}

void hms_planner_set_limits(hms_planner *planner, const hms_planner_limits *limits) {
    planner->context.width = limits->width;
    planner->context.budget = limits->budget;
    planner->context.target = limits->target;
    planner->context.wanted = limits->wanted;
    for (size_t level = 0; limits->cost && level + 1 < planner->n_levels; level++)
        planner->searches[level].cost = limits->cost[level];
}

void hms_planner_hint(hms_planner *planner, const double *point, double objective) {
    if (objective < planner->hint_value) {
        planner->hint_value = objective;
        hms_space_to_unit(planner->context.space, point, planner->hint);
    }
}

/* The user's start comes first, then the best point of an earlier run. */
static void begin_run(hms_planner *planner) {
    hms_search *search = widest(planner);
    if (hms_space_start(planner->context.space, search->work)) {
        hms_space_to_unit(planner->context.space, search->work, search->work);
        hms_search_sprout(search, HMS_TACTIC_SAMPLE, 0, search->work, INFINITY)->at_start = true;
    }
    if (isfinite(planner->hint_value))
        hms_search_sprout(finest(planner), HMS_TACTIC_SAMPLE, 0, planner->hint, INFINITY);
    planner->begun = true;
}

static bool issue_any(hms_planner *planner, hms_job *job) {
    for (size_t level = planner->n_levels; level-- > 0;)
        if (hms_jobs_issue(&planner->searches[level], &planner->memory, job))
            return true;
    return false;
}

bool hms_planner_next(hms_planner *planner, hms_job *job) {
    if (!planner->begun)
        begin_run(planner);
    hms_search *fine = finest(planner);
    hms_resume_urgent(fine);
    hms_audit_urgent(fine);
    hms_promote_urgent(fine);
    return issue_any(planner, job) ||
           (hms_tactics_begin(hms_promote_turn(fine) ? fine : widest(planner)) &&
            issue_any(planner, job));
}

void hms_planner_report(hms_planner *planner, const hms_job_report *report) {
    planner->context.spent += report->spent;
    for (size_t level = 0; level < planner->n_levels; level++)
        if (hms_jobs_hear(&planner->searches[level], report)) {
            planner->searches[level].counters.spent += report->spent;
            return;
        }
}

/* Whether one of the best so many sites, or a better search, may yet become a minimum. */
static bool has_loose_ends(const hms_search *search, size_t ranks) {
    for (size_t k = 0; k < ranks && k < search->sites.rows.count; k++) {
        const hms_site *site = hms_site_at(&search->sites, k);
        if (site->state == HMS_SITE_PAUSED || site->state == HMS_SITE_RESUMED ||
            site->doubt != HMS_NO_DOUBT)
            return true;
    }
    for (size_t k = 0; k < search->demes.count; k++) {
        const hms_deme *deme = hms_deme_at(search, k);
        if (deme->state != HMS_DEME_UNWANTED &&
            (deme->tactic == HMS_TACTIC_PROMOTE ||
             deme->value < hms_goal_best(search) - hms_goal_tie(search)))
            return true;
    }
    return false;
}

bool hms_planner_settled(const hms_planner *planner, double *unseen) {
    const hms_search *wide = widest(planner), *fine = finest(planner);
    const hms_stopping *stopping = &wide->stopping;
    *unseen = hms_stopping_unseen(stopping);
    if (hms_stopping_overdue(wide->counters.spent, wide->n))
        return true;
    if (hms_stopping_exhausted(stopping) && !has_loose_ends(wide, SIZE_MAX) &&
        !has_loose_ends(fine, SIZE_MAX) && !hms_promote_pending(fine))
        return true;
    return hms_stopping_stagnant(stopping, wide->counters.spent, wide->n) &&
           !has_loose_ends(wide, 1) && !has_loose_ends(fine, 1);
}

double hms_planner_basin(const hms_planner *planner, size_t index) {
    const hms_search *search = finest(planner);
    for (size_t k = 0; k < search->sites.rows.count; k++)
        if (hms_site_at(&search->sites, k)->minimum == index)
            return hms_race_basin(search, hms_site_at(&search->sites, k));
    return 0;
}

void hms_planner_archive(hms_planner *planner, hms_archive *archive) {
    HMS_ARCHIVE(archive, "jobs", planner->context.jobs);
    HMS_ARCHIVE(archive, "spent", planner->context.spent);
    HMS_ARCHIVE(archive, "begun", planner->begun);
    HMS_ARCHIVE(archive, "hint value", planner->hint_value);
    HMS_ARCHIVE_FIXED(archive, "hint", planner->hint, planner->context.space->n);
    for (size_t level = 0; level < planner->n_levels; level++)
        hms_search_archive(&planner->searches[level], archive);
}
