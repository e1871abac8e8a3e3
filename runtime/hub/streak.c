#include "runtime/hub/streak.h"

#include <math.h>
#include <string.h>

#include "solvers/forward/model.h"

enum {
    /* So many failures, and one more for each worker, call for a check. Each false alarm doubles
     * the number, so that a failing region costs few checks. */
    FIRST_ALARM = 8,
    LAST_ALARM = 64,
    /* A search does not end on so many failures in a row without a check. */
    ALARM_AT_THE_END = 3,
};

/* Checkpoints wait this long at most, or for this many of the longest call. */
static const double PATIENCE_SECONDS = 10, PATIENCE_CALLS = 10;

typedef struct {
    uint64_t id, point; /* The point's hash. */
    uint64_t number;    /* Among this session's failures, from 1; 0 for an earlier session's. */
    uint64_t mark;
} failure;

struct hms_streak {
    const hms_hub_config *config;
    const hms_ending *ending;
    hms_records *records;
    bool is_watching, must_retract;
    failure *doubted; /* Oldest first. */
    size_t n_doubted;
    uint64_t failures, in_a_row, alarm;
    uint64_t cleared_until; /* Failures up to this number are their points' fault. */
    uint64_t retrial;       /* The failed point that is to be run again, or 0. */
    uint64_t retrial_until; /* The last failure that it speaks for. */
    uint64_t checkpointed;  /* The last failure that a checkpoint may know of. */
    double checkpointed_at;
    uint64_t *retracted; /* The points of the last retraction. */
    size_t n_retracted;
};

static bool depends_on_the_world(const Hms__Model *model) {
    return *model->kind && strcmp(model->kind, "formula") != 0 &&
           strcmp(model->kind, "builtin") != 0;
}

static uint64_t good_point(const hms_streak *streak) {
    return hms_records_totals(streak->records)->best;
}

static void call_for_retrial(hms_streak *streak) {
    streak->retrial = streak->doubted[streak->n_doubted / 2].id;
    streak->retrial_until = streak->failures;
}

static void recall_failures(hms_streak *streak) {
    size_t count;
    uint64_t *ids = hms_records_failures(streak->records, HMS_LAST_FAILURES, &count);
    if (count >= FIRST_ALARM || (count && !good_point(streak))) {
        for (size_t k = 0; k < count; k++)
            HMS_PUSH(streak->doubted, streak->n_doubted, (failure){.id = ids[k]});
        call_for_retrial(streak);
    }
    free(ids);
}

hms_streak *hms_streak_new(const hms_hub_config *config, const hms_ending *ending,
                           hms_records *records) {
    hms_streak *streak = hms_alloc(1, sizeof *streak);
    *streak = (hms_streak){.config = config,
                           .ending = ending,
                           .records = records,
                           .is_watching = depends_on_the_world(config->problem->model),
                           .alarm = FIRST_ALARM,
                           .checkpointed_at = hms_run_time(config)};
    if (streak->is_watching && hms_records_totals(records)->failed && !config->options.retries)
        recall_failures(streak);
    return streak;
}

void hms_streak_destroy(hms_streak **streak) {
    if (!*streak)
        return;
    free((*streak)->doubted);
    free((*streak)->retracted);
    free(*streak);
    *streak = NULL;
}

uint64_t hms_streak_mark(const hms_streak *streak) {
    return streak->failures;
}

Hms__Evaluation *hms_streak_harmless_order(const hms_streak *streak, uint64_t seed) {
    if (!streak->is_watching)
        return NULL;
    if (good_point(streak))
        return hms_records_order(streak->records, good_point(streak));
    const hms_space *space = streak->config->space;
    Hms__Evaluation *order = hms_message_new(&hms__evaluation__descriptor);
    hms_random random = hms_random_stream(seed, 0);
    HMS_LEND(order, values, hms_alloc(space->n, sizeof(double)), space->n);
    double *point = hms_alloc(space->n, sizeof *point);
    hms_space_start(space, point);
    for (size_t i = 0; i < space->n; i++)
        point[i] += space->extent[i] * (hms_random_uniform(&random) - 0.5);
    hms_space_values(space, point, order->values);
    free(point);
    return order;
}

static void clear_until(hms_streak *streak, uint64_t mark) {
    streak->cleared_until = mark > streak->cleared_until ? mark : streak->cleared_until;
    if (streak->retrial || streak->must_retract)
        return;
    size_t kept = 0;
    for (size_t k = 0; k < streak->n_doubted; k++)
        if (streak->doubted[k].number > streak->cleared_until)
            streak->doubted[kept++] = streak->doubted[k];
    streak->n_doubted = kept;
}

void hms_streak_note(hms_streak *streak, const Hms__Evaluation *result, uint64_t mark) {
    if (!streak->is_watching)
        return;
    if (result->status != HMS_CALL_OK) {
        uint64_t point = hms_hash(result->values, result->n_values * sizeof(double), 0);
        HMS_PUSH(streak->doubted, streak->n_doubted,
                 (failure){result->id, point, ++streak->failures, mark});
        streak->in_a_row++;
        return;
    }
    /* Before the first success there was no good point to check with. */
    if (!good_point(streak) && !streak->retrial && streak->n_doubted >= FIRST_ALARM)
        call_for_retrial(streak);
    streak->in_a_row = 0;
    clear_until(streak, mark);
}

static bool is_about_to_end(const hms_streak *streak) {
    const Hms__Halt *halt = hms_ending_halt(streak->ending);
    return halt && halt->ending != HMS__ENDING__TARGET;
}

uint64_t hms_streak_due_check(const hms_streak *streak, size_t workers) {
    if (!streak->n_doubted || streak->must_retract)
        return 0;
    bool is_alarmed = streak->n_doubted >= streak->alarm + workers ||
                      (is_about_to_end(streak) &&
                       (streak->in_a_row >= ALARM_AT_THE_END || streak->n_doubted >= FIRST_ALARM));
    return streak->retrial ? streak->retrial : is_alarmed ? good_point(streak) : 0;
}

bool hms_streak_take_check(hms_streak *streak, const Hms__Evaluation *result, uint64_t mark) {
    bool succeeded = result->status == HMS_CALL_OK;
    if (!result->id)
        return false;
    if (result->id == streak->retrial) {
        if (result->status == HMS_CALL_UNAVAILABLE)
            return false;
        streak->retrial = 0;
        streak->must_retract = succeeded;
        clear_until(streak, streak->retrial_until);
        return false;
    }
    if (!succeeded) {
        streak->must_retract |= result->status == HMS_CALL_UNAVAILABLE
                                    ? hms_streak_due_check(streak, 0) != 0
                                    : streak->n_doubted > 0;
        return true;
    }
    if (streak->n_doubted >= streak->alarm && streak->alarm < LAST_ALARM)
        streak->alarm *= 2;
    streak->in_a_row = 0;
    clear_until(streak, mark);
    return false;
}

bool hms_streak_allows_checkpoint(const hms_streak *streak, size_t workers, double longest_call) {
    if (!streak->n_doubted || hms_ending_is_hurried(streak->ending))
        return !streak->must_retract;
    if (streak->must_retract || (workers && hms_streak_due_check(streak, workers)))
        return false;
    return hms_ending_has_begun(streak->ending) ||
           hms_run_time(streak->config) - streak->checkpointed_at >
               fmax(PATIENCE_SECONDS, PATIENCE_CALLS * longest_call);
}

void hms_streak_note_checkpoint(hms_streak *streak) {
    streak->checkpointed = streak->failures;
    streak->checkpointed_at = hms_run_time(streak->config);
}

bool hms_streak_must_retract(const hms_streak *streak) {
    return streak->must_retract;
}

/* A point that was under way as this outage began, and was in the last one too, is its cause. */
static bool is_culprit(const hms_streak *streak, const failure *suspect) {
    bool was_first = suspect->mark < streak->doubted[0].number;
    for (size_t k = 0; was_first && k < streak->n_retracted; k++)
        if (streak->retracted[k] == suspect->point)
            return true;
    return false;
}

size_t hms_streak_retract(hms_streak *streak) {
    uint64_t *ids = hms_alloc(streak->n_doubted, sizeof *ids);
    uint64_t *points = hms_alloc(streak->n_doubted, sizeof *points);
    size_t count = 0;
    for (size_t k = 0; k < streak->n_doubted; k++)
        if (!is_culprit(streak, &streak->doubted[k])) {
            ids[count] = streak->doubted[k].id;
            points[count++] = streak->doubted[k].point;
        }
    hms_records_forget(streak->records, ids, count,
                       streak->doubted[0].number <= streak->checkpointed);
    free(ids);
    free(streak->retracted);
    streak->retracted = points;
    streak->n_retracted = count;
    streak->n_doubted = streak->in_a_row = streak->retrial = 0;
    streak->must_retract = false;
    return count;
}
