/* MUTATE and CROSSOVER under `auto`: each operator probes points in one batch or several, and
 * names those from which a child should descend. All points are in the unit box. */
#ifndef HMS_VARIATION_H
#define HMS_VARIATION_H

#include "agents/common/operators.h"
#include "agents/common/rows.h"
#include "agents/common/unit.h"

typedef struct {
    double value;
    size_t tag; /* The operator's own. */
    double point[];
} hms_probe;

typedef struct {
    const hms_space *space;
    size_t n;
    hms_random *random;
    hms_operator op;
    hms_rows probes; /* The first is the parent. */
    size_t known;    /* So many have their values. */
    size_t stage;    /* Batches that have been answered. */
} hms_variation;

typedef struct {
    /* Adds the first batch, if there is anything to try. */
    void (*begin)(hms_variation *self, const Hms__Talk *call);
    /* All probes have their values. Adds more, or else fills in the owned report. */
    void (*proceed)(hms_variation *self, Hms__Report *report);
} hms_variation_class;

extern const hms_variation_class hms_scan, hms_redraw, hms_nudge, hms_revive, hms_trend, hms_blend;

hms_variation hms_variation_make(const hms_space *space, hms_random *random);
void hms_variation_archive(hms_variation *self, hms_archive *archive);

/* Plans the first batch of the call's operator, and answers the agent's deme: with a proposal, or
 * with a refusal if there is nothing to try. */
void hms_variation_propose(hms_variation *self, const hms_context *context,
                           const Hms__ComputationalState *state, const Hms__Talk *call);

/* If the deme has accepted only some of the points, they take the place of the batch. */
void hms_variation_keep(hms_variation *self, const Hms__Talk *acceptance);

void hms_variation_ask(const hms_variation *self, const hms_context *context, uint32_t level);

/* Returns whether there is another batch. If not, it has filled in the owned report. */
bool hms_variation_tell(hms_variation *self, const double *objectives, Hms__Report *report);

/* For the operators. */

static inline hms_probe *hms_probe_at(const hms_variation *self, size_t index) {
    return hms_row(&self->probes, index);
}

/* A copy of the parent, valid until the next probe is added. */
hms_probe *hms_variation_add(hms_variation *self, size_t tag);

/* The best of the probes from `first` on. */
hms_probe *hms_variation_lowest(const hms_variation *self, size_t first);

/* Adds a child to the report, unless it failed. Its first step is at most `reach`. */
void hms_variation_offer(const hms_variation *self, const hms_probe *probe, double reach,
                         Hms__Report *report);

/* The `proceed` of an operator with one batch. */
void hms_variation_offer_lowest(hms_variation *self, Hms__Report *report);

#endif
