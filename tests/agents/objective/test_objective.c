/* The Objective agent alone: messages in, messages out. */
#include "agents/fixture.h"

static void ask(fixture *self, const double *points, size_t count, bool wants_residuals) {
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.wants_residuals = wants_residuals;
    HMS_LEND(&evaluate, points, points, count);
    tell(self, HMS_ADDRESS(HMS_DEME, 1), &evaluate);
}

static void solve(fixture *self, uint64_t id, double objective) {
    Hms__Solved solved = HMS__SOLVED__INIT;
    HMS_LEND(&solved, ids, &id, 1);
    HMS_LEND(&solved, objectives, &objective, 1);
    tell(self, HMS_WORKERS, &solved);
}

static int set_up(void **state) {
    fixture *self = *state = fixture_new("sea", 1, 1);
    place(self, HMS_OBJECTIVE, HMS__ROLE__OBJECTIVE,
          hms_message_new(&hms__objective_state__descriptor));
    tell_limits(self, 2, 0, 0);
    return 0;
}

static int tear_down(void **state) {
    fixture_free(*state);
    return 0;
}

static void equal_requests_in_flight_share_one_call(void **state) {
    fixture *self = *state;
    ask(self, (double[]){0.0, -0.0}, 2, false);
    assert_int_equal(self->said[0]->solve->n_ids, 1);
    ask(self, (double[]){0}, 1, true);
    assert_int_equal(self->n_said, 0);
    assert_int_equal(self->context.cache_hits, 2);

    solve(self, 1, 9);
    assert_int_equal(self->n_said, 2);
    assert_close(self->said[0]->evaluated->objectives[1], 9, 0);
    assert_false(self->said[0]->evaluated->wants_rows);
    assert_true(self->said[1]->evaluated->wants_rows);
    assert_int_equal(self->said[1]->evaluated->ids[0], 1);
}

static void a_batch_past_the_budget_waits_for_a_larger_one(void **state) {
    fixture *self = *state;
    ask(self, (double[]){0.1, 0.2, 7}, 3, false);
    assert_int_equal(self->said[0]->solve->n_ids, 2);
    solve(self, 2, 5);
    solve(self, 1, 4);
    assert_int_equal(self->said[0]->halt->ending, HMS__ENDING__BUDGET);
    tell_limits(self, 10, 0, 0);
    assert_close(self->said[0]->solve->values[0], 1, 0); /* Brought inside the bounds. */
    solve(self, 3, 6);
    assert_memory_equal(self->said[0]->evaluated->objectives, ((double[]){4, 5, 6}),
                        3 * sizeof(double));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(equal_requests_in_flight_share_one_call, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_batch_past_the_budget_waits_for_a_larger_one, set_up,
                                        tear_down)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
