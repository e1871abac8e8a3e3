/* The best objective so far, against the evaluations made. */
#ifndef HMS_CURVE_H
#define HMS_CURVE_H

#include <jansson.h>
#include <stdint.h>

typedef struct {
    uint64_t count; /* Of evaluations, with this one. */
    double time, objective;
} hms_curve_step;

/* Start from {0}. */
typedef struct {
    hms_curve_step *steps; /* Counts rise, and objectives fall. */
    size_t n_steps;
} hms_curve;

/* In any order. Of very many steps, a long run's small ones are merged. */
void hms_curve_add(hms_curve *curve, hms_curve_step step);
void hms_curve_free(hms_curve *curve);

/* [count, time, sign * objective] for each step. */
json_t *hms_curve_json(const hms_curve *curve, double sign);

#endif
