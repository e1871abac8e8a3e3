#include "drive.h"
#include "solvers/population/cmaes/gaussian.h"
#include "solvers/population/cmaes/projection.h"
#include "solvers/population/cmaes/rbf.h"

static const recipe PLAIN = {.name = "cmaes"}, WITH_RBF = {"cmaes", {{"rbf", 1}}};

/* Of condition 1e6, and turned by a reflection. */
static double ellipsoid_around(const double *x, const double *centre, size_t n) {
    double total = 0, sum = 0;
    for (size_t i = 0; i < n; i++)
        total += x[i] - centre[i];
    for (size_t i = 0; i < n; i++)
        sum += pow(1e6, i / (n - 1.0)) * pow(x[i] - centre[i] - 2 * total / n, 2);
    return sum;
}

static double ellipsoid(const double *x, size_t n) {
    double centre[MOST_PARAMETERS];
    for (size_t i = 0; i < n; i++)
        centre[i] = optimum(i);
    return ellipsoid_around(x, centre, n);
}

/* Least at x[0] = 0 and x[1] = 1, where it still slopes outwards. */
static double against_bounds(const double *x, size_t n) {
    double centre[MOST_PARAMETERS] = {0, 1};
    for (size_t i = 2; i < n; i++)
        centre[i] = optimum(i);
    return ellipsoid_around(x, centre, n) + 100 * (x[0] + (1 - x[1]));
}

static double needle(const double *x, size_t n) {
    return bowl(x, n) < 1e-6 ? bowl(x, n) : INFINITY;
}

static double mean_cost(const recipe *kind, objective_function *function, size_t n, double target) {
    double total = 0;
    for (uint64_t seed = 0; seed < 5; seed++) {
        drive run = drive_begin(kind, function, n, seed, NULL, 0);
        assert_true(drive_until(&run, target, 100000));
        total += run.evaluations;
        drive_end(&run);
    }
    return total / 5;
}

static void learns_an_ill_conditioned_shape(void **state) {
    (void)state;
    assert_in_range(mean_cost(&PLAIN, ellipsoid, 10, 1e-8), 1, 4500);
}

static void the_surrogate_saves_evaluations(void **state) {
    (void)state;
    assert_in_range(mean_cost(&WITH_RBF, ellipsoid, 10, 1e-8), 66, 150);
    assert_true(mean_cost(&WITH_RBF, valley, 3, 1e-8) < 0.7 * mean_cost(&PLAIN, valley, 3, 1e-8));
    /* Here the tail has no cross terms. */
    assert_in_range(mean_cost(&WITH_RBF, bowl, 40, 1e-4), 81, 1000);
}

static void reaches_an_optimum_on_the_bounds(void **state) {
    (void)state;
    const recipe *kinds[] = {&PLAIN, &WITH_RBF};
    for (size_t k = 0; k < HMS_COUNT(kinds); k++) {
        drive run = drive_begin(kinds[k], against_bounds, 6, 1, NULL, 0);
        assert_true(drive_until(&run, 1e-12, 6000));
        drive_end(&run);
    }
}

static void restarts_with_twice_the_population(void **state) {
    (void)state;
    recipe kind = {"cmaes", {{"population", 6}, {"doublings", 2}}};
    drive run = drive_begin(&kind, egg_box, 2, 1, NULL, 0);
    while (drive_status(&run).restarts < 5) {
        assert_int_equal(run.class->ask(run.engine).count, 6 << drive_status(&run).restarts % 3);
        drive_step(&run);
    }
    drive_end(&run);
    assert_in_range(mean_cost(&PLAIN, egg_box, 3, 1e-8), 1, 15000);
}

static void closes_in_on_a_start_among_failures(void **state) {
    (void)state;
    double first[4];
    for (size_t i = 0; i < 4; i++)
        first[i] = optimum(i) + 3e-4;
    drive run = drive_begin(&PLAIN, needle, 4, 1, first, 0);
    assert_true(drive_until(&run, 1e-16, 1500));
    drive_end(&run);
}

static void draws_orthogonal_normal_samples(void **state) {
    (void)state;
    enum { N = 3, COUNT = 6000 };
    static double samples[COUNT][N];
    hms_random random = {1};
    hms_gaussian_draw(&random, N, samples[0], COUNT);
    double second = 0, fourth = 0;
    for (size_t k = 0; k < COUNT; k++) {
        const double *a = samples[k], *b = samples[k - k % N + (k + 1) % N];
        assert_close(a[0] * b[0] + a[1] * b[1] + a[2] * b[2], 0, 1e-9);
        second += pow(a[0], 2) / COUNT;
        fourth += pow(a[0], 4) / COUNT;
    }
    assert_close(second, 1, 0.05);
    assert_close(fourth, 3, 0.3);
}

static void projects_along_the_covariance(void **state) {
    (void)state;
    const double covariance[] = {1, 0.9, 0.9, 1};
    double inside[] = {0.2, 1}, beyond_one[] = {1.2, 0.5}, beyond_both[] = {1.5, 1.1},
           across[] = {1.5, 0.1};
    assert_true(hms_project(covariance, 2, inside) == 0 && inside[0] == 0.2 && inside[1] == 1);

    assert_close(hms_project(covariance, 2, beyond_one), 0.04, 1e-15);
    assert_true(beyond_one[0] == 1);
    assert_close(beyond_one[1], 0.32, 1e-15);

    /* Only the first bound binds: on the way there, the second is left behind. */
    assert_close(hms_project(covariance, 2, beyond_both), 0.25, 1e-14);
    assert_close(beyond_both[1], 0.65, 1e-14);

    /* On the way to the first bound, the opposite one of the second axis is met. */
    assert_close(hms_project(covariance, 2, across), (0.25 - 0.09 + 0.01) / 0.19, 1e-14);
    assert_true(across[0] == 1 && across[1] == 0);

    double clipped[] = {1.5, -3};
    hms_project((const double[]){1, 1, 1, 1}, 2, clipped);
    assert_true(clipped[0] == 1 && clipped[1] == 0);
}

static void the_rbf_gives_derivatives(void **state) {
    (void)state;
    enum { COUNT = 40 };
    double points[COUNT][2] = {{0}}, values[COUNT] = {1}, gradient[2], hessian[4];
    hms_random random = {2};
    for (size_t k = 1; k < COUNT; k++) {
        double x = points[k][0] = 0.02 * hms_random_normal(&random);
        double y = points[k][1] = 0.02 * hms_random_normal(&random);
        values[k] = exp(x + 2 * y) + 3 * x * x;
    }
    assert_true(hms_rbf_derivatives(points[0], values, COUNT, 2, gradient, hessian));
    const double slopes[] = {1, 2}, curvatures[] = {7, 2, 2, 4};
    for (size_t i = 0; i < 2; i++)
        assert_close(gradient[i], slopes[i], 1e-4);
    for (size_t i = 0; i < 4; i++)
        assert_close(hessian[i], curvatures[i], 0.03);

    assert_false(hms_rbf_derivatives(points[0], values, 5, 2, gradient, hessian));
    for (size_t k = 0; k < COUNT; k++)
        points[k][1] = 0;
    assert_false(hms_rbf_derivatives(points[0], values, COUNT, 2, gradient, hessian));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(learns_an_ill_conditioned_shape),
        cmocka_unit_test(the_surrogate_saves_evaluations),
        cmocka_unit_test(reaches_an_optimum_on_the_bounds),
        cmocka_unit_test(restarts_with_twice_the_population),
        cmocka_unit_test(closes_in_on_a_start_among_failures),
        cmocka_unit_test(draws_orthogonal_normal_samples),
        cmocka_unit_test(projects_along_the_covariance),
        cmocka_unit_test(the_rbf_gives_derivatives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
