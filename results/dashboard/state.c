#include "results/dashboard/state.h"

#include <math.h>

#include "problem/warnings.h"
#include "results/history/outline.h"
#include "solvers/forward/model.h"
#include "support/json.h"

static json_t *failures_json(const Hms__Totals *totals) {
    json_t *failures = json_array();
    for (size_t k = 0; k < totals->n_failures; k++) {
        const Hms__FailureTotals *failure = totals->failures[k];
        json_array_append_new(failures, json_pack("{ss sI so}", "status",
                                                  hms_call_status_name(failure->status), "count",
                                                  (json_int_t)failure->count, "last_words",
                                                  hms_json_text(failure->last_words)));
    }
    return failures;
}

static json_t *workers_json(const Hms__Answer *summary) {
    json_t *workers = json_array();
    for (size_t k = 0; summary->live && k < summary->n_workers; k++) {
        const Hms__WorkerReport *worker = summary->workers[k];
        json_array_append_new(
            workers, json_pack("{sI so so so}", "worker", (json_int_t)worker->number, "host",
                               hms_json_text(worker->host), "state", hms_json_text(worker->state),
                               "since", hms_json_number(worker->since)));
    }
    return workers;
}

json_t *hms_state_json(const hms_result *result, const Hms__Answer *summary,
                       const hms_outlook *outlook) {
    const Hms__Totals *totals = summary->totals;
    json_t *state =
        json_pack("{so so ss sb so so sI sI so so}", "problem", hms_outline_problem_json(result),
                  "minima", hms_outline_minima_json(result), "status", hms_summary_status(summary),
                  "live", summary->live, "message", hms_json_text(summary->standing->message),
                  "seconds", hms_json_number(summary->standing->seconds), "evaluations",
                  (json_int_t)totals->total, "failed", (json_int_t)totals->failed, "failures",
                  failures_json(totals), "workers", workers_json(summary));
    hms_json_set(state, "warnings", hms_warnings_json(result->warnings));
    hms_json_set(state, "share", hms_json_number(outlook->share));
    hms_json_set(state, "seconds_left",
                 hms_json_number(summary->live ? outlook->seconds_left : NAN));
    hms_json_set(state, "rate", hms_json_number(outlook->rate));
    return state;
}
