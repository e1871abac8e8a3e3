#include "solvers/population/cmaes/gaussian.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

/* Of the box, along any axis. A wider distribution would only sample the bounds. */
static const double WIDEST_DEVIATION = 0.5;

typedef struct {
    double parents; /* Effective: the inverse of the sum of the squared weights. */
    double step_path, step_damping, shape_path, rank_one, rank_mu;
} learning_rates;

hms_gaussian hms_gaussian_make(size_t n) {
    return (hms_gaussian){
        .n = n,
        .mean = hms_alloc(n, sizeof(double)),
        .covariance = hms_alloc(n * n, sizeof(double)),
        .factor = hms_alloc(n * n, sizeof(double)),
        .step_path = hms_alloc(n, sizeof(double)),
        .shape_path = hms_alloc(n, sizeof(double)),
    };
}

void hms_gaussian_free(hms_gaussian *gaussian) {
    free(gaussian->mean);
    free(gaussian->covariance);
    free(gaussian->factor);
    free(gaussian->step_path);
    free(gaussian->shape_path);
}

void hms_gaussian_reset(hms_gaussian *gaussian, const double *deviations) {
    size_t n = gaussian->n;
    memset(gaussian->covariance, 0, n * n * sizeof(double));
    memset(gaussian->factor, 0, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++) {
        double deviation = fmin(fmax(deviations[i], 1e-15), WIDEST_DEVIATION);
        gaussian->factor[i * n + i] = deviation;
        gaussian->covariance[i * n + i] = deviation * deviation;
        gaussian->step_path[i] = gaussian->shape_path[i] = 0;
    }
    gaussian->sigma = 1;
    gaussian->age = 0;
}

double hms_gaussian_deviation(const hms_gaussian *gaussian, size_t axis) {
    return gaussian->sigma * sqrt(gaussian->covariance[axis * gaussian->n + axis]);
}

void hms_gaussian_draw(hms_random *random, size_t n, double *samples, size_t count) {
    const double *block = samples;
    for (size_t k = 0; k < count; k++) {
        double *sample = samples + k * n;
        if (sample == block + n * n)
            block = sample;
        for (size_t i = 0; i < n; i++)
            sample[i] = hms_random_normal(random);
        double length = cblas_dnrm2(n, sample, 1);
        for (const double *other = block; other < sample; other += n) {
            double overlap = cblas_ddot(n, sample, 1, other, 1) / cblas_ddot(n, other, 1, other, 1);
            cblas_daxpy(n, -overlap, other, 1, sample, 1);
        }
        cblas_dscal(n, length / cblas_dnrm2(n, sample, 1), sample, 1);
    }
}

static void apply_factor(const hms_gaussian *gaussian, double scale, double *vectors,
                         size_t count) {
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, gaussian->n,
                scale, gaussian->factor, gaussian->n, vectors, gaussian->n);
}

void hms_gaussian_colour(const hms_gaussian *gaussian, double *vectors, size_t count) {
    apply_factor(gaussian, gaussian->sigma, vectors, count);
}

void hms_gaussian_whiten(const hms_gaussian *gaussian, double *vectors, size_t count) {
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, gaussian->n,
                1 / gaussian->sigma, gaussian->factor, gaussian->n, vectors, gaussian->n);
}

void hms_gaussian_adopt(const hms_gaussian *gaussian, const double *point, double *sample) {
    size_t n = gaussian->n;
    for (size_t i = 0; i < n; i++)
        sample[i] = point[i] - gaussian->mean[i];
    hms_gaussian_whiten(gaussian, sample, 1);
    double longest = sqrt(n) + 2.0 * n / (n + 2), length = cblas_dnrm2(n, sample, 1);
    if (length > longest)
        cblas_dscal(n, longest / length, sample, 1);
}

static double raw_weight(size_t rank, size_t count) {
    return log((count + 1) / (2.0 * (rank + 1)));
}

/* Makes the weights of ranks from..to-1 sum to 1, and returns their effective number. */
static double share_weights(double *weights, size_t from, size_t to, size_t count) {
    double sum = 0, squares = 0;
    for (size_t rank = from; rank < to; rank++)
        sum += weights[rank] = raw_weight(rank, count);
    for (size_t rank = from; rank < to; rank++) {
        weights[rank] /= sum;
        squares += weights[rank] * weights[rank];
    }
    return 1 / squares;
}

static learning_rates rates_for(double n, double count, double parents) {
    learning_rates rates = {.parents = parents};
    rates.step_path = (parents + 2) / (n + parents + 3);
    rates.step_damping = 1 + 2 * fmax(0, sqrt((parents - 1) / (n + 1)) - 1) + rates.step_path;
    rates.shape_path = (4 + parents / n) / (n + 4 + 2 * parents / n);
    rates.rank_one = fmin(2, count / 3) / ((n + 1.3) * (n + 1.3) + parents);
    rates.rank_mu = fmin(0.9 - rates.rank_one,
                         2 * (parents - 1.75 + 1 / parents) / ((n + 2) * (n + 2) + parents));
    return rates;
}

/* Fills zeroed weights[count], by rank. The negative ones cannot make the covariance indefinite. */
static learning_rates choose_weights(size_t n, const hms_selection *selection, double *weights) {
    size_t count = selection->count, half = count / 2;
    size_t parents = selection->eligible < half ? selection->eligible : half;
    learning_rates rates = rates_for(n, count, share_weights(weights, 0, parents, count));
    double losers = share_weights(weights, half, count, count);
    double total =
        fmin(fmin(1 + rates.rank_one / rates.rank_mu, 1 + 2 * losers / (rates.parents + 2)),
             (1 - rates.rank_one - rates.rank_mu) / (n * rates.rank_mu));
    for (size_t rank = half; rank < count; rank++)
        weights[rank] *= -total;
    return rates;
}

static void extend_path(double *path, const double *shift, size_t n, double rate, double gain) {
    for (size_t i = 0; i < n; i++)
        path[i] = (1 - rate) * path[i] + gain * sqrt(rate * (2 - rate)) * shift[i];
}

/* Moves the mean and both paths. Returns false if sigma is growing too fast for the shape path,
 * which then only fades. */
static bool move(hms_gaussian *gaussian, const hms_selection *selection, const double *weights,
                 const learning_rates *rates) {
    size_t n = gaussian->n;
    double *shift = hms_alloc(n, sizeof *shift), gain = sqrt(rates->parents);
    for (size_t rank = 0; weights[rank] > 0; rank++)
        cblas_daxpy(n, weights[rank], selection->samples + selection->order[rank] * n, 1, shift, 1);
    extend_path(gaussian->step_path, shift, n, rates->step_path, gain);
    double squared = cblas_ddot(n, gaussian->step_path, 1, gaussian->step_path, 1);
    double warmed = 1 - pow(1 - rates->step_path, 2.0 * ++gaussian->age);
    bool steady = squared / (warmed * n) < 2 + 4.0 / (n + 1);
    apply_factor(gaussian, 1, shift, 1);
    extend_path(gaussian->shape_path, shift, n, rates->shape_path, steady ? gain : 0);
    cblas_daxpy(n, gaussian->sigma, shift, 1, gaussian->mean, 1);
    free(shift);
    return steady;
}

/* Updates the lower triangle of the covariance. */
static void reshape(hms_gaussian *gaussian, const hms_selection *selection, const double *weights,
                    const learning_rates *rates, bool steady) {
    size_t n = gaussian->n, count = selection->count, half = count / 2;
    double *steps = hms_alloc(count * n, sizeof *steps), total = 0;
    for (size_t rank = 0; rank < count; rank++) {
        const double *sample = selection->samples + selection->order[rank] * n;
        double weight = weights[rank];
        total += weight;
        if (weight < 0)
            weight *= -(double)n / fmax(cblas_ddot(n, sample, 1, sample, 1), 1e-30);
        cblas_daxpy(n, sqrt(weight), sample, 1, steps + rank * n, 1);
    }
    apply_factor(gaussian, 1, steps, count);
    double lost = steady ? 0 : rates->shape_path * (2 - rates->shape_path);
    double kept = 1 - rates->rank_one * (1 - lost) - rates->rank_mu * total;
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, half, rates->rank_mu, steps, n, kept,
                gaussian->covariance, n);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, count - half, -rates->rank_mu,
                steps + half * n, n, 1, gaussian->covariance, n);
    cblas_dsyr(CblasRowMajor, CblasLower, n, rates->rank_one, gaussian->shape_path, 1,
               gaussian->covariance, n);
    free(steps);
}

static void rescale(hms_gaussian *gaussian, const learning_rates *rates) {
    double n = gaussian->n, expected = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    double excess = cblas_dnrm2(gaussian->n, gaussian->step_path, 1) / expected - 1;
    gaussian->sigma *= exp(fmin(1, excess * rates->step_path / rates->step_damping));
}

/* Narrows the axes that have outgrown the box, and fills the upper triangle from the lower. */
static void confine(hms_gaussian *gaussian) {
    size_t n = gaussian->n;
    double *shrink = hms_alloc(n, sizeof *shrink), *covariance = gaussian->covariance;
    for (size_t i = 0; i < n; i++) {
        shrink[i] = fmin(1, WIDEST_DEVIATION / hms_gaussian_deviation(gaussian, i));
        for (size_t j = 0; j <= i; j++)
            covariance[j * n + i] = covariance[i * n + j] *= shrink[i] * shrink[j];
    }
    free(shrink);
}

static bool refactor(hms_gaussian *gaussian) {
    size_t n = gaussian->n;
    double *factor = hms_copy(gaussian->covariance, n * n, sizeof *factor);
    bool definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, factor, n) == 0;
    for (size_t i = 0; i < n; i++)
        definite = definite && isnormal(factor[i * n + i]);
    if (definite)
        memcpy(gaussian->factor, factor, n * n * sizeof *factor);
    free(factor);
    return definite;
}

bool hms_gaussian_update(hms_gaussian *gaussian, const hms_selection *selection) {
    double *weights = hms_alloc(selection->count, sizeof *weights);
    learning_rates rates = choose_weights(gaussian->n, selection, weights);
    bool steady = move(gaussian, selection, weights, &rates);
    reshape(gaussian, selection, weights, &rates, steady);
    free(weights);
    rescale(gaussian, &rates);
    confine(gaussian);
    return refactor(gaussian);
}

void hms_gaussian_archive(hms_gaussian *gaussian, hms_archive *archive) {
    size_t n = gaussian->n;
    HMS_ARCHIVE_FIXED(archive, "mean", gaussian->mean, n);
    HMS_ARCHIVE(archive, "sigma", gaussian->sigma);
    HMS_ARCHIVE_FIXED(archive, "covariance", gaussian->covariance, n * n);
    HMS_ARCHIVE_FIXED(archive, "factor", gaussian->factor, n * n);
    HMS_ARCHIVE_FIXED(archive, "step_path", gaussian->step_path, n);
    HMS_ARCHIVE_FIXED(archive, "shape_path", gaussian->shape_path, n);
    HMS_ARCHIVE(archive, "age", gaussian->age);
}
