#include "check.h"
#include "solvers/inference/review.h"
#include "support/memory.h"
#include "support/random.h"

enum { ROWS = 40, N = 3 };

typedef enum { SMOOTH, STOCHASTIC, STEPPED, EXACT } flaw;

/* The second parameter is a slope, and the third does nothing. The errors alternate about 0.1. */
static double model(flaw kind, const double *x, double *residuals, hms_random *random) {
    double slope = kind == STEPPED ? round(x[1] * 500) / 500 : x[1], sum = 0;
    for (size_t i = 0; i < ROWS; i++) {
        residuals[i] = x[0] - 0.3 + (slope - 0.6) * (i < ROWS / 2 ? -1 : 1);
        residuals[i] += kind == EXACT ? 0 : i % 2 ? 0.1 : -0.1;
        residuals[i] += kind == STOCHASTIC ? 0.1 * hms_random_normal(random) : 0;
        sum += residuals[i] * residuals[i];
    }
    return sum;
}

typedef struct {
    hms_space *space;
    hms_review *review;
    hms_review_findings found;
    unsigned repeats;
} outcome;

/* The review goes through its archive at every step. */
static outcome review(flaw kind, const double *start, uint64_t runs, bool seems_smooth) {
    outcome self = {.space = hms_space_box((double[]){0, 0, 0}, (double[]){1, 1, 1}, N)};
    hms_review_options options = {self.space, ROWS, true};
    hms_random random = {7};
    self.review = hms_review_new(&options);
    hms_review_begin(self.review, 1, start, runs, seems_smooth);
    uint64_t id = 0;
    for (hms_review_question asked; (asked = hms_review_ask(self.review)).count;) {
        uint64_t ids[64];
        double objectives[64], residuals[64][ROWS];
        for (size_t k = 0; k < asked.count; k++) {
            ids[k] = ++id;
            objectives[k] = model(kind, asked.points + k * N, residuals[k], &random);
        }
        self.repeats += asked.repeats;
        hms_review_tell(self.review, ids, objectives, *residuals);
        hms_buffer bytes = {0};
        hms_archive archive = hms_archive_writer(&bytes);
        hms_review_archive(self.review, &archive);
        hms_review_destroy(&self.review);
        archive = hms_archive_reader(bytes.data, bytes.size);
        hms_review_archive(self.review = hms_review_new(&options), &archive);
        hms_buffer_free(&bytes);
    }
    self.found = hms_review_result(self.review);
    assert_int_equal(self.found.runs, id - 1);
    assert_true(self.found.runs <= runs);
    return self;
}

static void assert_shape(const outcome *self, double tolerance) {
    for (size_t j = 0; j < N; j++)
        assert_int_equal(self->found.undetermined[j], j == 2);
    assert_close(self->found.covariance[0] * ROWS, 1, tolerance);
    assert_close(self->found.covariance[N + 1] * ROWS, 1, tolerance);
}

static void finish(outcome *self) {
    hms_review_destroy(&self->review);
    hms_space_destroy(&self->space);
}

static void a_smooth_model_is_not_called_twice_at_one_point(void **state) {
    (void)state;
    outcome self = review(SMOOTH, (double[]){0.3, 0.6, 0.5}, 100, false);
    assert_false(self.repeats || self.found.is_stochastic || self.found.rough[0] ||
                 self.found.rough[1]);
    assert_shape(&self, 1e-6);
    finish(&self);
    self = review(SMOOTH, (double[]){0.3, 0.6, 0.5}, 100, true);
    assert_true(self.found.runs == 3 && !self.found.covariance);
    finish(&self);
}

/* Its residuals are mere rounding, so that any move changes them by far more than their size. */
static void nor_is_one_that_fits_exactly(void **state) {
    (void)state;
    outcome self = review(EXACT, (double[]){0.3, 0.6, 0.5}, 100, false);
    assert_false(self.repeats);
    finish(&self);
}

static void steps_are_named_and_stepped_over(void **state) {
    (void)state;
    outcome self = review(STEPPED, (double[]){0.3, 0.6, 0.5}, 100, true);
    assert_true(self.found.rough[1] && !self.found.rough[0] && !self.found.is_stochastic);
    assert_shape(&self, 0.1);
    finish(&self);
}

static void a_stochastic_model_is_averaged_at_its_bottom(void **state) {
    (void)state;
    outcome self = review(STOCHASTIC, (double[]){0.35, 0.55, 0.5}, 100, true);
    assert_true(self.found.is_stochastic);
    assert_close(self.found.point[0], 0.3, 0.015);
    assert_close(self.found.point[1], 0.6, 0.015);
    assert_close(self.found.objective, 2 * ROWS * 0.01, 0.08);
    assert_shape(&self, 0.2);
    finish(&self);
}

static void it_keeps_to_any_allowance(void **state) {
    (void)state;
    for (uint64_t runs = 1; runs < 40; runs++)
        for (flaw kind = SMOOTH; kind <= STEPPED; kind++) {
            outcome self = review(kind, (double[]){0, 0.6, 1}, runs, false);
            assert_int_equal(self.found.is_stochastic, kind == STOCHASTIC && runs >= 3);
            finish(&self);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_smooth_model_is_not_called_twice_at_one_point),
        cmocka_unit_test(nor_is_one_that_fits_exactly),
        cmocka_unit_test(steps_are_named_and_stepped_over),
        cmocka_unit_test(a_stochastic_model_is_averaged_at_its_bottom),
        cmocka_unit_test(it_keeps_to_any_allowance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
