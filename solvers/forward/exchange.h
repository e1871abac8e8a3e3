/* A way in which a `command` model exchanges numbers through files: it writes input files before
 * each run, or reads output files after it. The formats belong to the problem layer, which lists
 * its exchanges in the model's spec. */
#ifndef HMS_EXCHANGE_H
#define HMS_EXCHANGE_H

#include "solvers/forward/files/inventory.h"
#include "solvers/forward/model.h"

struct hms_exchange {
    const char *key;      /* The setting to blame for its files' names. */
    bool has_own_outputs; /* It reads outputs beside those of the spec, which may have none. */
    /* Leaves *state NULL if the model does not use this exchange. The spec outlives the state. */
    bool (*open)(const hms_model_spec *spec, void **state, hms_error *error);
    void (*close)(void *state);
    /* Adds the files that hms alone reads to `sources`, and those of each run to `written`. */
    void (*list)(const void *state, hms_inventory *sources, hms_inventory *written);
    void (*report)(const void *state, hms_model_facts *facts);
    /* One of these two is NULL. Writing gives HMS_CALL_UNAVAILABLE if a file cannot be written. */
    hms_call_status (*write)(void *state, const char *folder, const double *x, hms_error *why);
    hms_call_status (*read)(void *state, const char *folder, double *y, hms_error *why);
};

#endif
