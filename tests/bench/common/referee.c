#include "bench/common/referee.h"

#include <string.h>

#include "runtime/store/reader.h"
#include "support/random.h"

typedef struct {
    uint64_t *keys;
    size_t count;
} key_set;

struct referee {
    uint64_t budget;
    bool levels_differ;
    const char *violation;
    json_t *energies; /* By deme. */
    key_set accepted, acknowledged, stored;
};

referee *referee_new(uint64_t budget, bool levels_differ) {
    referee *judge = hms_alloc(1, sizeof *judge);
    *judge = (referee){.budget = budget, .levels_differ = levels_differ, .energies = json_object()};
    return judge;
}

void referee_destroy(referee **judge) {
    json_decref((*judge)->energies);
    free((*judge)->accepted.keys);
    free((*judge)->acknowledged.keys);
    free((*judge)->stored.keys);
    free(*judge);
    *judge = NULL;
}

void referee_raise_budget(referee *judge, uint64_t budget) {
    judge->budget = budget;
}

const char *referee_verdict(const referee *judge) {
    return judge->violation;
}

void referee_blame(referee *judge, const char *violation) {
    judge->violation = judge->violation ? judge->violation : violation;
}

static bool contains(const key_set *set, uint64_t key) {
    for (size_t k = 0; k < set->count; k++)
        if (set->keys[k] == key)
            return true;
    return false;
}

static uint64_t key_of(const referee *judge, const Hms__Evaluation *evaluation) {
    return hms_hash(evaluation->values, evaluation->n_values * sizeof(double),
                    judge->levels_differ ? evaluation->level : 0);
}

void referee_see_event(referee *judge, const json_t *event) {
    const char *type = json_string_value(json_object_get(event, "type"));
    const char *deme = json_string_value(json_object_get(event, "deme")), *agent;
    /* After a kill a number may come to stand for another deme. */
    if (strcmp(type, "sprout") == 0)
        json_object_del(judge->energies, deme);
    if (strcmp(type, "energy") != 0)
        return;
    json_int_t total = 0;
    json_t *energy;
    json_object_foreach(json_object_get(event, "agents"), agent, energy) {
        total += json_integer_value(energy);
        if (json_integer_value(energy) < 1)
            referee_blame(judge, "an agent lives without energy");
    }
    json_t *before = json_object_get(judge->energies, deme);
    if (before && json_integer_value(before) != total)
        referee_blame(judge, "a deme's energy changed");
    json_object_set_new(judge->energies, deme, json_integer(total));
}

void referee_see_work(referee *judge, const Hms__Work *work) {
    for (size_t k = 0; k < work->n_tasks; k++)
        if (contains(&judge->acknowledged, key_of(judge, work->tasks[k])))
            referee_blame(judge, "an acknowledged evaluation was paid for twice");
}

void referee_see_results(referee *judge, const Hms__Done *done, uint64_t accepted, uint64_t total) {
    if (total > judge->budget)
        referee_blame(judge, "the budget was exceeded");
    for (size_t k = 0; accepted == done->n_results && k < done->n_results; k++) {
        uint64_t key = key_of(judge, done->results[k]);
        if (contains(&judge->accepted, key) || contains(&judge->acknowledged, key))
            referee_blame(judge, "a result was counted twice");
        HMS_PUSH(judge->accepted.keys, judge->accepted.count, key);
    }
}

void referee_see_commit(referee *judge) {
    for (size_t k = 0; k < judge->accepted.count; k++)
        HMS_PUSH(judge->acknowledged.keys, judge->acknowledged.count, judge->accepted.keys[k]);
    judge->accepted.count = 0;
}

void referee_see_kill(referee *judge) {
    judge->accepted.count = 0;
}

static bool note_stored(void *context, Hms__Evaluation *evaluation, hms_error *error) {
    (void)error;
    referee *judge = context;
    if (contains(&judge->stored, key_of(judge, evaluation)))
        referee_blame(judge, "a point is in the store twice");
    HMS_PUSH(judge->stored.keys, judge->stored.count, key_of(judge, evaluation));
    return true;
}

void referee_check_store(referee *judge, hms_store *store) {
    hms_error error;
    hms_reader *reader = hms_reader_of_store(store);
    Hms__Answer *summary = hms_reader_get(reader, HMS__QUERY__SUBJECT__SUMMARY, &error);
    judge->stored.count = 0;
    if (!summary || !hms_reader_each_evaluation(reader, true, note_stored, judge, &error))
        referee_blame(judge, "the store cannot be read");
    else if (summary->totals->total != judge->stored.count || judge->stored.count > judge->budget)
        referee_blame(judge, "the store's count is wrong, or over the budget");
    for (size_t k = 0; k < judge->acknowledged.count; k++)
        if (!contains(&judge->stored, judge->acknowledged.keys[k]))
            referee_blame(judge, "an acknowledged result was lost");
    hms_message_free(summary);
    hms_reader_close(&reader);
}
