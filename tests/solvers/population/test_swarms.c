#include "drive.h"
#include "solvers/population/tribes/swarm.h"

static size_t successes(const recipe *kind, objective_function *function, size_t n, size_t budget) {
    size_t count = 0;
    for (uint64_t seed = 0; seed < 5; seed++) {
        drive run = drive_begin(kind, function, n, seed, NULL, 0);
        count += drive_until(&run, 1e-6, budget);
        drive_end(&run);
    }
    return count;
}

static void descents_follow_a_valley_that_the_swarm_cannot(void **state) {
    (void)state;
    const char *names[] = {"tribes", "clpso"};
    for (size_t k = 0; k < HMS_COUNT(names); k++) {
        assert_int_equal(successes(&(recipe){names[k], {{"descend", 1}}}, valley, 6, 8000), 5);
        assert_int_equal(successes(&(recipe){.name = names[k]}, valley, 6, 8000), 0);
    }
}

static void swarms_escape_local_minima(void **state) {
    (void)state;
    assert_int_equal(successes(&(recipe){"tribes", {{"descend", 1}}}, egg_box, 4, 30000), 5);
    assert_int_equal(successes(&(recipe){"clpso", {{"descend", 1}}}, egg_box, 4, 30000), 5);
    assert_int_equal(successes(&(recipe){.name = "clpso"}, egg_box, 4, 30000), 5);
}

static double speck(const double *x, size_t n) {
    return x[0] == 0.5 && x[n - 1] == 0.5 ? -1 : 0;
}

static void clpso_does_not_restart_while_its_inertia_falls(void **state) {
    (void)state;
    drive run = drive_begin(&(recipe){.name = "clpso"}, speck, 2, 1, (double[]){0.5, 0.5}, 0);
    drive_until(&run, -2, 19000);
    assert_int_equal(drive_status(&run).restarts, 0);
    drive_until(&run, -2, 21000);
    assert_true(drive_status(&run).restarts > 0);
    drive_end(&run);
}

static void g_clpso_descends_at_its_interval(void **state) {
    (void)state;
    recipe kind = {"clpso", {{"descend", 1}, {"descent_interval", 4}}};
    drive run = drive_begin(&kind, egg_box, 3, 1, NULL, 0);
    while (drive_status(&run).generations < 22)
        drive_step(&run);
    assert_int_equal(run.descents, 5);
    drive_end(&run);
}

typedef struct {
    hms_engine_base base;
    hms_swarm swarm;
} fixture;

/* Tribe 0 has the particles 0 and 3, and 3 is the leader. */
static int make_swarm(void **state) {
    static const double PLACES[][2] = {{0.1, 0.9}, {0.2, 0.5}, {0.9, 0.8}, {0.3, 0.6}};
    static const double OBJECTIVES[] = {5, 2, 3, -1};
    fixture *made = *state = hms_alloc(1, sizeof *made);
    made->base = hms_engine_base_make(&(hms_engine_config){.n = 2});
    made->swarm = hms_swarm_make(&made->base);
    for (size_t k = 0; k < HMS_COUNT(PLACES); k++) {
        hms_swarm_add(&made->swarm, k % 3, HMS_BORN_ANYWHERE);
        hms_swarm_offer(&made->swarm, k, PLACES[k], OBJECTIVES[k]);
    }
    return 0;
}

static int free_swarm(void **state) {
    fixture *made = *state;
    hms_swarm_free(&made->swarm);
    hms_engine_base_free(&made->base);
    free(made);
    return 0;
}

static void assert_born_within(hms_swarm *swarm, hms_birth_rule rule, const double centre[2],
                               const double radius[2]) {
    double farthest[2] = {0};
    for (int birth = 0; birth < 200; birth++) {
        hms_swarm_add(swarm, 1, rule);
        for (size_t i = 0; i < 2; i++)
            farthest[i] = fmax(farthest[i], fabs(hms_swarm_position(swarm, 4)[i] - centre[i]));
        hms_swarm_remove(swarm, 4);
    }
    for (size_t i = 0; i < 2; i++)
        assert_close(farthest[i] / radius[i], 0.975, 0.0251);
}

static void particles_are_born_by_their_rules(void **state) {
    hms_swarm *swarm = &((fixture *)*state)->swarm;
    assert_born_within(swarm, HMS_BORN_ANYWHERE, (double[]){0.5, 0.5}, (double[]){0.5, 0.5});
    assert_born_within(swarm, HMS_BORN_NEAR_LEADER, (double[]){0.3, 0.6}, (double[]){0.1, 0.1});
    assert_born_within(swarm, HMS_BORN_IN_VOID, (double[]){0.6, 0.25}, (double[]){0.3, 0.25});
    hms_swarm_add(swarm, 1, HMS_BORN_ON_VERTEX);
    for (size_t i = 0; i < 2; i++)
        assert_true(fabs(hms_swarm_position(swarm, 4)[i] - 0.5) == 0.5);
}

static void a_probe_stays_in_empty_space(void **state) {
    hms_swarm *swarm = &((fixture *)*state)->swarm;
    for (int probe = 0; probe < 100; probe++) {
        double point[2];
        hms_swarm_probe(swarm, 3, point);
        assert_close(point[0], 0.3, 0.1);
        assert_close(point[1], 0.6, 0.1);
    }
}

static void a_disbanded_tribe_leaves_its_number_to_the_last(void **state) {
    hms_swarm *swarm = &((fixture *)*state)->swarm;
    assert_int_equal(hms_swarm_shaman(swarm, 0), 3);
    assert_int_equal(hms_swarm_leader(swarm), 3);
    hms_swarm_disband(swarm, 0);
    assert_true(swarm->tribes == 2 && swarm->count == 2);
    assert_true(hms_swarm_best(swarm, hms_swarm_shaman(swarm, 0))[0] == 0.9);
    assert_true(hms_swarm_best(swarm, hms_swarm_leader(swarm))[0] == 0.2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(descents_follow_a_valley_that_the_swarm_cannot),
        cmocka_unit_test(swarms_escape_local_minima),
        cmocka_unit_test(clpso_does_not_restart_while_its_inertia_falls),
        cmocka_unit_test(g_clpso_descends_at_its_interval),
        cmocka_unit_test_setup_teardown(particles_are_born_by_their_rules, make_swarm, free_swarm),
        cmocka_unit_test_setup_teardown(a_probe_stays_in_empty_space, make_swarm, free_swarm),
        cmocka_unit_test_setup_teardown(a_disbanded_tribe_leaves_its_number_to_the_last, make_swarm,
                                        free_swarm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
