/* A run whose checkpoint another version of the search wrote. The agents' states are given up, and
 * a new Master starts from the stored evaluations and minima. */
#ifndef HMS_HUB_RESTART_H
#define HMS_HUB_RESTART_H

#include "runtime/hub/packets.h"
#include "runtime/store/journal.h"

bool hms_restart_is_needed(const Hms__Checkpoint *checkpoint);

/* Gives the last checkpoint up, so that a restart is needed; and whether that is why one is. */
bool hms_restart_force(hms_store *store, hms_error *error);
bool hms_restart_was_forced(const Hms__HubState *state);

/* hms_store_rewind(), unless a restart is needed: that keeps every minimum. */
bool hms_restart_rewind(hms_store *store, hms_error *error);

/* Gives an owned state the stored minima, and the numbers that the last Master had reached. That
 * Master's demes are reported as finished, and their states dropped from the store. */
bool hms_restart_hand_over(hms_journal *journal, const hms_space *space, hms_packets *queue,
                           const Hms__Checkpoint *checkpoint, Hms__MasterState *master,
                           hms_error *error);

#endif
