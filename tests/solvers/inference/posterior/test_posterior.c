/* Posteriors that are known exactly. */
#include "check.h"
#include "solvers/inference/posterior/posterior.h"
#include "support/memory.h"
#include "support/random.h"

enum { N = 2, ROWS = 3, MOST_ASKED = 2000 };

/* Returns whether the model ran. */
typedef bool (*model)(const double *x, double *residuals);

typedef struct {
    hms_posterior_status status;
    hms_draws draws;
} outcome;

static hms_posterior *through_archive(hms_posterior *old, const hms_space *space,
                                      const hms_error_model *errors) {
    hms_buffer bytes = {0};
    hms_archive archive = hms_archive_writer(&bytes);
    hms_posterior_archive(old, &archive);
    hms_posterior_destroy(&old);
    hms_posterior *fresh = hms_posterior_new(space, errors, 0);
    archive = hms_archive_reader(bytes.data, bytes.size);
    hms_posterior_archive(fresh, &archive);
    hms_buffer_free(&bytes);
    return fresh;
}

/* In the box from -5 to 5, from one minimum and nothing else. */
static outcome sample(model residuals_at, const double *minimum, uint64_t runs, bool is_archived) {
    hms_space *space = hms_space_box((double[]){-5, -5}, (double[]){5, 5}, N);
    hms_error_model errors = {0};
    hms_error_model_add(&errors, ROWS, NULL)->known_size = true;
    hms_posterior *posterior = hms_posterior_new(space, &errors, 3);
    hms_posterior_allow(posterior, runs, 1);
    hms_posterior_offer(posterior, 1, minimum, true);
    uint64_t id = 0, ids[MOST_ASKED];
    bool succeeded[MOST_ASKED];
    double *residuals = hms_alloc((size_t)MOST_ASKED * ROWS, sizeof *residuals);
    for (hms_posterior_question asked; (asked = hms_posterior_ask(posterior)).count;) {
        for (size_t k = 0; k < asked.count; k++) {
            assert_true(fabs(asked.points[k * N]) <= 5 && fabs(asked.points[k * N + 1]) <= 5);
            ids[k] = ++id;
            succeeded[k] = residuals_at(asked.points + k * N, residuals + k * ROWS);
        }
        posterior = is_archived ? through_archive(posterior, space, &errors) : posterior;
        hms_posterior_tell(posterior, ids, succeeded, residuals);
    }
    outcome found = {hms_posterior_standing(posterior), hms_posterior_draws(posterior)};
    assert_true(found.status.runs == id - 1 && found.status.runs <= runs);
    free(residuals);
    hms_posterior_destroy(&posterior);
    hms_error_model_free(&errors);
    hms_space_destroy(&space);
    return found;
}

static double share_below(const outcome *found, size_t axis, double value) {
    double share = 0;
    for (size_t k = 0; k < found->draws.count; k++)
        share += found->draws.points[k * N + axis] < value ? found->draws.weights[k] : 0;
    return share;
}

/* x is standard normal but for the bound of y, which is nearly x^2 - 4. */
static bool banana(const double *x, double *r) {
    r[0] = x[0];
    r[1] = 20 * (x[1] + 4 - x[0] * x[0]);
    r[2] = 0;
    return true;
}

static void a_thin_curved_ridge_and_its_archive(void **state) {
    (void)state;
    outcome found = sample(banana, (double[]){0, -4}, 300, false);
    assert_true(found.status.is_settled);
    assert_close(share_below(&found, 0, -1), 0.158, 0.03);
    assert_close(share_below(&found, 1, -3), 0.684, 0.03);
    assert_close(share_below(&found, 1, 0), 0.957, 0.02);
    outcome again = sample(banana, (double[]){0, -4}, 300, true);
    assert_int_equal(again.draws.count, found.draws.count);
    assert_memory_equal(again.draws.points, found.draws.points,
                        found.draws.count * N * sizeof(double));
    hms_draws_free(&again.draws);
    hms_draws_free(&found.draws);
}

/* Equally deep at x = -3 and x = 2, but at the first y is three times as free. */
static bool two_modes(const double *x, double *r) {
    r[0] = 3 * (x[0] + 3) * (x[0] - 2);
    r[1] = x[1] * (7 + 1.4 * (x[0] + 0.5));
    r[2] = 0;
    return true;
}

static void a_mode_that_it_was_not_told_of_gets_its_mass(void **state) {
    (void)state;
    outcome found = sample(two_modes, (double[]){2, 0}, 300, false);
    assert_true(found.status.is_settled);
    assert_close(share_below(&found, 0, 0), 0.75, 0.03);
    hms_draws_free(&found.draws);
}

static bool fails_on_one_side(const double *x, double *r) {
    r[0] = x[0];
    r[1] = x[1];
    r[2] = 0;
    return x[0] < 1;
}

static void it_has_no_mass_where_the_model_fails(void **state) {
    (void)state;
    outcome found = sample(fails_on_one_side, (double[]){0, 0}, 300, false);
    assert_close(share_below(&found, 0, 0), 0.5 / 0.841, 0.04);
    assert_true(share_below(&found, 0, 1.2) > 0.98);
    hms_draws_free(&found.draws);
}

static bool noisy(const double *x, double *r) {
    hms_random random = {hms_hash(x, N * sizeof *x, 0)};
    for (size_t i = 0; i < ROWS; i++)
        r[i] = (i < N ? x[i] : 3) + hms_random_normal(&random);
    return true;
}

static void it_does_not_settle_without_cause(void **state) {
    (void)state;
    outcome found = sample(noisy, (double[]){0, 0}, 150, false);
    assert_false(found.status.is_settled);
    hms_draws_free(&found.draws);
    for (uint64_t runs = 1; runs < 30; runs += 7) {
        found = sample(banana, (double[]){0, -4}, runs, false);
        assert_false(found.status.is_settled || found.status.is_finished);
        hms_draws_free(&found.draws);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thin_curved_ridge_and_its_archive),
        cmocka_unit_test(a_mode_that_it_was_not_told_of_gets_its_mass),
        cmocka_unit_test(it_has_no_mass_where_the_model_fails),
        cmocka_unit_test(it_does_not_settle_without_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
