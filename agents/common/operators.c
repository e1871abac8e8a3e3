#include "agents/common/operators.h"

#include <math.h>

#include "problem/strategy.h"

bool hms_is_turned_off(const Hms__Setup *setup, int part) {
    return (uint64_t)HMS_SETTING(setup->strategy, "without", 0) >> part & 1;
}

Hms__Action hms_operator_action(hms_operator op) {
    if (op < HMS_OPERATOR_RESUME)
        return op < HMS_OPERATOR_TREND ? HMS__ACTION__MUTATE : HMS__ACTION__CROSSOVER;
    return op >= HMS_OPERATOR_EVOLVE && op <= HMS_OPERATOR_PROMOTE ? HMS__ACTION__SPROUT
                                                                   : HMS__ACTION__LOCOPT;
}

size_t hms_step_cost(const hms_context *context) {
    return context->setup->has_jacobian ? 3 : context->space->n + 1;
}

Hms__Assessment *hms_first_assessment(const hms_context *context) {
    Hms__Assessment *assessment = hms_message_new(&hms__assessment__descriptor);
    assessment->best = assessment->goal = INFINITY;
    assessment->floor = -INFINITY;
    assessment->rugged = assessment->unseen = 0.5;
    assessment->search_cost = 10.0 * hms_step_cost(context);
    return assessment;
}

bool hms_is_hunting(const Hms__Outlook *outlook) {
    return !isnan(outlook->target) && outlook->wanted <= 1;
}

bool hms_is_closing(const hms_context *context, const Hms__Outlook *outlook) {
    double budget = outlook->budget;
    double reserve = fmin(0.4 * budget, 0.03 * budget + 30.0 * hms_step_cost(context));
    return outlook->budget && outlook->spent + reserve >= budget;
}
