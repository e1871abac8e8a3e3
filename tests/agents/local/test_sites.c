/* The local deme of `auto` alone. The tests play the Master and the members. */
#include "agents/addresses.h"

#include "agents/common/operators.h"
#include "solvers/local/local_search.h"

enum { ENERGY = 10000 };

static fixture *new_deme(size_t residuals) {
    fixture *self = fixture_new("auto", 2, residuals);
    Hms__LocalState *state = hms_message_new(&hms__local_state__descriptor);
    state->config = config_at(self, 0);
    place(self, HMS_ADDRESS(HMS_DEME, 2), HMS__ROLE__SITES, state);
    return self;
}

/* The conversation has the number of the member that it may make. */
static void call_deme(fixture *self, uint64_t number, Hms__Individual *seed) {
    Hms__Outlook outlook = HMS__OUTLOOK__INIT;
    outlook.target = NAN;
    outlook.budget = 100000;
    outlook.width = 1;
    Hms__Talk call = hms_talk(HMS__TALK__ACT__CFP, number, HMS__ACTION__NO_ACTION);
    call.op = HMS_OPERATOR_SAMPLED;
    call.number = number;
    call.outlook = &outlook;
    call.individual = seed;
    tell(self, HMS_MASTER, &call);
}

/* The member proposes what it was called for. */
static Hms__Action propose(fixture *self, uint64_t number) {
    const Hms__Talk *call = said_act(self, member(number), HMS__TALK__ACT__CFP);
    Hms__Action action = call->action;
    tell_act(self, member(number), HMS__TALK__ACT__PROPOSE, call->conversation, action);
    return action;
}

/* A seed at (x, x), from a sample whose worst point was 10 higher, is granted its LOCOPT. */
static void plant(fixture *self, uint64_t number, double x, double value) {
    Hms__Individual seed = HMS__INDIVIDUAL__INIT;
    double point[] = {x, x};
    HMS_LEND(&seed, point, point, 2);
    seed.objective = value;
    seed.rise = 10;
    call_deme(self, number, &seed);
    assert_int_equal(propose(self, number), HMS__ACTION__LOCOPT);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__ACCEPT, number, HMS__ACTION__LOCOPT);
}

static void inform(fixture *self, uint64_t number, Hms__Report *report) {
    const Hms__Talk *acceptance = said_act(self, member(number), HMS__TALK__ACT__ACCEPT);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, acceptance->conversation, acceptance->action);
    talk.report = report;
    tell(self, member(number), &talk);
}

static void descend(fixture *self, uint64_t number, double x, double value, bool converges) {
    Hms__Individual end = HMS__INDIVIDUAL__INIT;
    double point[] = {x, x};
    HMS_LEND(&end, point, point, 2);
    end.objective = value;
    end.descent = converges ? HMS_LOCAL_SEARCH_CONVERGED : HMS_LOCAL_SEARCH_RUNNING;
    Hms__Report report = HMS__REPORT__INIT;
    report.best = &end;
    report.finished = converges;
    report.spent = 8;
    inform(self, number, &report);
}

/* Of a fit: member 1 stands at a minimum of 5, and member 2 has found one of `value`. */
static fixture *after_a_meeting(double value) {
    fixture *self = new_deme(3);
    plant(self, 1, -0.2, 9);
    descend(self, 1, -0.5, 5, true);
    assert_int_equal(said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM)->report->n_minima, 1);
    plant(self, 2, 0.2, 9);
    descend(self, 2, 0.5, value, true);
    assert_int_equal(propose(self, 2), HMS__ACTION__GET);
    Hms__Report report = HMS__REPORT__INIT;
    report.won = value < 5;
    inform(self, 2, &report);
    return self;
}

static void the_better_site_takes_energy_and_so_acts_next(void **state) {
    (void)state;
    for (uint64_t better = 1; better <= 2; better++) {
        fixture *self = after_a_meeting(better == 2 ? 1 : 7);
        assert_int_equal(energy_of(self, 1) + energy_of(self, 2), ENERGY);
        assert_in_range(energy_of(self, better), ENERGY * 3 / 4, ENERGY - 1);
        call_deme(self, 3, NULL);
        assert_int_equal(propose(self, better), HMS__ACTION__MUTATE);
        fixture_free(self);
    }
}

static void a_rejection_reaches_the_member_and_moves_no_energy(void **state) {
    (void)state;
    fixture *self = after_a_meeting(1);
    call_deme(self, 3, NULL);
    tell_act(self, HMS_MASTER, HMS__TALK__ACT__REJECT, 3, propose(self, 2));
    said_act(self, member(2), HMS__TALK__ACT__REJECT);
    assert_int_equal(self->n_said, 1);
    fixture_free(self);
}

static void a_search_that_finds_a_known_minimum_dies_and_leaves_its_energy(void **state) {
    (void)state;
    fixture *self = new_deme(3);
    plant(self, 1, -0.2, 9);
    descend(self, 1, -0.5, 5, true);
    plant(self, 2, 0.2, 9);
    descend(self, 2, -0.5, 5, true);
    const Hms__Dismiss *death = said(self, HMS_HUB, HMS__MESSAGE__BODY_DISMISS);
    assert_int_equal(death->agent, member(2));
    assert_int_equal(energy_of(self, 1), ENERGY);
    const Hms__Report *report = said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM)->report;
    assert_true(report->n_minima == 0 && report->reward == 0 && report->wasted > 0);
    fixture_free(self);
}

static void a_first_search_that_gains_much_by_tiny_steps_gives_way_to_a_brief_scan(void **state) {
    (void)state;
    const double strides[] = {0.2, 0.002};
    for (int is_rippled = 0; is_rippled <= 1; is_rippled++) {
        fixture *self = new_deme(0);
        plant(self, 1, 0, 9);
        descend(self, 1, strides[is_rippled], 8, false);
        propose(self, 1);
        descend(self, 1, 2 * strides[is_rippled], 7, false);
        if (is_rippled) {
            const Hms__Report *report = said_act(self, HMS_MASTER, HMS__TALK__ACT__INFORM)->report;
            assert_true(report->assessment->rugged == 1);
            call_deme(self, 2, NULL);
        }
        const Hms__Talk *call = said_act(self, member(1), HMS__TALK__ACT__CFP);
        assert_int_equal(call->action, is_rippled ? HMS__ACTION__MUTATE : HMS__ACTION__LOCOPT);
        assert_int_equal(call->is_brief, is_rippled);
        fixture_free(self);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_better_site_takes_energy_and_so_acts_next),
        cmocka_unit_test(a_rejection_reaches_the_member_and_moves_no_energy),
        cmocka_unit_test(a_search_that_finds_a_known_minimum_dies_and_leaves_its_energy),
        cmocka_unit_test(a_first_search_that_gains_much_by_tiny_steps_gives_way_to_a_brief_scan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
