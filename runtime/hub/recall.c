#include <math.h>

#include "runtime/hub/parts.h"

enum { MOST_HINTS = 200 };

/* NULL after the last page, and after a failure, which ends the run. */
static Hms__Answer *next_page(hms_hub *hub, uint64_t *after) {
    hms_error error;
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.after = *after;
    Hms__Answer *page = hms_journal_answer(hub->journal, &query, &error);
    if (!page)
        hms_hub_stop(hub, HMS__ENDING__FAILED, error.text);
    else if (page->n_evaluations)
        *after = page->evaluations[page->n_evaluations - 1]->id;
    else
        HMS_SET_MESSAGE(page, NULL);
    return page;
}

Hms__Recall *hms_recall_page(hms_hub *hub, uint64_t *after) {
    Hms__Answer *page = next_page(hub, after);
    if (!page)
        return NULL;
    Hms__Recall *recall = hms_message_new(&hms__recall__descriptor);
    recall->adopt = hub->checkpoint.must_adopt;
    for (size_t k = 0; k < page->n_evaluations; k++) {
        const Hms__Evaluation *evaluation = page->evaluations[k];
        HMS_PUSH(recall->ids, recall->n_ids, evaluation->id);
        HMS_PUSH(recall->levels, recall->n_levels, evaluation->level);
        HMS_PUSH(recall->jacobians, recall->n_jacobians, evaluation->jacobian);
        HMS_PUSH(recall->objectives, recall->n_objectives, evaluation->objective);
        HMS_APPEND(recall, values, evaluation->values, evaluation->n_values);
    }
    hms_message_free(page);
    return recall;
}

static void offer_hint(const hms_hub *hub, Hms__MasterState *master,
                       const Hms__Evaluation *evaluation) {
    size_t at = master->n_hints;
    if (at == MOST_HINTS && evaluation->objective >= master->hints[at - 1]->objective)
        return;
    if (at == MOST_HINTS)
        hms_message_free(master->hints[at = --master->n_hints]);
    Hms__Individual *hint = hms_message_new(&hms__individual__descriptor);
    hint->objective = evaluation->objective;
    HMS_SET_ARRAY(hint, point, evaluation->values, evaluation->n_values);
    hms_space_point(hub->space, hint->point, hint->point);
    HMS_PUSH(master->hints, master->n_hints, hint);
    for (; at > 0 && master->hints[at - 1]->objective > hint->objective; at--)
        master->hints[at] = master->hints[at - 1];
    master->hints[at] = hint;
}

void hms_recall_hints(hms_hub *hub, Hms__MasterState *master) {
    uint64_t after = 0;
    for (Hms__Answer *page; after < hub->totals->reused && (page = next_page(hub, &after));) {
        for (size_t k = 0; k < page->n_evaluations; k++) {
            const Hms__Evaluation *evaluation = page->evaluations[k];
            if (!evaluation->worker && !evaluation->jacobian && isfinite(evaluation->objective) &&
                hms_setup_is_finest(hub->setup, evaluation->level))
                offer_hint(hub, master, evaluation);
        }
        hms_message_free(page);
    }
}
