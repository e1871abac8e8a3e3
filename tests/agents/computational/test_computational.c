/* The Computational agent alone. */
#include "agents/fixture.h"

#include "solvers/local/local_search.h"

static const hms_address DEME = HMS_ADDRESS(HMS_DEME, 1);

static fixture *member_of(const char *tree) {
    fixture *self = fixture_new(tree, 2, 0);
    Hms__ComputationalState *state = hms_message_new(&hms__computational_state__descriptor);
    state->config = config_at(self, 1);
    state->deme = DEME;
    state->self = hms_message_new(&hms__individual__descriptor);
    HMS_SET_ARRAY(state->self, point, state->config->seed, 2);
    place(self, HMS_ADDRESS(HMS_MEMBER, 1), HMS__ROLE__COMPUTATIONAL, state);
    return self;
}

static const Hms__Talk *call(fixture *self, bool alone) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__CFP, 3, HMS__ACTION__NO_ACTION);
    talk.alone = alone;
    tell(self, DEME, &talk);
    answer_requests(self);
    return said_act(self, DEME, HMS__TALK__ACT__PROPOSE);
}

static const Hms__Report *act(fixture *self, Hms__Action action, Hms__Individual *other,
                              uint64_t allowance) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__ACCEPT, 3, action);
    talk.individual = other;
    talk.allowance = allowance;
    tell(self, DEME, &talk);
    size_t asked = answer_requests(self);
    const Hms__Report *report = said_act(self, DEME, HMS__TALK__ACT__INFORM)->report;
    assert_int_equal(report->spent, asked);
    return report;
}

static void it_evaluates_itself_once_and_alone_proposes_no_meeting(void **state) {
    (void)state;
    fixture *self = member_of("sea / memetic");
    const Hms__Talk *first = call(self, true);
    assert_int_equal(first->spent, 1);
    assert_close(first->individual->objective, 1.125, 0);
    for (int k = 0; k < 30; k++) {
        const Hms__Talk *proposal = call(self, true);
        assert_int_equal(proposal->spent, 0);
        assert_true(proposal->action == HMS__ACTION__MUTATE ||
                    proposal->action == HMS__ACTION__LOCOPT);
    }
    fixture_free(self);
}

static void the_fitter_wins_four_duels_in_five(void **state) {
    (void)state;
    fixture *self = member_of("sea / memetic");
    call(self, false);
    Hms__Individual rival = HMS__INDIVIDUAL__INIT;
    rival.fitness = 2;
    int won = 0;
    for (int k = 0; k < 500; k++)
        won += act(self, HMS__ACTION__GET, &rival, 0)->won;
    assert_in_range(won, 370, 430);
    fixture_free(self);
}

static void children_lie_near_a_parent_or_between_two(void **state) {
    (void)state;
    fixture *self = member_of("sea / memetic mutation_sigma=0.001");
    call(self, false);
    const double *child = act(self, HMS__ACTION__MUTATE, NULL, 0)->child;
    assert_true(child[0] != 0.5 && fabs(child[0] - 0.5) < 0.02);
    Hms__Individual mate = HMS__INDIVIDUAL__INIT;
    double point[] = {0.5, 0.4};
    HMS_LEND(&mate, point, point, 2);
    child = act(self, HMS__ACTION__CROSSOVER, &mate, 0)->child;
    assert_true(fabs(child[0] - 0.5) < 1e-12 && child[1] < 0.5 && child[1] > 0.4);
    fixture_free(self);
}

static void locopt_pauses_at_its_allowance_and_goes_on_to_the_minimum(void **state) {
    (void)state;
    fixture *self = member_of("sea / locopt");
    assert_int_equal(call(self, true)->action, HMS__ACTION__LOCOPT);
    assert_false(act(self, HMS__ACTION__LOCOPT, NULL, 2)->finished);
    const Hms__Report *report = act(self, HMS__ACTION__LOCOPT, NULL, 0);
    assert_true(report->finished);
    assert_int_equal(report->best->descent, HMS_LOCAL_SEARCH_CONVERGED);
    assert_close(report->best->point[0], 0.25, 1e-5);
    fixture_free(self);
}

static void it_refuses_when_the_run_ends_before_its_evaluation(void **state) {
    (void)state;
    fixture *self = member_of("sea / memetic");
    tell_act(self, DEME, HMS__TALK__ACT__CFP, 3, HMS__ACTION__NO_ACTION);
    tell_cut(self);
    assert_int_equal(said_act(self, DEME, HMS__TALK__ACT__REFUSE)->conversation, 3);
    fixture_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_evaluates_itself_once_and_alone_proposes_no_meeting),
        cmocka_unit_test(the_fitter_wins_four_duels_in_five),
        cmocka_unit_test(children_lie_near_a_parent_or_between_two),
        cmocka_unit_test(locopt_pauses_at_its_allowance_and_goes_on_to_the_minimum),
        cmocka_unit_test(it_refuses_when_the_run_ends_before_its_evaluation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
