/* Models that round, jitter or fail, and searches that are stored on the way. */
#include "solvers/local/drive.h"

static double exact_objective(const problem *flawed, const double *x) {
    double y[SAMPLES], sum = 0;
    decay(x, 3, y);
    for (size_t i = 0; i < SAMPLES; i++)
        sum += pow(y[i] - flawed->observed[i], 2);
    return sum;
}

/* From many starts, each also through archives. Returns the last outcome. */
static outcome assert_fits(problem p, double excess, size_t evaluations) {
    problem clean = decay_fit();
    double least = search_locally(&clean).objective;
    outcome found;
    for (uint64_t seed = 0; seed < 12; seed++) {
        hms_random random = hms_random_stream(seed, 1);
        for (size_t j = 0; j < 3; j++)
            p.start[j] = 0.5 + 2 * hms_random_uniform(&random);
        p.restored = false;
        found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(exact_objective(&p, found.x) / least, 1, excess);
        assert_in_range(found.evaluations, 1, evaluations);
        assert_false(found.undetermined[0] || found.undetermined[1] || found.undetermined[2]);
        p.restored = true;
        outcome again = search_locally(&p);
        assert_int_equal(again.trace, found.trace);
        assert_int_equal(again.state, found.state);
        assert_true(again.noise == found.noise);
        assert_memory_equal(again.covariance, found.covariance, sizeof found.covariance);
    }
    return found;
}

static void full_precision(void **state) {
    (void)state;
    problem p = decay_fit();
    assert_true(assert_fits(p, 1e-10, 70).noise < 1e-14);
    p.scalar = true;
    assert_true(assert_fits(p, 1e-10, 200).noise < 1e-13);
}

static void few_printed_digits(void **state) {
    (void)state;
    problem p = decay_fit();
    outcome clean = search_locally(&p);
    for (p.digits = 4; p.digits <= 12; p.digits++) {
        outcome found = assert_fits(p, pow(10, 2.7 - fmin(p.digits, 9)), 120);
        if (p.digits <= 10)
            assert_close(log10(found.noise), -p.digits, 1);
        for (size_t j = 0; j < 3; j++)
            assert_close(found.covariance[4 * j] / clean.covariance[4 * j], 1, 0.05);
    }
}

static void misfit(const double *x, size_t n, double *y) {
    (void)n;
    problem p = decay_fit();
    *y = exact_objective(&p, x);
}

static void printed_objective(void **state) {
    (void)state;
    problem p = decay_fit();
    problem scalar = {3, 0, misfit, .upper = 10};
    for (scalar.digits = 5; scalar.digits <= 6; scalar.digits++)
        for (int k = 0; k < 20; k++) {
            scalar.start[0] = 1 + 0.2 * k, scalar.start[1] = 2 - 0.07 * k, scalar.start[2] = 2;
            outcome found = search_locally(&scalar);
            assert_same_point(&found, search_locally(&p).x, 3, 3e-3);
            assert_in_range(found.evaluations, 1, 250);
        }
}

static void noisy_outputs(void **state) {
    (void)state;
    problem p = decay_fit();
    p.noise = 1e-4;
    assert_fits(p, 0.01, 170);
    p.noise = 1e-5, p.scalar = true;
    assert_fits(p, 0.01, 300);
}

static void a_known_noise_level_saves_evaluations_and_a_wrong_one_is_put_right(void **state) {
    (void)state;
    problem p = decay_fit();
    p.digits = 5;
    outcome first = search_locally(&p);
    p.tuning.noise = first.noise;
    assert_true(search_locally(&p).evaluations < first.evaluations + 4);
    p.tuning.noise = 1e-16;
    assert_fits(p, 0.01, 150);
    p.digits = 0, p.tuning.noise = 1e-5;
    assert_true(assert_fits(p, 1e-8, 150).noise < 1e-9);
}

static void narrow_fields(void **state) {
    (void)state;
    problem p = decay_fit();
    for (size_t width = 5; width <= 13; width += 2) {
        for (size_t j = 0; j < 3; j++)
            p.axes[j] = (hms_axis){.lower = 0.01, .upper = 9, .log = j == 1, .field_width = width};
        p.scalar = false;
        assert_fits(p, fmax(pow(10, 3.0 - width), 1e-8), 120);
        p.scalar = true;
        assert_fits(p, fmax(pow(10, 4.0 - width), 1e-8), 300);
    }
}

static void the_users_steps(void **state) {
    (void)state;
    problem p = decay_fit();
    p.axes[0].step = 0.01;
    p.axes[1] = (hms_axis){.lower = 0.01, .upper = 9, .log = true, .step = 0.02};
    p.axes[2].least_step = 0.25;
    assert_fits(p, 1e-5, 100);

    double start[3], y[MOST_OUTPUTS], x[3];
    hms_space *space = space_of(&p, start);
    hms_local_search_options options = {space, SAMPLES, .tuning.noise = 1e-16};
    hms_local_search *search = hms_local_search_new(&options, start);
    hms_local_search_answer answer = evaluate(&p, space, start, y);
    hms_local_search_tell(search, &answer);
    hms_local_search_question question = hms_local_search_ask(search);
    assert_int_equal(question.count, 3);
    for (size_t j = 0; j < 3; j++)
        x[j] = hms_space_value(space, j, question.points[4 * j]);
    assert_close(x[0], 6.06, 1e-12);
    assert_close(x[1], 2.04, 1e-12);
    assert_close(x[2], 4.25, 1e-12);
    hms_local_search_destroy(&search);
    hms_space_destroy(&space);
}

/* At one point in eight, but never at a start. */
static void fails_at_random(const double *x, size_t n, double *y) {
    decay(x, n, y);
    if (x[0] > 2.5 && hms_hash(x, n * sizeof *x, 5) % 8 == 0)
        y[3] = NAN;
}

/* On three sides of the minimum. */
static void fails_in_a_region(const double *x, size_t n, double *y) {
    decay(x, n, y);
    if (x[1] < 0.5 - 0.2 * (x[0] - 3) * (x[0] > 2.5) - 0.5 * (x[0] <= 2.5) || x[0] > 3.2 ||
        x[2] < 0.5)
        y[0] = NAN;
}

static void goes_round_failures(void **state) {
    (void)state;
    problem p = decay_fit();
    for (int k = 0; k < 4; k++) {
        p.model = k % 2 ? fails_at_random : fails_in_a_region;
        p.scalar = k >= 2;
        assert_fits(p, 1e-8, 400);
    }
}

static void fails_beyond_a_wall(const double *x, size_t n, double *y) {
    decay(x, n, y);
    y[0] = x[2] < 2 ? NAN : y[0];
}

static void runs_at_one_point(const double *x, size_t n, double *y) {
    decay(x, n, y);
    y[0] = x[0] == 6 && x[1] == 2 && x[2] == 4 ? y[0] : NAN;
}

static void says_when_failures_leave_no_way(void **state) {
    (void)state;
    problem p = decay_fit();
    for (int k = 0; k < 2; k++) {
        p.scalar = k, p.start[2] = 4, p.model = fails_beyond_a_wall;
        outcome found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.x[2], 2, 1e-5);
        assert_in_range(found.evaluations, 1, 500);

        p.model = runs_at_one_point;
        found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_FAILED);
        assert_true(isfinite(found.objective));
        assert_in_range(found.evaluations, 2, 40);

        p.start[2] = 1;
        found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_FAILED);
        assert_int_equal(found.evaluations, 1);
    }
}

static uint64_t temper;

/* Outputs that are no function worth the name: jumps, poles, huge and tiny numbers, failures. */
static void nonsense(const double *x, size_t n, double *y) {
    hms_random random = {hms_hash(x, n * sizeof *x, temper)};
    for (size_t i = 0; i < 4 && n > 0; i++) {
        double a = x[i % n], b = x[(i + 1) % n], draw = hms_random_uniform(&random);
        const double kinds[] = {draw,
                                7,
                                floor(a) + i,
                                1 / (a - b + i),
                                exp(a * b),
                                1e150 * sin(a + i),
                                1e-160 * (a - 1),
                                sqrt(a - b),
                                pow(10, 300 * draw - 150),
                                draw < 0.4 ? NAN : a * b - i,
                                -a,
                                log(fabs(a))};
        y[i] = kinds[(temper + (temper % 5 == 0) * i) % HMS_COUNT(kinds)];
    }
}

static void ends_within_the_bounds_whatever_the_answers(void **state) {
    (void)state;
    const double boxes[][2] = {{-3, 5},         {1e-10, 1e10},   {-INFINITY, INFINITY},
                               {1, 1 + 1e-14},  {-1e300, 1e300}, {0, INFINITY},
                               {2e-300, 3e-300}};
    for (temper = 0; temper < 840; temper++) {
        hms_random random = hms_random_stream(temper, 2);
        const double *box = boxes[hms_random_below(&random, HMS_COUNT(boxes))];
        problem p = {1 + hms_random_below(&random, 5),
                     4 * hms_random_below(&random, 2),
                     nonsense,
                     .lower = box[0],
                     .upper = box[1],
                     .restored = temper % 7 == 0};
        for (size_t j = 0; j < p.n; j++) {
            p.start[j] = fmin(fmax(4 * hms_random_normal(&random), p.lower), p.upper);
            p.axes[j].field_width = hms_random_below(&random, 12) ? 0 : 6;
        }
        search_locally(&p);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_precision),
        cmocka_unit_test(few_printed_digits),
        cmocka_unit_test(printed_objective),
        cmocka_unit_test(noisy_outputs),
        cmocka_unit_test(a_known_noise_level_saves_evaluations_and_a_wrong_one_is_put_right),
        cmocka_unit_test(narrow_fields),
        cmocka_unit_test(the_users_steps),
        cmocka_unit_test(goes_round_failures),
        cmocka_unit_test(says_when_failures_leave_no_way),
        cmocka_unit_test(ends_within_the_bounds_whatever_the_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
