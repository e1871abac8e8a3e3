/* One survey a level of accuracy, of which the coarsest and the finest are used. */
#include "agents/master/planner/planner.h"

#include "agents/master/planner/audit.h"
#include "agents/master/planner/jobs.h"
#include "agents/master/planner/promote.h"
#include "agents/master/planner/race.h"
#include "agents/master/planner/tactics.h"
#include "support/memory.h"

struct hms_planner {
    hms_campaign campaign;
    size_t n_levels;
    hms_survey *surveys; /* One a level. */
    bool begun;
    double hint_value;
    double *hint; /* [n] */
    hms_job_memory memory;
};

hms_planner *hms_planner_new(const hms_planner_config *config) {
    hms_planner *planner = hms_alloc(1, sizeof *planner);
    planner->campaign = (hms_campaign){.space = config->space,
                                       .least_squares = config->n_residuals > 0,
                                       .has_jacobian = config->has_jacobian,
                                       .width = 1,
                                       .target = NAN};
    planner->n_levels = config->n_levels;
    planner->surveys = hms_alloc(config->n_levels, sizeof(hms_survey));
    for (size_t level = 0; level < config->n_levels; level++)
        hms_survey_open(&planner->surveys[level], &planner->campaign, level,
                        level + 1 == config->n_levels ? config->minima : NULL, config->seed);
    if (config->n_levels > 1)
        planner->surveys[config->n_levels - 1].coarser = &planner->surveys[0];
    planner->hint_value = INFINITY;
    planner->hint = hms_alloc(config->space->n, sizeof(double));
    return planner;
}

void hms_planner_destroy(hms_planner **planner) {
    if (!*planner)
        return;
    for (size_t level = 0; level < (*planner)->n_levels; level++)
        hms_survey_close(&(*planner)->surveys[level]);
    free((*planner)->surveys);
    free((*planner)->hint);
    free((*planner)->memory.points);
    free(*planner);
    *planner = NULL;
}

static hms_survey *finest(const hms_planner *planner) {
    return &planner->surveys[planner->n_levels - 1];
}

/* The survey that searches the whole box. */
static hms_survey *widest(const hms_planner *planner) {
    return &planner->surveys[0];
}

void hms_planner_set_limits(hms_planner *planner, const hms_planner_limits *limits) {
    planner->campaign.width = limits->width;
    planner->campaign.budget = limits->budget;
    planner->campaign.target = limits->target;
    planner->campaign.wanted = limits->wanted;
    for (size_t level = 0; limits->cost && level + 1 < planner->n_levels; level++)
        planner->surveys[level].cost = limits->cost[level];
}

void hms_planner_hint(hms_planner *planner, const double *point, double objective) {
    if (objective < planner->hint_value) {
        planner->hint_value = objective;
        hms_space_to_unit(planner->campaign.space, point, planner->hint);
    }
}

/* The user's start comes first, then the best point of an earlier run. */
static void begin_run(hms_planner *planner) {
    hms_survey *survey = widest(planner);
    if (hms_space_start(planner->campaign.space, survey->work)) {
        hms_space_to_unit(planner->campaign.space, survey->work, survey->work);
        hms_survey_sprout(survey, HMS_TACTIC_SAMPLE, 0, survey->work, INFINITY)->at_start = true;
    }
    if (isfinite(planner->hint_value))
        hms_survey_sprout(finest(planner), HMS_TACTIC_SAMPLE, 0, planner->hint, INFINITY);
    planner->begun = true;
}

static bool issue_any(hms_planner *planner, hms_job *job) {
    for (size_t level = planner->n_levels; level-- > 0;)
        if (hms_jobs_issue(&planner->surveys[level], &planner->memory, job))
            return true;
    return false;
}

bool hms_planner_next(hms_planner *planner, hms_job *job) {
    if (!planner->begun)
        begin_run(planner);
    hms_survey *fine = finest(planner);
    hms_resume_urgent(fine);
    hms_audit_urgent(fine);
    hms_promote_urgent(fine);
    return issue_any(planner, job) ||
           (hms_tactics_begin(hms_promote_turn(fine) ? fine : widest(planner)) &&
            issue_any(planner, job));
}

void hms_planner_report(hms_planner *planner, const hms_job_report *report) {
    planner->campaign.spent += report->spent;
    for (size_t level = 0; level < planner->n_levels; level++)
        if (hms_jobs_hear(&planner->surveys[level], report)) {
            planner->surveys[level].history.spent += report->spent;
            return;
        }
}

/* Whether one of the best so many sites, or a better search, may yet become a minimum. */
static bool has_loose_ends(const hms_survey *survey, size_t ranks) {
    for (size_t k = 0; k < ranks && k < survey->sites.rows.count; k++) {
        const hms_site *site = hms_site_at(&survey->sites, k);
        if (site->state == HMS_SITE_PAUSED || site->state == HMS_SITE_RESUMED ||
            site->doubt != HMS_NO_DOUBT)
            return true;
    }
    for (size_t k = 0; k < survey->demes.count; k++) {
        const hms_deme *deme = hms_deme_at(survey, k);
        if (deme->state != HMS_DEME_UNWANTED &&
            (deme->tactic == HMS_TACTIC_PROMOTE ||
             deme->value < hms_aim_best(survey) - hms_aim_tie(survey)))
            return true;
    }
    return false;
}

bool hms_planner_settled(const hms_planner *planner, double *unseen) {
    const hms_survey *wide = widest(planner), *fine = finest(planner);
    const hms_tally *tally = &wide->tally;
    *unseen = hms_tally_unseen(tally);
    if (hms_tally_overdue(wide->history.spent, wide->n))
        return true;
    if (hms_tally_exhausted(tally) && !has_loose_ends(wide, SIZE_MAX) &&
        !has_loose_ends(fine, SIZE_MAX) && !hms_promote_pending(fine))
        return true;
    return hms_tally_stagnant(tally, wide->history.spent, wide->n) && !has_loose_ends(wide, 1) &&
           !has_loose_ends(fine, 1);
}

double hms_planner_basin(const hms_planner *planner, size_t index) {
    const hms_survey *survey = finest(planner);
    for (size_t k = 0; k < survey->sites.rows.count; k++)
        if (hms_site_at(&survey->sites, k)->minimum == index)
            return hms_race_basin(survey, hms_site_at(&survey->sites, k));
    return 0;
}

void hms_planner_archive(hms_planner *planner, hms_archive *archive) {
    HMS_ARCHIVE(archive, "jobs", planner->campaign.jobs);
    HMS_ARCHIVE(archive, "spent", planner->campaign.spent);
    HMS_ARCHIVE(archive, "begun", planner->begun);
    HMS_ARCHIVE(archive, "hint value", planner->hint_value);
    HMS_ARCHIVE_FIXED(archive, "hint", planner->hint, planner->campaign.space->n);
    for (size_t level = 0; level < planner->n_levels; level++)
        hms_survey_archive(&planner->surveys[level], archive);
}
