#include "runtime/store/totals.h"

#include <math.h>

#include "agents/common/packing.h"
#include "solvers/forward/model.h"

Hms__Totals *hms_totals_new(size_t n_levels) {
    Hms__Totals *totals = hms_message_new(&hms__totals__descriptor);
    while (totals->n_levels < n_levels)
        HMS_PUSH(totals->levels, totals->n_levels, hms_message_new(&hms__level_totals__descriptor));
    return totals;
}

static void add_failure(Hms__Totals *totals, const Hms__Evaluation *evaluation) {
    size_t k = 0;
    while (k < totals->n_failures && totals->failures[k]->status != evaluation->status)
        k++;
    if (k == totals->n_failures)
        HMS_PUSH(totals->failures, totals->n_failures,
                 hms_message_new(&hms__failure_totals__descriptor));
    Hms__FailureTotals *failures = totals->failures[k];
    failures->status = evaluation->status;
    failures->count++;
    hms_set_text(&failures->last_words, evaluation->message);
    totals->failed++;
}

static bool is_best(const Hms__Totals *totals, const Hms__Evaluation *evaluation,
                    bool levels_differ) {
    if (evaluation->status != HMS_CALL_OK || evaluation->jacobian)
        return false;
    if (!totals->best)
        return true;
    if (levels_differ && evaluation->level != totals->best_level)
        return evaluation->level > totals->best_level;
    return evaluation->objective < totals->best_objective ||
           (evaluation->objective == totals->best_objective && evaluation->id < totals->best);
}

void hms_totals_add(Hms__Totals *totals, const Hms__Evaluation *evaluation, bool levels_differ) {
    if (evaluation->id > totals->highest_id)
        totals->highest_id = evaluation->id;
    if (is_best(totals, evaluation, levels_differ)) {
        totals->best = evaluation->id;
        totals->best_objective = evaluation->objective;
        totals->best_level = evaluation->level;
    }
    if (!evaluation->worker) {
        totals->reused++;
        return;
    }
    totals->total++;
    totals->levels[evaluation->level]->count++;
    totals->levels[evaluation->level]->seconds += evaluation->seconds;
    totals->last_finish = fmax(totals->last_finish, evaluation->started + evaluation->seconds);
    if (evaluation->status != HMS_CALL_OK)
        add_failure(totals, evaluation);
}

bool hms_totals_costs(const Hms__Totals *totals, const Hms__Problem *problem, bool may_measure,
                      double *cost) {
    const Hms__Model *model = problem->model;
    const Hms__LevelTotals *finest = totals->levels[totals->n_levels - 1];
    bool given = model->n_cost == totals->n_levels;
    bool measured = may_measure && model->n_accuracy > 1 && finest->seconds > 0;
    for (size_t k = 0; k < totals->n_levels; k++) {
        const Hms__LevelTotals *level = totals->levels[k];
        cost[k] = given ? model->cost[k] / model->cost[model->n_cost - 1]
                  : measured && level->seconds > 0
                      ? level->seconds / level->count / (finest->seconds / finest->count)
                      : 1;
    }
    return given || measured;
}
