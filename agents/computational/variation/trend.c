/* Follow the trend: fits bowls through the parent and its mates, which are the nearest sites,
 * nearest first. The sites lie below the ripples, so they show the shape beneath. */
#include "agents/computational/variation/bowl.h"
#include "agents/computational/variation/variation.h"

/* The share of the values' variance that a bowl must explain. */
static const double LEAST_QUALITY = 0.3;

/* A bowl through about `excess` times as many sites as it has unknowns. */
static void add_bottom(hms_variation *self, const Hms__Talk *call, bool round, double excess) {
    size_t unknowns = hms_bowl_unknowns(self->n, round);
    if (call->n_objectives < fmax(excess / 2, 1) * unknowns)
        return;
    hms_bowl_data data = {.n = self->n,
                          .count = fmin(excess * unknowns, call->n_objectives),
                          .points = call->probes,
                          .values = call->objectives,
                          .centre = call->probes,
                          .round = round};
    double quality = hms_bowl_fit(&data, hms_variation_add(self, 0)->point);
    self->probes.count -= quality < (data.count == unknowns ? 0 : LEAST_QUALITY);
}

static void begin(hms_variation *self, const Hms__Talk *call) {
    for (int round = 1; round >= 0; round--) {
        add_bottom(self, call, round, 1.5);
        add_bottom(self, call, round, 4);
    }
}

const hms_variation_class hms_trend = {begin, hms_variation_offer_lowest};
