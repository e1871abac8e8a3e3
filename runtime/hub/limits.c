#include "runtime/hub/limits.h"

#include <math.h>
#include <string.h>

#include "problem/parameters.h"
#include "runtime/store/totals.h"

/* Agents hear of measured costs when one has changed by this factor. */
static const double NOTABLE_COST_CHANGE = 1.3;
/* Where nothing tells, each level is taken to cost this share of the next. */
static const double GUESSED_COST_RATIO = 0.4;

struct hms_limits {
    const hms_hub_config *config;
    const Hms__Totals *totals;
    hms_packets *queue;
    Hms__Limits *told;
};

hms_limits *hms_limits_new(const hms_hub_config *config, const Hms__Totals *totals,
                           hms_packets *queue) {
    hms_limits *limits = hms_alloc(1, sizeof *limits);
    *limits = (hms_limits){.config = config, .totals = totals, .queue = queue};
    return limits;
}

void hms_limits_destroy(hms_limits **limits) {
    if (*limits)
        hms_message_free((*limits)->told);
    free(*limits);
    *limits = NULL;
}

const Hms__Limits *hms_limits_told(const hms_limits *limits) {
    return limits->told;
}

void hms_limits_restore(hms_limits *limits, const Hms__Limits *told) {
    HMS_SET_MESSAGE(limits->told, told);
}

static void estimate_costs(const hms_limits *limits, double *cost) {
    size_t count = limits->config->setup->levels;
    bool known = hms_totals_costs(limits->totals, limits->config->problem,
                                  !limits->config->options.ordered, cost);
    bool notable =
        !limits->told || limits->told->n_cost != count || limits->config->options.ordered;
    for (size_t k = 0; k < count; k++) {
        bool guessed = !known || (!limits->config->problem->model->n_cost &&
                                  !limits->totals->levels[k]->count);
        if (guessed && limits->config->setup->has_accuracy)
            cost[k] = pow(GUESSED_COST_RATIO, (double)(count - 1 - k));
        notable = notable || fabs(log(cost[k] / limits->told->cost[k])) > log(NOTABLE_COST_CHANGE);
    }
    if (!notable)
        memcpy(cost, limits->told->cost, count * sizeof *cost);
}

Hms__Stop hms_limits_stop(const hms_limits *limits) {
    Hms__Stop stop = *limits->config->problem->stop;
    if (!isnan(stop.target))
        stop.target = hms_problem_signed(limits->config->problem, stop.target);
    return stop;
}

void hms_limits_update(hms_limits *limits, size_t workers) {
    workers = limits->config->options.ordered ? 1 : workers;
    Hms__Limits fresh = HMS__LIMITS__INIT;
    Hms__Stop stop = hms_limits_stop(limits);
    fresh.stop = &stop;
    fresh.width = limits->config->problem->width ? limits->config->problem->width
                  : workers                      ? (uint32_t)workers
                                                 : 1;
    HMS_LEND(&fresh, cost, hms_alloc(limits->config->setup->levels, sizeof(double)),
             limits->config->setup->levels);
    estimate_costs(limits, fresh.cost);
    if (!hms_messages_equal(&fresh, limits->told)) {
        HMS_SET_MESSAGE(limits->told, &fresh);
        hms_packets_post(limits->queue, HMS_HUB, HMS_OBJECTIVE, &fresh);
        hms_packets_post(limits->queue, HMS_HUB, HMS_MASTER, &fresh);
    }
    free(fresh.cost);
}
