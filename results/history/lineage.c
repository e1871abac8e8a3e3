/* Takes in the events. lineage_json.c gives them out. */
#include "results/history/deme.h"

#include <math.h>
#include <string.h>

#include "runtime/tap/subscription.h"

enum { MOST_ENERGY_EVENTS = 600, LONGEST_NUMBERING_GAP = 1 << 20 };

hms_lineage *hms_lineage_new(bool whole) {
    hms_lineage *lineage = hms_alloc(1, sizeof *lineage);
    lineage->whole = whole;
    return lineage;
}

void hms_lineage_destroy(hms_lineage **lineage) {
    hms_lineage *self = *lineage;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_demes; k++) {
        for (size_t i = 0; i < self->demes[k].n_energy; i++)
            free(self->demes[k].energy[i]);
        free(self->demes[k].energy);
        free(self->demes[k].reports);
    }
    for (size_t k = 0; k < self->n_kinds; k++) {
        free(self->kinds[k].engine);
        free(self->kinds[k].purpose);
    }
    free(self->demes);
    free(self->kinds);
    free(self->keys);
    free(self);
    *lineage = NULL;
}

static const char *text_in(const json_t *event, const char *key) {
    const char *text = json_string_value(json_object_get(event, key));
    return text ? text : "";
}

/* Of the first deme that the text names, or 0. */
static uint64_t number_in(const char *text) {
    const char *name = strstr(text, "deme/");
    return name ? strtoull(name + strlen("deme/"), NULL, 10) : 0;
}

static size_t key_of(const hms_lineage *lineage, uint64_t number) {
    return number < lineage->n_keys ? lineage->keys[number] : 0;
}

static size_t kind_of(hms_lineage *lineage, const json_t *sprout) {
    const char *engine = text_in(sprout, "engine"), *purpose = text_in(sprout, "purpose");
    int level = (int)json_integer_value(json_object_get(sprout, "level"));
    for (size_t k = 0; k < lineage->n_kinds; k++) {
        const hms_deme_kind *kind = &lineage->kinds[k];
        if (kind->level == level && !strcmp(kind->engine, engine) &&
            !strcmp(kind->purpose, purpose))
            return k;
    }
    HMS_PUSH(lineage->kinds, lineage->n_kinds,
             (hms_deme_kind){hms_copy_text(engine), hms_copy_text(purpose), level});
    return lineage->n_kinds - 1;
}

static void add_sprout(hms_lineage *lineage, const json_t *sprout, double time) {
    uint64_t number = number_in(text_in(sprout, "deme"));
    if (!number || number > lineage->n_keys + LONGEST_NUMBERING_GAP)
        return;
    size_t namesake = key_of(lineage, number);
    if (namesake) /* It was lost when the run went back to a checkpoint. */
        lineage->demes[namesake - 1].ended = fmin(lineage->demes[namesake - 1].ended, time);
    hms_deme_record deme = {.number = number,
                            .parent = key_of(lineage, number_in(text_in(sprout, "parent"))),
                            .kind = kind_of(lineage, sprout),
                            .born = time,
                            .ended = INFINITY};
    HMS_PUSH(lineage->demes, lineage->n_demes, deme);
    while (lineage->n_keys <= number)
        HMS_PUSH(lineage->keys, lineage->n_keys, 0);
    lineage->keys[number] = lineage->n_demes;
}

static void add_progress(hms_lineage *lineage, const json_t *progress, double time) {
    size_t key = key_of(lineage, number_in(text_in(progress, "deme")));
    if (!key)
        return;
    hms_deme_record *deme = &lineage->demes[key - 1];
    const json_t *best = json_object_get(progress, "best");
    hms_deme_report report = {time, json_is_number(best) ? json_number_value(best) : INFINITY,
                              (uint64_t)json_integer_value(json_object_get(progress, "spent"))};
    if (!lineage->whole)
        deme->n_reports = 0;
    HMS_PUSH(deme->reports, deme->n_reports, report);
    deme->finished = json_is_true(json_object_get(progress, "finished"));
    deme->ended = deme->finished ? time : INFINITY;
}

static void thin_energy(hms_deme_record *deme) {
    size_t kept = 0;
    for (size_t k = 0; k < deme->n_energy; k++)
        if (k % 2 == 0)
            deme->energy[kept++] = deme->energy[k];
        else
            free(deme->energy[k]);
    deme->n_energy = kept;
    deme->energy_thinning++;
}

/* Most are never looked at, so they are not parsed until they are. */
static void add_energy(hms_lineage *lineage, const char *line) {
    size_t key = key_of(lineage, number_in(line));
    if (!key)
        return;
    hms_deme_record *deme = &lineage->demes[key - 1];
    size_t stride = (size_t)1 << deme->energy_thinning;
    if (deme->n_energy && (deme->energy_seen - 1) % stride != 0)
        free(deme->energy[--deme->n_energy]);
    if (deme->n_energy == MOST_ENERGY_EVENTS)
        thin_energy(deme);
    HMS_PUSH(deme->energy, deme->n_energy, hms_copy_text(line));
    deme->energy_seen++;
}

void hms_lineage_add(hms_lineage *lineage, const char *line) {
    bool is_sprout = hms_event_has_type(line, "sprout");
    if (is_sprout || hms_event_has_type(line, "progress")) {
        json_t *event = json_loads(line, 0, NULL);
        (is_sprout ? add_sprout : add_progress)(lineage, event, hms_event_time(line));
        json_decref(event);
    } else if (lineage->whole && hms_event_has_type(line, "energy")) {
        add_energy(lineage, line);
    }
}
