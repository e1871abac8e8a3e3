/* Three ways to jump from a site into a basin nearby. Each probes a few jumps. */
#include "agents/computational/variation/variation.h"

enum { REDRAWS = 3, NUDGES = 2 };

static const double WALL_CHANCE = 0.7;
/* A parameter that is drawn afresh moves at least this far. */
static const double LEAST_MOVE = 0.15;

/* Most often one that lies on a bound: a fit that has switched a part of the model off. */
static size_t draw_axis(hms_variation *self) {
    size_t axis = hms_random_below(self->random, self->n), on_walls = 0;
    if (hms_random_uniform(self->random) >= WALL_CHANCE)
        return axis;
    for (size_t i = 0; i < self->n; i++)
        if (hms_unit_on_wall(hms_probe_at(self, 0)->point[i]) &&
            hms_random_below(self->random, ++on_walls) == 0)
            axis = i;
    return axis;
}

static void redraw_axis(hms_variation *self, size_t axis) {
    for (size_t k = 1; k < self->probes.count; k++) {
        double step = LEAST_MOVE + (1 - 2 * LEAST_MOVE) * hms_random_uniform(self->random);
        hms_probe_at(self, k)->point[axis] = fmod(hms_probe_at(self, 0)->point[axis] + step, 1);
    }
}

/* Draws a few parameters afresh: any, or a run of them, since related ones are listed together. */
static void redraw(hms_variation *self, const Hms__Talk *call) {
    (void)call;
    hms_random *random = self->random;
    for (size_t k = 0; k < REDRAWS; k++)
        hms_variation_add(self, 0);
    size_t axis = draw_axis(self);
    if (hms_random_below(random, 2)) {
        size_t length = 2 + hms_random_below(random, 3), before = hms_random_below(random, length);
        size_t first = axis < before ? 0 : axis - before;
        for (size_t i = first; i < first + length && i < self->n; i++)
            redraw_axis(self, i);
    } else {
        for (size_t left = 1 + hms_random_below(random, 3); left > 0; left--) {
            redraw_axis(self, axis);
            axis = hms_random_below(random, self->n);
        }
    }
}

/* Moves all parameters by about the call's scale. */
static void nudge(hms_variation *self, const Hms__Talk *call) {
    double sigma = call->scale * exp(0.7 * hms_random_normal(self->random));
    for (size_t k = 0; k < NUDGES; k++) {
        double *point = hms_variation_add(self, 0)->point;
        for (size_t i = 0; i < self->n; i++)
            point[i] = hms_unit_fold(point[i] + sigma * hms_random_normal(self->random));
    }
}

/* With each pair of mates: takes some parameters from one, repeats the step between them, or goes
 * to the middle of the three. Minima often lie on a lattice, or round a better one. */
static void blend(hms_variation *self, const Hms__Talk *call) {
    size_t n = self->n;
    for (const double *mate = call->probes; mate < call->probes + call->n_probes; mate += 2 * n) {
        double *point = hms_variation_add(self, 0)->point;
        size_t way = hms_random_below(self->random, 3);
        for (size_t i = 0; i < n; i++) {
            if (way == 0)
                point[i] = hms_random_below(self->random, 2) ? point[i] : mate[i];
            else if (way == 1)
                point[i] += mate[i] - mate[n + i];
            else
                point[i] = (point[i] + mate[i] + mate[n + i]) / 3;
            /* Exactly between symmetric minima lies a saddle. */
            point[i] = hms_unit_fold(point[i] + 1e-4 * hms_random_normal(self->random));
        }
    }
}

const hms_variation_class hms_redraw = {redraw, hms_variation_offer_lowest};
const hms_variation_class hms_nudge = {nudge, hms_variation_offer_lowest};
const hms_variation_class hms_blend = {blend, hms_variation_offer_lowest};
