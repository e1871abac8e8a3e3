#include "solvers/local/drive.h"

static const double ONES[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

/* Its axes are those of a cosine transform, and its curvatures span a factor of a million. */
static void ellipsoid(const double *x, size_t n, double *y) {
    *y = 0;
    for (size_t i = 0; i < n; i++) {
        double z = 0;
        for (size_t j = 0; j < n; j++)
            z += sqrt(2.0 / n) * cos(M_PI / n * (i + 0.5) * (j + 0.5)) * (x[j] - 1);
        *y += pow(1e6, i / (n - 1.0)) * z * z;
    }
}

static void ackley(const double *x, size_t n, double *y) {
    double squares = 0, waves = 0;
    for (size_t j = 0; j < n; j++) {
        squares += (x[j] - 1) * (x[j] - 1);
        waves += cos(2 * M_PI * x[j]);
    }
    *y = 20 + M_E - 20 * exp(-0.2 * sqrt(squares / n)) - exp(waves / n);
}

static void kinks(const double *x, size_t n, double *y) {
    *y = 0;
    for (size_t j = 0; j < n; j++)
        *y += (j + 1) * fabs(x[j] - 1 + 0.5 * (x[(j + 1) % n] - 1));
}

static void scatter(problem *p, uint64_t seed, double centre, double reach) {
    hms_random random = hms_random_stream(seed, 0);
    for (size_t j = 0; j < p->n; j++)
        p->start[j] = centre + reach * (2 * hms_random_uniform(&random) - 1);
}

static void ill_conditioned_bowl(void **state) {
    (void)state;
    problem p = {10, 0, ellipsoid, .lower = -5, .upper = 5};
    for (uint64_t seed = 0; seed < 10; seed++) {
        scatter(&p, seed, 0, 5);
        outcome found = search_locally(&p);
        assert_same_point(&found, ONES, 10, 1e-5);
        assert_close(found.objective, 0, 1e-10);
        assert_in_range(found.evaluations, 1, 700);
        assert_false(found.has_covariance);
    }
}

static void curved_valley_in_a_wide_box(void **state) {
    (void)state;
    problem p = {10, 18, rosenbrock, .lower = -100, .upper = 100, .scalar = true};
    for (uint64_t seed = 0; seed < 10; seed++) {
        scatter(&p, seed, 0, 100);
        outcome found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.objective, found.x[0] > 0 ? 0 : 3.98657911235, 1e-10);
        assert_in_range(found.evaluations, 1, 3000);
    }
}

static void tip_of_a_cone(void **state) {
    (void)state;
    problem p = {10, 0, ackley, .lower = -30, .upper = 30, .tuning.radius = 0.005};
    for (uint64_t seed = 0; seed < 10; seed++) {
        scatter(&p, seed, 1, 0.2);
        outcome found = search_locally(&p);
        assert_same_point(&found, ONES, 10, 1e-7);
        assert_close(found.objective, 0, 1e-8);
        assert_in_range(found.evaluations, 1, 800);
        assert_true(found.noise < 1e-12);
    }
}

static void ends_promptly_among_kinks(void **state) {
    (void)state;
    problem p = {5, 0, kinks, .lower = -5, .upper = 5};
    for (uint64_t seed = 0; seed < 10; seed++) {
        scatter(&p, seed, 0, 5);
        outcome found = search_locally(&p);
        assert_close(found.objective, 0, 1e-5);
        assert_in_range(found.evaluations, 1, 1200);
    }
}

static void any_scale_sign_and_unit(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome fit = search_locally(&p);
    p.scalar = true;
    outcome usual = search_locally(&p);
    assert_same_point(&usual, fit.x, 3, 1e-5);

    p.factor = ldexp(1, -40), p.unit[1] = ldexp(1, 30);
    outcome found = search_locally(&p);
    assert_same_point(&found, usual.x, 3, 1e-9);
    assert_int_equal(found.evaluations, usual.evaluations);

    const double offsets[] = {-fit.objective, -1e3, 1e6};
    for (size_t k = 0; k < HMS_COUNT(offsets); k++) {
        p.factor = 1, p.offset = offsets[k];
        found = search_locally(&p);
        assert_same_point(&found, usual.x, 3, 1e-4);
        assert_in_range(found.evaluations, 1, 3 * usual.evaluations);
    }
}

static void plane(const double *x, size_t n, double *y) {
    (void)n;
    *y = x[0] - 2 * x[1] + 3 * x[2];
}

static void bounds_and_corners(void **state) {
    (void)state;
    problem p = {2, 2, rosenbrock, .lower = -2, .upper = 0.5, .start = {-1.2, 0.4}, .scalar = true};
    outcome found = search_locally(&p);
    assert_same_point(&found, (double[]){0.5, 0.25}, 2, 1e-6);
    assert_true(found.x[0] == 0.5);

    found =
        search_locally(&(problem){3, 0, plane, .lower = -1, .upper = 2, .start = {1, 0.3, 0.7}});
    assert_same_point(&found, (double[]){-1, 2, -1}, 3, 0);
    assert_in_range(found.evaluations, 1, 50);

    found = search_locally(
        &(problem){3, 0, plane, .lower = -INFINITY, .upper = INFINITY, .start = {1, 1, 1}});
    assert_int_equal(found.state, HMS_LOCAL_SEARCH_STALLED);
}

static void placeholder_bounds(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome fit = search_locally(&p);
    p.scalar = true, p.lower = 1e-10, p.upper = 1e10;
    outcome found = search_locally(&p);
    assert_same_point(&found, fit.x, 3, 1e-5);
}

static void valley(const double *x, size_t n, double *y) {
    (void)n;
    *y = 100 * pow(x[1] - x[0] * x[0], 2) + pow(1 - x[0], 2);
}

static void valley_gradient(const double *x, double *row) {
    row[1] = 200 * (x[1] - x[0] * x[0]);
    row[0] = -2 * x[0] * row[1] - 2 * (1 - x[0]);
}

static void uses_the_models_gradient(void **state) {
    (void)state;
    problem p = {2, 0, valley, valley_gradient, .lower = -5, .upper = 5, .start = {-1.2, 1}};
    outcome found = search_locally(&p);
    assert_same_point(&found, ONES, 2, 1e-7);
    assert_in_range(found.jacobians, 5, 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ill_conditioned_bowl),    cmocka_unit_test(curved_valley_in_a_wide_box),
        cmocka_unit_test(tip_of_a_cone),           cmocka_unit_test(ends_promptly_among_kinks),
        cmocka_unit_test(any_scale_sign_and_unit), cmocka_unit_test(bounds_and_corners),
        cmocka_unit_test(placeholder_bounds),      cmocka_unit_test(uses_the_models_gradient),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
