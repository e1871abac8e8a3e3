#include "drive.h"
#include "solvers/population/genetic.h"

static void reflection_folds_into_the_box(void **state) {
    (void)state;
    const double cases[][2] = {{0, 0},       {1, 1},       {0.25, 0.25}, {-0.25, 0.25},
                               {1.25, 0.75}, {2.25, 0.25}, {-5.25, 0.75}};
    for (size_t k = 0; k < HMS_COUNT(cases); k++)
        assert_true(hms_reflect(cases[k][0]) == cases[k][1]);
}

static void the_operators_have_their_distributions(void **state) {
    (void)state;
    enum { DRAWS = 4000 };
    hms_random random = {1};
    double squares = 0, widest = 0, children = 0;
    for (int draw = 0; draw < DRAWS; draw++) {
        double point[] = {0.5, 0.5, 0.5}, child[1];
        hms_mutate(&random, point, (double[]){0.01, 0, INFINITY}, 3);
        squares += pow(point[0] - 0.5, 2) / DRAWS;
        assert_true(point[1] == 0.5);
        widest += pow(point[2] - 0.5, 2) / DRAWS;
        hms_crossover(&random, (double[]){0.8}, (double[]){0.6}, child, 1);
        assert_close(child[0], 0.7, 0.1);
        children += pow(child[0] - 0.7, 2) / DRAWS;
    }
    assert_close(sqrt(squares), 0.01, 5e-4);
    assert_close(widest, 1.0 / 12, 5e-3);
    assert_close(children, 0.04 / 12, 2e-4);
}

static const recipe SLOW = {"sea", {{"mutation_rate", 0.2}, {"crossover_rate", 0}}};

static void asks_only_for_the_elite_and_what_changed(void **state) {
    (void)state;
    drive run = drive_begin(&SLOW, bowl, 3, 1, NULL, 0);
    for (int generation = 0; generation < 100; generation++) {
        drive_step(&run);
        assert_memory_equal(run.class->ask(run.engine).points, run.best, 3 * sizeof(double));
    }
    assert_close(run.evaluations, 50 + 99 * (1 + 0.2 * 49), 100);
    drive_end(&run);
}

static double deteriorated(const double *x, size_t n) {
    return bowl(x, n) + 10 * exp(-100 * bowl(x, n));
}

static void leaves_a_basin_that_is_deteriorated(void **state) {
    (void)state;
    drive run = drive_begin(&SLOW, bowl, 2, 1, NULL, 0);
    drive_until(&run, -1, 1000);
    assert_true(run.lowest < 1e-3);
    run.function = deteriorated;
    drive_until(&run, -1, 2000);
    assert_true(bowl(run.class->ask(run.engine).points, 2) > 0.03);
    drive_end(&run);
}

static void begins_afresh_when_nothing_can_change(void **state) {
    (void)state;
    drive run = drive_begin(&(recipe){"sea", {{"mutation_rate", 0}, {"crossover_rate", 0}}}, bowl,
                            2, 1, NULL, 0);
    drive_until(&run, -1, 500);
    assert_int_equal(drive_status(&run).restarts, 10);
    drive_end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reflection_folds_into_the_box),
        cmocka_unit_test(the_operators_have_their_distributions),
        cmocka_unit_test(asks_only_for_the_elite_and_what_changed),
        cmocka_unit_test(leaves_a_basin_that_is_deteriorated),
        cmocka_unit_test(begins_afresh_when_nothing_can_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
