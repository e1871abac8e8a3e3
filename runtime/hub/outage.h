/* Whether the model is out of order, what the user hears of it, and when the run gives up. */
#ifndef HMS_HUB_OUTAGE_H
#define HMS_HUB_OUTAGE_H

#include "runtime/hub/events.h"

typedef enum {
    HMS_MODEL_WORKS,
    HMS_MODEL_AWAY,  /* It says itself that the point is not to blame: no server, a full disk. */
    HMS_MODEL_BROKEN /* It fails at a point that once worked. */
} hms_model_health;

typedef struct hms_outage hms_outage;

hms_outage *hms_outage_new(const hms_hub_config *config, hms_ending *ending,
                           const hms_records *records, hms_events *events);
void hms_outage_destroy(hms_outage **outage);

hms_model_health hms_outage_health(const hms_outage *outage);
/* How long it has lasted; 0 if there is none. */
double hms_outage_seconds(const hms_outage *outage);

/* An outage begins, or goes on. */
void hms_outage_begin(hms_outage *outage, hms_model_health health);
void hms_outage_end(hms_outage *outage);

/* Whether it has lasted too long for another try. */
bool hms_outage_is_hopeless(const hms_outage *outage);
/* Tells the user of one that lasts; ends the run over a hopeless one, once no call is running. */
void hms_outage_review(hms_outage *outage, bool is_calling);

/* What the model said when it last failed. */
void hms_outage_note_words(hms_outage *outage, const char *words);
const char *hms_outage_last_words(const hms_outage *outage);

/* A result that is stored. A model that has never succeeded is given up after so many. */
void hms_outage_note_result(hms_outage *outage, const Hms__Evaluation *result);
/* Ends the run as one in which no call has succeeded. */
void hms_outage_fail_run(hms_outage *outage);

#endif
