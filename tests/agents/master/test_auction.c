/* The Master agent alone, under the schedule of `auto`. The tests play the demes. */
#include "agents/addresses.h"

#include "agents/common/operators.h"

enum { ROOT = 1, SITES = 2 };

static const Hms__Talk *call_to(const fixture *self, uint64_t number) {
    return said_act(self, deme(number), HMS__TALK__ACT__CFP);
}

static void propose(fixture *self, uint64_t number, uint64_t conversation, uint64_t cost) {
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__PROPOSE, conversation, HMS__ACTION__MUTATE);
    talk.op = HMS_OPERATOR_REDRAW;
    talk.cost = cost;
    tell(self, deme(number), &talk);
}

static void inform(fixture *self, uint64_t number, uint64_t conversation, Hms__Report *report) {
    said_act(self, deme(number), HMS__TALK__ACT__ACCEPT);
    Hms__Talk talk = hms_talk(HMS__TALK__ACT__INFORM, conversation, HMS__ACTION__NO_ACTION);
    talk.report = report;
    tell(self, deme(number), &talk);
}

/* Of a fit with four parameters. The root's sample has become the seed of the local deme. */
static fixture *after_the_first_sample(uint32_t width) {
    fixture *self = fixture_new("auto", 4, 10);
    place(self, HMS_MASTER, HMS__ROLE__MASTER, hms_message_new(&hms__master_state__descriptor));
    tell_limits(self, 100000, 0, width);
    uint64_t conversation = call_to(self, ROOT)->conversation, size = call_to(self, ROOT)->cost;
    assert_true(size >= width);
    propose(self, ROOT, conversation, size);
    Hms__Individual best = HMS__INDIVIDUAL__INIT;
    double point[] = {0.1, 0.2, 0.3, 0.4}, objectives[] = {9, 2};
    HMS_LEND(&best, point, point, 4);
    best.objective = 2;
    Hms__Report report = HMS__REPORT__INIT;
    HMS_LEND(&report, objectives, objectives, 2);
    report.best = &best;
    report.spent = size;
    inform(self, ROOT, conversation, &report);
    const Hms__Individual *seed = call_to(self, SITES)->individual;
    assert_true(seed->point[3] == 0.4 && seed->rise == 7);
    return self;
}

static void the_first_search_has_the_workers_to_itself_unless_there_are_many(void **state) {
    (void)state;
    for (uint32_t width = 8; width <= 32; width *= 4) {
        fixture *self = after_the_first_sample(width);
        Hms__Signal room = HMS__SIGNAL__INIT;
        room.kind = HMS__SIGNAL__KIND__ROOM;
        tell(self, HMS_OBJECTIVE, &room);
        assert_int_equal(count_said(self, HMS__MESSAGE__BODY_TALK), width > 8);
        fixture_free(self);
    }
}

static void a_proposal_that_costs_more_than_its_turn_is_rejected(void **state) {
    (void)state;
    for (uint64_t cost = 3; cost <= 3000; cost *= 1000) {
        fixture *self = after_the_first_sample(1);
        uint64_t conversation = call_to(self, SITES)->conversation;
        Hms__Talk search = hms_talk(HMS__TALK__ACT__PROPOSE, conversation, HMS__ACTION__LOCOPT);
        search.op = HMS_OPERATOR_SAMPLED;
        search.is_urgent = true;
        tell(self, deme(SITES), &search);
        Hms__Report report = HMS__REPORT__INIT;
        report.assessment = hms_first_assessment(&self->context);
        report.assessment->best = report.assessment->goal = 1;
        report.spent = 50;
        inform(self, SITES, conversation, &report);
        hms_message_free(report.assessment);
        propose(self, SITES, call_to(self, SITES)->conversation, cost);
        said_act(self, deme(SITES), cost == 3 ? HMS__TALK__ACT__ACCEPT : HMS__TALK__ACT__REJECT);
        if (cost > 3)
            call_to(self, ROOT);
        fixture_free(self);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_search_has_the_workers_to_itself_unless_there_are_many),
        cmocka_unit_test(a_proposal_that_costs_more_than_its_turn_is_rejected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
