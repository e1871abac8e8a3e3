#include "agents/master/planner/jobs.h"

#include "agents/master/planner/population.h"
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
static void issue_batch(hms_search *search, hms_job_memory *memory, hms_batch *batch,
                        hms_job *job) {
    size_t first = batch->is.known + batch->is.issued, count = batch->probes.count - first;
    if (search->context->width > 1)
        count = fmin(count, fmax(search->context->width / 2.0, 4));
    *job = (hms_job){.kind = HMS_JOB_PROBE,
                     .id = ++search->context->jobs,
                     .purpose = hms_tactic_of(batch->is.tactic)->purpose,
                     .level = search->level,
                     .allowance = count};
    place_points(memory, job, count, search->n);
    for (size_t k = 0; k < count; k++) {
        hms_probe *probe = hms_probe_at(batch, first + k);
        probe->job = job->id;
        hms_space_from_unit(search->context->space, probe->point, &memory->points[k * search->n]);
    }
    if (!batch->is.issued)
        hms_tactics_charge(search, batch->is.tactic, batch->probes.count - first);
    batch->is.issued += count;
}

static void describe_sprout(const hms_search *search, hms_job_memory *memory, hms_deme *deme,
                            hms_job *job) {
    job->id = deme->id = ++search->context->jobs;
    job->kind = deme->population ? HMS_JOB_EVOLVE : HMS_JOB_DESCEND;
    place_points(memory, job, 1, search->n);
    hms_space_from_unit(search->context->space, deme->point, memory->points);
    if (deme->at_start)
        hms_space_start(search->context->space, memory->points);
    if (deme->population) {
        memory->population = (hms_setting){"population", deme->population};
        job->engine = "cmaes";
        job->settings = (hms_settings){&memory->population, 1};
        job->spread = deme->reach;
    } else {
        job->tuning = (hms_local_search_tuning){
            .radius = deme->reach, .noise = deme->audited ? 0 : search->features.noise};
        job->curvature = hms_promote_curvature(search, deme);
    }
}

static void issue_deme(hms_search *search, hms_job_memory *memory, hms_deme *deme, hms_job *job) {
    *job = (hms_job){.kind = HMS_JOB_CONTINUE,
                     .id = deme->id,
                     .parent = deme->parent,
                     .purpose = hms_tactic_of(deme->tactic)->purpose,
                     .level = search->level};
    if (deme->state == HMS_DEME_UNWANTED) {
        job->kind = HMS_JOB_DROP;
        hms_rows_remove(&search->demes, deme);
        return;
    }
    if (deme->state == HMS_DEME_NEW)
        describe_sprout(search, memory, deme, job);
    deme->state = HMS_DEME_OUT;
    job->allowance = deme->allowance =
        deme->population ? hms_population_allowance(deme) : hms_race_allowance(search, deme);
    hms_tactics_charge(search, deme->tactic, deme->allowance);
}

/* Drops come first, then the best deme, then probes. */
bool hms_jobs_issue(hms_search *search, hms_job_memory *memory, hms_job *job) {
    hms_deme *first = NULL;
    for (size_t k = 0; k < search->demes.count; k++) {
        hms_deme *deme = hms_deme_at(search, k);
        if (deme->state == HMS_DEME_UNWANTED) {
            first = deme;
            break;
        }
        bool waits = deme->state == HMS_DEME_NEW || deme->state == HMS_DEME_DUE;
        if (waits && (!first || deme->value < first->value))
            first = deme;
    }
    if (first) {
        issue_deme(search, memory, first, job);
        return true;
    }
    for (size_t k = 0; k < search->n_batches; k++)
        if (search->batches[k].is.known + search->batches[k].is.issued <
            search->batches[k].probes.count) {
            issue_batch(search, memory, &search->batches[k], job);
            return true;
        }
    return false;
}

/* Returns whether the report is for this batch. */
static bool hear_batch(hms_search *search, size_t index, const hms_job_report *report) {
    hms_batch *batch = &search->batches[index];
    size_t count = 0;
    for (size_t k = 0; k < batch->is.issued; k++) {
        hms_probe *probe = hms_probe_at(batch, batch->is.known + k);
        if (probe->job == report->id) {
            probe->job = 0;
            probe->value = report->objectives[count++];
        }
    }
    batch->is.heard += count;
    if (batch->is.known + batch->is.heard < batch->probes.count)
        return count > 0;
    batch->is.known = batch->probes.count;
    batch->is.issued = batch->is.heard = 0;
    batch->is.stage++;
    hms_tactic_of(batch->is.tactic)->proceed(search, batch);
    if (batch->probes.count <= batch->is.known) {
        free(batch->probes.bytes);
        HMS_REMOVE(search->batches, search->n_batches, index);
    }
    return true;
}

static void hear_deme(hms_search *search, hms_deme *deme, const hms_job_report *report) {
    double *point = hms_copy(deme->point, search->n, sizeof *point);
    if (isfinite(report->best.objective))
        hms_space_to_unit(search->context->space, report->best.point, point);
    hms_promote_learn(search, point, report);
    deme->spent += report->spent;
    deme->reports++;
    hms_tactics_charge(search, deme->tactic, fmax(report->spent, 1) - deme->allowance);
    /* Believing a model more exact than it is does the greater harm. */
    if (report->state == HMS_LOCAL_SEARCH_CONVERGED)
        search->features.noise = fmax(report->best.noise, 0.5 * search->features.noise);
    (deme->population ? hms_population_report : hms_race_report)(search, deme, report, point);
    free(point);
}

bool hms_jobs_hear(hms_search *search, const hms_job_report *report) {
    for (size_t k = 0; k < search->demes.count; k++)
        if (hms_deme_at(search, k)->id == report->id) {
            hear_deme(search, hms_deme_at(search, k), report);
            return true;
        }
    for (size_t k = 0; k < search->n_batches; k++)
        if (hear_batch(search, k, report))
            return true;
    return false;
}
