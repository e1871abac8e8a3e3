/* What agents are told of a problem. */
#ifndef HMS_SETUP_H
#define HMS_SETUP_H

#include "problem/search_space.h"
#include "proto/agents.pb-c.h"

/* An owned message. `residuals` is the number of observations and priors that count. */
Hms__Setup *hms_setup_new(const Hms__Problem *problem, size_t residuals);

/* The setup must outlive it. */
hms_space *hms_setup_space(const Hms__Setup *setup);

/* How many levels a problem's evaluations are counted by: its accuracies, else its costs, else the
 * depth of its strategy's tree. */
size_t hms_problem_levels(const Hms__Problem *problem);

/* The level at which demes of this depth evaluate: the finest for leaves, the coarsest for a root
 * above them. */
uint32_t hms_setup_level(const Hms__Setup *setup, size_t depth);

/* Whether values at this level are the model's best. */
bool hms_setup_is_finest(const Hms__Setup *setup, uint32_t level);

/* length[n] gets the length in the unit box, along each axis, of 1 in the strategy's settings. */
void hms_setup_lengths(const Hms__Setup *setup, const hms_space *space, double *length);

#endif
