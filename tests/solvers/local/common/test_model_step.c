/* Objectives that are other functions of the residuals than their sum of squares. */
#include "solvers/local/drive.h"

static const double SPREAD = 0.05;

static double cauchy(const void *context, const double *r) {
    (void)context;
    double sum = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        sum += log1p(pow(r[i] / SPREAD, 2));
    return sum;
}

static void cauchy_quadratic(const void *context, const double *r, const double *jacobian, size_t n,
                             double *gradient, double *hessian) {
    (void)context;
    memset(gradient, 0, n * sizeof *gradient);
    memset(hessian, 0, n * n * sizeof *hessian);
    for (size_t i = 0; i < SAMPLES; i++)
        for (size_t j = 0; j < n; j++) {
            double weighted = 2 * jacobian[j * SAMPLES + i] / (SPREAD * SPREAD + r[i] * r[i]);
            gradient[j] += weighted * r[i];
            for (size_t k = 0; k < n; k++)
                hessian[j * n + k] += weighted * jacobian[k * SAMPLES + i];
        }
}

static void reaches_the_minimum_of_the_number_alone_in_half_the_evaluations(void **state) {
    (void)state;
    problem p = decay_fit();
    double observed[SAMPLES];
    p.observed = memcpy(observed, p.observed, sizeof observed);
    observed[3] += 5, observed[17] -= 3;
    p.criterion = (hms_local_search_criterion){cauchy, cauchy_quadratic, NULL};
    size_t spent[2] = {0};
    for (int k = 0; k < 12; k++) {
        p.axes[2] = (hms_axis){.lower = k % 2 ? 1.02 : 0, .upper = 10};
        p.start[0] = 2 + 0.2 * k, p.start[1] = 1.2 - 0.05 * k, p.start[2] = 1.3;
        p.scalar = true;
        outcome by_number = search_locally(&p);
        p.scalar = false, p.restored = k % 3 == 0;
        outcome found = search_locally(&p);
        assert_same_point(&found, by_number.x, 3, 1e-4);
        assert_close(found.x[0], 3, 0.1);
        assert_true(found.has_covariance);
        spent[0] += found.evaluations, spent[1] += by_number.evaluations;
    }
    assert_in_range(spent[0], 1, spent[1] / 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reaches_the_minimum_of_the_number_alone_in_half_the_evaluations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
