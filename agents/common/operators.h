/* What the agents of `auto` can be asked to do, and the parts that a benchmark may turn off. */
#ifndef HMS_OPERATORS_H
#define HMS_OPERATORS_H

#include "agents/common/agent.h"

typedef enum {
    /* MUTATE */
    HMS_OPERATOR_SCAN,
    HMS_OPERATOR_REDRAW,
    HMS_OPERATOR_NUDGE,
    HMS_OPERATOR_REVIVE,
    /* CROSSOVER */
    HMS_OPERATOR_TREND,
    HMS_OPERATOR_BLEND,
    /* LOCOPT */
    HMS_OPERATOR_RESUME,
    /* The deme chooses among those above, and the Master asks for the rest. SPROUT: */
    HMS_OPERATOR_EVOLVE,
    HMS_OPERATOR_REFINE,
    HMS_OPERATOR_PROMOTE,
    /* LOCOPT from the root's seed: a sample's best, or any point. */
    HMS_OPERATOR_SAMPLED,
    HMS_OPERATOR_BLIND,
    HMS_OPERATORS,
    HMS_OWN_OPERATORS = HMS_OPERATOR_EVOLVE
} hms_operator;

/* They follow the operators as bits of the strategy's setting `without`. */
enum { HMS_PART_ENERGY = HMS_OPERATORS, HMS_PART_GET, HMS_PART_REJECTION, HMS_PART_DETERIORATION };

bool hms_is_turned_off(const Hms__Setup *setup, int part);

Hms__Action hms_operator_action(hms_operator op);

/* The evaluations of one iteration of LOCOPT. */
size_t hms_step_cost(const hms_context *context);

/* An owned assessment by a deme that knows nothing yet. */
Hms__Assessment *hms_first_assessment(const hms_context *context);

/* Objectives that differ by no more are equal, given how much the objective varies over the box. */
static inline double hms_resolution(double relief) {
    return 1e-14 * relief;
}

/* Whether one point at the target ends the run, so that nothing less is worth polishing. */
bool hms_is_hunting(const Hms__Outlook *outlook);

/* Whether so little of the budget is left that the best point must be polished now. */
bool hms_is_closing(const hms_context *context, const Hms__Outlook *outlook);

#endif
