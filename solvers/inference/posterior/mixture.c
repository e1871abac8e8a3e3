#include "solvers/inference/posterior/mixture.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { ITERATIONS = 4 };

/* A component with less than exp(-NEGLIGIBLE) of a point's density has none of it. */
static const double NEGLIGIBLE = 7;
/* A proposal does better too wide than too narrow. */
static const double WIDENING = 0.5;

void hms_mixture_free(hms_mixture *mixture) {
    free(mixture->weights);
    free(mixture->means);
    free(mixture->factors);
    *mixture = (hms_mixture){.n = mixture->n};
}

static void add_component(hms_mixture *self, double weight, const double *mean,
                          const double *factor) {
    size_t n = self->n, at = self->count++;
    self->weights = hms_resize(self->weights, self->count, sizeof(double));
    self->means = hms_resize(self->means, self->count * n, sizeof(double));
    self->factors = hms_resize(self->factors, self->count * n * n, sizeof(double));
    self->weights[at] = weight;
    memcpy(self->means + at * n, mean, n * sizeof *mean);
    memcpy(self->factors + at * n * n, factor, n * n * sizeof *factor);
}

/* Replaces logarithms by shares, and returns the logarithm of their sum. */
static double normalise(double *terms, size_t count) {
    double top = -INFINITY, sum = 0;
    for (size_t c = 0; c < count; c++)
        top = terms[c] > top ? terms[c] : top;
    for (size_t c = 0; c < count; c++)
        sum += terms[c] = terms[c] > top - NEGLIGIBLE ? exp(terms[c] - top) : 0;
    for (size_t c = 0; sum > 0 && c < count; c++)
        terms[c] /= sum;
    return top + log(sum);
}

void hms_mixture_density(const hms_mixture *mixture, const double *points, size_t count,
                         double *densities, double *shares) {
    size_t n = mixture->n, components = mixture->count;
    double *terms = shares ? shares : hms_doubles(count * components);
    double *whitened = hms_doubles(count * n);
    for (size_t c = 0; c < components; c++) {
        const double *factor = mixture->factors + c * n * n;
        double peak = log(mixture->weights[c]) - (double)n / 2 * log(2 * M_PI);
        for (size_t i = 0; i < n; i++)
            peak -= log(factor[i * n + i]);
        hms_whiten_points(points, count, n, mixture->means + c * n, factor, whitened);
        for (size_t k = 0; k < count; k++)
            terms[k * components + c] = peak - hms_dot(whitened + k * n, whitened + k * n, n) / 2;
    }
    for (size_t k = 0; k < count; k++)
        densities[k] = normalise(terms + k * components, components);
    free(whitened);
    if (!shares)
        free(terms);
}

size_t hms_draw_index(const double *weights, size_t count, hms_random *random) {
    double left = hms_random_uniform(random);
    size_t index = 0, last = 0;
    for (; index < count && (left -= weights[index]) >= 0; index++)
        last = weights[index] > 0 ? index : last;
    return index < count ? index : last;
}

void hms_mixture_scatter(const hms_mixture *mixture, size_t component, double scale, double *point,
                         hms_random *random) {
    size_t n = mixture->n;
    const double *factor = mixture->factors + component * n * n;
    for (size_t j = 0; j < n; j++) {
        double deviate = scale * hms_random_normal(random);
        for (size_t i = j; i < n; i++)
            point[i] += factor[i * n + j] * deviate;
    }
}

/* Gives each point to the nearest of some centres, which are drawn as k-means++ draws them. */
static void seed_shares(const double *points, size_t count, size_t n, size_t components,
                        double *shares, hms_random *random) {
    double *nearest = hms_doubles(count), *chances = hms_doubles(count);
    size_t *owner = hms_alloc(count, sizeof *owner), centre = hms_random_below(random, count);
    for (size_t c = 0; c < components; c++) {
        double sum = 0;
        for (size_t k = 0; k < count; k++) {
            double square = hms_squared_distance(points + k * n, points + centre * n, n);
            if (!c || square < nearest[k]) {
                nearest[k] = square;
                owner[k] = c;
            }
            sum += nearest[k];
        }
        for (size_t k = 0; k < count; k++)
            chances[k] = nearest[k] / sum;
        centre = hms_draw_index(chances, count, random);
    }
    for (size_t k = 0; k < count; k++)
        shares[k * components + owner[k]] = 1;
    free(owner);
    free(chances);
    free(nearest);
}

/* Of whitened points. A component with few of them leans on the shape of the whole cloud. */
static hms_mixture maximise(const double *points, size_t count, size_t n, const double *shares,
                            size_t components) {
    hms_mixture fitted = {.n = n};
    double *weights = hms_doubles(count), *mean = hms_doubles(n), *factor = hms_doubles(n * n);
    for (size_t c = 0; c < components; c++) {
        for (size_t k = 0; k < count; k++)
            weights[k] = shares[k * components + c];
        double members = hms_moments_of(points, weights, count, n, mean, factor);
        if (!(members > 0))
            continue;
        for (size_t i = 0; i < n; i++)
            factor[i * n + i] += fmin(pow((double)(n + 1) / members, 3), 1) + 1e-8;
        hms_cholesky_anyhow(factor, n);
        add_component(&fitted, members / (double)count, mean, factor);
    }
    free(factor);
    free(mean);
    free(weights);
    return fitted;
}

static hms_mixture fit_whitened(const double *points, size_t count, size_t n, size_t components,
                                hms_random *random) {
    double *shares = hms_doubles(count * components), *densities = hms_doubles(count);
    seed_shares(points, count, n, components, shares, random);
    hms_mixture fitted = maximise(points, count, n, shares, components);
    for (int iteration = 0; components > 1 && iteration < ITERATIONS; iteration++) {
        hms_mixture_density(&fitted, points, count, densities, shares);
        hms_mixture next = maximise(points, count, n, shares, fitted.count);
        hms_mixture_free(&fitted);
        fitted = next;
    }
    free(densities);
    free(shares);
    return fitted;
}

void hms_mixture_fit(hms_mixture *mixture, const double *points, size_t count, size_t most,
                     double weight, hms_random *random) {
    size_t n = mixture->n;
    double *centre = hms_doubles(n), *spread = hms_doubles(n * n),
           *whitened = hms_doubles(count * n);
    double *mean = hms_doubles(n), *factor = hms_doubles(n * n);
    hms_moments_of(points, NULL, count, n, centre, spread);
    hms_cholesky_anyhow(spread, n);
    hms_whiten_points(points, count, n, centre, spread, whitened);
    size_t components = (size_t)hms_clamp((double)count / (double)(20 * n + 20), 1, (double)most);
    hms_mixture fitted = fit_whitened(whitened, count, n, components, random);
    for (size_t c = 0; c < fitted.count; c++) {
        hms_multiply(spread, fitted.means + c * n, n, n, 1, mean);
        hms_add_scaled(mean, 1, centre, n);
        hms_multiply(spread, fitted.factors + c * n * n, n, n, n, factor);
        for (size_t k = 0; k < n * n; k++)
            factor[k] *= 1 + WIDENING / (double)(n + 2);
        add_component(mixture, weight * fitted.weights[c], mean, factor);
    }
    hms_mixture_free(&fitted);
    free(factor);
    free(mean);
    free(whitened);
    free(spread);
    free(centre);
}
