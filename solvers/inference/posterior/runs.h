/* The model runs that a posterior learns from. Their standard residuals are kept as coordinates in
 * one small basis, so that a long series costs little more than a short one. */
#ifndef HMS_POSTERIOR_RUNS_H
#define HMS_POSTERIOR_RUNS_H

#include <stdint.h>

#include "solvers/inference/posterior/likelihood.h"
#include "support/archive.h"

typedef struct {
    uint64_t id;
    double density; /* The logarithm; -INFINITY if the model failed. */
    double sum;     /* Of its squared standard residuals. */
    uint16_t is_minimum, is_prospect;
    uint32_t is_seed; /* A region has been opened at it. */
} hms_run;

typedef struct {
    size_t n, count;
    hms_likelihood likelihood;
    hms_run *runs;                   /* [count] */
    double *points;                  /* [count][n] */
    double *sums;                    /* [count][series] */
    double *coordinates;             /* [count][room]: of its standard residuals less the origin. */
    size_t best;                     /* The densest. */
    double *best_residuals, *origin; /* [residuals]; the first as they came. */
    size_t rank, room;
    double *basis; /* [rank][residuals], orthonormal. */
} hms_runs;

/* The error model must outlive them. */
hms_runs hms_runs_new(const hms_error_model *errors, size_t n);
void hms_runs_free(hms_runs *runs);
void hms_runs_archive(hms_runs *runs, hms_archive *archive);

/* `residuals` is NULL if the model failed, which the first must not have. */
void hms_runs_add(hms_runs *runs, uint64_t id, const double *point, const double *residuals);
/* Gives a run its residuals again, after hms_runs_restart(). */
void hms_runs_renew(hms_runs *runs, size_t index, const double *residuals);
/* For a likelihood that has changed: every run that did not fail must then be renewed. */
void hms_runs_restart(hms_runs *runs);

/* Between two runs' standard residuals. */
double hms_runs_distance(const hms_runs *runs, size_t one, size_t other);

/* directions[rank][rank] gets the principal ones, by falling size, of the runs indexes[count] about
 * centre[rank], with weights[count]. Returns how many are larger than `least`. */
size_t hms_runs_principal(const hms_runs *runs, const size_t *indexes, const double *weights,
                          size_t count, const double *centre, double least, double *directions);

#endif
