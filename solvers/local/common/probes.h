/* What the probes that verify a minimum have found, whichever method placed them. */
#ifndef HMS_LOCAL_PROBES_H
#define HMS_LOCAL_PROBES_H

#include "solvers/local/common/derivatives.h"

/* Returns whether one of them is clearly lower than here: it is then the candidate. Sets *blind if
 * the model failed where the derivatives promise a way down. */
bool hms_probes_found_lower(const hms_derivatives *derivatives,
                            const hms_local_search_answer *answers, bool *blind);

#endif
