/* The Evolutionary agent alone. */
#include "agents/fixture.h"

static const char TREE[] = "sea population=12 / sea population=6 metaepoch=3";

static fixture *deme_at(uint32_t depth, uint32_t patience) {
    fixture *self = fixture_new(TREE, 2, 0);
    Hms__EvolutionaryState *state = hms_message_new(&hms__evolutionary_state__descriptor);
    state->config = config_at(self, depth);
    state->config->patience = patience;
    place(self, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__EVOLUTIONARY, state);
    return self;
}

static const Hms__Talk *call(fixture *self) {
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__CFP, 7, HMS__ACTION__NO_ACTION);
    return said(self, HMS_MASTER, HMS__MESSAGE__BODY_TALK);
}

static const Hms__Report *evolve(fixture *self) {
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__ACCEPT, 7, HMS__ACTION__EVOLVE);
    size_t asked = answer_requests(self);
    const Hms__Talk *done = said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM);
    assert_int_equal(done->conversation, 7);
    assert_int_equal(done->report->spent, asked);
    return done->report;
}

static void a_grant_is_one_metaepoch_and_the_next_proposal_tells_its_cost(void **state) {
    (void)state;
    fixture *self = deme_at(1, 0);
    assert_int_equal(call(self)->action, HMS__ACTION__EVOLVE);
    double first = evolve(self)->best->objective;
    const Hms__Report *report = evolve(self);
    assert_int_equal(report->generations, 6);
    assert_false(report->has_more);
    double fall = first - report->best->objective;
    uint64_t spent = report->spent;
    const Hms__Talk *proposal = call(self);
    assert_int_equal(proposal->cost, spent);
    assert_close(proposal->progress, fall, 0);
    fixture_free(self);
}

static void a_root_offers_its_fittest_as_seeds_once(void **state) {
    (void)state;
    fixture *self = deme_at(0, 0);
    double best = evolve(self)->best->objective;
    const Hms__Talk *proposal = call(self);
    assert_int_equal(proposal->action, HMS__ACTION__SPROUT);
    assert_int_equal(proposal->n_seeds, 8);
    assert_close(proposal->seeds[0]->objective, best, 0);
    for (size_t k = 1; k < proposal->n_seeds; k++)
        assert_true(proposal->seeds[k - 1]->fitness <= proposal->seeds[k]->fitness);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__REJECT, 7, HMS__ACTION__SPROUT);
    assert_int_equal(self->n_said, 0);
    assert_int_equal(call(self)->action, HMS__ACTION__EVOLVE);
    fixture_free(self);
}

static void a_stagnant_deme_finishes_and_refuses(void **state) {
    (void)state;
    fixture *self = deme_at(1, 1);
    for (int turns = 0; !evolve(self)->finished; turns++)
        assert_true(turns < 100);
    const Hms__Talk *refusal = call(self);
    assert_true(refusal->act == HMS__TALK__ACT__REFUSE && refusal->finished);
    fixture_free(self);
}

static void a_deme_that_is_cut_off_closes_its_conversation(void **state) {
    (void)state;
    fixture *self = deme_at(1, 1);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__ACCEPT, 7, HMS__ACTION__EVOLVE);
    const Hms__Evaluate *request = said(self, HMS_OBJECTIVE, HMS__MESSAGE__BODY_EVALUATE);
    assert_true(request->level == 1 && request->points[0] == 0.5);
    tell_cut(self);
    const Hms__Report *report = said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM)->report;
    assert_true(!report->spent && !report->finished && !report->best);
    fixture_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grant_is_one_metaepoch_and_the_next_proposal_tells_its_cost),
        cmocka_unit_test(a_root_offers_its_fittest_as_seeds_once),
        cmocka_unit_test(a_stagnant_deme_finishes_and_refuses),
        cmocka_unit_test(a_deme_that_is_cut_off_closes_its_conversation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
