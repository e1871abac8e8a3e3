#include "check.h"
#include "solvers/inference/ensemble/cases.h"

static double error_in_sd(const calibration *run, size_t forecast) {
    const hms_ensemble_forecast *stated = &run->estimate.forecasts[forecast];
    return (stated->value - run->problem->measured[run->problem->task.layout.n_equal + forecast]) /
           stated->sd;
}

static void assert_near_exact(const calibration *run, double most_off, double least_ratio) {
    double means[FORECASTS], sds[FORECASTS];
    solve_exactly(run->problem, means, sds);
    for (size_t k = 0; k < FORECASTS; k++) {
        assert_close(run->estimate.forecasts[k].value, means[k], most_off * sds[k]);
        assert_close(log(run->estimate.forecasts[k].sd / sds[k]), 0, -log(least_ratio));
    }
}

static void end(calibration *run) {
    calibration_free(run);
    case_free((known_case *)run->problem);
}

static void few_parameters_give_the_exact_posterior(void **state) {
    (void)state;
    calibration run = {.problem = linear_case(12, 7, 1)};
    calibrate(&run, UINT64_MAX);
    assert_true(run.finished && run.estimate.settled && run.estimate.n_members == 100);
    assert_near_exact(&run, 1e-6, 1 - 1e-6);
    end(&run);
}

static void an_independent_prior_needs_no_patterns(void **state) {
    (void)state;
    calibration run = {.problem = linear_case(5000, 30, 2)};
    calibrate(&run, 600);
    assert_true(run.estimate.settled);
    assert_near_exact(&run, 0.75, 0.8);
    assert_close(run.estimate.informed, 30, 1);
    double mean_share = 0;
    for (size_t i = 0; i < 5000; i++)
        mean_share += run.estimate.variance_shares[i] / 5000;
    assert_close(mean_share, 1 - 30.0 / 5000, 0.01);
    end(&run);
}

static void runs_grow_with_the_data_and_not_with_the_parameters(void **state) {
    (void)state;
    for (size_t n = 1000; n <= 8000; n *= 8) {
        calibration run = {.problem = linear_case(n, 5, 3)};
        calibrate(&run, UINT64_MAX);
        assert_in_range(run.spent, 150, 250);
        end(&run);
    }
}

/* An ordinary ensemble collapses here, and states almost no uncertainty. */
static void too_few_directions_do_not_make_it_sure(void **state) {
    (void)state;
    double squares = 0;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        calibration run = {.problem = linear_case(600, 150, seed)};
        calibrate(&run, 120);
        assert_false(run.estimate.settled);
        for (size_t k = 0; k < FORECASTS; k++)
            squares += pow(error_in_sd(&run, k), 2) / (8 * FORECASTS);
        end(&run);
    }
    assert_close(sqrt(squares), 1.05, 0.35);
}

static void an_aquifer_is_fitted_and_its_forecasts_cover(void **state) {
    (void)state;
    double squares = 0;
    for (uint64_t seed = 201; seed <= 212; seed++) {
        known_case *aquifer = aquifer_case(seed);
        aquifer->failures = seed % 4 ? 0 : 0.05;
        calibration run = {.problem = aquifer};
        calibrate(&run, 250);
        assert_in_range(first_run_within(&run, 30), 1, 100);
        for (size_t k = 0; k < FORECASTS; k++)
            squares += pow(error_in_sd(&run, k), 2) / (12 * FORECASTS);
        end(&run);
    }
    assert_close(sqrt(squares), 1.05, 0.35);
}

static void its_archive_changes_nothing(void **state) {
    (void)state;
    calibration runs[2] = {0};
    for (size_t k = 0; k < 2; k++) {
        known_case *aquifer = aquifer_case(7);
        aquifer->failures = 0.1;
        runs[k] = (calibration){.problem = aquifer, .restores = k};
        calibrate(&runs[k], 150);
        calibrate(&runs[k], 300);
    }
    assert_true(runs[0].estimate.n_members > 8);
    assert_memory_equal(runs[0].misfits, runs[1].misfits, 300 * sizeof(double));
    assert_memory_equal(runs[0].estimate.forecasts, runs[1].estimate.forecasts,
                        FORECASTS * sizeof(hms_ensemble_forecast));
    end(&runs[0]);
    end(&runs[1]);
}

static void a_model_that_never_runs_ends_it(void **state) {
    (void)state;
    known_case *broken = linear_case(200, 5, 1);
    broken->failures = 1;
    calibration run = {.problem = broken};
    calibrate(&run, 1000);
    assert_true(run.finished && !run.estimate.evaluation);
    end(&run);
}

static void members_keep_to_an_inequality(void **state) {
    (void)state;
    known_case *capped = linear_case(300, 4, 4);
    capped->task.layout.n_equal = 3;
    capped->task.layout.n_limited = 1;
    capped->task.layout.low = (double[]){-INFINITY};
    capped->task.layout.high = (double[]){0};
    capped->measured[3] = 2;
    calibration run = {.problem = capped};
    calibrate(&run, UINT64_MAX);
    double highest = -INFINITY, lowest = INFINITY;
    for (size_t k = 0; k < run.estimate.n_members; k++) {
        double residual = run.responses[(run.estimate.members[k] - 1) * (4 + FORECASTS) + 3];
        highest = fmax(highest, residual);
        lowest = fmin(lowest, residual);
    }
    assert_true(highest < 1 && lowest < -15);
    end(&run);
}

static void a_nonlinear_model_is_regularised_to_its_target(void **state) {
    (void)state;
    known_case *aquifer = aquifer_case(3);
    aquifer->task.target = 26;
    aquifer->task.acceptable = 27;
    calibration run = {.problem = aquifer};
    calibrate(&run, 300);
    assert_close(run.misfits[run.estimate.evaluation - 1], 26, 0.5);
    end(&run);
}

/* At the answer, the objective falls towards no point inside the bounds. */
static void bounds_are_kept_exactly_with_few_parameters(void **state) {
    (void)state;
    known_case *tight = linear_case(10, 20, 5);
    hms_space_destroy(&tight->space);
    free(tight->measured);
    case_finish(tight, 0.5)->task.members = 0;
    calibration run = {.problem = tight};
    calibrate(&run, UINT64_MAX);
    double point[10];
    size_t id = hms_ensemble_point(run.ensemble, point), on_bounds = 0;
    const double *residuals = run.responses + (id - 1) * (20 + FORECASTS);
    for (size_t j = 0; j < 10; j++) {
        double slope = cblas_ddot(20, residuals, 1, tight->matrix + j, 10) +
                       point[j] / (tight->sd[j] * tight->sd[j]);
        bool is_on_bound = fabs(point[j]) > 0.4999 * tight->sd[j];
        assert_true(is_on_bound ? slope * point[j] < 0 : fabs(slope) < 0.1);
        on_bounds += is_on_bound;
    }
    assert_in_range(on_bounds, 2, 9);
    end(&run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(few_parameters_give_the_exact_posterior),
        cmocka_unit_test(an_independent_prior_needs_no_patterns),
        cmocka_unit_test(runs_grow_with_the_data_and_not_with_the_parameters),
        cmocka_unit_test(too_few_directions_do_not_make_it_sure),
        cmocka_unit_test(an_aquifer_is_fitted_and_its_forecasts_cover),
        cmocka_unit_test(its_archive_changes_nothing),
        cmocka_unit_test(a_model_that_never_runs_ends_it),
        cmocka_unit_test(members_keep_to_an_inequality),
        cmocka_unit_test(a_nonlinear_model_is_regularised_to_its_target),
        cmocka_unit_test(bounds_are_kept_exactly_with_few_parameters)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
