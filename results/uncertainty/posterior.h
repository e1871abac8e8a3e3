/* A run's sample of the posterior, as its user is told. */
#ifndef HMS_RESULT_POSTERIOR_H
#define HMS_RESULT_POSTERIOR_H

#include "results/result/result.h"
#include "support/json.h"

#define HMS_POSTERIOR_FILE "posterior.csv"

typedef struct {
    double mean, sd, median, interval[2];
} hms_marginal;

struct hms_result_posterior {
    Hms__Sample *sample; /* Its weights sum to 1. */
    size_t count;
    double *values;               /* [count][n]: of the searched parameters. */
    size_t *minima;               /* [count]: the index of the minimum that each draw belongs to. */
    double *probabilities;        /* [n_minima] */
    hms_marginal *marginals;      /* [n] */
    Hms__Evaluation **unsearched; /* The best runs of modes that the search missed. */
    size_t n_unsearched;
};

/* Gives a result that has its minima its `posterior`, if the run has a sample. */
void hms_result_read_posterior(hms_result *result, hms_reader *reader);
void hms_result_posterior_destroy(hms_result_posterior **posterior);

/* Of values[count * stride], with weights[count] that sum to 1. */
hms_marginal hms_marginal_of(const double *values, size_t stride, const double *weights,
                             size_t count);

/* These do nothing, or give NULL, for a result that has no posterior and was asked for none. */
json_t *hms_result_posterior_json(const hms_result *result);
void hms_result_posterior_print(const hms_result *result);
bool hms_result_posterior_write(const char *folder, const hms_result *result, hms_error *error);

#endif
