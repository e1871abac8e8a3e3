#include "runtime/hub/records.h"

#include <math.h>

#include "runtime/hub/restart.h"
#include "runtime/store/totals.h"

enum { MOST_HINTS = 200, PART_BYTES = 1 << 20 };

struct hms_records {
    const hms_hub_config *config;
    hms_ending *ending;
    hms_journal *journal;
    Hms__Totals *totals;
};

static Hms__Answer *rewind_store(hms_journal *journal, hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    bool rewound = hms_restart_rewind(hms_journal_borrow(journal), error);
    hms_journal_return(journal);
    return rewound ? hms_journal_answer(journal, &query, error) : NULL;
}

hms_records *hms_records_new(const hms_hub_config *config, hms_ending *ending, hms_journal *journal,
                             double *seconds) {
    hms_error error;
    Hms__Answer *summary = rewind_store(journal, &error);
    hms_records *records = hms_alloc(1, sizeof *records);
    *records = (hms_records){config, ending, journal,
                             summary ? hms_message_clone(summary->totals)
                                     : hms_totals_new(config->setup->levels)};
    *seconds = summary ? summary->standing->seconds : 0;
    const Hms__Warnings *warnings = summary ? summary->standing->warnings : NULL;
    for (size_t k = 0; warnings && k < warnings->n_list; k++)
        hms_ending_add_warning(ending, warnings->list[k]);
    if (!summary)
        hms_ending_fail(ending, "%s", error.text);
    hms_message_free(summary);
    return records;
}

void hms_records_destroy(hms_records **records) {
    if (*records)
        hms_message_free((*records)->totals);
    free(*records);
    *records = NULL;
}

const Hms__Totals *hms_records_totals(const hms_records *records) {
    return records->totals;
}

uint64_t hms_records_add(hms_records *records, const void *body, bool urgent) {
    const ProtobufCMessageDescriptor *type = ((const ProtobufCMessage *)body)->descriptor;
    Hms__Totals *totals = records->totals;
    if (type == &hms__evaluation__descriptor)
        hms_totals_add(totals, body, records->config->setup->has_accuracy);
    else if (type == &hms__event__descriptor)
        totals->events++;
    else if (type == &hms__found__descriptor && ((const Hms__Found *)body)->slot >= totals->minima)
        totals->minima = ((const Hms__Found *)body)->slot + 1;
    return hms_journal_add(records->journal, body, urgent);
}

bool hms_records_is_safe(const hms_records *records, uint64_t number) {
    return number <= hms_journal_committed(records->journal);
}

uint64_t hms_records_add_state(hms_records *records, ProtobufCBinaryData state) {
    Hms__StatePart part = HMS__STATE_PART__INIT;
    part.key = hms_state_key(state.data, state.len);
    for (size_t at = 0; at < state.len; at += PART_BYTES, part.part++) {
        size_t rest = state.len - at;
        part.data = (ProtobufCBinaryData){rest < PART_BYTES ? rest : PART_BYTES, state.data + at};
        hms_journal_add(records->journal, &part, false);
    }
    return part.key;
}

void hms_records_read_state(hms_records *records, uint64_t key, hms_buffer *state) {
    hms_error error;
    bool read = hms_store_state(hms_journal_borrow(records->journal), key, state, &error);
    hms_journal_return(records->journal);
    if (read)
        return;
    hms_buffer_free(state);
    hms_ending_fail(records->ending, "%s", error.text);
}

void hms_records_fail(hms_records *records, const char *what) {
    const hms_error *failure = hms_journal_failure(records->journal);
    if (failure)
        hms_ending_fail(records->ending, "%s", failure->text);
    else
        hms_ending_fail(records->ending, "the store is damaged: %s", what);
}

Hms__Checkpoint *hms_records_checkpoint(hms_records *records, bool rewind, hms_error *error) {
    if (rewind) {
        Hms__Answer *summary = rewind_store(records->journal, error);
        if (!summary)
            return NULL;
        records->totals->minima = summary->totals->minima;
        hms_message_free(summary);
    }
    Hms__Checkpoint *checkpoint = hms_store_checkpoint(hms_journal_borrow(records->journal), error);
    hms_journal_return(records->journal);
    return checkpoint;
}

static Hms__Answer *ask(hms_records *records, const Hms__Query *query) {
    hms_error error;
    Hms__Answer *answer = hms_journal_answer(records->journal, query, &error);
    if (!answer)
        hms_ending_fail(records->ending, "%s", error.text);
    return answer;
}

Hms__Evaluation *hms_records_evaluation(hms_records *records, uint64_t id) {
    Hms__Query query = hms_query_for_evaluation(id);
    return hms_answer_take_evaluation(ask(records, &query), id);
}

Hms__Evaluation *hms_records_order(hms_records *records, uint64_t id) {
    Hms__Query query = hms_query_for_evaluation(id);
    query.with_outputs = false;
    Hms__Evaluation *stored = hms_answer_take_evaluation(ask(records, &query), id);
    if (!stored) {
        hms_records_fail(records, "an evaluation is missing or changed");
        return NULL;
    }
    Hms__Evaluation *order = hms_message_new(&hms__evaluation__descriptor);
    order->id = id;
    order->level = stored->level;
    order->jacobian = stored->jacobian;
    HMS_SET_ARRAY(order, values, stored->values, stored->n_values);
    hms_message_free(stored);
    return order;
}

uint64_t *hms_records_failures(hms_records *records, hms_failure_choice which, size_t *count) {
    hms_error error;
    uint64_t *ids = NULL;
    *count = 0;
    if (!hms_store_failures(hms_journal_borrow(records->journal), which, &ids, count, &error))
        hms_ending_fail(records->ending, "%s", error.text);
    hms_journal_return(records->journal);
    return ids;
}

void hms_records_forget(hms_records *records, const uint64_t *ids, size_t count, bool may_know) {
    hms_error error;
    hms_journal_commit(records->journal); /* A failure below must roll nothing else back. */
    hms_store *store = hms_journal_borrow(records->journal);
    bool done = hms_restart_rewind(store, &error) && hms_store_forget(store, ids, count, &error) &&
                (!may_know || hms_restart_force(store, &error));
    hms_journal_return(records->journal);
    hms_journal_commit(records->journal);
    if (!done)
        hms_ending_fail(records->ending, "%s", error.text);
    Hms__Answer *summary = ask(records, &(Hms__Query)HMS__QUERY__INIT);
    if (summary) {
        Hms__Totals old = *records->totals;
        *records->totals = *summary->totals;
        *summary->totals = old;
    }
    hms_message_free(summary);
}

/* NULL after the last page. */
static Hms__Answer *next_page(hms_records *records, uint64_t *after) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.after = *after;
    Hms__Answer *page = ask(records, &query);
    if (page && page->n_evaluations)
        *after = page->evaluations[page->n_evaluations - 1]->id;
    else
        HMS_SET_MESSAGE(page, NULL);
    return page;
}

Hms__Recall *hms_records_recall(hms_records *records, uint64_t *after) {
    Hms__Answer *page = next_page(records, after);
    if (!page)
        return NULL;
    Hms__Recall *recall = hms_message_new(&hms__recall__descriptor);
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

static void offer_hint(const hms_records *records, Hms__MasterState *master,
                       const Hms__Evaluation *evaluation) {
    size_t at = master->n_hints;
    if (at == MOST_HINTS && evaluation->objective >= master->hints[at - 1]->objective)
        return;
    if (at == MOST_HINTS)
        hms_message_free(master->hints[at = --master->n_hints]);
    Hms__Individual *hint = hms_message_new(&hms__individual__descriptor);
    hint->objective = evaluation->objective;
    HMS_SET_ARRAY(hint, point, evaluation->values, evaluation->n_values);
    hms_space_point(records->config->space, hint->point, hint->point);
    HMS_PUSH(master->hints, master->n_hints, hint);
    for (; at > 0 && master->hints[at - 1]->objective > hint->objective; at--)
        master->hints[at] = master->hints[at - 1];
    master->hints[at] = hint;
}

static void add_hints(hms_records *records, Hms__MasterState *master, uint64_t last_id) {
    uint64_t after = 0;
    for (Hms__Answer *page; after < last_id && (page = next_page(records, &after));) {
        for (size_t k = 0; k < page->n_evaluations; k++) {
            const Hms__Evaluation *evaluation = page->evaluations[k];
            if (evaluation->id <= last_id && !evaluation->jacobian &&
                isfinite(evaluation->objective) &&
                hms_setup_is_finest(records->config->setup, evaluation->level))
                offer_hint(records, master, evaluation);
        }
        hms_message_free(page);
    }
}

void hms_records_hints(hms_records *records, Hms__MasterState *master) {
    add_hints(records, master, records->totals->reused);
}

void hms_records_hand_over(hms_records *records, hms_packets *queue,
                           const Hms__Checkpoint *checkpoint, Hms__MasterState *master) {
    hms_error error;
    add_hints(records, master, records->totals->highest_id);
    master->earlier_evaluations = records->totals->total;
    if (!hms_restart_hand_over(records->journal, records->config->space, queue, checkpoint, master,
                               &error))
        hms_ending_fail(records->ending, "%s", error.text);
}
