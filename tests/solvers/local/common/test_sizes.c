/* Starts and bounds that say little of how far a parameter must move to matter. */
#include "solvers/local/drive.h"

static void bowl(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = x[0] - 3;
    y[1] = x[1] + 0.1 * x[0] - 4.3;
    y[2] = 0.5;
}

static void a_tiny_start_moves(void **state) {
    (void)state;
    for (int power = 2; power <= 20; power++)
        for (int k = 0; k < 12; k++) {
            double reach = k % 3 == 0 ? INFINITY : k % 3 == 1 ? 10 : 1e10;
            problem p = {2,
                         3,
                         bowl,
                         .lower = -reach,
                         .upper = reach,
                         .start = {pow(10, -power) * (k & 4 ? -1 : 1), k & 8 ? 1e-9 : 1},
                         .scalar = k % 2,
                         .restored = power == 7};
            outcome found = search_locally(&p);
            assert_same_point(&found, (double[]){3, 4}, 2, 1e-5);
            assert_false(found.undetermined[0]);
            assert_in_range(found.evaluations, 1, 400);
        }
}

static void a_start_many_decades_too_low_moves(void **state) {
    (void)state;
    for (int power = 3; power <= 18; power += 3)
        for (int k = 0; k < 4; k++) {
            problem p = {2,
                         3,
                         bowl,
                         .lower = -9,
                         .upper = 9,
                         .start = {pow(10, -power), 1},
                         .scalar = k % 2,
                         .digits = k & 2 ? 7 : 0};
            p.axes[0] = (hms_axis){.lower = 1e-20, .upper = 1e3, .log = true};
            outcome found = search_locally(&p);
            assert_same_point(&found, (double[]){3, 4}, 2, 2e-3);
        }
}

static void a_start_of_zero_moves_in_any_unit(void **state) {
    (void)state;
    for (int power = -9; power <= 15; power += 3)
        for (int scalar = 0; scalar < 2; scalar++) {
            problem p = {2,
                         3,
                         bowl,
                         .lower = -INFINITY,
                         .upper = INFINITY,
                         .start = {0, 1},
                         .unit = {pow(10, power)},
                         .scalar = scalar};
            outcome found = search_locally(&p);
            assert_same_point(&found, (double[]){3, 4}, 2, 1e-4);
        }
}

static double epoch, width;

static double time_of(size_t i) {
    return epoch + 0.4 * width * i;
}

static void peak(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < SAMPLES; i++)
        y[i] = x[0] * exp(-pow((time_of(i) - x[1]) / x[2], 2) / 2) -
               3 * exp(-pow(0.4 * i - 4, 2) / 2) + 0.03 * sin(7.0 * i * i);
}

static void line(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < SAMPLES; i++)
        y[i] = x[0] * time_of(i) + x[1] - 0.1 * i + 0.03 * sin(7.0 * i * i);
}

static outcome fit_at(double origin, double spacing, bool is_peak, double reach) {
    epoch = origin, width = spacing;
    problem p = {2, SAMPLES, line, .lower = -reach, .upper = reach, .start = {1, 1}};
    if (is_peak)
        p = (problem){3,
                      SAMPLES,
                      peak,
                      .lower = -reach,
                      .upper = reach,
                      .start = {2, epoch + 3.7 * width, 0.7 * width}};
    return search_locally(&p);
}

static void errors_do_not_depend_on_the_origin_of_time(void **state) {
    (void)state;
    const double cases[][2] = {{1.7e9, 150}, {1.7e9, 20},    {1.7e12, 4e5},
                               {5.4e6, 30},  {2460000, 0.2}, {-3e8, 1e4}};
    for (size_t k = 0; k < 4 * HMS_COUNT(cases); k++) {
        bool is_peak = k & 1;
        outcome near = fit_at(0, cases[k / 4][1], is_peak, INFINITY);
        outcome far = fit_at(cases[k / 4][0], cases[k / 4][1], is_peak, k & 2 ? 2e12 : INFINITY);
        assert_int_equal(far.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(far.objective / near.objective, 1, 1e-5);
        for (size_t j = 0; j < (is_peak ? 3 : 1); j++) {
            assert_false(far.undetermined[j]);
            assert_close(far.covariance[4 * j] / near.covariance[4 * j], 1, 3e-3);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tiny_start_moves),
        cmocka_unit_test(a_start_many_decades_too_low_moves),
        cmocka_unit_test(a_start_of_zero_moves_in_any_unit),
        cmocka_unit_test(errors_do_not_depend_on_the_origin_of_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
