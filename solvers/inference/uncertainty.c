#include "solvers/inference/uncertainty.h"

#include <math.h>

#include "support/memory.h"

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

double hms_student_95(size_t degrees_of_freedom) {
    if (degrees_of_freedom == 0)
        return NAN;
    double degrees = degrees_of_freedom;
    if (degrees > 500) { /* Fisher's expansion about the normal quantile. */
        double z = 1.959963984540054, square = z * z;
        return z * (1 + (square + 1) / (4 * degrees) +
                    ((5 * square + 16) * square + 3) / (96 * degrees * degrees));
    }
    double low = 0, high = M_PI_2;
    for (int halving = 0; halving < 52; halving++) {
        double middle = (low + high) / 2;
        *(student_mass(middle, degrees_of_freedom) < 0.95 ? &low : &high) = middle;
    }
    return sqrt(degrees) * tan(low);
}

/* The root of a parameter's entry in the covariance, or NaN. */
static double spread(hms_local_search_shape shape, size_t n, size_t axis) {
    if (!shape.covariance || (shape.undetermined && shape.undetermined[axis]))
        return NAN;
    double variance = shape.covariance[axis * n + axis];
    return variance > 0 && isfinite(variance) ? sqrt(variance) : NAN;
}

static void correlate(hms_local_search_shape shape, size_t n, double *correlation) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double product = spread(shape, n, i) * spread(shape, n, j);
            if (isnan(product) || !shape.covariance)
                correlation[i * n + j] = NAN;
            else
                correlation[i * n + j] =
                    i == j ? 1 : fmin(fmax(shape.covariance[i * n + j] / product, -1), 1);
        }
}

hms_uncertainty hms_uncertainty_at(const hms_space *space, const double *point,
                                   hms_local_search_shape shape, double objective,
                                   size_t n_residuals) {
    size_t n = space->n, degrees = n_residuals > n ? n_residuals - n : 0;
    hms_uncertainty self = {hms_alloc(n, sizeof(double)), hms_alloc(n, sizeof(double)),
                            hms_alloc(n, sizeof(double)), hms_alloc(n * n, sizeof(double)),
                            hms_alloc(n, sizeof(bool))};
    double s = degrees > 0 ? sqrt(objective / degrees) : NAN, t = hms_student_95(degrees);
    for (size_t j = 0; j < n; j++) {
        double value = hms_space_value(space, j, point[j]), error = s * spread(shape, n, j);
        bool log = space->axes[j].log;
        self.std_error[j] = log ? value * M_LN10 * error : error;
        self.lower[j] = log ? value * pow(10, -t * error) : value - t * error;
        self.upper[j] = log ? value * pow(10, t * error) : value + t * error;
        self.vague[j] = 2 * t * error > (space->upper[j] - space->lower[j]) / 2;
        if (!isfinite(self.upper[j]))
            self.lower[j] = self.upper[j] = NAN;
    }
    correlate(shape, n, self.correlation);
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
