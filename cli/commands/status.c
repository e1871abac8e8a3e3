#include <inttypes.h>

#include "cli/commands/commands.h"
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

static void print_text(const hms_result *result, const char *folder) {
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

static int run(const hms_arguments *arguments) {
    hms_error error;
    hms_reader *reader = hms_reader_open(arguments->operands[0], &error);
    hms_result *result = reader ? hms_result_read(reader, NULL, &error) : NULL;
    int status = result ? 0 : hms_error_report(&error);
    if (result && hms_argument(arguments, "json")) {
        json_t *json = hms_result_json(result, reader);
        hms_json_set(json, "workers", workers_json(result->summary));
        if (*result->summary->feed)
            hms_json_set(json, "feed", hms_json_text(result->summary->feed));
        if (result->summary->feed_port)
            hms_json_set(json, "feed_port", json_integer(result->summary->feed_port));
        hms_json_print(json);
    } else if (result) {
        print_text(result, arguments->operands[0]);
    }
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    return status;
}

const hms_command hms_status_command = {
    .name = "status",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Says how a run stands, and what each worker is doing",
    .options = (const hms_option[]){{"json", NULL, "print the result so far as JSON"}, {0}},
    .run = run,
};
