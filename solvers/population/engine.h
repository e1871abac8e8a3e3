/* A population method, driven by ask and tell, in the unit box.
 *
 * An engine never calls the model and has no I/O or clock. It sees objectives of any sign and size;
 * INFINITY is a failed evaluation. Ask and tell alternate strictly. */
#ifndef HMS_ENGINE_H
#define HMS_ENGINE_H

#include <stdint.h>

#include "solvers/local/local_search.h"
#include "solvers/population/settings.h"
#include "support/archive.h"
#include "support/random.h"

typedef struct {
    size_t n;
    hms_settings settings; /* Already checked against the class's rules. Read them in create. */
    uint64_t seed;
    const double
        *first; /* [n], to be the first point asked: a start or a sprout's seed. Or NULL. */
    const double *spread; /* [n]: a sprout's standard deviations around `first`. NULL at the root,
                           * which fills the box and never finishes. */
    const double *length; /* [n]: how long 1 in a setting that is a length is, along each axis. */
    uint64_t budget;      /* The run's evaluations, for methods with a schedule; 0 if unlimited. */
} hms_engine_config;

typedef struct {
    size_t count;                   /* At least 1. */
    const double *points;           /* [count][n], inside the box, valid until the next tell. */
    bool descend;                   /* Wants LOCOPT from the one point, answered by tell_descent. */
    size_t max_evaluations;         /* Of that LOCOPT; 0 lets it converge. */
    hms_local_search_tuning tuning; /* Of that LOCOPT. */
} hms_engine_question;

typedef struct {
    uint64_t generations; /* Completed ones. */
    bool finished;        /* It has converged or stagnated, and will not restart. */
    uint32_t restarts;    /* How often it has begun afresh. */
    const double *mean;   /* [n]: the population's centre. */
    double spread;        /* Its root mean square radius along one axis. */
    double typical;       /* The median objective of its last generation. */
} hms_engine_status;

typedef struct {
    const char *name;
    const hms_setting_rule *rules;
    void *(*create)(const hms_engine_config *config);
    void (*destroy)(void *engine);
    hms_engine_question (*ask)(void *engine);
    /* objectives[count], deteriorated where the strategy says so. */
    void (*tell)(void *engine, const double *objectives);
    /* Where LOCOPT ended, and what it cost. NULL in a class that never asks for one. */
    void (*tell_descent)(void *engine, const double *point, double objective,
                         hms_local_search_state state, size_t evaluations);
    hms_engine_status (*status)(void *engine);
    /* At any moment. To restore, create with the same config, then read. */
    void (*archive)(void *engine, hms_archive *archive);
} hms_engine_class;

/* Ends with NULL. */
extern const hms_engine_class *const hms_engine_classes[];

/* NULL if there is none of that name. */
const hms_engine_class *hms_engine_find(const char *name);

#endif
