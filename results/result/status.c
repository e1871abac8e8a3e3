#include "results/result/status.h"

#include <inttypes.h>

#include "results/result/json.h"
#include "results/result/text.h"
#include "support/json.h"

static void print_workers(const Hms__Answer *summary) {
    if (summary->n_workers)
        printf("\n%-11s %-16s %8s %8s %7s  %s\n", "", "host", "pid", "done", "failed", "now");
    for (size_t k = 0; k < summary->n_workers; k++) {
        const Hms__WorkerReport *worker = summary->workers[k];
        printf("worker/%-4u %-16s %8u %8" PRIu64 " %7" PRIu64 "  %s", worker->number, worker->host,
               worker->pid, worker->done, worker->failed, worker->state);
        if (worker->evaluation)
            printf(" with evaluation %" PRIu64, worker->evaluation);
        printf(" for %s\n", hms_duration_format(worker->since).text);
    }
}

static json_t *workers_json(const Hms__Answer *summary) {
    json_t *workers = json_array();
    for (size_t k = 0; k < summary->n_workers; k++) {
        const Hms__WorkerReport *worker = summary->workers[k];
        json_t *held =
            worker->evaluation ? json_integer((json_int_t)worker->evaluation) : json_null();
        json_array_append_new(
            workers, json_pack("{so so sI ss sf so sI sI sf}", "name",
                               json_sprintf("worker/%u", worker->number), "host",
                               hms_json_text(worker->host), "pid", (json_int_t)worker->pid, "state",
                               worker->state, "for", worker->since, "evaluation", held, "done",
                               (json_int_t)worker->done, "failed", (json_int_t)worker->failed,
                               "busy_seconds", worker->busy_seconds));
    }
    return workers;
}

void hms_status_print(const hms_result *result, const char *folder) {
    const Hms__Answer *summary = result->summary;
    printf("status: %s\n", hms_summary_status(summary));
    hms_result_print(result, folder);
    print_workers(summary);
    if (*summary->standing->message)
        printf("\nIt failed because %s\n", summary->standing->message);
    if (!summary->live && (summary->standing->ending == HMS__ENDING__NOT_ENDED ||
                           summary->standing->ending == HMS__ENDING__INTERRUPTED))
        printf("\n'hms resume %s' carries on.\n", folder);
}

json_t *hms_status_json(const hms_result *result, hms_reader *reader) {
    json_t *json = hms_result_json(result, reader);
    hms_json_set(json, "workers", workers_json(result->summary));
    if (*result->summary->feed)
        hms_json_set(json, "feed", hms_json_text(result->summary->feed));
    if (result->summary->feed_port)
        hms_json_set(json, "feed_port", json_integer(result->summary->feed_port));
    return json;
}
