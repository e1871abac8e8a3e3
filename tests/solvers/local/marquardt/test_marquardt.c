#include "solvers/local/drive.h"

static const double ONES[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

static void follows_a_curved_valley(void **state) {
    (void)state;
    problem p = {2, 2, rosenbrock, .lower = -INFINITY, .upper = INFINITY, .start = {-1.2, 1}};
    outcome found = search_locally(&p);
    assert_same_point(&found, ONES, 2, 1e-10);
    assert_in_range(found.evaluations, 1, 70);
    assert_int_equal(found.widest, 2);
}

static void many_parameters(void **state) {
    (void)state;
    problem p = {40, 78, rosenbrock, .lower = -5, .upper = 5};
    for (size_t j = 0; j < p.n; j++)
        p.start[j] = 2 + sin(j);
    outcome found = search_locally(&p);
    assert_same_point(&found, ONES, 10, 1e-9);
    assert_in_range(found.evaluations, 1, 500);
}

static void brown_dennis(const double *x, size_t n, double *y) {
    (void)n;
    for (size_t i = 0; i < 20; i++) {
        double t = (i + 1) / 5.0;
        y[i] = pow(x[0] + t * x[1] - exp(t), 2) + pow(x[2] + x[3] * sin(t) - cos(t), 2);
    }
}

/* Gauss-Newton alone needs hundreds of Jacobians here. */
static void large_residuals(void **state) {
    (void)state;
    problem p = {
        4, 20, brown_dennis, .lower = -INFINITY, .upper = INFINITY, .start = {25, 5, -5, -1}};
    outcome found = search_locally(&p);
    assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
    assert_close(found.objective, 85822.2016, 1e-3);
    assert_in_range(found.evaluations, 1, 150);
}

static void ends_exactly_on_a_bound(void **state) {
    (void)state;
    problem p = {2, 2, rosenbrock, .lower = -2, .upper = 0.5, .start = {-1.2, 0.4}};
    outcome found = search_locally(&p);
    assert_same_point(&found, (double[]){0.5, 0.25}, 2, 1e-7);
    assert_true(found.x[0] == 0.5);
}

static void leaves_a_corner(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    for (int corner = 0; corner < 8; corner++) {
        for (size_t j = 0; j < 3; j++)
            p.start[j] = corner >> j & 1 ? 5 : 0.1;
        p.lower = 0.1, p.upper = 5;
        outcome found = search_locally(&p);
        assert_same_point(&found, usual.x, 3, 1e-5);
    }
}

static void bounds_may_be_placeholders(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    const double bounds[][2] = {{1e-10, 1e10}, {-1e10, 1e10}, {0, 1e5}, {-INFINITY, INFINITY}};
    for (size_t k = 0; k < 2 * HMS_COUNT(bounds); k++) {
        p.lower = bounds[k / 2][0], p.upper = bounds[k / 2][1];
        p.start[0] = p.start[1] = 1;
        p.start[2] = k % 2 ? fmax(p.lower, 0) : 1;
        outcome found = search_locally(&p);
        assert_same_point(&found, usual.x, 3, 1e-5);
        assert_in_range(found.evaluations, 1, 90);
    }
}

static void logarithmic_axes(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    for (size_t j = 0; j < 3; j++)
        p.axes[j] = (hms_axis){.lower = 1e-10, .upper = 1e10, .log = true};
    outcome found = search_locally(&p);
    assert_same_point(&found, usual.x, 3, 1e-5);
}

static void units_and_weights_change_nothing(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    for (int sign = -1; sign <= 1; sign += 2) {
        p.unit[0] = ldexp(1, 40 * sign), p.unit[1] = ldexp(1, -30 * sign);
        p.factor = ldexp(1, 50 * sign);
        outcome found = search_locally(&p);
        assert_same_point(&found, usual.x, 3, 1e-9);
        assert_int_equal(found.evaluations, usual.evaluations);
        assert_false(found.undetermined[0] || found.undetermined[1] || found.undetermined[2]);
    }
}

static void decay_jacobian(const double *x, double *rows) {
    for (size_t i = 0; i < SAMPLES; i++) {
        rows[3 * i] = exp(-x[1] * 0.2 * i);
        rows[3 * i + 1] = -0.2 * i * x[0] * rows[3 * i];
        rows[3 * i + 2] = 1;
    }
}

static void wrong_jacobian(const double *x, double *rows) {
    decay_jacobian(x, rows);
    for (size_t i = 0; i < SAMPLES; i++)
        rows[3 * i + 1] *= -1;
}

static void uses_the_models_jacobian_while_it_serves(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    p.jacobian = decay_jacobian;
    outcome found = search_locally(&p);
    assert_same_point(&found, usual.x, 3, 1e-5);
    assert_int_equal(found.widest, 1);
    assert_true(found.evaluations < usual.evaluations);

    p.jacobians_given = 1;
    found = search_locally(&p);
    assert_same_point(&found, usual.x, 3, 1e-5);
    assert_int_equal(found.jacobians, 2);

    p.jacobians_given = 0, p.jacobian = wrong_jacobian;
    found = search_locally(&p);
    assert_same_point(&found, usual.x, 3, 1e-5);
}

static void covariance_inverts_the_true_jacobian(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome found = search_locally(&p);
    double rows[3 * SAMPLES];
    decay_jacobian(found.x, rows);
    for (size_t a = 0; a < 3; a++)
        for (size_t b = 0; b < 3; b++) {
            double product = 0;
            for (size_t k = 0; k < 3; k++)
                for (size_t i = 0; i < SAMPLES; i++)
                    product += found.covariance[3 * a + k] * rows[3 * i + k] * rows[3 * i + b];
            assert_close(product, a == b, 1e-4);
        }
}

static void keeps_to_its_tuning(void **state) {
    (void)state;
    problem p = decay_fit();
    p.tuning = (hms_local_search_tuning){.radius = 1e-7, .max_iterations = 1};
    outcome found = search_locally(&p);
    assert_int_equal(found.state, HMS_LOCAL_SEARCH_STALLED);
    p.tuning.max_iterations = 0;
    assert_true(search_locally(&p).objective < found.objective);
}

static void a_tiny_first_radius_is_no_minimum(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome usual = search_locally(&p);
    for (int k = 0; k < 8; k++) {
        p.scalar = k % 2, p.tuning.radius = pow(10, -7 - k);
        outcome found = search_locally(&p);
        assert_same_point(&found, usual.x, 3, 1e-5);
    }
}

static void spare_workers_save_rounds(void **state) {
    (void)state;
    size_t rounds[3] = {0};
    for (size_t k = 0; k < 30; k++) {
        problem p = decay_fit();
        p.start[0] = 1 + 0.25 * (k - k % 3), p.start[1] = 3 - 0.08 * (k - k % 3);
        outcome alone = search_locally(&p);
        p.workers = (size_t[]){1, 3, 6}[k % 3], p.restored = k % 2;
        outcome found = search_locally(&p);
        assert_same_point(&found, alone.x, 3, 1e-5);
        assert_in_range(found.widest, 1, 6);
        rounds[k % 3] += found.rounds;
    }
    assert_true(rounds[1] <= rounds[0]);
    assert_in_range(rounds[2], 1, 0.7 * rounds[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spare_workers_save_rounds),
        cmocka_unit_test(follows_a_curved_valley),
        cmocka_unit_test(many_parameters),
        cmocka_unit_test(large_residuals),
        cmocka_unit_test(ends_exactly_on_a_bound),
        cmocka_unit_test(leaves_a_corner),
        cmocka_unit_test(bounds_may_be_placeholders),
        cmocka_unit_test(logarithmic_axes),
        cmocka_unit_test(units_and_weights_change_nothing),
        cmocka_unit_test(uses_the_models_jacobian_while_it_serves),
        cmocka_unit_test(covariance_inverts_the_true_jacobian),
        cmocka_unit_test(keeps_to_its_tuning),
        cmocka_unit_test(a_tiny_first_radius_is_no_minimum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
