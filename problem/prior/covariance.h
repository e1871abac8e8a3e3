/* Gathers variances and covariance matrices, by the parameters' names, into a problem's Gaussian
 * prior, whose mean is the parameters' start. A name that is not searched is passed over. */
#ifndef HMS_PRIOR_COVARIANCE_H
#define HMS_PRIOR_COVARIANCE_H

#include "problem/pest/matrix.h"
#include "proto/problem.pb-c.h"
#include "support/names.h"

/* The numbers that the factors of all correlations may take: 8,000 parameters in one full block. */
enum { HMS_MOST_CORRELATIONS = 8000 * 8001 };

typedef struct {
    Hms__Problem *problem;
    hms_names names;
    size_t *parameters, *axes; /* Of each name; an axis is HMS_NO_NAME if it is not searched. */
    size_t n_given, n_unknown, n_correlations;
    char *first_unknown;
} hms_covariance;

hms_covariance hms_covariance_begin(Hms__Problem *problem);

/* An error of these two is a sentence without a place. */
bool hms_covariance_add_sd(hms_covariance *covariance, const char *name, double sd,
                           hms_error *error);
bool hms_covariance_add_matrix(hms_covariance *covariance, const hms_pest_matrix *matrix,
                               double multiplier, hms_error *error);

/* Tells the user of the parameters that the file at `path` left out or made up. */
bool hms_covariance_check(const hms_covariance *covariance, const char *path, hms_error *error);
void hms_covariance_end(hms_covariance *covariance);

#endif
