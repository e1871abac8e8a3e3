#include "solvers/inference/ensemble/linear_posterior.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

enum { CHUNK = 32, MOST_RESCALINGS = 12 };

/* A misfit this many of its sd above the number of observations is not due to their errors. */
static const double IMPLAUSIBLE = 4;

static const hms_response_layout *layout_of(const hms_linear_posterior *self) {
    return &self->subspace->task->layout;
}

/* A target above the number of observations says that the errors are larger than their weights do.
 */
static double stated_noise(const hms_ensemble_task *task) {
    return sqrt(fmax(task->target / fmax(task->layout.n_equal, 1), 1));
}

/* Rounding can spoil the 1 on the diagonal where the data are far sharper than the prior. */
static void factorise(const double *matrix, size_t count, double *factor) {
    double ridge = 0;
    do {
        memcpy(factor, matrix, count * count * sizeof *factor);
        cblas_dscal(count, 1 + ridge, factor, count + 1);
        ridge = fmax(100 * ridge, 1e-15);
    } while (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, factor, count) != 0 && ridge < 1);
}

static void invert(hms_linear_posterior *self, const double *gram) {
    size_t count = self->count;
    double *hessian = self->quadratic.hessian, *covariance = self->covariance;
    for (size_t j = 0; j < count; j++)
        for (size_t i = j; i < count; i++)
            hessian[j * count + i] = (i == j) + gram[j * count + i] * self->scales[i] *
                                                    self->scales[j] / (self->noise * self->noise);
    factorise(hessian, count, covariance);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', count, covariance, count);
    self->informed = self->informed_at_random = 0;
    for (size_t j = 0; j < count; j++) {
        for (size_t i = 0; i < j; i++)
            covariance[j * count + i] = covariance[i * count + j];
        self->informed += 1 - covariance[j * count + j];
        if (j >= self->subspace->basis.n_leading)
            self->informed_at_random += 1 - covariance[j * count + j];
    }
}

/* Finds the mean. Returns the errors' size that its misfit calls for, in units of the present one.
 */
static double find_mean(hms_linear_posterior *self) {
    const hms_subspace *subspace = self->subspace;
    size_t rows = layout_of(self)->n_equal;
    hms_realisation_step(self, (hms_realisation){.held = self->count}, self->here,
                         subspace->response, false, self->to_mean);
    double *response = hms_copy(subspace->response, subspace->size, sizeof *response);
    hms_linear_posterior_add_change(self, self->to_mean, 0, response);
    double misfit = cblas_ddot(rows, response, 1, response, 1) / (self->noise * self->noise);
    free(response);
    bool is_plausible = self->noise == stated_noise(subspace->task) &&
                        misfit <= rows + IMPLAUSIBLE * sqrt(2.0 * rows);
    return is_plausible ? 1 : sqrt(misfit / fmax(rows - self->informed, 1));
}

hms_linear_posterior hms_linear_posterior_of(const hms_subspace *subspace) {
    size_t count = subspace->basis.count;
    const hms_response_layout *layout = &subspace->task->layout;
    hms_linear_posterior self = {.subspace = subspace,
                                 .count = count,
                                 .scales = hms_alloc(count, sizeof(double)),
                                 .here = hms_alloc(count, sizeof(double)),
                                 .noise = stated_noise(subspace->task),
                                 .quadratic = hms_quadratic_new(count, layout->n_limited),
                                 .covariance = hms_alloc(count * count, sizeof(double)),
                                 .to_mean = hms_alloc(count, sizeof(double))};
    for (size_t j = 0; j < count; j++) {
        self.scales[j] = hms_basis_scale(&subspace->basis, j);
        self.here[j] = subspace->at[j] / self.scales[j];
    }
    double *gram = hms_subspace_gram(subspace, 0, layout->n_equal), factor = 1;
    for (int rescalings = 0; !rescalings || (factor > 1.02 && rescalings < MOST_RESCALINGS);
         rescalings++) {
        self.noise *= factor;
        invert(&self, gram);
        factor = find_mean(&self);
    }
    free(gram);
    return self;
}

void hms_linear_posterior_free(hms_linear_posterior *posterior) {
    free(posterior->scales);
    free(posterior->here);
    free(posterior->covariance);
    free(posterior->to_mean);
    hms_quadratic_free(&posterior->quadratic);
    *posterior = (hms_linear_posterior){0};
}

/* The caller frees it. */
static double *with_errors(const hms_linear_posterior *self, hms_realisation realisation,
                           const double *response) {
    double *noisy = hms_copy(response, self->subspace->size, sizeof *noisy);
    if (realisation.errors)
        cblas_daxpy(layout_of(self)->n_equal, self->noise, realisation.errors, 1, noisy, 1);
    return noisy;
}

double hms_realisation_merit(const hms_linear_posterior *posterior, hms_realisation realisation,
                             const double *at, const double *response) {
    double *noisy = with_errors(posterior, realisation, response);
    double merit = hms_response_misfit(layout_of(posterior), noisy) / pow(posterior->noise, 2);
    for (size_t j = 0; j < posterior->count; j++)
        merit += pow(at[j] - (realisation.prior ? realisation.prior[j] : 0), 2);
    free(noisy);
    return merit;
}

/* Replaces the covariance times a vector by what it is when one coordinate is held. */
static void hold(const hms_linear_posterior *self, size_t held, double *product) {
    const double *column = self->covariance + held * self->count;
    cblas_daxpy(self->count, -product[held] / column[held], column, 1, product, 1);
}

double hms_realisation_step(hms_linear_posterior *posterior, hms_realisation realisation,
                            const double *at, const double *response, bool with_inequalities,
                            double *step) {
    size_t count = posterior->count;
    double *gradient = posterior->quadratic.gradient;
    double *noisy = with_errors(posterior, realisation, response);
    hms_subspace_pull_back(posterior->subspace, 0, layout_of(posterior)->n_equal, noisy, gradient);
    free(noisy);
    for (size_t j = 0; j < count; j++)
        gradient[j] = gradient[j] * posterior->scales[j] / pow(posterior->noise, 2) + at[j] -
                      (realisation.prior ? realisation.prior[j] : 0);
    if (with_inequalities && posterior->quadratic.n_limits) {
        hms_quadratic_take_inequalities(&posterior->quadratic, posterior->subspace, response,
                                        posterior->scales, posterior->noise);
        return hms_quadratic_minimise(&posterior->quadratic, INFINITY, realisation.held, step);
    }
    cblas_dsymv(CblasColMajor, CblasLower, count, -1, posterior->covariance, count, gradient, 1, 0,
                step, 1);
    if (realisation.held < count)
        hold(posterior, realisation.held, step);
    return -cblas_ddot(count, gradient, 1, step, 1);
}

void hms_linear_posterior_add_change(const hms_linear_posterior *posterior, const double *step,
                                     size_t first, double *rows) {
    const hms_subspace *subspace = posterior->subspace;
    for (size_t j = 0; j < posterior->count; j++)
        cblas_daxpy(subspace->size - first, posterior->scales[j] * step[j],
                    subspace->slopes + j * subspace->size + first, 1, rows, 1);
}

static double slope_of(const hms_linear_posterior *self, size_t row, size_t direction) {
    return self->subspace->slopes[direction * self->subspace->size + row] * self->scales[direction];
}

double hms_linear_prior_variance(const hms_linear_posterior *posterior, size_t row) {
    double variance = 0;
    for (size_t j = 0; j < posterior->count; j++)
        variance += pow(slope_of(posterior, row, j), 2);
    return variance;
}

/* The truth is direction j at the length of a whole draw, plus draws of the leading directions and
 * of the errors. Its miss has a closed form, which is averaged over the random directions. */
double hms_linear_posterior_variance(const hms_linear_posterior *posterior, size_t row) {
    size_t count = posterior->count, leading = posterior->subspace->basis.n_leading;
    size_t random = count - leading;
    double *slopes = hms_alloc(3 * count, sizeof *slopes);
    double *product = slopes + count, *held = product + count;
    for (size_t j = 0; j < count; j++)
        slopes[j] = slope_of(posterior, row, j);
    cblas_dsymv(CblasColMajor, CblasLower, count, 1, posterior->covariance, count, slopes, 1, 0,
                product, 1);
    double variance = cblas_ddot(count, slopes, 1, product, 1);
    for (size_t j = leading; j < count; j++) {
        double own = posterior->covariance[j * count + j], missed = product[j] / own;
        hold(posterior, j, memcpy(held, product, count * sizeof *held));
        double of_others = cblas_ddot(random, held + leading, 1, held + leading, 1);
        variance += missed * missed - (missed * missed * own + of_others) / random;
    }
    free(slopes);
    return fmax(variance, 0);
}

/* Adds to sums[n] the variance that each column of factor[count][count], from `first` up to `end`,
 * gives each parameter, in its prior variance. */
static void add_variances(const hms_linear_posterior *self, const double *factor, size_t first,
                          size_t end, double *sums) {
    const hms_basis *basis = &self->subspace->basis;
    double *vectors = hms_alloc(CHUNK * basis->n, sizeof *vectors);
    for (; first < end; first += CHUNK) {
        size_t count = end - first < CHUNK ? end - first : CHUNK;
        hms_basis_combine(basis, factor + first * self->count, count, vectors);
        hms_prior_correlate(&self->subspace->task->prior, vectors, count);
        for (size_t k = 0; k < count; k++)
            for (size_t i = 0; i < basis->n; i++)
                sums[i] += vectors[k * basis->n + i] * vectors[k * basis->n + i];
    }
    free(vectors);
}

/* A random direction that the data determine seems to inform every parameter a little, by chance.
 * What that comes to on average is given back. */
static void correct_for_chance(const hms_linear_posterior *self, double *shares) {
    const hms_basis *basis = &self->subspace->basis;
    size_t n = basis->n, count = self->count, leading = basis->n_leading;
    double *of_leading = hms_alloc(2 * n, sizeof *of_leading), *of_random = of_leading + n;
    double *scaling = hms_alloc(count * count, sizeof *scaling);
    cblas_dcopy(count, self->scales, 1, scaling, count + 1);
    add_variances(self, scaling, 0, leading, of_leading);
    add_variances(self, scaling, leading, count, of_random);
    double chance = self->informed_at_random * (1.0 / (count - leading) - 1.0 / (n - leading));
    for (size_t i = 0; i < n; i++) {
        double rest = fmax(1 - of_leading[i], 0);
        shares[i] = fmax(shares[i] + rest - of_random[i] + chance * rest, shares[i] / 2);
    }
    free(scaling);
    free(of_leading);
}

void hms_linear_posterior_shares(const hms_linear_posterior *posterior, double *shares) {
    size_t n = posterior->subspace->basis.n, count = posterior->count;
    double *factor = hms_alloc(count * count, sizeof *factor);
    factorise(posterior->covariance, count, factor);
    for (size_t j = 0; j < count; j++)
        for (size_t i = 0; i < count; i++)
            factor[j * count + i] *= i < j ? 0 : posterior->scales[i];
    memset(shares, 0, n * sizeof *shares);
    add_variances(posterior, factor, 0, count, shares);
    free(factor);
    if (posterior->subspace->basis.n_leading < count)
        correct_for_chance(posterior, shares);
    for (size_t i = 0; i < n; i++)
        shares[i] = fmin(shares[i], 1);
}
