#include "agents/common/stagnation.h"

#include <math.h>

/* Progress counts if it is this share of all that the deme has made. A deme with children need only
 * find the basin; a leaf has to reach its bottom. */
static const double BRANCH_SHARE = 1e-2;
static const double LEAF_SHARE = 1e-9;

bool hms_stagnation_note(Hms__Stagnation *stagnation, const Hms__DemeConfig *config, double best) {
    bool first = !stagnation->begun && isfinite(best);
    stagnation->fall = stagnation->begun ? stagnation->best - best : 0;
    stagnation->total_fall += stagnation->fall;
    stagnation->begun = stagnation->begun || first;
    stagnation->best = best;
    double share = config->leaf ? LEAF_SHARE : BRANCH_SHARE;
    bool progressed = first || stagnation->fall > share * stagnation->total_fall;
    stagnation->idle = progressed ? 0 : stagnation->idle + 1;
    return config->patience && stagnation->idle >= config->patience;
}
