/* Local searches with integer parameters. */
#include "solvers/local/drive.h"

/* A valley along x[0] = x[1]: neither can move far alone. */
static void valley(const double *x, size_t n, double *y) {
    y[0] = 10 * (x[1] - x[0]);
    y[1] = 0.3 * (x[0] + x[1] - 2 * 37.3);
    y[2] = n > 2 ? exp(0.3 * (x[2] - 0.1 * x[0])) - 1 : 0;
    y[3] = 1;
}

static void refits_the_reals_for_each_integer(void **state) {
    (void)state;
    for (int k = 0; k < 24; k++) {
        problem p = {3,
                     4,
                     valley,
                     .lower = -5,
                     .upper = 100,
                     .start = {2 + 4 * k, 90 - 3 * k, 1},
                     .scalar = k % 2,
                     .restored = k % 3 == 0};
        p.axes[0] = (hms_axis){1, k % 4 < 2 ? 100 : 100000, .log = k % 8 > 5, .integer = true};
        outcome found = search_locally(&p);
        assert_same_point(&found, (double[]){37, 37 + 0.054 / 100.09, 3.7}, 3, 1e-4);
        assert_false(found.undetermined[0] || found.undetermined[1] || found.undetermined[2]);
        assert_true(p.scalar || (found.covariance[0] == 0 && found.covariance[4] > 0));
        assert_in_range(found.evaluations, 1, p.scalar ? 600 : 400);
    }
}

static void converges_with_integers_alone(void **state) {
    (void)state;
    for (int k = 0; k < 12; k++) {
        problem p = {
            2, 4, valley, .start = {900 - 80 * k, 7 * k}, .scalar = k % 2, .restored = k % 3 == 0};
        p.axes[0] = p.axes[1] = (hms_axis){0, 1000, .integer = true};
        outcome found = search_locally(&p);
        assert_same_point(&found, (double[]){37, 37}, 2, 0);
        assert_in_range(found.evaluations, 1, p.scalar ? 600 : 60);
    }
}

static void within_a_budget(void *context, const double *x, double *excess) {
    (void)context;
    *excess = x[0] + x[1] - 4.5;
}

static void beyond_the_budget(const double *x, size_t n, double *y) {
    (void)n;
    y[0] = x[0] - 2.3;
    y[1] = x[1] - 3;
}

static void trades_along_a_constraint(void **state) {
    (void)state;
    for (int k = 0; k < 20; k++) {
        bool both = k / 10;
        problem p = {2,
                     2,
                     beyond_the_budget,
                     .upper = 9,
                     .start = {k % 5, 4 - k % 5},
                     .scalar = k % 2,
                     .constraints = {1, within_a_budget}};
        p.axes[0] = p.axes[both] = (hms_axis){0, 9, .integer = true};
        outcome found = search_locally(&p);
        assert_same_point(&found, (double[]){2, both ? 2 : 2.5}, 2, 1e-6);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refits_the_reals_for_each_integer),
        cmocka_unit_test(converges_with_integers_alone),
        cmocka_unit_test(trades_along_a_constraint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
