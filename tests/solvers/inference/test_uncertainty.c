#include "check.h"
#include "solvers/inference/uncertainty.h"
#include "support/memory.h"

static void students_quantiles(void **state) {
    (void)state;
    /* From scipy.stats.t.ppf(0.975, degrees). */
    const double table[][2] = {{1, 12.70620474},  {2, 4.30265273},      {3, 3.18244631},
                               {10, 2.22813885},  {31, 2.03951345},     {500, 1.96471984},
                               {501, 1.96471032}, {1000000, 1.95996636}};
    for (size_t k = 0; k < HMS_COUNT(table); k++)
        assert_close(hms_student_95(table[k][0]), table[k][1], 1e-7);
    assert_true(isnan(hms_student_95(0)));
}

static hms_uncertainty uncertainty_of(hms_local_search_shape shape, size_t n_residuals) {
    hms_axis axes[] = {{.lower = 0, .upper = 10}, {.lower = 1, .upper = 1e4, .log = true}};
    hms_space *space = hms_space_new(axes, 2);
    double spare = (double)n_residuals - 2;
    hms_spread spread = {.factor = spare > 0 ? 40 / spare : NAN, .degrees = spare};
    hms_uncertainty found = hms_uncertainty_at(space, (double[]){5, 100}, shape, spread);
    hms_space_destroy(&space);
    return found;
}

static const double COVARIANCE[] = {0.25, -0.02, -0.02, 0.01};

static void in_the_users_units(void **state) {
    (void)state;
    hms_uncertainty found =
        uncertainty_of((hms_local_search_shape){COVARIANCE, NULL}, 12); /* s = 2 */
    assert_close(found.std_error[0], 1, 1e-12);
    assert_close(found.lower[0], 5 - 2.228139, 1e-6);
    assert_close(found.upper[0], 5 + 2.228139, 1e-6);
    assert_close(found.std_error[1], 100 * M_LN10 * 0.2, 1e-10);
    assert_close(log10(found.lower[1]), 2 - 0.2 * 2.228139, 1e-6);
    assert_close(log10(found.upper[1]), 2 + 0.2 * 2.228139, 1e-6);
    const double correlation[] = {1, -0.4, -0.4, 1};
    for (size_t k = 0; k < 4; k++)
        assert_close(found.correlation[k], correlation[k], 1e-12);
    hms_uncertainty_free(&found);
}

static void what_cannot_be_determined(void **state) {
    (void)state;
    hms_uncertainty found =
        uncertainty_of((hms_local_search_shape){COVARIANCE, (bool[]){false, true}}, 12);
    assert_true(isfinite(found.std_error[0]) && found.correlation[0] == 1);
    assert_true(isnan(found.std_error[1]) && isnan(found.lower[1]) && isnan(found.upper[1]));
    assert_true(isnan(found.correlation[1]) && isnan(found.correlation[3]));
    hms_uncertainty_free(&found);

    for (size_t n_residuals = 1; n_residuals <= 3; n_residuals++) {
        found = uncertainty_of((hms_local_search_shape){n_residuals < 3 ? COVARIANCE : NULL, NULL},
                               n_residuals);
        assert_true(isnan(found.std_error[0]) && isnan(found.lower[0]) && isnan(found.upper[1]));
        hms_uncertainty_free(&found);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(students_quantiles),
        cmocka_unit_test(in_the_users_units),
        cmocka_unit_test(what_cannot_be_determined),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
