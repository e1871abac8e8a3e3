/* The Local agent alone. The tests play the Master and its two founders. */
#include "agents/addresses.h"

/* Calls the deme, and has both founders propose the action. */
static fixture *deme_proposing(const char *tree, Hms__Action action) {
    fixture *self = fixture_new(tree, 2, 0);
    Hms__LocalState *state = hms_message_new(&hms__local_state__descriptor);
    state->config = config_at(self, 1);
    place(self, HMS_ADDRESS(HMS_DEME, 1), HMS__ROLE__LOCAL, state);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__CFP, 9, HMS__ACTION__NO_ACTION);
    assert_int_equal(count_said(self, HMS__MESSAGE__BODY_SPAWN), 2);
    assert_int_equal(count_said(self, HMS__MESSAGE__BODY_TALK), 2);
    for (uint64_t k = 1; k <= 2; k++) {
        Hms__Individual individual = HMS__INDIVIDUAL__INIT;
        double point[] = {0.1 * (double)k, 0};
        HMS_LEND(&individual, point, point, 2);
        individual.objective = individual.fitness = (double)(individual.evaluation = k);
        Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, k, action);
        talk.individual = &individual;
        talk.spent = 1;
        tell(self, member(k), &talk);
    }
    const Hms__Talk *proposal = said_act(self, HMS_MASTER, HMS__TALK__ACT__PROPOSE);
    assert_true(proposal->conversation == 9 && proposal->action == action && proposal->spent == 2);
    return self;
}

/* Accepts, and has the chosen member report. Returns its number. */
static uint64_t perform(fixture *self, Hms__Action action, Hms__Report *report) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__ACCEPT, 9, action);
    talk.number = 3;
    tell(self, HMS_MASTER, &talk);
    uint64_t actor = HMS_ADDRESS_NUMBER(self->said_to[0]);
    said_act(self, member(actor), HMS__TALK__ACT__ACCEPT);
    said_act(self, member(3 - actor), HMS__TALK__ACT__REJECT);
    talk = hms_talk(HMS__TALK__ACT__INFORM, actor, action);
    talk.report = report;
    tell(self, member(actor), &talk);
    said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM);
    return actor;
}

static void a_duel_moves_a_quantum_and_the_last_one_kills(void **state) {
    (void)state;
    fixture *self = deme_proposing("sea / memetic population=2 energy=1", HMS__ACTION__GET);
    Hms__Report report = HMS__REPORT__INIT;
    report.won = true;
    uint64_t actor = perform(self, HMS__ACTION__GET, &report);
    assert_true(energy_of(self, actor) == 2 && energy_of(self, 3 - actor) == 0);
    const Hms__Dismiss *death = said(self, HMS_HUB, HMS__MESSAGE__BODY_DISMISS);
    assert_int_equal(death->agent, member(3 - actor));
    fixture_free(self);
}

static void a_child_gets_a_quantum_of_its_parent(void **state) {
    (void)state;
    fixture *self = deme_proposing("sea / memetic population=2", HMS__ACTION__MUTATE);
    Hms__Report report = HMS__REPORT__INIT;
    double child[] = {0.3, 0.3};
    HMS_LEND(&report, child, child, 2);
    uint64_t actor = perform(self, HMS__ACTION__MUTATE, &report);
    assert_true(energy_of(self, actor) == 4 && energy_of(self, 3 - actor) == 5);
    assert_int_equal(energy_of(self, 3), 1);
    const Hms__Spawn *birth = said(self, HMS_HUB, HMS__MESSAGE__BODY_SPAWN);
    assert_true(birth->agent == member(3) && birth->role == HMS__ROLE__COMPUTATIONAL);
    fixture_free(self);
}

static void a_rejection_reaches_every_member_and_moves_no_energy(void **state) {
    (void)state;
    fixture *self = deme_proposing("sea / memetic population=2 / sea", HMS__ACTION__SPROUT);
    assert_int_equal(said_act(self, HMS_MASTER, HMS__TALK__ACT__PROPOSE)->n_seeds, 1);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__REJECT, 9, HMS__ACTION__SPROUT);
    said_act(self, member(1), HMS__TALK__ACT__REJECT);
    said_act(self, member(2), HMS__TALK__ACT__REJECT);
    assert_int_equal(self->n_said, 2);
    fixture_free(self);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_duel_moves_a_quantum_and_the_last_one_kills),
        cmocka_unit_test(a_child_gets_a_quantum_of_its_parent),
        cmocka_unit_test(a_rejection_reaches_every_member_and_moves_no_energy)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
