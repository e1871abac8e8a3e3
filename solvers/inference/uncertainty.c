#include "solvers/inference/uncertainty.h"

#include <math.h>

#include "support/memory.h"

enum { MOST_CORRELATED = 2000 };

/* The probability within plus and minus sqrt(degrees) tan(angle): for whole degrees of freedom, a
 * finite series in the angle's cosine. */
static double student_mass(double angle, size_t degrees) {
    double cosine = cos(angle), sum = 0, term = degrees % 2 ? cosine : 1;
    for (size_t power = degrees % 2; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (power + 1) / (power + 2);
    }
    return degrees % 2 ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

static double whole_student_95(size_t degrees) {
    double low = 0, high = M_PI_2;
    for (int halving = 0; halving < 52; halving++) {
        double middle = (low + high) / 2;
        *(student_mass(middle, degrees) < 0.95 ? &low : &high) = middle;
    }
    return sqrt((double)degrees) * tan(low);
}

double hms_student_95(double degrees_of_freedom) {
    double degrees = degrees_of_freedom + 1e-9, whole = floor(degrees);
    if (!(degrees >= 1))
        return NAN;
    if (degrees > 500) { /* Fisher's expansion about the normal quantile. */
        double z = 1.959963984540054, square = z * z;
        return z * (1 + (square + 1) / (4 * degrees) +
                    ((5 * square + 16) * square + 3) / (96 * degrees * degrees));
    }
    double share = degrees - whole, below = whole_student_95((size_t)whole);
    return share < 1e-6 ? below
                        : 1 / ((1 - share) / below + share / whole_student_95((size_t)whole + 1));
}

double hms_spread_covariance(hms_local_search_shape shape, hms_spread spread, size_t n, size_t row,
                             size_t column) {
    const double *covariance = spread.covariance ? spread.covariance : shape.covariance;
    return covariance ? spread.factor * covariance[row * n + column] : NAN;
}

/* The root of a parameter's entry in the covariance, or NaN. Only an exact fit's is 0. */
static double deviation(hms_local_search_shape shape, hms_spread spread, size_t n, size_t axis) {
    if (spread.variances)
        return sqrt(spread.variances[axis]);
    double variance = hms_spread_covariance(shape, spread, n, axis, axis);
    if (spread.has_prior)
        return sqrt(variance);
    bool is_known = shape.covariance && shape.covariance[axis * n + axis] > 0 && isfinite(variance);
    return is_known && !(shape.undetermined && shape.undetermined[axis]) ? sqrt(variance) : NAN;
}

double hms_standard_error(const hms_space *space, double value, hms_local_search_shape shape,
                          hms_spread spread, size_t axis) {
    return deviation(shape, spread, space->n, axis) * (space->axes[axis].log ? value * M_LN10 : 1);
}

/* The correlations are known even where the errors' size is not. */
static double *correlate(hms_local_search_shape shape, hms_spread spread, size_t n) {
    if (spread.variances || n > MOST_CORRELATED)
        return NULL;
    double *correlation = hms_alloc(n * n, sizeof *correlation);
    spread.factor = 1;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double ratio = hms_spread_covariance(shape, spread, n, i, j) /
                           (deviation(shape, spread, n, i) * deviation(shape, spread, n, j));
            correlation[i * n + j] = isnan(ratio) ? NAN : i == j ? 1 : fmin(fmax(ratio, -1), 1);
        }
    return correlation;
}

hms_uncertainty hms_uncertainty_at(const hms_space *space, const double *values,
                                   hms_local_search_shape shape, hms_spread spread) {
    size_t n = space->n;
    hms_uncertainty self = {hms_alloc(n, sizeof(double)), hms_alloc(n, sizeof(double)),
                            hms_alloc(n, sizeof(double)), correlate(shape, spread, n),
                            hms_alloc(n, sizeof(bool))};
    double common = hms_student_95(spread.degrees);
    for (size_t j = 0; j < n; j++) {
        double t = spread.own_degrees ? hms_student_95(spread.own_degrees[j]) : common;
        double value = values[j], reach = t * deviation(shape, spread, n, j);
        bool log = space->axes[j].log;
        self.std_error[j] = hms_standard_error(space, value, shape, spread, j);
        self.lower[j] = log ? value * pow(10, -reach) : value - reach;
        self.upper[j] = log ? value * pow(10, reach) : value + reach;
        self.vague[j] = 2 * reach > (space->upper[j] - space->lower[j]) / 2;
        if (!isfinite(self.upper[j]))
            self.lower[j] = self.upper[j] = NAN;
    }
    return self;
}

void hms_uncertainty_free(hms_uncertainty *uncertainty) {
    free(uncertainty->std_error);
    free(uncertainty->lower);
    free(uncertainty->upper);
    free(uncertainty->correlation);
    free(uncertainty->vague);
    *uncertainty = (hms_uncertainty){0};
}
