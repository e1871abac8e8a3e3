/* LOCOPT: a bounded local search, driven by ask and tell. It is Levenberg-Marquardt where there
 * are residuals, and a quasi-Newton method where there is one number.
 *
 * Points are in search coordinates. There is no I/O, clock or randomness: the same answers give the
 * same questions. */
#ifndef HMS_LOCAL_SEARCH_H
#define HMS_LOCAL_SEARCH_H

#include <stdint.h>

#include "solvers/space.h"
#include "support/archive.h"

typedef struct hms_local_search hms_local_search;

typedef enum {
    HMS_LOCAL_SEARCH_RUNNING,
    HMS_LOCAL_SEARCH_CONVERGED, /* At a minimum, as far as the model's digits tell. */
    HMS_LOCAL_SEARCH_STALLED,   /* No more progress, but no sign of a minimum: a plateau, say. */
    HMS_LOCAL_SEARCH_FAILED     /* Too few points could be evaluated. */
} hms_local_search_state;

/* What a caller may choose. All zero gives the defaults. */
typedef struct {
    double radius; /* Of the first step at most, in the unit box. */
    double noise;  /* What an earlier search of this model found: see hms_local_search_noise(). */
    uint32_t max_iterations;
} hms_local_search_tuning;

/* An objective that is another function of the residuals r than their sum of squares, and like that
 * never below 0. */
typedef struct {
    double (*value)(const void *context, const double *r);
    /* Of value(r + J s) by s, for J[n][m]: the gradient, and a positive semidefinite Hessian. */
    void (*quadratic)(const void *context, const double *r, const double *jacobian, size_t n,
                      double *gradient, double *hessian);
    const void *context; /* Must outlive the search. */
} hms_local_search_criterion;

typedef struct {
    const hms_space *space; /* Must outlive the search. */
    size_t n_residuals;     /* 0 for a scalar objective. */
    bool has_jacobian;      /* The model can give it. */
    hms_local_search_tuning tuning;
    hms_local_search_criterion criterion; /* All zero for the sum of squares. */
} hms_local_search_options;

typedef struct {
    size_t count;
    const double *points; /* [count][n], valid until the next tell. */
    bool jacobian;        /* Wants the Jacobian at one point that has been evaluated before. */
} hms_local_search_question;

typedef struct {
    uint64_t id;             /* The caller's name for this evaluation. */
    double objective;        /* INFINITY if the model failed. */
    const double *residuals; /* NULL if it failed, or if the objective is scalar. */
    const double *jacobian;  /* [max(n_residuals, 1)][n] by search coordinates, or NULL. */
} hms_local_search_answer;

/* What is known of the objective's shape around the best point. */
typedef struct {
    const double *covariance; /* [n][n]: the pseudo-inverse of J'J. NULL if there is none. */
    const bool *undetermined; /* [n]: it can move without changing the fit. NULL if unknown. */
} hms_local_search_shape;

/* Copies the options and start[n]. The first question is the start itself. */
hms_local_search *hms_local_search_new(const hms_local_search_options *options,
                                       const double *start);
void hms_local_search_destroy(hms_local_search **search);

/* The points to evaluate next, all at once; none when the search has stopped. Asking again before
 * telling gives the same points. */
hms_local_search_question hms_local_search_ask(hms_local_search *search);

/* How many evaluations the next questions may have in flight; 1 unless set. A least-squares search
 * uses those that would idle to finish sooner, for more evaluations. It is not archived. */
void hms_local_search_set_workers(hms_local_search *search, size_t workers);

/* Answers the whole question, in its order. Copies what it needs. */
void hms_local_search_tell(hms_local_search *search, const hms_local_search_answer *answers);

hms_local_search_state hms_local_search_status(const hms_local_search *search);

/* The evaluated point where the search stands: [n], with its objective and id. The objective is
 * INFINITY before the first success. */
const double *hms_local_search_best(const hms_local_search *search, double *objective,
                                    uint64_t *id);

/* From the latest derivatives, converged or not. Valid until the next call on this object. */
hms_local_search_shape hms_local_search_best_shape(hms_local_search *search);

/* The relative precision of the model's outputs as far as this search has learnt it, or 0. */
double hms_local_search_noise(const hms_local_search *search);

/* The Hessian that the quasi-Newton method has learnt of a noisy objective: [n][n], or NULL. */
const double *hms_local_search_curvature(const hms_local_search *search);

/* Before the first tell: begins with the curvature[n][n] of a search of much the same objective. */
void hms_local_search_assume_curvature(hms_local_search *search, const double *curvature);

/* At any moment. To restore, make a search with the same options and any start, then read. */
void hms_local_search_archive(hms_local_search *search, hms_archive *archive);

#endif
