/* The schedule of `auto`: each of the planner's jobs becomes a conversation with a deme. */
#include <math.h>
#include <string.h>

#include "agents/common/locopt.h"
#include "agents/master/master.h"
#include "problem/strategy.h"

static void take_limits(hms_master *master) {
    Hms__MasterState *state = master->state;
    static const double ONLY_LEVEL = 1;
    hms_planner_limits limits = {.width = state->limits->width,
                                 .budget = hms_master_budget(master),
                                 .target = state->limits->stop->target,
                                 .wanted = state->limits->stop->minima,
                                 .cost = master->context->setup->has_accuracy ? state->limits->cost
                                                                              : &ONLY_LEVEL};
    hms_planner_set_limits(master->planner, &limits);
}

static void restore(hms_master *master) {
    const Hms__Setup *setup = master->context->setup;
    hms_planner_config config = {.space = master->context->space,
                                 .minima = master->minima,
                                 .n_residuals = setup->residuals,
                                 .has_jacobian = setup->has_jacobian,
                                 .n_levels = setup->has_accuracy ? setup->levels : 1,
                                 .seed = hms_context_random(master->context).state};
    master->planner = hms_planner_new(&config);
    if (master->state->limits)
        take_limits(master);
    HMS_RESTORE(master->context, master->state->planner, hms_planner_archive, master->planner);
}

static Hms__Deme *deme_of_job(const hms_master *master, uint64_t job) {
    for (size_t k = 0; k < master->state->n_demes; k++)
        if (master->state->demes[k]->job == job)
            return master->state->demes[k];
    return NULL;
}

static Hms__Deme *draft_for_job(const hms_master *master, const hms_job *job) {
    Hms__Level *rules = hms_message_new(&hms__level__descriptor);
    rules->engine = hms_copy_text(job->kind == HMS_JOB_EVOLVE ? job->engine : HMS_ENGINE_LOCOPT);
    for (size_t k = 0; job->kind == HMS_JOB_EVOLVE && k < job->settings.count; k++) {
        Hms__Setting *setting = hms_message_new(&hms__setting__descriptor);
        setting->name = hms_copy_text(job->settings.items[k].name);
        setting->value = job->settings.items[k].value;
        HMS_PUSH(rules->settings, rules->n_settings, setting);
    }
    const Hms__Deme *parent = deme_of_job(master, job->parent);
    Hms__Deme *deme =
        hms_deme_draft(master, rules, parent ? parent : master->state->demes[0], job->points);
    hms_message_free(rules);
    hms_local_search_tuning tuning = job->tuning;
    HMS_STORE(deme->config->tuning, hms_tuning_archive, &tuning);
    size_t n = master->context->space->n;
    HMS_SET_ARRAY(deme->config, curvature, job->curvature, job->curvature ? n * n : 0);
    deme->job = job->id;
    deme->config->spread = job->spread;
    deme->config->patience = 0;
    if (master->context->setup->has_accuracy)
        deme->config->level = (uint32_t)job->level;
    return deme;
}

static void give_allowance(hms_master *master, Hms__Deme *deme, uint64_t allowance) {
    Hms__Grant *grant = hms_master_call(master, deme, HMS__ACTION__NO_ACTION, 0);
    grant->job = deme->job;
    grant->allowance = allowance;
}

static void start_job(hms_master *master, const hms_job *job) {
    Hms__Deme *root = master->state->demes[0];
    if (job->kind == HMS_JOB_CONTINUE) {
        give_allowance(master, deme_of_job(master, job->id), job->allowance);
    } else if (job->kind == HMS_JOB_PROBE) {
        Hms__Grant *grant = hms_master_call(master, root, HMS__ACTION__EVOLVE, job->count);
        grant->job = job->id;
        grant->allowance = job->count;
        grant->level = master->context->setup->has_accuracy ? (uint32_t)job->level : 0;
        HMS_SET_ARRAY(grant, probes, job->points, job->count * master->context->space->n);
    } else {
        Hms__Grant *grant = hms_master_call(master, root, HMS__ACTION__SPROUT, 0);
        grant->allowance = job->allowance;
        grant->sprout = draft_for_job(master, job);
        grant->purpose = hms_copy_text(job->purpose ? job->purpose : "");
    }
}

static bool start_work(hms_master *master) {
    Hms__MasterState *state = master->state;
    if (state->deme_count == state->earlier_demes) {
        hms_deme_plant_root(master);
        for (size_t k = 0; k < state->n_hints; k++)
            hms_planner_hint(master->planner, state->hints[k]->point, state->hints[k]->objective);
    }
    hms_job job;
    bool found;
    while ((found = hms_planner_next(master->planner, &job)) && job.kind == HMS_JOB_DROP)
        hms_deme_retire(master, deme_of_job(master, job.id));
    if (found)
        start_job(master, &job);
    hms_findings_announce(master);
    return found;
}

/* The planner has weighed the work against all other before the call went out. */
static bool judge(hms_master *master, Hms__Grant *grant, const Hms__Talk *proposal) {
    (void)master, (void)grant, (void)proposal;
    return true;
}

static void report_job(hms_master *master, const Hms__Grant *grant, const Hms__Report *report) {
    const hms_space *space = master->context->space;
    const Hms__Deme *deme = hms_deme_find(master, grant->deme);
    double *mean = hms_alloc(space->n, sizeof *mean);
    if (report->n_mean)
        hms_space_to_unit(space, report->mean, mean);
    hms_job_report outcome = {.id = grant->job,
                              .spent = grant->spent,
                              .objectives = report->objectives,
                              .best = {.objective = INFINITY, .point = deme->config->seed},
                              .curvature = report->n_curvature ? report->curvature : NULL,
                              .state = report->finished ? HMS_LOCAL_SEARCH_STALLED
                                                        : HMS_LOCAL_SEARCH_RUNNING,
                              .engine = {.generations = report->generations,
                                         .finished = report->finished,
                                         .mean = mean,
                                         .spread = report->spread,
                                         .typical = report->typical}};
    if (report->best)
        outcome.best = hms_individual_as_minimum(report->best);
    if (report->best && deme->role == HMS__ROLE__LOCAL)
        outcome.state = (hms_local_search_state)report->best->descent;
    hms_planner_report(master->planner, &outcome);
    hms_findings_announce(master);
    free(mean);
}

static bool take_report(hms_master *master, const Hms__Grant *grant, const Hms__Report *report) {
    if (grant->sprout) {
        Hms__Deme *deme = hms_message_clone(grant->sprout);
        hms_deme_enrol(master, deme, grant->purpose);
        give_allowance(master, deme, grant->allowance);
    } else if (!grant->n_probes || report->n_objectives) {
        report_job(master, grant, report);
    }
    return false;
}

static bool is_settled(const hms_master *master, double *unseen) {
    return hms_planner_settled(master->planner, unseen);
}

const hms_schedule hms_planned_schedule = {restore, take_limits, start_work,
                                           judge,   take_report, is_settled};
