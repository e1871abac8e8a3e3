/* A second look at the best point of a model that is noisy or rough, driven by ask and tell.
 *
 * It calls the model there again. It takes slopes over a distance that the noise allows, and that
 * matters to the intervals. Then, where the calls differed, it moves to the bottom that the slopes
 * point to and averages there; and where they did not, it finds the parameters that are rough. */
#ifndef HMS_REVIEW_H
#define HMS_REVIEW_H

#include <stdint.h>

#include "solvers/space.h"
#include "support/archive.h"

/* Noise in the outputs, relative to their size, that few printed digits do not explain. */
#define HMS_LOUD_NOISE 3e-5

typedef struct hms_review hms_review;

typedef struct {
    const hms_space *space; /* Must outlive it. */
    size_t n_residuals;     /* 0 for a scalar objective. */
    bool is_least_squares;  /* The objective is the sum of their squares. */
} hms_review_options;

hms_review *hms_review_new(const hms_review_options *options);
void hms_review_destroy(hms_review **review);
void hms_review_archive(hms_review *review, hms_archive *archive);

/* The runs that one may take, out of a budget that is 0 for no limit. */
uint64_t hms_review_cost(size_t n, uint64_t budget);

/* Begins afresh at an evaluation that succeeded, with at most so many new runs. A model that
 * `seems_smooth` is let off after three runs, if they bear that out. */
void hms_review_begin(hms_review *review, uint64_t id, const double *point, uint64_t runs,
                      bool seems_smooth);

typedef struct {
    size_t count;           /* 0 when it has ended. */
    const double *points;   /* [count][n] */
    const uint64_t *stored; /* [count], if they are runs that have been made; else NULL. */
    bool repeats;           /* The model is to be called even if it has been there. */
} hms_review_question;

hms_review_question hms_review_ask(const hms_review *review);

/* objectives[count] are infinite where the model failed; residuals[count][n_residuals]. */
void hms_review_tell(hms_review *review, const uint64_t *ids, const double *objectives,
                     const double *residuals);

typedef struct {
    uint64_t id, began_at, runs;
    const double *point;
    double objective, scatter; /* The mean and the standard deviation of... */
    uint32_t calls;            /* ...so many calls there. */
    bool is_stochastic;
    /* NULL unless it has taken slopes. The covariance is the inverse of J'J, or for a scalar
     * objective of half its second derivatives. */
    const double *covariance;
    const bool *undetermined, *rough;
    const uint64_t *pairs; /* [n][2]: the runs that each slope is from. */
} hms_review_findings;

hms_review_findings hms_review_result(const hms_review *review);

/* Whether two calls' results, of this size, lie further apart than the order of a sum explains. */
bool hms_calls_differ(double distance, double size);

#endif
