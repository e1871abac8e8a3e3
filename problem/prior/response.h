/* What an ensemble is told of a model run: see hms_response_layout. It keeps the prior itself, and
 * needs the residuals of inequalities on both sides of their limits. */
#ifndef HMS_PRIOR_RESPONSE_H
#define HMS_PRIOR_RESPONSE_H

#include "proto/agents.pb-c.h"

typedef struct hms_responder hms_responder;

/* The problem must outlive it. */
hms_responder *hms_responder_new(const Hms__Problem *problem);
void hms_responder_destroy(hms_responder **responder);

size_t hms_response_size(const hms_responder *responder);
void hms_respond(const hms_responder *responder, const double *values, const double *outputs,
                 double *response);

/* All that the ensemble needs of the problem, as an owned message. */
Hms__EnsembleTask *hms_responder_task(const hms_responder *responder);

#endif
