/* The members of the ensemble, by randomised maximum likelihood: each is the best fit to its own
 * draw from the prior and the errors. It begins where the slopes put it, and is corrected along
 * them until the model agrees. Members are made in waves. */
#ifndef HMS_ENSEMBLE_MEMBERS_H
#define HMS_ENSEMBLE_MEMBERS_H

#include "solvers/inference/ensemble/linear_posterior.h"

typedef struct {
    uint64_t number;     /* Which draw it is. */
    uint64_t evaluation; /* Its best run so far, or 0. */
    uint64_t runs;
    uint64_t is_open;
    double merit;
    double promise; /* The fall that is left to gain. */
} hms_member;

typedef struct {
    hms_member *list;
    size_t count;
    double *vectors; /* For each: its point, its step, its trial, and its forecasts twice. */
    size_t n_vectors;
    uint64_t drawn, runs;
} hms_members;

/* Also leaves it empty, for further use. */
void hms_members_clear(hms_members *members);
void hms_members_archive(hms_members *members, hms_archive *archive);

void hms_members_draw(hms_members *members, hms_linear_posterior *posterior, size_t count);

/* Those that want another run. */
size_t hms_members_open(const hms_members *members);
/* About the first `count` of those. */
void hms_members_ask(const hms_members *members, const hms_linear_posterior *posterior,
                     size_t count, double *points);
void hms_members_tell(hms_members *members, hms_linear_posterior *posterior, size_t count,
                      const hms_ensemble_answer *answers);

/* Whether it has been run, and is close enough to its fit to count. */
bool hms_member_counts(const hms_member *member, const hms_linear_posterior *posterior);
size_t hms_members_counted(const hms_members *members, const hms_linear_posterior *posterior);

/* Corrects a forecast's linear mean and variance by how far the members that count differ from what
 * the slopes said of them. That is exact for a linear model, and the sample's own for a wild one.
 */
void hms_members_correct(const hms_members *members, const hms_linear_posterior *posterior,
                         size_t forecast, double *mean, double *variance);

#endif
