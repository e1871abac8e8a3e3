#include "agents/master/planner/jobs.h"

#include "agents/master/planner/growth.h"
#include "agents/master/planner/promote.h"
#include "agents/master/planner/race.h"
#include "agents/master/planner/tactics.h"
#include "support/memory.h"

static void place_points(hms_job_memory *memory, hms_job *job, size_t count, size_t n) {
    memory->points = hms_resize(memory->points, count * n, sizeof(double));
    job->points = memory->points;
    job->count = count;
}

/* With several workers a long batch goes in parts, so that no local search queues behind it. */
static void issue_errand(hms_survey *survey, hms_job_memory *memory, hms_errand *errand,
                         hms_job *job) {
    size_t first = errand->is.known + errand->is.issued, count = errand->probes.count - first;
    if (survey->campaign->width > 1)
        count = fmin(count, fmax(survey->campaign->width / 2.0, 4));
    *job = (hms_job){.kind = HMS_JOB_PROBE,
                     .id = ++survey->campaign->jobs,
                     .purpose = hms_tactic_of(errand->is.tactic)->purpose,
                     .level = survey->level,
                     .allowance = count};
    place_points(memory, job, count, survey->n);
    for (size_t k = 0; k < count; k++) {
        hms_probe *probe = hms_probe_at(errand, first + k);
        probe->job = job->id;
        hms_space_from_unit(survey->campaign->space, probe->point, &memory->points[k * survey->n]);
    }
    if (!errand->is.issued)
        hms_tactics_charge(survey, errand->is.tactic, errand->probes.count - first);
    errand->is.issued += count;
}

static void describe_sprout(const hms_survey *survey, hms_job_memory *memory, hms_deme *deme,
                            hms_job *job) {
    job->id = deme->id = ++survey->campaign->jobs;
    job->kind = deme->population ? HMS_JOB_EVOLVE : HMS_JOB_DESCEND;
    place_points(memory, job, 1, survey->n);
    hms_space_from_unit(survey->campaign->space, deme->point, memory->points);
    if (deme->at_start)
        hms_space_start(survey->campaign->space, memory->points);
    if (deme->population) {
        memory->population = (hms_setting){"population", deme->population};
        job->engine = "cmaes";
        job->settings = (hms_settings){&memory->population, 1};
        job->spread = deme->reach;
    } else {
        job->tuning = (hms_local_search_tuning){.radius = deme->reach,
                                                .noise = deme->audited ? 0 : survey->terrain.noise};
        job->curvature = hms_promote_curvature(survey, deme);
    }
}

static void issue_deme(hms_survey *survey, hms_job_memory *memory, hms_deme *deme, hms_job *job) {
    *job = (hms_job){.kind = HMS_JOB_CONTINUE,
                     .id = deme->id,
                     .parent = deme->parent,
                     .purpose = hms_tactic_of(deme->tactic)->purpose,
                     .level = survey->level};
    if (deme->state == HMS_DEME_UNWANTED) {
        job->kind = HMS_JOB_DROP;
        hms_rows_remove(&survey->demes, deme);
        return;
    }
    if (deme->state == HMS_DEME_NEW)
        describe_sprout(survey, memory, deme, job);
    deme->state = HMS_DEME_OUT;
    job->allowance = deme->allowance =
        deme->population ? hms_growth_allowance(deme) : hms_race_allowance(survey, deme);
    hms_tactics_charge(survey, deme->tactic, deme->allowance);
}

/* Drops come first, then the best deme, then probes. */
bool hms_jobs_issue(hms_survey *survey, hms_job_memory *memory, hms_job *job) {
    hms_deme *first = NULL;
    for (size_t k = 0; k < survey->demes.count; k++) {
        hms_deme *deme = hms_deme_at(survey, k);
        if (deme->state == HMS_DEME_UNWANTED) {
            first = deme;
            break;
        }
        bool waits = deme->state == HMS_DEME_NEW || deme->state == HMS_DEME_DUE;
        if (waits && (!first || deme->value < first->value))
            first = deme;
    }
    if (first) {
        issue_deme(survey, memory, first, job);
        return true;
    }
    for (size_t k = 0; k < survey->n_errands; k++)
        if (survey->errands[k].is.known + survey->errands[k].is.issued <
            survey->errands[k].probes.count) {
            issue_errand(survey, memory, &survey->errands[k], job);
            return true;
        }
    return false;
}

/* Returns whether the report is for this errand. */
static bool hear_errand(hms_survey *survey, size_t index, const hms_job_report *report) {
    hms_errand *errand = &survey->errands[index];
    size_t count = 0;
    for (size_t k = 0; k < errand->is.issued; k++) {
        hms_probe *probe = hms_probe_at(errand, errand->is.known + k);
        if (probe->job == report->id) {
            probe->job = 0;
            probe->value = report->objectives[count++];
        }
    }
    errand->is.heard += count;
    if (errand->is.known + errand->is.heard < errand->probes.count)
        return count > 0;
    errand->is.known = errand->probes.count;
    errand->is.issued = errand->is.heard = 0;
    errand->is.stage++;
    hms_tactic_of(errand->is.tactic)->proceed(survey, errand);
    if (errand->probes.count <= errand->is.known) {
        free(errand->probes.bytes);
        HMS_REMOVE(survey->errands, survey->n_errands, index);
    }
    return true;
}

static void hear_deme(hms_survey *survey, hms_deme *deme, const hms_job_report *report) {
    double *point = hms_copy(deme->point, survey->n, sizeof *point);
    if (isfinite(report->best.objective))
        hms_space_to_unit(survey->campaign->space, report->best.point, point);
    hms_promote_learn(survey, point, report);
    deme->spent += report->spent;
    deme->reports++;
    hms_tactics_charge(survey, deme->tactic, fmax(report->spent, 1) - deme->allowance);
    /* Believing a model more exact than it is does the greater harm. */
    if (report->state == HMS_LOCAL_SEARCH_CONVERGED)
        survey->terrain.noise = fmax(report->best.noise, 0.5 * survey->terrain.noise);
    (deme->population ? hms_growth_report : hms_race_report)(survey, deme, report, point);
    free(point);
}

bool hms_jobs_hear(hms_survey *survey, const hms_job_report *report) {
    for (size_t k = 0; k < survey->demes.count; k++)
        if (hms_deme_at(survey, k)->id == report->id) {
            hear_deme(survey, hms_deme_at(survey, k), report);
            return true;
        }
    for (size_t k = 0; k < survey->n_errands; k++)
        if (hear_errand(survey, k, report))
            return true;
    return false;
}
