/* The strategy `auto`: all the agents together, on small problems. */
#include "agents/rig.h"

/* Level 2 is exact; the coarser ones misplace every minimum. */
static double offset(const double *x, size_t axis, size_t level) {
    return x[axis] - 1.3 * cos(axis + 1.0) + 0.04 * (2 - level) * (2 - level);
}

static void bowl(const double *x, size_t n, size_t level, double *y) {
    y[0] = 0;
    for (size_t i = 0; i < n; i++)
        y[0] += (1 + i % 7) * pow(offset(x, i, level), 2);
}

/* Mixing neighbours keeps a search along single axes from solving it. */
static void rastrigin(const double *x, size_t n, size_t level, double *y) {
    y[0] = 0.3 * (2 - level);
    for (size_t i = 0; i < n; i++) {
        double z = 0.9 * offset(x, i, level) + 0.3 * offset(x, (i + 1) % n, level);
        y[0] += z * z + 10 - 10 * cos(2 * M_PI * z);
    }
}

static void camel(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    double u = 1.5 * x[0], v = x[1];
    y[0] = (4 - 2.1 * u * u + pow(u, 4) / 3) * u * u + u * v + (4 * v * v - 4) * v * v;
}

static void himmelblau(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    y[0] = pow(x[0] * x[0] + x[1] - 11, 2) + pow(x[0] + x[1] * x[1] - 7, 2);
}

/* Only the product of the first two parameters matters, and the fit is not exact. */
static void product_fit(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    for (int t = 0; t < 5; t++)
        y[t] = x[0] * x[1] * t + x[2] - (2 * t + 1 + 0.1 * (t % 2));
}

static void ring(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    y[0] = pow(x[0] * x[0] + x[1] * x[1] - 4, 2) + pow(x[2] - 1, 2);
}

static void trough(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    y[0] = 5 + pow(x[0] + 2 * x[1] - 1, 2) + pow(x[2] - 1, 2);
}

static void printed_camel(const double *x, size_t n, size_t level, double *y) {
    char text[32];
    camel(x, n, level, y);
    snprintf(text, sizeof text, "%.6g", y[0] + 3);
    y[0] = strtod(text, NULL);
}

static void noisy_bowl(const double *x, size_t n, size_t level, double *y) {
    hms_random random = {hms_hash(x, n * sizeof *x, 0)};
    bowl(x, n, level, y);
    y[0] += 1 + 0.01 * hms_random_normal(&random);
}

static void level_ground(const double *x, size_t n, size_t level, double *y) {
    (void)x, (void)n, (void)level;
    y[0] = 7;
}

static void always_fails(const double *x, size_t n, size_t level, double *y) {
    (void)x, (void)n, (void)level;
    y[0] = NAN;
}

static void mostly_fails(const double *x, size_t n, size_t level, double *y) {
    bowl(x, n, level, y);
    y[0] = y[0] > 6 ? NAN : y[0];
}

static void terraces(const double *x, size_t n, size_t level, double *y) {
    y[0] = 0;
    for (size_t i = 0; i < n; i++)
        y[0] += fabs(round(20 * (offset(x, i, level) + offset(x, (i + 1) % n, level) / 2)));
}

/* Any size and sign, with failures, and nothing to learn from. */
static void chaos(const double *x, size_t n, size_t level, double *y) {
    static const double VALUES[] = {1.7e308, -1.7e308, 0, 1e-310, NAN, 1, 1e150, -3};
    hms_random random = {hms_hash(x, n * sizeof *x, level)};
    y[0] = VALUES[hms_random_below(&random, HMS_COUNT(VALUES))] * hms_random_uniform(&random);
}

static void penalised(const double *x, size_t n, size_t level, double *y) {
    rastrigin(x, n, level, y);
    y[0] = fabs(x[0] - 1) > 2 || fabs(x[1]) > 2 ? 1e30 : y[0];
}

#define BOX(dimensions, half, function)                                                            \
    .n = (dimensions), .lower = -(half), .upper = (half), .model = (function)

/* The mean cost of reaching the target, which every run must. */
static double mean_cost(rig_setup setup, uint64_t seeds) {
    double sum = 0;
    for (setup.seed = 1; setup.seed <= seeds; setup.seed++) {
        rig run = rig_run(setup);
        assert_true(run.lowest <= rig_target(&run));
        sum += run.outcome.weighted;
        rig_close(&run);
    }
    return sum / seeds;
}

static void assert_finds_minima(rig_setup setup, size_t count) {
    for (setup.seed = 1; setup.seed <= 10; setup.seed++) {
        rig run = rig_run(setup);
        if (rig_count_below(&run, INFINITY) != count)
            fail_msg("seed %d, budget %d: %zu minima", (int)setup.seed, (int)setup.budget,
                     rig_count_below(&run, INFINITY));
        rig_close(&run);
    }
}

static void an_easy_problem_costs_one_local_search(void **state) {
    (void)state;
    assert_in_range(mean_cost((rig_setup){BOX(5, 5, bowl), .target = 1e-8, .budget = 999}, 5), 1,
                    150);
    assert_in_range(mean_cost((rig_setup){BOX(1, 5, bowl), .target = 1e-8, .budget = 999}, 5), 1,
                    30);
    assert_in_range(mean_cost((rig_setup){BOX(100, 5, bowl), .target = 1e-6, .budget = 9999}, 1), 1,
                    4000);
}

static void ripples_terraces_and_failures_are_overcome(void **state) {
    (void)state;
    assert_in_range(
        mean_cost((rig_setup){BOX(6, 5, rastrigin), .target = 1e-6, .budget = 60000}, 10), 1, 4000);
    assert_in_range(mean_cost((rig_setup){BOX(4, 5, terraces), .target = 0.5, .budget = 40000}, 10),
                    1, 2000);
    assert_in_range(
        mean_cost((rig_setup){BOX(3, 5, mostly_fails), .target = 1e-8, .budget = 9999}, 10), 1,
        800);
}

static void scale_shift_and_units_do_not_change_the_cost(void **state) {
    (void)state;
    rig_setup plain = {BOX(3, 5, rastrigin), .target = 1e-5, .budget = 30000};
    rig_setup changed[] = {plain, plain, plain, plain};
    changed[0].gain = 1e6;
    changed[1].gain = 1e-9;
    changed[2].offset = -1000;
    changed[3].unit = 1e-3;
    double cost = mean_cost(plain, 60);
    for (size_t k = 0; k < HMS_COUNT(changed); k++)
        assert_close(mean_cost(changed[k], 60) / cost, 1, 0.3);
}

static void coarse_levels_lower_the_cost(void **state) {
    (void)state;
    rig_setup setup = {BOX(5, 5, rastrigin), .target = 1e-6, .budget = 50000};
    double finest_alone = mean_cost(setup, 20);
    setup.n_levels = 3;
    assert_true(mean_cost(setup, 20) < 0.6 * finest_alone);
}

static void minima_are_listed_at_the_finest_level(void **state) {
    (void)state;
    for (uint64_t budget = 0; budget <= 600; budget += 300) {
        rig run = rig_run((rig_setup){BOX(3, 5, bowl), .n_levels = 3, .budget = budget});
        assert_int_equal(rig_count_below(&run, INFINITY), 1);
        assert_close(run.outcome.minima[0].x[0], 1.3 * cos(1), 1e-5);
        rig_close(&run);
    }
}

static void every_minimum_is_found_once(void **state) {
    (void)state;
    assert_finds_minima((rig_setup){BOX(2, 2, camel), .budget = 3000}, 6);
    assert_finds_minima((rig_setup){BOX(2, 2, printed_camel), .budget = 5000}, 6);
    assert_finds_minima((rig_setup){BOX(2, 6, himmelblau), .budget = 1500}, 4);
    assert_finds_minima((rig_setup){BOX(2, 6, himmelblau), .budget = 1500, .width = 4}, 4);
    assert_finds_minima(
        (rig_setup){BOX(2, 6, himmelblau), .budget = 1500, .target = 1e-6, .wanted = 4}, 4);
}

static void a_flat_valley_is_one_minimum(void **state) {
    (void)state;
    rig_setup valleys[] = {
        {BOX(3, 4, product_fit), .m = 5}, {BOX(3, 4, ring)}, {BOX(3, 4, trough)}};
    for (size_t k = 0; k < HMS_COUNT(valleys); k++)
        for (valleys[k].seed = 1; valleys[k].seed <= 5; valleys[k].seed++) {
            valleys[k].budget = 6000;
            rig run = rig_run(valleys[k]);
            assert_int_equal(rig_count_below(&run, run.lowest + 1e-3), 1);
            /* A point that is lower by a rounding error may be listed first, as not converged. */
            assert_int_equal(run.outcome.minima[!run.outcome.minima[0].converged].undetermined, 3);
            rig_close(&run);
        }
}

static void noise_does_not_multiply_a_minimum(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 5; seed++) {
        rig run = rig_run((rig_setup){BOX(3, 5, noisy_bowl), .seed = seed, .budget = 8000});
        assert_in_range(rig_count_below(&run, INFINITY), 0, 1);
        assert_true(run.lowest < 1);
        rig_close(&run);
    }
}

static void the_best_point_is_converged_when_the_budget_ends(void **state) {
    (void)state;
    size_t converged = 0;
    for (uint64_t seed = 1; seed <= 20; seed++) {
        rig run = rig_run(
            (rig_setup){BOX(4, 5, rastrigin), .seed = seed, .budget = 1500, .target = -100});
        converged += rig_count_below(&run, run.lowest + 1e-8) > 0;
        rig_close(&run);
    }
    assert_in_range(converged, 18, 20);
}

static void a_solved_problem_ends_converged_whatever_the_budget(void **state) {
    (void)state;
    for (uint64_t budget = 70; budget < 900; budget += 37) {
        rig run = rig_run((rig_setup){BOX(3, 5, bowl), .seed = budget, .budget = budget});
        assert_true(run.outcome.minima[0].converged);
        rig_close(&run);
    }
}

static void an_easy_run_settles_soon_but_not_at_once(void **state) {
    (void)state;
    rig run = rig_run((rig_setup){BOX(3, 5, bowl)});
    assert_in_range(run.evaluations, 300, 3000);
    assert_true(run.outcome.unseen > 0 && run.outcome.unseen < 0.06);
    rig_close(&run);
    assert_finds_minima((rig_setup){BOX(2, 6, himmelblau)}, 4);
    assert_finds_minima((rig_setup){BOX(2, 2, camel)}, 6);
}

static void decay_fit(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    for (int t = 0; t < 8; t++)
        y[t] = (x[0] + 3) * exp(-0.05 * (x[1] + 3) * t) + 0.1 * x[2] * t - 4 * exp(-0.1 * t) +
               0.1 * (t % 2);
}

static void himmelblau_fit(const double *x, size_t n, size_t level, double *y) {
    (void)n, (void)level;
    y[0] = x[0] * x[0] + x[1] - 11;
    y[1] = x[0] + x[1] * x[1] - 7;
}

static void a_fit_with_one_basin_ends_soon_and_one_with_four_does_not(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        rig run = rig_run((rig_setup){BOX(3, 2, decay_fit), .m = 8, .seed = seed});
        assert_in_range(run.evaluations, 50, 400);
        assert_int_equal(rig_count_below(&run, INFINITY), 1);
        rig_close(&run);
    }
    assert_finds_minima((rig_setup){BOX(2, 6, himmelblau_fit), .m = 2}, 4);
}

static void a_small_budget_finds_the_few_minima_of_a_fit(void **state) {
    (void)state;
    size_t whole = 0;
    for (uint64_t seed = 1; seed <= 60; seed++) {
        rig run = rig_run((rig_setup){BOX(2, 6, himmelblau_fit), .m = 2, .seed = seed,
                                      .budget = 300, .width = 3});
        whole += rig_count_below(&run, 1e-8) == 4;
        rig_close(&run);
    }
    assert_in_range(whole, 56, 60);
}

static void every_run_settles_in_the_end(void **state) {
    (void)state;
    rig run = rig_run((rig_setup){BOX(4, 5, rastrigin)});
    assert_true(run.lowest < 1e-8 && run.outcome.unseen > 0.3);
    assert_in_range(run.evaluations, 3000, 40000);
    rig_close(&run);
    rig_setup hopeless[] = {{BOX(3, 5, level_ground)},
                            {BOX(3, 5, noisy_bowl)},
                            {BOX(3, 5, terraces)},
                            {BOX(3, 5, always_fails)},
                            {BOX(3, 5, always_fails), .n_levels = 3}};
    for (size_t k = 0; k < HMS_COUNT(hopeless); k++) {
        run = rig_run(hopeless[k]);
        assert_in_range(run.evaluations, 100, 30000);
        assert_in_range(rig_count_below(&run, INFINITY), 0, 1);
        rig_close(&run);
    }
}

static void the_start_is_evaluated_first_and_exactly(void **state) {
    (void)state;
    const double start[] = {0.1, -3.3, 1e-7};
    rig run = rig_run((rig_setup){BOX(3, 5, bowl), .start = start, .budget = 10});
    assert_memory_equal(run.first, start, sizeof start);
    rig_close(&run);
}

static void absurd_values_do_no_harm(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 12; seed++) {
        rig run = rig_run((rig_setup){BOX(1 + seed % 4, 5, chaos), .seed = seed, .budget = 4000,
                                      .target = seed % 2 ? -INFINITY : 0, .n_levels = 1 + seed % 3,
                                      .width = 1 + seed / 3});
        assert_true(run.evaluations >= 4000);
        rig_close(&run);
    }
    assert_in_range(
        mean_cost((rig_setup){BOX(3, 5, penalised), .target = 1e-6, .budget = 30000}, 10), 1, 2500);
    for (uint64_t seed = 1; seed <= 10; seed++) {
        rig run = rig_run((rig_setup){BOX(4, 5, penalised), .seed = seed, .budget = 12000});
        assert_int_equal(rig_count_below(&run, 1e-8), 1);
        rig_close(&run);
    }
}

static void five_hundred_workers_always_get_work(void **state) {
    (void)state;
    rig run =
        rig_run((rig_setup){BOX(4, 5, rastrigin), .width = 500, .target = 1e-6, .budget = 200000});
    assert_true(run.lowest <= 1e-6);
    rig_close(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_easy_problem_costs_one_local_search),
        cmocka_unit_test(ripples_terraces_and_failures_are_overcome),
        cmocka_unit_test(scale_shift_and_units_do_not_change_the_cost),
        cmocka_unit_test(coarse_levels_lower_the_cost),
        cmocka_unit_test(minima_are_listed_at_the_finest_level),
        cmocka_unit_test(every_minimum_is_found_once),
        cmocka_unit_test(a_flat_valley_is_one_minimum),
        cmocka_unit_test(noise_does_not_multiply_a_minimum),
        cmocka_unit_test(the_best_point_is_converged_when_the_budget_ends),
        cmocka_unit_test(a_solved_problem_ends_converged_whatever_the_budget),
        cmocka_unit_test(an_easy_run_settles_soon_but_not_at_once),
        cmocka_unit_test(a_fit_with_one_basin_ends_soon_and_one_with_four_does_not),
        cmocka_unit_test(a_small_budget_finds_the_few_minima_of_a_fit),
        cmocka_unit_test(every_run_settles_in_the_end),
        cmocka_unit_test(the_start_is_evaluated_first_and_exactly),
        cmocka_unit_test(absurd_values_do_no_harm),
        cmocka_unit_test(five_hundred_workers_always_get_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
