/* LOCOPT inside an agent: a local search whose questions go to the Objective agent. */
#ifndef HMS_LOCOPT_H
#define HMS_LOCOPT_H

#include "agents/common/agent.h"
#include "solvers/landscape/minima.h"

typedef struct {
    const hms_context *context;
    uint32_t level;
    Hms__Descending **state; /* A field of the agent's state: absent when there is no search. */
    hms_local_search *descent;
} hms_locopt;

/* Takes up the search that *state holds, if any. */
hms_locopt hms_locopt_restore(const hms_context *context, uint32_t level, Hms__Descending **state);
void hms_locopt_save(hms_locopt *locopt);

void hms_locopt_begin(hms_locopt *locopt, const double *start, hms_local_search_tuning tuning);
/* Ends the search, if there is one. */
void hms_locopt_end(hms_locopt *locopt);

/* Sends the next question. Returns false, sending nothing, if the search has stopped. */
bool hms_locopt_ask(hms_locopt *locopt);
/* Returns the number of evaluations in the answer. */
size_t hms_locopt_tell(hms_locopt *locopt, const Hms__Evaluated *answer);

/* Where it stands, in memory that the search owns until its next use. */
Hms__Individual hms_locopt_standing(hms_locopt *locopt, bool with_shape);

/* Views of the same memory. */
Hms__Individual hms_individual_without_shape(const Hms__Individual *individual);
hms_minimum hms_individual_as_minimum(const Hms__Individual *individual);
Hms__Individual hms_minimum_as_individual(const hms_minimum *minimum, size_t n);

void hms_tuning_archive(hms_local_search_tuning *tuning, hms_archive *archive);

#endif
