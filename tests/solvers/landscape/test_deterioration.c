#include "check.h"

#include "solvers/landscape/dbscan.h"
#include "solvers/landscape/deterioration.h"
#include "support/memory.h"

static void chains_of_cores_are_one_cluster_and_loners_are_noise(void **state) {
    (void)state;
    const double points[] = {-0.9, 0, 0.5, 1, 1.5, 2, 10, 20, 20.1, 20.2};
    const int expected[] = {0, 0, 0, 0, 0, 0, HMS_DBSCAN_NOISE, 1, 1, 1};
    int labels[HMS_COUNT(points)];
    assert_int_equal(hms_dbscan(points, HMS_COUNT(points), 1, 1, 3, labels), 2);
    assert_memory_equal(labels, expected, sizeof expected);
}

static hms_deterioration *over(const double *points, const double *objectives, size_t count) {
    hms_deterioration *bumps =
        hms_deterioration_new(&(hms_deterioration_options){2, 3, 3, 2, false});
    hms_deterioration_update(bumps, points, objectives, count);
    assert_int_equal(hms_deterioration_count(bumps), 1);
    return bumps;
}

static void the_bump_is_the_papers(void **state) {
    (void)state;
    hms_deterioration *bumps =
        over((double[]){0, 5, 2, 5, 1, 4.5, 1, 5.5}, (double[]){1, 7, 2, 3}, 4);
    double centre[2], shape[4];
    hms_deterioration_extent(bumps, 0, centre, shape);
    assert_close(centre[0], 1, 1e-12);
    assert_close(shape[0], 4 * (2.0 / 3 + 0.15 * 0.15), 1e-12);
    assert_close(shape[1], 0, 1e-12);
    assert_close(hms_deterioration_at(bumps, centre), 7, 1e-12);
    assert_close(hms_deterioration_at(bumps, (double[]){1 + sqrt(shape[0] / 2), 5}), 7 / M_E, 1e-9);
    assert_close(hms_deterioration_at(bumps, (double[]){1, 5 + 1.001 * sqrt(shape[3])}), 0, 0);
    hms_deterioration_destroy(&bumps);
}

static void a_collapsed_cluster_below_zero_is_raised_too(void **state) {
    (void)state;
    hms_deterioration *bumps = over((double[]){1, 1, 1, 1, 1, 1}, (double[]){-9, -8, -7}, 3);
    assert_close(hms_deterioration_at(bumps, (double[]){1, 1}), 2, 1e-12);
    assert_true(hms_deterioration_at(bumps, (double[]){1.2, 1}) > 0);
    hms_deterioration_destroy(&bumps);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chains_of_cores_are_one_cluster_and_loners_are_noise),
        cmocka_unit_test(the_bump_is_the_papers),
        cmocka_unit_test(a_collapsed_cluster_below_zero_is_raised_too)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
