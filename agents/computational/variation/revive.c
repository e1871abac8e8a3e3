/* Revive: a fit often ends with part of the model switched off, as when a peak's height is 0. The
 * part's other parameters are then idle, and no slope leads anywhere. This finds them, and tries
 * them elsewhere with the part switched faintly on. */
#include "agents/computational/variation/variation.h"
#include "solvers/population/ranking.h"

enum { REVIVALS = 18 };

/* An idle parameter changes the objective by less than this part of what a lively one does. */
static const double IDLE = 0.003;
/* How far a parameter is moved off its bound. */
static const double FAINT = 0.03;
static const double REVIVE_REACH = 0.08;

/* Probe 1 + i moves parameter i alone. */
static void begin(hms_variation *self, const Hms__Talk *call) {
    (void)call;
    for (size_t i = 0; i < self->n; i++) {
        double *point = hms_variation_add(self, 0)->point;
        point[i] += point[i] < 0.5 ? 0.2 : -0.2;
    }
}

static void try_revivals(hms_variation *self, const double *effects, double lively) {
    for (size_t k = 0; k < REVIVALS; k++) {
        double *point = hms_variation_add(self, 0)->point;
        for (size_t i = 0; i < self->n; i++)
            if (effects[i] < IDLE * lively)
                point[i] = hms_random_uniform(self->random);
            else if (hms_unit_on_wall(point[i]))
                point[i] += point[i] < 0.5 ? FAINT : -FAINT;
    }
}

static void proceed(hms_variation *self, Hms__Report *report) {
    size_t n = self->n, *order = hms_alloc(n, sizeof *order);
    double *effects = hms_alloc(n, sizeof *effects);
    for (size_t i = 0; i < n; i++)
        effects[i] = fabs(hms_probe_at(self, 1 + i)->value - hms_probe_at(self, 0)->value);
    hms_order_by(effects, n, order);
    double lively = effects[order[3 * n / 4]];
    const hms_probe *lowest = hms_variation_lowest(self, self->stage == 1 ? 0 : 1 + n);
    if (self->stage == 1 && effects[order[0]] < IDLE * lively)
        try_revivals(self, effects, lively);
    else if (lowest != hms_probe_at(self, 0))
        hms_variation_offer(self, lowest, REVIVE_REACH, report);
    free(effects);
    free(order);
}

const hms_variation_class hms_revive = {begin, proceed};
