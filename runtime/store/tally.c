#include "runtime/store/tally.h"

#include <math.h>

#include "agents/common/packing.h"
#include "solvers/forward/model.h"

Hms__Tally *hms_tally_new(size_t n_levels) {
    Hms__Tally *tally = hms_message_new(&hms__tally__descriptor);
    while (tally->n_levels < n_levels)
        HMS_PUSH(tally->levels, tally->n_levels, hms_message_new(&hms__level_tally__descriptor));
    return tally;
}

static void add_failure(Hms__Tally *tally, const Hms__Evaluation *evaluation) {
    size_t k = 0;
    while (k < tally->n_failures && tally->failures[k]->status != evaluation->status)
        k++;
    if (k == tally->n_failures)
        HMS_PUSH(tally->failures, tally->n_failures,
                 hms_message_new(&hms__failure_tally__descriptor));
    Hms__FailureTally *failures = tally->failures[k];
    failures->status = evaluation->status;
    failures->count++;
    hms_set_text(&failures->last_words, evaluation->message);
    tally->failed++;
}

static bool is_best(const Hms__Tally *tally, const Hms__Evaluation *evaluation,
                    bool levels_differ) {
    if (evaluation->status != HMS_CALL_OK || evaluation->jacobian)
        return false;
    if (!tally->best)
        return true;
    if (levels_differ && evaluation->level != tally->best_level)
        return evaluation->level > tally->best_level;
    return evaluation->objective < tally->best_objective ||
           (evaluation->objective == tally->best_objective && evaluation->id < tally->best);
}

void hms_tally_add(Hms__Tally *tally, const Hms__Evaluation *evaluation, bool levels_differ) {
    if (evaluation->id > tally->highest_id)
        tally->highest_id = evaluation->id;
    if (is_best(tally, evaluation, levels_differ)) {
        tally->best = evaluation->id;
        tally->best_objective = evaluation->objective;
        tally->best_level = evaluation->level;
    }
    if (!evaluation->worker) {
        tally->reused++;
        return;
    }
    tally->total++;
    tally->levels[evaluation->level]->count++;
    tally->levels[evaluation->level]->seconds += evaluation->seconds;
    tally->last_finish = fmax(tally->last_finish, evaluation->started + evaluation->seconds);
    if (evaluation->status != HMS_CALL_OK)
        add_failure(tally, evaluation);
}

bool hms_tally_costs(const Hms__Tally *tally, const Hms__Problem *problem, bool may_measure,
                     double *cost) {
    const Hms__Model *model = problem->model;
    const Hms__LevelTally *finest = tally->levels[tally->n_levels - 1];
    bool given = model->n_cost == tally->n_levels;
    bool measured = may_measure && model->n_accuracy > 1 && finest->seconds > 0;
    for (size_t k = 0; k < tally->n_levels; k++) {
        const Hms__LevelTally *level = tally->levels[k];
        cost[k] = given ? model->cost[k] / model->cost[model->n_cost - 1]
                  : measured && level->seconds > 0
                      ? level->seconds / level->count / (finest->seconds / finest->count)
                      : 1;
    }
    return given || measured;
}
