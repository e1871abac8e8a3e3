#include "results/history/landmarks.h"

#include "problem/parameters.h"
#include "runtime/tap/subscription.h"
#include "support/json.h"
#include "support/text.h"

enum { MOST_BASINS_SHOWN = 300 };

/* The news that a slot of a list has a new occupant. */
typedef struct {
    double time;
    size_t slot;
    size_t slots;    /* That the list has from then on; of basins only. */
    double *numbers; /* A minimum's objective, count of evaluations and values, or a basin's */
    size_t count;    /* centre and shape. */
} change;

typedef struct {
    change *changes;
    size_t count;
} ledger;

struct hms_landmarks {
    const Hms__Problem *problem;
    size_t n;
    ledger minima, basins;
};

enum { OBJECTIVE, FOUND_AT, FIRST_VALUE };

hms_landmarks *hms_landmarks_new(const Hms__Problem *problem) {
    hms_landmarks *landmarks = hms_alloc(1, sizeof *landmarks);
    *landmarks = (hms_landmarks){.problem = problem, .n = hms_problem_searched(problem)};
    return landmarks;
}

static void free_ledger(ledger *self) {
    for (size_t k = 0; k < self->count; k++)
        free(self->changes[k].numbers);
    free(self->changes);
}

void hms_landmarks_destroy(hms_landmarks **landmarks) {
    if (!*landmarks)
        return;
    free_ledger(&(*landmarks)->minima);
    free_ledger(&(*landmarks)->basins);
    free(*landmarks);
    *landmarks = NULL;
}

static size_t count_in(const json_t *object, const char *key) {
    return (size_t)json_integer_value(json_object_get(object, key));
}

static void add_number(change *self, const json_t *number) {
    HMS_PUSH(self->numbers, self->count, json_number_value(number));
}

static void add_numbers(change *self, const json_t *numbers) {
    for (size_t i = 0; i < json_array_size(numbers); i++)
        add_number(self, json_array_get(numbers, i));
}

static void add_minimum(hms_landmarks *landmarks, const json_t *event, double time) {
    change found = {.time = time, .slot = count_in(event, "index")};
    add_number(&found, json_object_get(event, "objective"));
    found.numbers[OBJECTIVE] = hms_problem_signed(landmarks->problem, found.numbers[OBJECTIVE]);
    add_number(&found, json_object_get(event, "evaluation"));
    for (size_t i = 0; i < landmarks->problem->n_parameters; i++) {
        const Hms__Parameter *parameter = landmarks->problem->parameters[i];
        char *name = hms_text_mend(parameter->name);
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED)
            add_number(&found, json_object_get(json_object_get(event, "parameters"), name));
        free(name);
    }
    HMS_PUSH(landmarks->minima.changes, landmarks->minima.count, found);
}

static void add_basins(hms_landmarks *landmarks, const json_t *event, double time) {
    const json_t *basins = json_object_get(event, "basins");
    change moved = {.time = time, .slot = SIZE_MAX, .slots = count_in(event, "clusters")};
    HMS_PUSH(landmarks->basins.changes, landmarks->basins.count, moved);
    for (size_t k = 0; k < json_array_size(basins); k++) {
        const json_t *basin = json_array_get(basins, k);
        moved = (change){.time = time, .slot = count_in(basin, "index"), .slots = moved.slots};
        if (moved.slot >= MOST_BASINS_SHOWN)
            continue;
        add_numbers(&moved, json_object_get(basin, "centre"));
        add_numbers(&moved, json_object_get(basin, "shape"));
        HMS_PUSH(landmarks->basins.changes, landmarks->basins.count, moved);
    }
}

void hms_landmarks_add(hms_landmarks *landmarks, const char *line) {
    bool is_minimum = hms_event_has_type(line, "minimum");
    if (!is_minimum && !hms_event_has_type(line, "deteriorate"))
        return;
    json_t *event = json_loads(line, 0, NULL);
    (is_minimum ? add_minimum : add_basins)(landmarks, event, hms_event_time(line));
    json_decref(event);
}

/* The change that holds in each slot at a time, with none for slots that are empty. *latest gets
 * the last change of all, or NULL. The caller frees the array. */
static const change **occupants(const ledger *self, double time, size_t *count,
                                const change **latest) {
    const change **slots = hms_alloc(self->count, sizeof *slots);
    *latest = NULL;
    for (size_t k = 0; k < self->count; k++) {
        const change *news = &self->changes[k];
        *latest = news->time <= time ? news : *latest;
        if (news->time <= time && news->slot < self->count)
            slots[news->slot] = news;
    }
    *count = 0;
    for (size_t k = 0; k < self->count; k++)
        if (slots[k])
            slots[(*count)++] = slots[k];
    return slots;
}

static int by_objective(const void *one, const void *other) {
    double a = (*(const change *const *)one)->numbers[OBJECTIVE];
    double b = (*(const change *const *)other)->numbers[OBJECTIVE];
    return (a > b) - (a < b);
}

json_t *hms_landmarks_minima_json(const hms_landmarks *landmarks, double time) {
    size_t count;
    const change *latest, **minima = occupants(&landmarks->minima, time, &count, &latest);
    qsort(minima, count, sizeof *minima, by_objective);
    json_t *list = json_array();
    for (size_t k = 0; k < count && k < HMS_MINIMA_LISTED; k++) {
        const double *numbers = minima[k]->numbers;
        json_array_append_new(list,
                              json_pack("{sf sf sb so}", "objective",
                                        hms_problem_signed(landmarks->problem, numbers[OBJECTIVE]),
                                        "found_at", numbers[FOUND_AT], "converged", true, "values",
                                        hms_json_numbers(numbers + FIRST_VALUE, landmarks->n)));
    }
    free(minima);
    return json_pack("{sI so}", "count", (json_int_t)count, "list", list);
}

json_t *hms_landmarks_basins_json(const hms_landmarks *landmarks, double time, size_t x, size_t y) {
    size_t count, n = landmarks->n;
    const change *latest, **basins = occupants(&landmarks->basins, time, &count, &latest);
    json_t *shadows = json_array();
    for (size_t k = 0; latest && k < count && basins[k]->slot < latest->slots; k++) {
        bool is_full = basins[k]->count == n + n * n;
        if (!is_full && basins[k]->count != 2 * n)
            continue;
        const double *centre = basins[k]->numbers, *shape = centre + n;
        size_t step = is_full ? n + 1 : 1;
        double across = x == y ? shape[x * step] : is_full ? shape[x * n + y] : 0;
        double shadow[] = {centre[x], centre[y], shape[x * step], across, shape[y * step]};
        json_array_append_new(shadows, hms_json_numbers(shadow, HMS_COUNT(shadow)));
    }
    free(basins);
    return shadows;
}
