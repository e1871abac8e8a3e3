#include "results/history/timeline.h"

#include <math.h>
#include <stdbool.h>

#include "support/memory.h"

enum { SLOTS = 400, MOST_WORKERS = 20000 };

static const double SHORTEST_SLOT = 0.002;

typedef struct {
    double busy[SLOTS], calls[SLOTS], failures[SLOTS];
} lane;

struct hms_timeline {
    double slot_seconds;
    lane **lanes; /* Worker 1 has the first. NULL for one that did nothing. */
    size_t n_lanes;
};

hms_timeline *hms_timeline_new(void) {
    hms_timeline *timeline = hms_alloc(1, sizeof *timeline);
    timeline->slot_seconds = SHORTEST_SLOT;
    return timeline;
}

void hms_timeline_destroy(hms_timeline **timeline) {
    hms_timeline *self = *timeline;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_lanes; k++)
        free(self->lanes[k]);
    free(self->lanes);
    free(self);
    *timeline = NULL;
}

static void fold(double *slots) {
    for (size_t i = 0; i < SLOTS; i++)
        slots[i] = 2 * i < SLOTS ? slots[2 * i] + slots[2 * i + 1] : 0;
}

static void double_slots(hms_timeline *timeline) {
    timeline->slot_seconds *= 2;
    for (size_t k = 0; k < timeline->n_lanes; k++)
        if (timeline->lanes[k]) {
            fold(timeline->lanes[k]->busy);
            fold(timeline->lanes[k]->calls);
            fold(timeline->lanes[k]->failures);
        }
}

static lane *lane_of(hms_timeline *timeline, uint32_t worker) {
    while (timeline->n_lanes < worker)
        HMS_PUSH(timeline->lanes, timeline->n_lanes, NULL);
    if (!timeline->lanes[worker - 1])
        timeline->lanes[worker - 1] = hms_alloc(1, sizeof(lane));
    return timeline->lanes[worker - 1];
}

void hms_timeline_add(hms_timeline *timeline, const Hms__Evaluation *evaluation, double weight) {
    double start = fmax(evaluation->started, 0), end = start + fmax(evaluation->seconds, 0);
    if (!evaluation->worker || evaluation->worker > MOST_WORKERS || !isfinite(end))
        return;
    while (end / timeline->slot_seconds >= SLOTS)
        double_slots(timeline);
    lane *self = lane_of(timeline, evaluation->worker);
    double width = timeline->slot_seconds;
    size_t last = (size_t)(end / width);
    for (size_t i = (size_t)(start / width); i <= last; i++)
        self->busy[i] +=
            weight * (fmin(end, (double)(i + 1) * width) - fmax(start, (double)i * width));
    self->calls[last] += weight;
    self->failures[last] += evaluation->status ? weight : 0;
}

static json_t *lane_json(const lane *self, size_t worker, double slot_seconds) {
    char busy[SLOTS + 1] = {0}, failed[SLOTS + 1] = {0};
    double seconds = 0;
    for (size_t i = 0; i < SLOTS; i++) {
        double share = fmin(self->busy[i] / slot_seconds, 1);
        busy[i] = (char)('0' + (share > 0 ? fmax(1, round(9 * share)) : 0));
        failed[i] =
            (char)('0' + (self->failures[i] ? ceil(9 * self->failures[i] / self->calls[i]) : 0));
        seconds += self->busy[i];
    }
    return json_pack("{sI ss ss sf}", "worker", (json_int_t)worker, "busy", busy, "failed", failed,
                     "busy_seconds", seconds);
}

json_t *hms_timeline_json(const hms_timeline *timeline) {
    json_t *lanes = json_array();
    for (size_t k = 0; k < timeline->n_lanes; k++)
        if (timeline->lanes[k])
            json_array_append_new(lanes,
                                  lane_json(timeline->lanes[k], k + 1, timeline->slot_seconds));
    return json_pack("{sf so}", "slot_seconds", timeline->slot_seconds, "lanes", lanes);
}
