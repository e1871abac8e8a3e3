/* How far a posterior's draws may be from the truth. The evidence is what the model gave at draws
 * before the emulator knew of it, and how far the marginals have moved as runs were added. */
#ifndef HMS_SETTLING_H
#define HMS_SETTLING_H

#include <stdint.h>

#include "support/archive.h"

/* Weighted draws. */
typedef struct {
    size_t n, count;
    double *points;  /* [count][n] */
    double *weights; /* They sum to 1. */
    uint32_t *modes;
} hms_draws;

void hms_draws_free(hms_draws *draws);

/* Start from {.n = n}. */
typedef struct {
    size_t n;
    double *checks; /* [n_checks][n + 1]: a draw, and its true less its emulated log density. */
    size_t n_checks;
    double *marks; /* [n_marks]: the runs made, then quantiles of the marginals and their shares. */
    size_t n_marks;
    uint64_t surprised_at; /* The runs made when a scout last found density that was ruled out. */
} hms_settling;

void hms_settling_free(hms_settling *settling);
void hms_settling_archive(hms_settling *settling, hms_archive *archive);

void hms_settling_check(hms_settling *settling, const double *point, double error);

/* The root mean square error of the latest checks; INFINITY if there are none. */
double hms_settling_scatter(const hms_settling *settling);

/* Notes the draws after so many runs, and estimates the largest error of their marginals'
 * cumulative shares. It is 1 where there is no telling. */
double hms_settling_judge(hms_settling *settling, const hms_draws *draws, uint64_t runs);

#endif
