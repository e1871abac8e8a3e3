/* What a search says of the place where it ends. Both methods get every case. */
#include "solvers/local/drive.h"

static outcome search_stored(problem p, bool scalar) {
    p.scalar = scalar;
    outcome found = search_locally(&p);
    p.restored = true;
    outcome again = search_locally(&p);
    assert_int_equal(again.trace, found.trace);
    assert_int_equal(again.state, found.state);
    assert_memory_equal(again.undetermined, found.undetermined, sizeof found.undetermined);
    return found;
}

static void far_peak(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < 3; i++)
        y[i] = 1 + i - 5 * exp(-pow(x[0] - i, 2) - pow(x[1], 2));
}

static void a_plateau_is_no_minimum(void **state) {
    (void)state;
    for (int k = 0; k < 8; k++) {
        problem p = {2,
                     3,
                     far_peak,
                     .lower = -20,
                     .upper = 20,
                     .start = {15, k & 4 ? 15 : -12},
                     .digits = k & 2 ? 6 : 0};
        outcome found = search_stored(p, k & 1);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_STALLED);
        assert_in_range(found.evaluations, 1, 60);
    }
}

static void summit(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = 1 - x[0] * x[0];
    y[1] = 1 - x[1] * x[1];
}

static void diagonal_saddle(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = 1 + x[0] * x[1];
    y[1] = 0;
}

/* The Jacobian has full rank on the ridge x[1] = 0, and the gradient never points off it. */
static void ridge(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = x[0] - 1;
    y[1] = 0.1 * x[1];
    y[2] = 1 - x[1] * x[1];
}

/* Two equal decays stay equal along the gradient. */
static void twins(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < 10; i++)
        y[i] = exp(-x[0] * i) + exp(-x[1] * i) - exp(-0.2 * i) - exp(-1.5 * i);
}

static void leaves_maxima_and_saddles(void **state) {
    (void)state;
    const problem problems[] = {
        {2, 2, summit, .lower = -3, .upper = 3},
        {2, 2, diagonal_saddle, .lower = -3, .upper = 3},
        {2, 3, ridge, .lower = -3, .upper = 3, .start = {2, 0}},
        {2, 10, twins, .upper = 3, .start = {1, 1}},
    };
    for (size_t k = 0; k < 4 * HMS_COUNT(problems); k++) {
        problem p = problems[k / 4];
        p.digits = k & 2 ? 6 : 0;
        outcome found = search_stored(p, k & 1);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.objective, p.model == ridge ? 0.009975 : 0, 1e-6);
    }
}

static void bottom(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = 1 + x[0] * x[0] + 2 * x[1] * x[1];
}

static void stays_at_a_minimum_without_slope(void **state) {
    (void)state;
    for (int k = 0; k < 4; k++) {
        problem p = {2, 1, bottom, .lower = -3, .upper = 3, .start = {k & 2, k & 2}};
        outcome found = search_stored(p, k & 1);
        assert_same_point(&found, (double[]){0, 0}, 2, 1e-4);
    }
}

static void product_of_two(const double *x, size_t n, double *y) {
    (void)n;
    decay((double[]){x[0] * x[3], x[1], x[2]}, 3, y);
}

static void sum_of_two(const double *x, size_t n, double *y) {
    (void)n;
    decay((double[]){x[0] + 2 * x[3], x[1], x[2]}, 3, y);
}

static void names_what_a_flat_valley_leaves_open(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome fit = search_locally(&p);
    void (*const models[])(const double *, size_t, double *) = {product_of_two, sum_of_two, decay};
    for (size_t k = 0; k < 60; k++) {
        p.n = 4, p.model = models[k % 3], p.unit[3] = k % 2 ? 1e9 : 1;
        p.start[0] = 1 + 0.03 * k, p.start[1] = 1, p.start[2] = 2, p.start[3] = 2 - 0.02 * k;
        bool scalar = k >= 40;
        p.digits = k >= 20 && !scalar ? 5 + k % 2 : 0;
        outcome found = search_stored(p, scalar);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.objective / fit.objective, 1, p.digits ? 3e-3 : 1e-8);
        assert_in_range(found.evaluations, 1, scalar ? 300 : 200);
        bool wanted[] = {p.model != decay, false, false, true};
        assert_true(found.has_undetermined);
        assert_memory_equal(found.undetermined, wanted, sizeof wanted);
        if (!scalar)
            assert_close(found.covariance[5] / fit.covariance[4], 1, 0.01);
    }
}

static void circle(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = x[0] * x[0] + x[1] * x[1] - 1;
    y[1] = x[2] - 0.5;
}

static void fewer_residuals_than_parameters(void **state) {
    (void)state;
    problem p = {3, 2, circle, .lower = -3, .upper = 3, .start = {2, 1, -1}};
    for (int scalar = 0; scalar < 2; scalar++) {
        outcome found = search_stored(p, scalar);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.objective, 0, 1e-14);
        assert_true(found.undetermined[0] && found.undetermined[1] && !found.undetermined[2]);
    }
}

static void one_parameter(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = exp(x[0]) - 2;
    y[1] = 1;
}

static void starts_anywhere_on_one_axis(void **state) {
    (void)state;
    const double starts[] = {-4, 0, 1e-300, M_LN2, 4};
    for (size_t k = 0; k < 2 * HMS_COUNT(starts); k++) {
        problem p = {1, 2, one_parameter, .lower = -4, .upper = 4, .start = {starts[k / 2]}};
        outcome found = search_stored(p, k % 2);
        assert_same_point(&found, (double[]){M_LN2}, 1, 1e-6);
        assert_in_range(found.evaluations, 1, 70);
    }
}

/* x[1] is a threshold, which only matters where it passes a sample. */
static void switched_on(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < SAMPLES; i++)
        y[i] = x[0] * (i > x[1]) - 2.0 * (i > 9) + 0.1 * (i % 2);
}

static void goes_down_stairs(void **state) {
    (void)state;
    for (int k = 0; k < 10; k++) {
        problem p = {2, SAMPLES, switched_on, .upper = 24, .start = {5, 1.5 + 2 * k}};
        outcome found = search_stored(p, false);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.x[1], 9.5, 0.5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plateau_is_no_minimum),
        cmocka_unit_test(leaves_maxima_and_saddles),
        cmocka_unit_test(stays_at_a_minimum_without_slope),
        cmocka_unit_test(names_what_a_flat_valley_leaves_open),
        cmocka_unit_test(fewer_residuals_than_parameters),
        cmocka_unit_test(starts_anywhere_on_one_axis),
        cmocka_unit_test(goes_down_stairs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
