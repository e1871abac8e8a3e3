#include "solvers/inference/error_model.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "support/memory.h"

enum { FEWEST_SPARE_RESIDUALS = 6, GOLDEN_SECTIONS = 14 };

/* A correlation of 0.007 at the median gap. */
static const double SHORTEST_MEMORY = 0.2;
/* Independent errors show this much evidence one time in twenty. */
static const double CLEAR_EVIDENCE = 2.7;

static int by_time(const void *a, const void *b, void *at) {
    size_t i = *(const size_t *)a, j = *(const size_t *)b;
    double first = ((const double *)at)[i], second = ((const double *)at)[j];
    return first != second ? (first > second) - (first < second) : (i > j) - (i < j);
}

/* Repeated measurements count as a usual gap apart: they cannot be one and the same error. */
static void measure_gaps(hms_error_series *series, const double *at) {
    qsort_r(series->order, series->count, sizeof *series->order, by_time, (void *)at);
    double *apart = hms_alloc(series->count, sizeof *apart);
    size_t count = 0;
    for (size_t i = 1; i < series->count; i++) {
        series->gaps[i] = at[series->order[i]] - at[series->order[i - 1]];
        if (series->gaps[i] > 0)
            apart[count++] = series->gaps[i];
    }
    double median = count ? hms_quantile(apart, count, 0.5) : 1;
    for (size_t i = 1; i < series->count; i++)
        series->gaps[i] = series->gaps[i] > 0 ? series->gaps[i] / median : 1;
    free(apart);
}

hms_error_series *hms_error_model_add(hms_error_model *model, size_t count, const double *at) {
    hms_error_series series = {.first = model->n_residuals,
                               .count = count,
                               .share = 1,
                               .order = hms_alloc(count, sizeof *series.order),
                               .gaps = hms_alloc(count, sizeof *series.gaps)};
    for (size_t i = 0; i < count; i++) {
        series.order[i] = i;
        series.gaps[i] = i ? 1 : INFINITY;
    }
    if (at)
        measure_gaps(&series, at);
    model->n_residuals += count;
    HMS_PUSH(model->series, model->count, series);
    return &model->series[model->count - 1];
}

void hms_error_model_free(hms_error_model *model) {
    for (size_t k = 0; k < model->count; k++) {
        free(model->series[k].order);
        free(model->series[k].gaps);
    }
    free(model->series);
    *model = (hms_error_model){0};
}

/* An error is `kept` times the one before, and `fresh` times a new one. */
typedef struct {
    double gap, kept, fresh, log_fresh;
} transition;

static void cross(transition *step, double gap, double memory) {
    if (gap == step->gap)
        return;
    double fresh = sqrt(-expm1(-2 * gap / memory));
    *step = (transition){gap, exp(-gap / memory), fresh, log(fresh)};
}

/* Returns the logarithm of the determinant of L. */
static double whiten(const hms_error_series *series, double memory, double *rows, size_t width) {
    transition step = {0};
    double log_determinant = 0;
    for (size_t i = series->count; memory > 0 && i-- > 1;) {
        double *row = rows + series->order[i] * width,
               *before = rows + series->order[i - 1] * width;
        cross(&step, series->gaps[i], memory);
        log_determinant += step.log_fresh;
        for (size_t j = 0; j < width; j++)
            row[j] = (row[j] - step.kept * before[j]) / step.fresh;
    }
    return log_determinant;
}

void hms_errors_whiten(const hms_error_series *series, double memory, double *rows, size_t width) {
    whiten(series, memory, rows, width);
}

void hms_errors_accumulate(const hms_error_series *series, double memory, double *rows,
                           size_t width) {
    transition step = {0};
    for (size_t i = series->count; memory > 0 && i-- > 1;) {
        double *row = rows + series->order[i] * width,
               *before = rows + series->order[i - 1] * width;
        cross(&step, series->gaps[i], memory);
        for (size_t j = 0; j < width; j++) {
            before[j] += step.kept * row[j];
            row[j] *= step.fresh;
        }
    }
}

typedef struct {
    const hms_error_series *series;
    const double *residuals, *fitted;
    size_t k;
} regression;

/* Minus twice the restricted log likelihood, at the likeliest variance. */
static double deviance(const regression *fit, double memory, double *variance) {
    size_t count = fit->series->count, k = fit->k, width = k + 1;
    double *rows = hms_alloc(count * width + width * width, sizeof *rows);
    double *gram = rows + count * width;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < k; j++)
            rows[i * width + j] = fit->fitted[i * k + j];
        rows[i * width + k] = fit->residuals[i];
    }
    double sum = 2 * whiten(fit->series, memory, rows, width);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, width, count, 1, rows, width, 0, gram,
                width);
    bool regular = count > k && hms_cholesky(gram, width);
    *variance = regular ? pow(gram[width * width - 1], 2) / (double)(count - k) : 0;
    for (size_t j = 0; regular && j < k; j++)
        sum += 2 * log(gram[j * width + j]);
    free(rows);
    return regular ? sum + (double)(count - k) * log(*variance) : INFINITY;
}

static double deviance_at(const regression *fit, double log_memory) {
    double variance;
    return deviance(fit, exp(log_memory), &variance);
}

double hms_error_variance(const hms_error_series *series, double memory, const double *residuals,
                          const double *fitted, size_t k) {
    double variance;
    deviance(&(regression){series, residuals, fitted, k}, memory, &variance);
    return variance;
}

static double golden_section(const regression *fit, double low, double high) {
    const double share = (3 - sqrt(5)) / 2;
    double inner = low + share * (high - low), least = deviance_at(fit, inner);
    for (int count = 0; count < GOLDEN_SECTIONS; count++) {
        bool upwards = high - inner > inner - low;
        double next = inner + share * ((upwards ? high : low) - inner);
        double value = deviance_at(fit, next);
        if (value < least) {
            *(upwards ? &low : &high) = inner;
            inner = next;
            least = value;
        } else {
            *(upwards ? &high : &low) = next;
        }
    }
    return inner;
}

hms_autocorrelation hms_autocorrelation_of(const hms_error_series *series, const double *residuals,
                                           const double *fitted, size_t k) {
    regression fit = {series, residuals, fitted, k};
    double variance, independent = deviance(&fit, 0, &variance), span = 0;
    if (series->count < k + FEWEST_SPARE_RESIDUALS || !isfinite(independent))
        return (hms_autocorrelation){0};
    for (size_t i = 1; i < series->count; i++)
        span += series->gaps[i];
    /* A memory longer than the record cannot be told from an offset. */
    double best = golden_section(&fit, log(SHORTEST_MEMORY), log(span / 2));
    double least = deviance_at(&fit, best), step = 0.3;
    if (!(least < independent))
        return (hms_autocorrelation){0};
    double bend = (deviance_at(&fit, best + step) + deviance_at(&fit, best - step) - 2 * least) /
                  (2 * step * step);
    return (hms_autocorrelation){exp(best), 1 / sqrt(fmax(bend, 1)), independent - least};
}

hms_autocorrelation hms_autocorrelation_assumed(const hms_error_series *series,
                                                const double *residuals, const double *fitted,
                                                size_t k) {
    if (series->errors == HMS_ERRORS_INDEPENDENT)
        return (hms_autocorrelation){0};
    hms_autocorrelation found = hms_autocorrelation_of(series, residuals, fitted, k);
    bool is_taken = series->errors == HMS_ERRORS_AR1 || found.evidence > CLEAR_EVIDENCE;
    return is_taken ? found : (hms_autocorrelation){0};
}

double hms_error_loss(const hms_error_series *series, double residual) {
    double slope;
    return series->share * series->loss(residual * residual / series->share, &slope);
}

double hms_error_pulls(const hms_error_series *series, const double *residuals, double *pulls) {
    if (!series->loss) {
        memcpy(pulls, residuals, series->count * sizeof *pulls);
        return 1;
    }
    double bend = 0, stretch = 1 + 1e-6;
    for (size_t i = 0; i < series->count; i++) {
        double z = residuals[i] * residuals[i] / series->share, slope, further;
        series->loss(z, &slope);
        series->loss(z * stretch * stretch, &further);
        pulls[i] = slope * residuals[i];
        bend += (further * stretch - slope) / (stretch - 1);
    }
    return fmax(bend, 1) / fmax((double)series->count, 1);
}
