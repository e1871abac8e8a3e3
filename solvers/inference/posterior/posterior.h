/* Samples the posterior of a fit in few model runs, driven by ask and tell.
 *
 * Each round emulates the residuals around each mode, samples the emulators, and asks for the model
 * at some of the draws, which check them, and where they are most in doubt. The prior is uniform in
 * search coordinates; any other is among the residuals. The same answers give the same questions.
 */
#ifndef HMS_POSTERIOR_H
#define HMS_POSTERIOR_H

#include "solvers/inference/error_model.h"
#include "solvers/inference/posterior/settling.h"
#include "solvers/space.h"

enum { HMS_MOST_SAMPLED_PARAMETERS = 40, HMS_MOST_POSTERIOR_RUNS = 5000 };

typedef struct hms_posterior hms_posterior;

/* The space and the error model must outlive it. */
hms_posterior *hms_posterior_new(const hms_space *space, const hms_error_model *errors,
                                 uint64_t seed);
void hms_posterior_destroy(hms_posterior **posterior);
void hms_posterior_archive(hms_posterior *posterior, hms_archive *archive);

/* Tells of a run that has been made and did not fail, whose residuals it will ask for unless it
 * has them. Offer the best first. */
void hms_posterior_offer(hms_posterior *posterior, uint64_t id, const double *point,
                         bool is_minimum);

/* The new runs that it may ask for from now on, and how many can be made side by side. */
void hms_posterior_allow(hms_posterior *posterior, uint64_t runs, size_t width);

typedef struct {
    size_t count;
    const double *points;   /* [count][n] */
    const uint64_t *stored; /* [count], if they are runs that have been made; else NULL. */
} hms_posterior_question;

/* None when it has finished, or used what it was allowed. Valid until the next call. */
hms_posterior_question hms_posterior_ask(hms_posterior *posterior);

/* Answers the question: ids[count], and residuals[count][all] of those that succeeded[count].
 * Returns whether there are new draws. */
bool hms_posterior_tell(hms_posterior *posterior, const uint64_t *ids, const bool *succeeded,
                        const double *residuals);

typedef struct {
    bool is_settled;
    bool is_finished; /* More runs would do no good. */
    double misses;    /* The estimated largest error of a marginal's cumulative share. */
    uint64_t runs;
} hms_posterior_status;

hms_posterior_status hms_posterior_standing(const hms_posterior *posterior);

/* The caller frees them. There are none before the first round. */
hms_draws hms_posterior_draws(const hms_posterior *posterior);

/* Just after new draws: the runs that one of their modes was emulated from, the best first. The
 * caller frees them. */
uint64_t *hms_posterior_support(const hms_posterior *posterior, uint32_t mode, size_t *count);

#endif
