/* What the Master needs to know of each class of deme to bring one about. */
#ifndef HMS_MASTER_CLASSES_H
#define HMS_MASTER_CLASSES_H

#include "proto/states.pb-c.h"

typedef struct {
    const char *engine; /* NULL for the engines of solvers/population. */
    Hms__Role role;
    uint32_t patience, leaf_patience; /* By default, below the root. */
    /* Its computational agents, at first and at most. NULL if it has none. */
    size_t (*founders)(const Hms__Level *rules);
    size_t (*capacity)(const Hms__Level *rules);
} hms_deme_kind;

const hms_deme_kind *hms_deme_kind_of(const char *engine);

/* An owned first state for a deme of this role: its configuration, or a message that has that as
 * its field `config`. */
void *hms_deme_first_state(Hms__Role role, const Hms__DemeConfig *config);

#endif
