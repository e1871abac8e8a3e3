/* Residuals with noise that is far too strong for differences, and with ripples. */
#include "solvers/local/drive.h"

static double exact_squares(const problem *p, const double *x) {
    double y[MOST_OUTPUTS] = {0}, sum = 0;
    p->model(x, p->n, y);
    for (size_t i = 0; i < p->m; i++)
        sum += pow(y[i] - (p->observed ? p->observed[i] : 0), 2);
    return sum;
}

static void fits_through_strong_noise(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome clean = search_locally(&p);
    p.noise = 0.01;
    for (int k = 0; k < 8; k++) {
        p.start[0] = 1 + k, p.start[1] = 2.5 - 0.3 * k, p.workers = k % 2 ? 4 : 1;
        p.restored = false;
        outcome found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(exact_squares(&p, found.x) / clean.objective, 1, 0.2);
        assert_in_range(found.evaluations, 1, 250);
        for (size_t j = 0; j < 3; j++)
            assert_close(found.covariance[4 * j] / clean.covariance[4 * j], 1, 0.25);
        p.restored = true;
        assert_int_equal(search_locally(&p).trace, found.trace);
    }
}

static void follows_a_curved_valley(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        problem p = {4,
                     6,
                     rosenbrock,
                     .lower = -3,
                     .upper = 3,
                     .start = {0.3 * k, -1, 0.5, 2},
                     .noise = 0.01};
        outcome found = search_locally(&p);
        assert_true(exact_squares(&p, found.x) < 2e-3);
    }
}

/* x[1] is a rate, which has next to no effect once it is large. */
static void saturating(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < 10; i++)
        y[i] = x[0] + exp(-x[1] * (i + 1)) - 2 - exp(-0.3 * (i + 1));
}

static void a_slope_that_the_noise_hides_is_no_minimum(void **state) {
    (void)state;
    for (int k = 0; k < 12; k++) {
        problem p = {2,
                     10,
                     saturating,
                     .lower = -INFINITY,
                     .upper = INFINITY,
                     .start = {3, 4 + 3 * k},
                     .noise = 0.01};
        outcome found = search_locally(&p);
        assert_true(found.state == HMS_LOCAL_SEARCH_STALLED || fabs(found.x[1] - 0.3) < 0.05);
    }
}

/* The ripple is steeper than the bowl, so that it has minima everywhere. */
static void rippled_bowl(const double *x, size_t n, double *y) {
    for (size_t j = 0; j < n; j++)
        y[j] = (x[j] - 40 - j) * (1 + 1e-3 * sin(300 * x[0]) * cos(230 * x[1] + 170 * x[2]));
    y[n] = 1;
}

static void crosses_ripples(void **state) {
    (void)state;
    for (int k = 0; k < 6; k++) {
        problem p = {
            3, 4, rippled_bowl, .upper = 200, .start = {100 + k, 150, 90}, .restored = k == 0};
        outcome found = search_locally(&p);
        assert_same_point(&found, (double[]){40, 41, 42}, 3, 1e-4);
    }
}

static void decay_by_hundredths(const double *x, size_t n, double *y) {
    decay((double[]){x[0], round(100 * x[1]) / 100, x[2]}, n, y);
}

static void goes_down_a_fine_staircase(void **state) {
    (void)state;
    problem p = decay_fit();

    p.model = decay_by_hundredths;
    for (int k = 0; k < 40; k++) {
        p.start[1] = 1.025 + 0.01855 * (k - k % 2), p.digits = k % 2 ? 6 : 0;
        p.axes[1] = (hms_axis){.lower = 0.05, .upper = 2 + k % 3};
        outcome found = search_locally(&p);
        assert_close(found.x[1], 0.7, 0.15);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fits_through_strong_noise),
        cmocka_unit_test(follows_a_curved_valley),
        cmocka_unit_test(a_slope_that_the_noise_hides_is_no_minimum),
        cmocka_unit_test(crosses_ripples),
        cmocka_unit_test(goes_down_a_fine_staircase),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
