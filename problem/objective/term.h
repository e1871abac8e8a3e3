/* The objective is a sum of terms. A term's kind makes residuals of a point and its outputs, and
 * its criterion makes a number of those. */
#ifndef HMS_PROBLEM_TERM_H
#define HMS_PROBLEM_TERM_H

#include "problem/objective/criterion.h"
#include "problem/objective/point.h"

typedef struct hms_term hms_term;

typedef struct {
    /* Fills residuals[count]. */
    void (*residuals)(const hms_term *term, const hms_point *point, double *residuals);
    /* Adds their slopes by the search coordinates to jacobian[count][searched]. */
    void (*slopes)(const hms_term *term, const hms_point *point, double *jacobian);
    /* The index into the problem's groups of one residual. NULL if they belong to none. */
    uint32_t (*group)(const hms_term *term, size_t residual);
} hms_term_kind;

struct hms_term {
    const hms_term_kind *kind;
    const hms_criterion *criterion;
    const Hms__Problem *problem;
    size_t count;
    void *data; /* The kind's own, in one allocation, which the objective frees. */
    /* For a criterion other than the sum of squares: see Hms__Term. The objective frees the arrays.
     */
    double share, *measured, *weights;
};

typedef struct {
    hms_term *terms;
    size_t count;
} hms_term_list;

/* Each appends the terms of its kind that the problem has, if any. */
void hms_add_output_term(const Hms__Problem *problem, hms_term_list *list);
void hms_add_series_terms(const Hms__Problem *problem, hms_term_list *list);
void hms_add_prior_terms(const Hms__Problem *problem, hms_term_list *list);
void hms_add_gaussian_term(const Hms__Problem *problem, hms_term_list *list);

#endif
