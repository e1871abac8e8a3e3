#include "solvers/inference/sandwich.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* Beyond this the memory is estimated as if nothing had been fitted, which is far cheaper. */
enum { MOST_FITTED = 60 };

static const double FEWEST_DEGREES = 2.5;

typedef struct {
    size_t n, rank;
    double *directions; /* [residuals][rank]: the orthonormal ones that the fit can take. */
    double *influence;  /* [residuals][n]: of each residual on the estimate. */
} linear_fit;

/* Ruins the Jacobian. */
static linear_fit decompose(double *jacobian, size_t m, size_t n, double least) {
    size_t most = m < n ? m : n;
    double *lengths = hms_doubles(n), *values = hms_doubles(most);
    double *left = hms_doubles(m * most), *right = hms_doubles(most * n);
    for (size_t k = 0; k < m * n; k++)
        lengths[k % n] += jacobian[k] * jacobian[k];
    for (size_t j = 0; j < n; j++)
        lengths[j] = lengths[j] > 0 ? sqrt(lengths[j]) : 1;
    for (size_t k = 0; k < m * n; k++)
        jacobian[k] /= lengths[k % n];
    /* By columns this is the transpose, so the two sides change places. */
    bool done =
        LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', n, m, jacobian, n, values, right, n, left, most) == 0;
    linear_fit self = {n, 0, left, hms_doubles(m * n)};
    while (done && self.rank < most && values[self.rank] > least * values[0])
        self.rank++;
    for (size_t i = 0; i < m; i++)
        memmove(left + i * self.rank, left + i * most, self.rank * sizeof *left);
    for (size_t k = 0; k < self.rank * n; k++)
        right[k] /= values[k / n] * lengths[k % n];
    hms_multiply(left, right, m, self.rank, n, self.influence);
    free(right);
    free(values);
    free(lengths);
    return self;
}

/* [count][*k]: the fit's directions that lie mostly in one series. `rest` gets the degrees of
 * freedom that the others take from it. */
static double *own_directions(const linear_fit *fit, const hms_error_series *series, size_t *k,
                              double *rest) {
    size_t rank = fit->rank;
    const double *rows = fit->directions + series->first * rank;
    *k = 0;
    *rest = hms_dot(rows, rows, series->count * rank);
    if (rank > MOST_FITTED || !rank)
        return NULL;
    double *vectors = hms_doubles(rank * rank), *shares = hms_doubles(rank);
    hms_multiply_at_b(rows, rows, rank, series->count, rank, vectors);
    hms_symmetric_eigen(vectors, rank, shares);
    for (; *k < rank && shares[rank - 1 - *k] > 0.5; ++*k)
        *rest -= 1;
    double *own = hms_doubles(series->count * *k);
    hms_multiply_a_bt(rows, vectors + (rank - *k) * rank, series->count, rank, *k, own);
    free(shares);
    free(vectors);
    return own;
}

typedef struct {
    const hms_error_series *series;
    const double *pulls, *influence, *own;
    size_t n, k;
    double bend, spare; /* The loss's curvature, and the degrees of freedom. */
} part;

/* covariance[n][n] gets a series' part, if its errors have this memory. */
static void spread_of(const part *self, double memory, double *covariance) {
    size_t count = self->series->count, n = self->n;
    double variance = self->series->share;
    if (!self->series->known_size)
        variance = hms_error_variance(self->series, memory, self->pulls, self->own, self->k) *
                   (double)(count - self->k) / self->spare / self->bend;
    double *rows = hms_copy(self->influence, count * n, sizeof *rows);
    hms_errors_accumulate(self->series, memory, rows, n);
    hms_multiply_at_b(rows, rows, n, count, n, covariance);
    for (size_t k = 0; k < n * n; k++)
        covariance[k] *= self->series->known_size || self->spare >= 0.5 ? variance : NAN;
    free(rows);
}

/* doubt[n] gathers the variances of the estimated variances, which Satterthwaite's rule makes into
 * degrees of freedom. They come from the errors' size, and from their memory. */
static void add_part(const part *self, hms_sandwich *sum, double *doubt) {
    size_t n = self->n;
    hms_autocorrelation found =
        hms_autocorrelation_assumed(self->series, self->pulls, self->own, self->k);
    double *middle = hms_doubles(n * n), *longer = hms_doubles(found.memory > 0 ? n * n : 0);
    spread_of(self, found.memory, middle);
    if (found.memory > 0)
        spread_of(self, found.memory * exp(found.log_spread), longer);
    hms_add_scaled(sum->covariance, 1, middle, n * n);
    for (size_t j = 0; j < n; j++) {
        double variance = middle[j * n + j];
        double relative = self->series->known_size ? 0 : 2 / self->spare;
        if (found.memory > 0 && variance > 0)
            relative += pow(log(longer[j * n + j] / variance), 2);
        doubt[j] += relative * variance * variance;
    }
    free(longer);
    free(middle);
}

static bool is_robust(const hms_error_model *errors) {
    for (size_t s = 0; s < errors->count; s++)
        if (errors->series[s].loss)
            return true;
    return false;
}

hms_sandwich hms_sandwich_of(const hms_error_model *errors, const double *residuals,
                             const double *jacobian, size_t n, double least) {
    size_t m = errors->n_residuals;
    hms_sandwich self = {n, hms_doubles(n * n), hms_doubles(n), hms_doubles(n)};
    double *pulls = hms_doubles(m), *bends = hms_doubles(errors->count), *doubt = hms_doubles(n);
    double *curved = hms_copy(jacobian, m * n, sizeof *curved);
    for (size_t s = 0; s < errors->count; s++) {
        const hms_error_series *series = &errors->series[s];
        bends[s] = hms_error_pulls(series, residuals + series->first, pulls + series->first);
        for (size_t k = series->first * n; k < (series->first + series->count) * n; k++)
            curved[k] *= sqrt(bends[s]);
    }
    linear_fit fit = decompose(curved, m, n, least);
    for (size_t k = 0; k < m * n; k++)
        self.plain[k % n] += is_robust(errors) ? NAN : fit.influence[k] * fit.influence[k];
    double fewest = INFINITY;
    for (size_t s = 0; s < errors->count; s++) {
        const hms_error_series *series = &errors->series[s];
        part one = {series, pulls + series->first, fit.influence + series->first * n, .n = n,
                    .bend = bends[s]};
        double rest, *own = own_directions(&fit, series, &one.k, &rest);
        one.own = own;
        one.spare = (double)(series->count - one.k) - rest;
        fewest = series->known_size ? fewest : fmin(fewest, one.spare);
        if (series->count)
            add_part(&one, &self, doubt);
        free(own);
    }
    for (size_t j = 0; j < n; j++)
        self.degrees[j] =
            fmax(2 * pow(self.covariance[j * n + j], 2) / doubt[j], fmin(FEWEST_DEGREES, fewest));
    void *arrays[] = {fit.directions, fit.influence, curved, doubt, bends, pulls};
    for (size_t k = 0; k < HMS_COUNT(arrays); k++)
        free(arrays[k]);
    return self;
}

void hms_sandwich_free(hms_sandwich *sandwich) {
    free(sandwich->covariance);
    free(sandwich->plain);
    free(sandwich->degrees);
    *sandwich = (hms_sandwich){0};
}

double hms_sandwich_factor(const hms_error_model *errors, const double *residuals, size_t n,
                           double *degrees) {
    double factor = 0, *pulls = hms_doubles(errors->n_residuals);
    double spare_share = 1 - (double)n / (double)errors->n_residuals;
    *degrees = INFINITY;
    for (size_t s = 0; s < errors->count; s++) {
        const hms_error_series *series = &errors->series[s];
        double bend = hms_error_pulls(series, residuals + series->first, pulls);
        double memory = hms_autocorrelation_assumed(series, pulls, NULL, 0).memory;
        double widening = memory > 0 ? 1 / tanh(0.5 / memory) : 1;
        double spare = spare_share * (double)series->count;
        double variance = series->known_size ? series->share
                                             : hms_dot(pulls, pulls, series->count) / spare / bend;
        if (!series->known_size)
            *degrees = fmin(*degrees, fmax(spare / widening, fmin(spare, FEWEST_DEGREES)));
        factor = fmax(factor, variance * widening / bend);
    }
    free(pulls);
    return *degrees > 0 ? factor : NAN;
}
