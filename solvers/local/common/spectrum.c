#include "solvers/local/common/spectrum.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* Errors alone give singular values of about 1. */
static double threshold(const hms_noise *noise) {
    return hms_noise_is_rounding(noise) ? 30 : 2;
}

/* Of the triangle's `columns`. LAPACK leaves the right singular vectors in the rows of `right`. */
static bool decompose(const double *triangle, size_t n, const size_t *columns, size_t count,
                      double *values, double *right) {
    double *matrix = hms_doubles(n * count);
    for (size_t k = 0; k < count; k++)
        memcpy(matrix + k * n, triangle + columns[k] * n, n * sizeof *matrix);
    bool done = count == 0 || LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'O', n, count, matrix, n, values,
                                             NULL, 1, right, count) == 0;
    free(matrix);
    return done;
}

hms_spectrum hms_spectrum_of(const hms_derivatives *derivatives, bool free_only) {
    const hms_iterate *it = derivatives->iterate;
    hms_subproblem *room = derivatives->region->subproblem;
    size_t n = it->n, m = it->m, count = 0;

    hms_spectrum self = {n, 0, 0, hms_doubles(n), hms_doubles(n * n), hms_doubles(n)};
    size_t *columns = hms_alloc(n, sizeof *columns);
    for (size_t j = 0; j < n; j++) {
        double error = derivatives->error[j];
        self.units[j] = error > 1e-300 ? 1 / error : hms_iterate_size(it, j);

        if (!free_only || !hms_derivatives_at_bound(derivatives, j))
            columns[count++] = j;
    }
    hms_subproblem_from_rows(room, derivatives->matrix, self.units, NULL, m);
    double *right = hms_doubles(count * count);
    bool done = decompose(room->factor, n, columns, count, self.values, right);
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; i < count; i++)
            self.vectors[k * n + columns[i]] = done ? right[i * count + k] : i == k;
        self.rank += done && self.values[k] > threshold(derivatives->noise);
    }
    self.count = count;
    free(right);
    free(columns);
    return self;
}

void hms_spectrum_free(hms_spectrum *spectrum) {
    free(spectrum->values);
    free(spectrum->vectors);
    free(spectrum->units);
    *spectrum = (hms_spectrum){0};
}

/* Errors leak a parameter into the null space by about its own standard deviation in these units,
 * so it is undetermined only if it lies further in than that. */
static void find_undetermined(const hms_spectrum *spectrum, bool *undetermined) {
    for (size_t j = 0; j < spectrum->n; j++) {
        double inside = 0, leak = 0;
        for (size_t k = 0; k < spectrum->count; k++) {
            double part = spectrum->vectors[k * spectrum->n + j];
            if (k < spectrum->rank)
                leak += (part / spectrum->values[k]) * (part / spectrum->values[k]);
            else
                inside += part * part;
        }
        undetermined[j] = inside > hms_clamp(100 * leak, 1e-10, 0.1 / spectrum->n);
    }
}

static void invert(const hms_spectrum *spectrum, double *covariance) {
    size_t n = spectrum->n;
    double *root = hms_doubles(n * n);
    for (size_t k = 0; k < spectrum->rank; k++)
        for (size_t j = 0; j < n; j++)
            root[k * n + j] =
                spectrum->vectors[k * n + j] * spectrum->units[j] / spectrum->values[k];
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, n, n, 1, root, n, 0, covariance, n);
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; i < j; i++)
            covariance[i * n + j] = covariance[j * n + i];
    free(root);
}

void hms_spectrum_shape(const hms_derivatives *derivatives, double *covariance,
                        bool *undetermined) {
    hms_spectrum spectrum = hms_spectrum_of(derivatives, false);
    invert(&spectrum, covariance);
    find_undetermined(&spectrum, undetermined);
    hms_spectrum_free(&spectrum);
}

bool hms_spectrum_is_clear(const hms_derivatives *derivatives) {
    hms_spectrum spectrum = hms_spectrum_of(derivatives, true);
    bool clear = spectrum.count == 0 ||
                 spectrum.values[spectrum.count - 1] > 3 * threshold(derivatives->noise);
    hms_spectrum_free(&spectrum);
    return clear;
}
