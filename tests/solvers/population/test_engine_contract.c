/* What engine.h promises, for every engine with and without its local search. */
#include "drive.h"

typedef struct {
    recipe kind;
    double accuracy; /* On a bowl in three dimensions, within BUDGET. */
} variant;

enum { BUDGET = 10000 };

static const variant VARIANTS[] = {
    {{.name = "uniform"}, 5e-3},
    {{.name = "sea"}, 1e-4},
    {{"sea", {{"population", 2}}}, 1e-3},
    {{.name = "cmaes"}, 1e-14},
    {{"cmaes", {{"surrogate", 1}}}, 1e-14},
    {{"cmaes", {{"rbf", 1}}}, 1e-14},
    {{"cmaes", {{"rbf", 1}, {"rbf_neighbours", 1}, {"population", 4}}}, 1e-14},
    {{.name = "tribes"}, 1e-12},
    {{"tribes", {{"descend", 1}}}, 1e-12},
    {{"tribes", {{"descend", 1}, {"population", 1}}}, 1e-12},
    {{.name = "clpso"}, 1e-6},
    {{"clpso", {{"descend", 1}}}, 1e-12},
    {{"clpso", {{"descend", 1}, {"descent_interval", 3}, {"population", 3}}}, 1e-12},
};

static const variant *const END = VARIANTS + HMS_COUNT(VARIANTS);

static const double FIRST[] = {0.3, 0.6, 0.45};

static double failing(const double *x, size_t n) {
    (void)x, (void)n;
    return INFINITY;
}

static double flat(const double *x, size_t n) {
    (void)x, (void)n;
    return -7;
}

static double mostly_failing(const double *x, size_t n) {
    return bowl(x, n) < 0.05 ? bowl(x, n) : INFINITY;
}

static double mostly_flat(const double *x, size_t n) {
    return fmin(bowl(x, n), 0.05);
}

static double failing_at_random(const double *x, size_t n) {
    return hms_hash(x, n * sizeof *x, 0) % 5 ? bowl(x, n) : INFINITY;
}

/* Its differences overflow. */
static double enormous(const double *x, size_t n) {
    return 1.7e308 * fmin(bowl(x, n) * 4 - 1, 1);
}

static double rugged_and_failing(const double *x, size_t n) {
    return x[0] + x[1] > 1.3 ? INFINITY : egg_box(x, n);
}

static double rescaled(const double *x, size_t n) {
    return ldexp(egg_box(x, n), -200);
}

static void assert_finds_the_bowl(objective_function *function, size_t n, double looseness) {
    for (const variant *each = VARIANTS; each < END; each++) {
        drive run = drive_begin(&each->kind, function, n, 1, NULL, 0);
        double accuracy = fmax(each->accuracy, looseness);
        while (run.evaluations < BUDGET && !(isfinite(run.lowest) && bowl(run.best, n) <= accuracy))
            drive_step(&run);
        if (bowl(run.best, n) > accuracy)
            fail_msg("variant %td ended at %g", each - VARIANTS, bowl(run.best, n));
        drive_end(&run);
    }
}

static void every_class_is_tested(void **state) {
    (void)state;
    for (const hms_engine_class *const *class = hms_engine_classes; *class; class ++) {
        bool tested = false;
        for (const variant *each = VARIANTS; each < END; each++)
            tested |= hms_engine_find(each->kind.name) == *class;
        assert_true(tested);
    }
    assert_null(hms_engine_find("squid"));
}

static void finds_a_minimum(void **state) {
    (void)state;
    assert_finds_the_bowl(bowl, 3, 0);
    assert_finds_the_bowl(bowl, 1, 0);
}

static void copes_with_failures_and_plateaus(void **state) {
    (void)state;
    assert_finds_the_bowl(mostly_failing, 3, 0);
    assert_finds_the_bowl(mostly_flat, 3, 0);
    assert_finds_the_bowl(failing_at_random, 3, 1e-5);
    assert_finds_the_bowl(enormous, 3, 1e-5);
}

static void ignores_the_objectives_unit(void **state) {
    (void)state;
    for (const variant *each = VARIANTS; each < END; each++) {
        drive plain = drive_begin(&each->kind, egg_box, 3, 2, NULL, 0);
        drive scaled = drive_begin(&each->kind, rescaled, 3, 2, NULL, 0);
        drive_until(&plain, -1, 1500);
        drive_until(&scaled, -1, 1500);
        if (!plain.descents)
            assert_int_equal(plain.trail, scaled.trail);
        drive_end(&plain);
        drive_end(&scaled);
    }
}

static void asks_for_the_first_point_first(void **state) {
    (void)state;
    for (const variant *each = VARIANTS; each < END; each++) {
        for (int sprouted = 0; sprouted < 2; sprouted++) {
            drive run = drive_begin(&each->kind, bowl, 3, 3, FIRST, sprouted ? 0.01 : 0);
            hms_engine_question question = run.class->ask(run.engine);
            assert_memory_equal(question.points, FIRST, sizeof FIRST);
            for (size_t i = 0; sprouted && i < question.count * 3; i++)
                assert_close(question.points[i], FIRST[i % 3], 0.05);
            drive_end(&run);
        }
    }
}

/* It must not stay on one spot, where every point would be a cache hit. */
static void assert_keeps_exploring(drive *run) {
    double lowest = 1, highest = 0;
    for (size_t budget = run->evaluations + 12000;
         run->evaluations < budget && highest - lowest < 0.1;) {
        hms_engine_question question = run->class->ask(run->engine);
        for (size_t k = 0; k < question.count; k++) {
            lowest = fmin(lowest, question.points[k * run->n]);
            highest = fmax(highest, question.points[k * run->n]);
        }
        drive_step(run);
    }
    if (highest - lowest < 0.1)
        fail_msg("%s stays between %g and %g", run->class->name, lowest, highest);
}

static void the_root_never_ends(void **state) {
    (void)state;
    objective_function *functions[] = {bowl, flat, failing};
    for (const variant *each = VARIANTS; each < END; each++) {
        for (size_t f = 0; f < HMS_COUNT(functions); f++) {
            drive run = drive_begin(&each->kind, functions[f], 2, 4, NULL, 0);
            drive_until(&run, -INFINITY, 5000);
            assert_keeps_exploring(&run);
            hms_engine_status status = drive_status(&run);
            assert_false(status.finished);
            assert_true(status.generations > 0 && status.spread >= 0 && status.spread <= 0.5);
            drive_end(&run);
        }
    }
}

static void a_sprout_finishes_and_stays_safe(void **state) {
    (void)state;
    objective_function *functions[] = {bowl, flat, failing};
    for (const variant *each = VARIANTS; each < END; each++) {
        for (size_t f = 0; strcmp(each->kind.name, "uniform") != 0 && f < HMS_COUNT(functions);
             f++) {
            drive run = drive_begin(&each->kind, functions[f], 2, 5, FIRST, 0.05);
            while (!drive_status(&run).finished && run.evaluations < 50000)
                drive_step(&run);
            hms_engine_status status = drive_status(&run);
            if (!status.finished)
                fail_msg("variant %td goes on with function %zu", each - VARIANTS, f);
            assert_int_equal(status.restarts, 0);
            if (functions[f] == bowl) {
                assert_true(run.lowest <= each->accuracy);
                assert_close(status.mean[0], optimum(0), 0.05);
            }
            drive_until(&run, -INFINITY, run.evaluations + 2000);
            drive_end(&run);
        }
    }
}

static void replace_by_its_archive(drive *run, drive fresh) {
    hms_buffer bytes = {0};
    hms_archive writer = hms_archive_writer(&bytes);
    run->class->archive(run->engine, &writer);
    hms_archive reader = hms_archive_reader(bytes.data, bytes.size);
    run->class->archive(fresh.engine, &reader);
    assert_int_equal(reader.remaining, 0);
    hms_buffer_free(&bytes);
    drive_end(run);
    run->engine = fresh.engine;
}

static void assert_same_status(const drive *a, const drive *b) {
    hms_engine_status one = drive_status(a), other = drive_status(b);
    assert_true(one.generations == other.generations && one.restarts == other.restarts);
    assert_true(one.finished == other.finished && one.spread == other.spread &&
                one.typical == other.typical);
    assert_memory_equal(one.mean, other.mean, a->n * sizeof(double));
}

static void continues_from_an_archive_at_any_moment(void **state) {
    (void)state;
    for (const variant *each = VARIANTS; each < END; each++) {
        for (int sprouted = 0; sprouted < 2; sprouted++) {
            double spread = sprouted ? 0.1 : 0;
            drive whole = drive_begin(&each->kind, rugged_and_failing, 3, 6, FIRST, spread);
            drive broken = drive_begin(&each->kind, rugged_and_failing, 3, 6, FIRST, spread);
            for (int step = 0; step < 400; step++) {
                if (step % 2)
                    broken.class->ask(broken.engine);
                replace_by_its_archive(&broken,
                                       drive_begin(&each->kind, bowl, 3, 6, FIRST, spread));
                assert_same_status(&whole, &broken);
                drive_step(&whole);
                drive_step(&broken);
                assert_int_equal(whole.trail, broken.trail);
            }
            drive_end(&whole);
            drive_end(&broken);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_class_is_tested),
        cmocka_unit_test(finds_a_minimum),
        cmocka_unit_test(copes_with_failures_and_plateaus),
        cmocka_unit_test(ignores_the_objectives_unit),
        cmocka_unit_test(asks_for_the_first_point_first),
        cmocka_unit_test(the_root_never_ends),
        cmocka_unit_test(a_sprout_finishes_and_stays_safe),
        cmocka_unit_test(continues_from_an_archive_at_any_moment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
