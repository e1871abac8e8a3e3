/* The lineage as the pages want it. */
#include "results/history/deme.h"

#include <inttypes.h>
#include <math.h>

#include "runtime/tap/subscription.h"
#include "support/json.h"

enum {
    WHOLE_TREE = 120,    /* Demes; of a larger tree only some are shown: */
    PICKED_BY_EACH = 20, /* so many of the newest, of the best, and of the costliest. */
    MOST_ROWS = 200,
    MOST_CHOICES = 1000,
    LIVELY_ACTIONS = 12,
    MOST_RIVALS = 30,
};

static bool is_active(const hms_deme_record *deme, double time) {
    return isinf(deme->ended) || deme->ended > time;
}

static hms_deme_report report_at(const hms_deme_record *deme, double time) {
    size_t count = deme->n_reports;
    while (count && deme->reports[count - 1].time > time)
        count--;
    return count ? deme->reports[count - 1] : (hms_deme_report){deme->born, INFINITY, 0};
}

/* Demes with the highest scores, the highest first. */
typedef struct {
    size_t keys[PICKED_BY_EACH];
    double scores[PICKED_BY_EACH];
    size_t count;
} podium;

static void compete(podium *self, size_t key, double score) {
    size_t at = self->count < PICKED_BY_EACH ? self->count++ : PICKED_BY_EACH;
    for (; at && self->scores[at - 1] < score; at--)
        if (at < PICKED_BY_EACH) {
            self->keys[at] = self->keys[at - 1];
            self->scores[at] = self->scores[at - 1];
        }
    if (at < PICKED_BY_EACH) {
        self->keys[at] = key;
        self->scores[at] = score;
    }
}

static json_t *deme_name(const hms_deme_record *deme) {
    return json_sprintf("deme/%" PRIu64, deme->number);
}

static json_t *deme_json(const hms_lineage *lineage, size_t key, double time) {
    const hms_deme_record *deme = &lineage->demes[key - 1];
    const hms_deme_kind *kind = &lineage->kinds[deme->kind];
    hms_deme_report report = report_at(deme, time);
    const char *state = is_active(deme, time) ? "active" : deme->finished ? "done" : "lost";
    return json_pack("{sI sI so ss ss si ss sf so so sI sb}", "key", (json_int_t)key, "parent",
                     (json_int_t)deme->parent, "name", deme_name(deme), "engine", kind->engine,
                     "purpose", kind->purpose, "level", kind->level, "state", state, "born",
                     deme->born, "ended",
                     hms_json_number(is_active(deme, time) ? NAN : deme->ended), "best",
                     hms_json_number(report.best), "spent", (json_int_t)report.spent, "local",
                     deme->n_energy > 0);
}

/* picked[n_demes + 1] is by key. */
static void pick_with_ancestors(const hms_lineage *lineage, const podium *podiums, size_t count,
                                bool *picked) {
    size_t rows = 0;
    for (size_t place = 0; place < PICKED_BY_EACH; place++)
        for (size_t k = 0; k < count; k++)
            for (size_t key = place < podiums[k].count ? podiums[k].keys[place] : 0;
                 key && !picked[key] && rows < MOST_ROWS; key = lineage->demes[key - 1].parent) {
                picked[key] = true;
                rows++;
            }
}

json_t *hms_lineage_tree_json(const hms_lineage *lineage, double time) {
    podium podiums[3] = {0};
    json_int_t born = 0, active = 0, spent = 0;
    for (size_t key = 1; key <= lineage->n_demes; key++) {
        const hms_deme_record *deme = &lineage->demes[key - 1];
        if (deme->born > time)
            continue;
        hms_deme_report report = report_at(deme, time);
        compete(&podiums[0], key, (double)(key + (is_active(deme, time) ? lineage->n_demes : 0)));
        compete(&podiums[1], key,
                lineage->maximizes && isfinite(report.best) ? report.best : -report.best);
        compete(&podiums[2], key, (double)report.spent);
        born++;
        active += is_active(deme, time);
        spent += (json_int_t)report.spent;
    }
    bool *picked = hms_alloc(lineage->n_demes + 1, sizeof *picked);
    pick_with_ancestors(lineage, podiums, HMS_COUNT(podiums), picked);
    json_t *demes = json_array();
    for (size_t key = 1; key <= lineage->n_demes; key++)
        if (picked[key] || (born <= WHOLE_TREE && lineage->demes[key - 1].born <= time))
            json_array_append_new(demes, deme_json(lineage, key, time));
    free(picked);
    return json_pack("{sI sI sI so}", "born", born, "active", active, "spent", spent, "demes",
                     demes);
}

static size_t energy_events_by(const hms_deme_record *deme, double time) {
    size_t count = deme->born <= time ? deme->n_energy : 0;
    while (count && is_active(deme, time) && hms_event_time(deme->energy[count - 1]) > time)
        count--;
    return count;
}

/* The newest that has had a fair number of actions, else the busiest of the newest. */
static size_t liveliest(const hms_lineage *lineage, double time) {
    size_t chosen = 0, most = 0, rivals = 0;
    for (size_t key = lineage->n_demes; key && most < LIVELY_ACTIONS && rivals < MOST_RIVALS;
         key--) {
        size_t count = energy_events_by(&lineage->demes[key - 1], time);
        rivals += count > 0;
        chosen = count > most ? key : chosen;
        most = count > most ? count : most;
    }
    return chosen;
}

static json_t *choices_json(const hms_lineage *lineage, double time, size_t chosen) {
    json_t *choices = json_array();
    for (size_t key = lineage->n_demes; key; key--) {
        const hms_deme_record *deme = &lineage->demes[key - 1];
        if (key == chosen ||
            (json_array_size(choices) < MOST_CHOICES && energy_events_by(deme, time)))
            json_array_append_new(choices, json_pack("[Io]", (json_int_t)key, deme_name(deme)));
    }
    return choices;
}

json_t *hms_lineage_energy_json(const hms_lineage *lineage, double time, size_t key) {
    if (!key || key > lineage->n_demes || !energy_events_by(&lineage->demes[key - 1], time))
        key = liveliest(lineage, time);
    if (!key)
        return json_null();
    const hms_deme_record *deme = &lineage->demes[key - 1];
    json_t *events = json_array();
    for (size_t k = 0, count = energy_events_by(deme, time); k < count; k++)
        json_array_append_new(events, json_loads(deme->energy[k], 0, NULL));
    return json_pack("{so si so so}", "deme", deme_json(lineage, key, time), "one_in",
                     1 << deme->energy_thinning, "events", events, "choices",
                     choices_json(lineage, time, key));
}

json_t *hms_lineage_effort_json(const hms_lineage *lineage) {
    json_t *efforts = json_array();
    for (size_t index = 0; index < lineage->n_kinds; index++) {
        json_int_t demes = 0, spent = 0;
        for (size_t k = 0; k < lineage->n_demes; k++)
            if (lineage->demes[k].kind == index) {
                demes++;
                spent += (json_int_t)report_at(&lineage->demes[k], INFINITY).spent;
            }
        const hms_deme_kind *kind = &lineage->kinds[index];
        json_array_append_new(efforts, json_pack("{ss ss si sI sI}", "engine", kind->engine,
                                                 "purpose", kind->purpose, "level", kind->level,
                                                 "demes", demes, "spent", spent));
    }
    return efforts;
}
