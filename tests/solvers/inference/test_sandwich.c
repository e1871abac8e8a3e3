#include "check.h"
#include "solvers/inference/sandwich.h"
#include "solvers/inference/uncertainty.h"
#include "support/memory.h"
#include "support/random.h"

enum { ROWS = 200 };

typedef struct {
    double at[ROWS], jacobian[ROWS][2], residuals[ROWS];
    double estimate[2]; /* The truth is 0. */
} line_fit;

/* A straight line through errors with this correlation over a unit of time, in shuffled rows. */
static line_fit fit_line(uint64_t seed, double correlation, bool is_uneven) {
    hms_random random = hms_random_stream(seed, 0);
    line_fit fit;
    double t = 0, error = hms_random_normal(&random), mean_t = 0, mean = 0, moment = 0, spread = 0;
    for (size_t i = 0; i < ROWS; i++) {
        double gap = is_uneven ? -1.5 * log(1 - hms_random_uniform(&random)) : 1;
        double kept = pow(correlation, gap);
        size_t row = i * 7 % ROWS;
        fit.at[row] = t += gap;
        fit.residuals[row] = error =
            kept * error + sqrt(1 - kept * kept) * hms_random_normal(&random);
        mean_t += t / ROWS;
        mean += error / ROWS;
    }
    for (size_t i = 0; i < ROWS; i++) {
        fit.jacobian[i][0] = 1;
        fit.jacobian[i][1] = fit.at[i] - mean_t;
        moment += fit.jacobian[i][1] * fit.residuals[i];
        spread += pow(fit.jacobian[i][1], 2);
    }
    fit.estimate[0] = mean;
    fit.estimate[1] = moment / spread;
    for (size_t i = 0; i < ROWS; i++)
        fit.residuals[i] -= mean + fit.estimate[1] * fit.jacobian[i][1];
    return fit;
}

static double coverage(double correlation, bool is_uneven, hms_errors errors) {
    double covered = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        line_fit fit = fit_line(seed, correlation, is_uneven);
        hms_error_model model = {0};
        hms_error_model_add(&model, ROWS, fit.at)->errors = errors;
        hms_sandwich found = hms_sandwich_of(&model, fit.residuals, *fit.jacobian, 2, 1e-9);
        for (size_t j = 0; j < 2; j++)
            covered += fabs(fit.estimate[j]) <
                       hms_student_95(found.degrees[j]) * sqrt(found.covariance[3 * j]);
        hms_sandwich_free(&found);
        hms_error_model_free(&model);
    }
    return covered / 800;
}

static void intervals_cover(void **state) {
    (void)state;
    assert_close(coverage(0, false, HMS_ERRORS_AUTO), 0.95, 0.025);
    assert_close(coverage(0.9, false, HMS_ERRORS_AUTO), 0.95, 0.025);
    assert_close(coverage(0.9, true, HMS_ERRORS_AR1), 0.95, 0.025);
    assert_true(coverage(0.9, false, HMS_ERRORS_INDEPENDENT) < 0.5);
}

static void whitening_undoes_the_correlation(void **state) {
    (void)state;
    double at[] = {3, 0, 0.5, 7, 1}, memory = 2.5, median_gap = 2, rows[5][5], product[5][5] = {0};
    hms_error_model model = {0};
    const hms_error_series *series = hms_error_model_add(&model, 5, at);
    for (size_t k = 0; k < 25; k++)
        rows[k / 5][k % 5] = k % 6 == 0;
    hms_errors_accumulate(series, memory, *rows, 5);
    for (size_t k = 0; k < 125; k++)
        product[k / 25][k / 5 % 5] += rows[k % 5][k / 25] * rows[k % 5][k / 5 % 5];
    for (size_t k = 0; k < 25; k++)
        assert_close(product[k / 5][k % 5], exp(-fabs(at[k / 5] - at[k % 5]) / median_gap / memory),
                     1e-12);
    hms_errors_whiten(series, memory, *product, 5);
    for (size_t k = 0; k < 25; k++)
        assert_close(product[k / 5][k % 5], rows[k / 5][k % 5], 1e-12);
    hms_error_model_free(&model);
}

/* A mean of four measurements with s^2 = 12 / 3.2, and of a prior whose size is not rescaled. */
static void each_series_has_its_own_size(void **state) {
    (void)state;
    hms_error_model model = {0};
    hms_error_model_add(&model, 4, NULL);
    hms_error_model_add(&model, 1, NULL)->known_size = true;
    hms_sandwich found =
        hms_sandwich_of(&model, (double[]){3, -1, -1, -1, 0}, (double[]){1, 1, 1, 1, 1}, 1, 1e-9);
    assert_close(found.covariance[0], (4 * 12 / 3.2 + 1) / 25, 1e-12);
    assert_close(found.plain[0], 0.2, 1e-12);
    hms_sandwich_free(&found);
    hms_error_model_free(&model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover),
        cmocka_unit_test(whitening_undoes_the_correlation),
        cmocka_unit_test(each_series_has_its_own_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
