/* Where the calibration stands: a point in the span of a basis, the model's response there, and the
 * slopes of the response along each direction. */
#ifndef HMS_ENSEMBLE_SUBSPACE_H
#define HMS_ENSEMBLE_SUBSPACE_H

#include "solvers/inference/ensemble/basis.h"

typedef struct {
    const hms_ensemble_task *task;
    hms_basis basis;
    size_t size;         /* Of a response. */
    double *at;          /* [basis.count]: the point's coefficients. */
    double *response;    /* [size] */
    uint64_t evaluation; /* Its id; 0 until the model has run. */
    double *slopes;      /* [basis.count][size] */
} hms_subspace;

/* A model run. */
typedef struct {
    uint64_t id;
    const double *response; /* NULL if it failed. */
} hms_ensemble_answer;

hms_subspace hms_subspace_new(const hms_ensemble_task *task);
void hms_subspace_free(hms_subspace *subspace);
void hms_subspace_archive(hms_subspace *subspace, hms_archive *archive);

/* As for the basis. The point is whitened[n], or stays where it is if that is NULL. The slopes
 * along new directions are 0. */
void hms_subspace_renew(hms_subspace *subspace, size_t count, size_t most_leading,
                        const double *whitened);
void hms_subspace_extend(hms_subspace *subspace, size_t count);

/* points[count][n] gets the search coordinates, which may lie beyond the bounds. */
void hms_subspace_points(const hms_subspace *subspace, const double *coefficients, size_t count,
                         double *points);

/* response[size] gets what the slopes promise a step away. */
void hms_subspace_predict(const hms_subspace *subspace, const double *step, double *response);

/* Of `rows` of the slopes from `first` on: their Gram matrix, of which the lower triangle is filled
 * and which the caller frees; and their products with values[rows]. */
double *hms_subspace_gram(const hms_subspace *subspace, size_t first, size_t rows);
void hms_subspace_pull_back(const hms_subspace *subspace, size_t first, size_t rows,
                            const double *values, double *products);

double hms_response_misfit(const hms_response_layout *layout, const double *response);

#endif
