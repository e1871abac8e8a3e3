#include "check.h"

#include "runtime/hub/reliability.h"
#include "support/random.h"

enum { WORKERS = 4 };

/* How many batches pass before worker 0 is given up, or 0 if it never is. */
static size_t batches_until_hopeless(double own_failures, double others_failures) {
    hms_random random = hms_random_stream(1, 0);
    hms_reliability workers[WORKERS] = {0};
    hms_track_record pool = {0};
    for (size_t batch = 1; batch <= 20000; batch++) {
        size_t k = batch % WORKERS;
        hms_reliability_note(&workers[k], &pool,
                             hms_random_uniform(&random) >= (k ? others_failures : own_failures));
        if (hms_reliability_is_hopeless(&workers[0], &pool))
            return batch;
    }
    return 0;
}

static void a_broken_worker_is_soon_given_up(void **state) {
    (void)state;
    assert_in_range(batches_until_hopeless(1, 0), 1, 6 * WORKERS);
    assert_in_range(batches_until_hopeless(1, 0.5), 1, 40 * WORKERS);
}

static void a_failing_region_is_nobodys_fault(void **state) {
    (void)state;
    const double rates[] = {0.1, 0.5, 0.9, 1};
    for (size_t k = 0; k < sizeof rates / sizeof *rates; k++)
        assert_int_equal(batches_until_hopeless(rates[k], rates[k]), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_broken_worker_is_soon_given_up),
                                       cmocka_unit_test(a_failing_region_is_nobodys_fault)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
