/* The Master agent alone, under the paper's schedule. The tests play the demes. */
#include "agents/addresses.h"

#include "solvers/local/local_search.h"

static const char TREE[] = "sea / locopt sprout_distance=0.1";

static fixture *master_of(const char *strategy, Hms__MasterState *state, uint32_t minima,
                          uint32_t width) {
    fixture *self = fixture_new(strategy, 1, 0);
    place(self, HMS_MASTER, HMS__ROLE__MASTER,
          state ? state : hms_message_new(&hms__master_state__descriptor));
    tell_limits(self, 1000, minima, width);
    return self;
}

static uint64_t called(const fixture *self, uint64_t number) {
    return said_act(self, deme(number), HMS__TALK__ACT__CFP)->conversation;
}

static void propose_sprout(fixture *self, uint64_t conversation, double at) {
    Hms__Individual seed = HMS__INDIVIDUAL__INIT, *seeds = &seed;
    HMS_LEND(&seed, point, &at, 1);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, conversation, HMS__ACTION__SPROUT);
    HMS_LEND(&talk, seeds, &seeds, 1);
    tell(self, deme(1), &talk);
}

static void inform(fixture *self, uint64_t number, uint64_t conversation, Hms__Report *report) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, conversation, HMS__ACTION__NO_ACTION);
    talk.report = report;
    tell(self, deme(number), &talk);
}

static void converge(fixture *self, uint64_t number, double at) {
    uint64_t conversation = called(self, number);
    tell_act(self, deme(number), HMS__TALK__ACT__PROPOSE, conversation, HMS__ACTION__LOCOPT);
    said_act(self, deme(number), HMS__TALK__ACT__ACCEPT);
    Hms__Individual end = HMS__INDIVIDUAL__INIT;
    HMS_LEND(&end, point, &at, 1);
    end.objective = 1;
    end.evaluation = 50;
    end.descent = HMS_LOCAL_SEARCH_CONVERGED;
    Hms__Report report = HMS__REPORT__INIT;
    report.best = &end;
    report.finished = true;
    inform(self, number, conversation, &report);
}

static void a_sprout_too_near_a_living_deme_is_rejected(void **state) {
    (void)state;
    fixture *self = master_of(TREE, NULL, 0, 1);
    uint64_t conversation = called(self, 1);
    propose_sprout(self, conversation, 0.3);
    said_act(self, deme(1), HMS__TALK__ACT__ACCEPT);
    Hms__Report report = HMS__REPORT__INIT;
    report.has_more = true;
    inform(self, 1, conversation, &report);
    const Hms__Sprouted *news = said(self, HMS_HUB, HMS__MESSAGE__BODY_SPROUTED);
    assert_true(news->deme == deme(2) && news->parent == deme(1) && news->point[0] == 0.3);
    propose_sprout(self, called(self, 1), 0.35);
    said_act(self, deme(1), HMS__TALK__ACT__REJECT);
    called(self, 2);
    fixture_free(self);
}

static void a_converged_deme_gives_a_minimum_and_the_wanted_number_ends_the_run(void **state) {
    (void)state;
    fixture *self = master_of("lm", NULL, 1, 1);
    converge(self, 1, 0.3);
    const Hms__Found *found = said(self, HMS_HUB, HMS__MESSAGE__BODY_FOUND);
    assert_true(found->slot == 0 && found->individual->evaluation == 50);
    const Hms__Dismiss *dismissal = said(self, HMS_HUB, HMS__MESSAGE__BODY_DISMISS);
    assert_int_equal(dismissal->agent, deme(1));
    const Hms__Halt *halt = said(self, HMS_HUB, HMS__MESSAGE__BODY_HALT);
    assert_int_equal(halt->ending, HMS__ENDING__TARGET);
    fixture_free(self);
}

static void a_second_conversation_waits_for_room_and_none_follows_closing(void **state) {
    (void)state;
    fixture *self = master_of(TREE, NULL, 0, 4);
    uint64_t conversation = called(self, 1);
    said(self, HMS_OBJECTIVE, HMS__MESSAGE__BODY_AWAIT_ROOM);
    propose_sprout(self, conversation, 0.3);
    Hms__Report report = HMS__REPORT__INIT;
    report.has_more = true;
    inform(self, 1, conversation, &report);
    conversation = called(self, 1);
    assert_null(find_said(self, deme(2), HMS__MESSAGE__BODY_TALK));
    Hms__Signal signal = HMS__SIGNAL__INIT;
    signal.kind = HMS__SIGNAL__KIND__ROOM;
    tell(self, HMS_OBJECTIVE, &signal);
    called(self, 2);
    signal.kind = HMS__SIGNAL__KIND__CLOSE;
    tell(self, HMS_HUB, &signal);
    inform(self, 1, conversation, &report);
    assert_int_equal(count_said(self, HMS__MESSAGE__BODY_TALK), 0);
    fixture_free(self);
}

static void numbers_and_slots_go_on_from_those_of_another_version(void **state) {
    (void)state;
    Hms__MasterState *left = hms_message_new(&hms__master_state__descriptor);
    left->deme_count = left->earlier_demes = 6;
    for (int k = 0; k < 2; k++) { /* So alike that this version would have made them one. */
        Hms__Individual *minimum = hms_message_new(&hms__individual__descriptor);
        HMS_SET_ARRAY(minimum, point, (double[]){-0.5}, 1);
        HMS_PUSH(left->earlier_minima, left->n_earlier_minima, minimum);
    }
    fixture *self = master_of("lm", left, 0, 1);
    converge(self, 7, 0.3);
    const Hms__Found *found = said(self, HMS_HUB, HMS__MESSAGE__BODY_FOUND);
    assert_int_equal(found->slot, 2);
    fixture_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sprout_too_near_a_living_deme_is_rejected),
        cmocka_unit_test(a_converged_deme_gives_a_minimum_and_the_wanted_number_ends_the_run),
        cmocka_unit_test(a_second_conversation_waits_for_room_and_none_follows_closing),
        cmocka_unit_test(numbers_and_slots_go_on_from_those_of_another_version)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
