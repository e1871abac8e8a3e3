/* Minima on constraints. The driver checks that no point breaks them. */
#include "solvers/local/drive.h"

/* Constraint k is normals[k]'u + bend |u|^2 <= 0, for u = x - minimum. */
static struct {
    size_t n, count;
    double minimum[MOST_AXES], normals[3][MOST_AXES], pull[MOST_AXES], weight[MOST_AXES], bend;
} corner;

static void corner_excess(void *context, const double *x, double *excess) {
    (void)context;
    for (size_t k = 0; k < corner.count; k++) {
        excess[k] = 0;
        for (size_t j = 0; j < corner.n; j++) {
            double u = x[j] - corner.minimum[j];
            excess[k] += corner.normals[k][j] * u + corner.bend * u * u;
        }
    }
}

static void bowl_beyond_a_corner(const double *x, size_t n, double *y) {
    for (size_t j = 0; j < n; j++) {
        double u = x[j] - corner.minimum[j];
        y[j] = corner.weight[j] * (u + 0.05 * u * u * u) - corner.pull[j] / corner.weight[j];
    }
    y[n] = 0.3;
}

/* The gradient at the minimum is against a positive mix of the normals. */
static problem cornered(uint64_t seed, size_t n, size_t count, double bend) {
    hms_random random = hms_random_stream(seed, n);
    problem p = {n,           n + 1,      bowl_beyond_a_corner,
                 .lower = -4, .upper = 5, .constraints = {count, corner_excess}};
    corner.n = n, corner.count = count, corner.bend = bend;
    for (size_t j = 0; j < n; j++) {
        corner.minimum[j] = 2 * hms_random_uniform(&random) - 1;
        corner.weight[j] = 1 + 3 * hms_random_uniform(&random);
        corner.pull[j] = 0;
        for (size_t k = 0; k < count; k++) {
            corner.normals[k][j] = (j == k ? 1.5 : 0) + 0.4 * hms_random_normal(&random) / sqrt(n);
            corner.pull[j] += (k + 1) * corner.normals[k][j];
        }
        p.start[j] = corner.minimum[j] + 2 * hms_random_uniform(&random) - 1;
    }
    return p;
}

static void converges_on_flat_and_curved_constraints(void **state) {
    (void)state;
    const size_t shapes[][2] = {{2, 1}, {2, 2}, {3, 2}, {6, 1}, {6, 3}};
    const double bends[] = {0, 0.7, -0.04};
    for (uint64_t k = 0; k < 240; k++) {
        problem p = cornered(k, shapes[k % 5][0], shapes[k % 5][1], bends[k % 3]);
        p.scalar = k / 15 % 2, p.digits = k / 30 % 4 == 3 ? 7 : 0, p.restored = k % 7 == 0;
        p.workers = k % 11 == 0 ? 8 : 1;
        outcome found = search_locally(&p);

        assert_same_point(&found, corner.minimum, p.n, p.digits ? 5e-3 : 1e-4);
        assert_in_range(found.evaluations, 1, (p.scalar ? 50 : 30) * (p.n + 1));
        for (size_t j = 0; j < p.n && !p.scalar; j++)
            assert_close(found.covariance[j * p.n + j] * pow(corner.weight[j], 2), 1, 0.02);
    }
}

static void at_most_one_in_all(void *context, const double *x, double *excess) {
    (void)context;
    *excess = x[0] + x[1] + x[2] + x[3] - 1;
}

static void shares(const double *x, size_t n, double *y) {
    const double wanted[] = {0.6, 0.5, 0.4, -0.1};
    for (size_t j = 0; j < n; j++)
        y[j] = x[j] - wanted[j];
}

static void leaves_the_corners_of_a_simplex(void **state) {
    (void)state;
    for (size_t k = 0; k < 10; k++) {
        problem p = {
            4, 4, shares, .upper = 1, .scalar = k % 2, .constraints = {1, at_most_one_in_all}};
        p.start[k / 2] = 1;
        outcome found = search_locally(&p);
        assert_same_point(&found, (double[]){13 / 30.0, 10 / 30.0, 7 / 30.0, 0}, 4, 1e-5);
        assert_false(found.undetermined[0] || found.undetermined[1] || found.undetermined[2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(converges_on_flat_and_curved_constraints),
        cmocka_unit_test(leaves_the_corners_of_a_simplex),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
