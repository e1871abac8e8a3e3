#include "runtime/hub/restart.h"

#include <string.h>

#include "agents/version.h"

static const char GIVEN_UP[] = "given up";

/* NULL if the checkpoint has none for that agent. */
static void *state_of(const Hms__Checkpoint *checkpoint, hms_address agent,
                      const ProtobufCMessageDescriptor *type) {
    for (size_t k = 0; k < checkpoint->n_snapshots; k++)
        if (checkpoint->snapshots[k]->agent == agent)
            return hms_unpack(type, checkpoint->snapshots[k]->state.data,
                              checkpoint->snapshots[k]->state.len);
    return NULL;
}

bool hms_restart_is_needed(const Hms__Checkpoint *checkpoint) {
    Hms__HubState *state = state_of(checkpoint, HMS_HUB, &hms__hub_state__descriptor);
    bool needed = state && strcmp(state->search_version, HMS_SEARCH_VERSION) != 0;
    hms_message_free(state);
    return needed;
}

bool hms_restart_force(hms_store *store, hms_error *error) {
    Hms__Checkpoint *checkpoint = hms_store_checkpoint(store, error);
    Hms__HubState *state =
        checkpoint ? state_of(checkpoint, HMS_HUB, &hms__hub_state__descriptor) : NULL;
    bool done = checkpoint != NULL;
    if (state) {
        hms_set_text(&state->search_version, GIVEN_UP);
        HMS_SET_MESSAGE(state->halt, NULL);
        hms_buffer bytes = {0};
        hms_pack(state, &bytes);
        hms_bytes_take(&checkpoint->snapshots[0]->state, &bytes);
        done = hms_store_add(store, checkpoint, error);
    }
    hms_message_free(state);
    hms_message_free(checkpoint);
    return done;
}

bool hms_restart_was_forced(const Hms__HubState *state) {
    return strcmp(state->search_version, GIVEN_UP) == 0;
}

bool hms_restart_rewind(hms_store *store, hms_error *error) {
    Hms__Checkpoint *checkpoint = hms_store_checkpoint(store, error);
    bool done = checkpoint && (hms_restart_is_needed(checkpoint) || hms_store_rewind(store, error));
    hms_message_free(checkpoint);
    return done;
}

static Hms__Individual *as_individual(const hms_space *space, const Hms__Minimum *minimum) {
    Hms__Individual *individual = hms_message_new(&hms__individual__descriptor);
    individual->evaluation = minimum->evaluation->id;
    individual->objective = individual->fitness = minimum->evaluation->objective;
    HMS_SET_ARRAY(individual, point, minimum->evaluation->values, space->n);
    hms_space_point(space, individual->point, individual->point);
    HMS_SET_ARRAY(individual, covariance, minimum->covariance, minimum->n_covariance);
    individual->undetermined.data =
        hms_copy(minimum->undetermined.data, minimum->undetermined.len, 1);
    individual->undetermined.len = minimum->undetermined.len;
    return individual;
}

static int by_slot(const void *one, const void *other) {
    const Hms__Minimum *const *first = one, *const *second = other;
    return ((*first)->slot > (*second)->slot) - ((*first)->slot < (*second)->slot);
}

static bool hand_over_minima(hms_journal *journal, const hms_space *space, Hms__MasterState *master,
                             hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__MINIMA;
    Hms__Answer *answer = hms_journal_answer(journal, &query, error);
    if (!answer)
        return false;
    if (answer->n_minima)
        qsort(answer->minima, answer->n_minima, sizeof(Hms__Minimum *), by_slot);
    for (size_t k = 0; k < answer->n_minima; k++)
        if (answer->minima[k]->converged)
            HMS_PUSH(master->earlier_minima, master->n_earlier_minima,
                     as_individual(space, answer->minima[k]));
    hms_message_free(answer);
    return true;
}

static void drop_demes(hms_journal *journal, const Hms__Checkpoint *checkpoint) {
    Hms__Checkpoint change = HMS__CHECKPOINT__INIT;
    for (size_t k = 0; k < checkpoint->n_snapshots; k++)
        if (HMS_ADDRESS_NUMBER(checkpoint->snapshots[k]->agent))
            HMS_PUSH(change.gone, change.n_gone, checkpoint->snapshots[k]->agent);
    hms_journal_add(journal, &change, false);
    free(change.gone);
}

static void finish_demes(hms_packets *queue, const Hms__MasterState *last) {
    for (size_t k = 0; k < last->n_demes; k++) {
        Hms__Progress progress = HMS__PROGRESS__INIT;
        progress.deme = last->demes[k]->agent;
        progress.best = last->demes[k]->best;
        progress.spent = last->demes[k]->spent;
        progress.finished = true;
        hms_packets_post(queue, HMS_MASTER, HMS_HUB, &progress);
    }
}

bool hms_restart_hand_over(hms_journal *journal, const hms_space *space, hms_packets *queue,
                           const Hms__Checkpoint *checkpoint, Hms__MasterState *master,
                           hms_error *error) {
    Hms__MasterState *last = state_of(checkpoint, HMS_MASTER, &hms__master_state__descriptor);
    if (!last)
        return hms_fail(error, HMS_FAILED, "the store is damaged: a snapshot is missing");
    master->deme_count = master->earlier_demes = last->deme_count;
    master->member_count = last->member_count;
    master->conversations = last->conversations;
    finish_demes(queue, last);
    hms_message_free(last);
    drop_demes(journal, checkpoint);
    return hand_over_minima(journal, space, master, error);
}
