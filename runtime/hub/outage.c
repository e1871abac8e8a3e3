#include "runtime/hub/outage.h"

#include <math.h>

#include "solvers/forward/model.h"

/* A model that has never succeeded is given up after so many calls; after the first number only if
 * they took a while. */
enum { HOPELESS_IF_SLOW = 20, HOPELESS = 200 };
static const double HOPELESS_SECONDS = 2;

/* An outage is waited out for a share of the session so far. If the session began in it, the user
 * is still there to hear of it. */
static const double FIRST_PATIENCE = 15, LEAST_PATIENCE = 120, MOST_PATIENCE = 3600;
static const double PATIENCE_SHARE = 0.25;
/* A model that is away for less is not worth a word. */
static const double NOTABLE_SECONDS = 2;

struct hms_outage {
    const hms_hub_config *config;
    hms_ending *ending;
    const hms_records *records;
    hms_events *events;
    hms_model_health health;
    double session_began, began, patience;
    bool has_worked, was_told;
    char *last_words;
    uint64_t failures;
    double first_failure_at;
};

hms_outage *hms_outage_new(const hms_hub_config *config, hms_ending *ending,
                           const hms_records *records, hms_events *events) {
    hms_outage *outage = hms_alloc(1, sizeof *outage);
    *outage = (hms_outage){config, ending, records, events, .session_began = hms_run_time(config)};
    return outage;
}

void hms_outage_destroy(hms_outage **outage) {
    if (*outage)
        free((*outage)->last_words);
    free(*outage);
    *outage = NULL;
}

hms_model_health hms_outage_health(const hms_outage *outage) {
    return outage->health;
}

double hms_outage_seconds(const hms_outage *outage) {
    return outage->health ? hms_run_time(outage->config) - outage->began : 0;
}

void hms_outage_begin(hms_outage *outage, hms_model_health health) {
    if (!outage->health) {
        outage->began = hms_run_time(outage->config);
        double share = PATIENCE_SHARE * (outage->began - outage->session_began);
        outage->patience =
            outage->has_worked ? fmin(fmax(share, LEAST_PATIENCE), MOST_PATIENCE) : FIRST_PATIENCE;
    }
    outage->health = health > outage->health ? health : outage->health;
}

void hms_outage_end(hms_outage *outage) {
    if (outage->was_told)
        hms_events_warn(outage->events, "the model works again, after an outage of %.0f s",
                        hms_outage_seconds(outage));
    outage->health = HMS_MODEL_WORKS;
    outage->was_told = false;
}

bool hms_outage_is_hopeless(const hms_outage *outage) {
    return outage->health && hms_outage_seconds(outage) > outage->patience;
}

static const char *symptom(const hms_outage *outage) {
    return outage->health == HMS_MODEL_AWAY ? "the model cannot be reached"
                                            : "the model fails at a point that once worked";
}

void hms_outage_review(hms_outage *outage, bool is_calling) {
    if (!outage->health || hms_ending_is_hurried(outage->ending))
        return;
    if (hms_outage_is_hopeless(outage) && !is_calling) {
        hms_ending_fail(outage->ending,
                        "%s: %s\nThe outage has lasted %.0f s, and none of its calls is counted; "
                        "'hms resume' carries on when it is over",
                        symptom(outage), hms_outage_last_words(outage), hms_outage_seconds(outage));
    } else if (!outage->was_told && (outage->health == HMS_MODEL_BROKEN ||
                                     hms_outage_seconds(outage) > NOTABLE_SECONDS)) {
        outage->was_told = true;
        hms_events_warn(outage->events, "an outage: %s; waiting up to %.0f s for it: %s",
                        symptom(outage), outage->patience, hms_outage_last_words(outage));
    }
}

void hms_outage_note_words(hms_outage *outage, const char *words) {
    free(outage->last_words);
    outage->last_words = hms_copy_text(words);
}

const char *hms_outage_last_words(const hms_outage *outage) {
    const Hms__Totals *totals = hms_records_totals(outage->records);
    return outage->last_words   ? outage->last_words
           : totals->n_failures ? totals->failures[0]->last_words
                                : "";
}

void hms_outage_fail_run(hms_outage *outage) {
    hms_ending_fail(outage->ending,
                    "the model failed at every point that was tried. Its last words: %s",
                    hms_outage_last_words(outage));
}

void hms_outage_note_result(hms_outage *outage, const Hms__Evaluation *result) {
    outage->has_worked |= result->status == HMS_CALL_OK;
    if (result->status == HMS_CALL_OK || hms_records_totals(outage->records)->best)
        return;
    double now = hms_run_time(outage->config);
    if (!outage->failures++)
        outage->first_failure_at = now;
    bool took_a_while = now - outage->first_failure_at > HOPELESS_SECONDS;
    if (outage->failures >= (took_a_while ? HOPELESS_IF_SLOW : HOPELESS))
        hms_outage_fail_run(outage);
}
