/* The local stop condition: so many metaepochs in a row without progress worth the name. */
#ifndef HMS_STAGNATION_H
#define HMS_STAGNATION_H

#include <stdbool.h>

#include "proto/states.pb-c.h"

/* Notes the deme's best objective at the end of a metaepoch, and returns whether it should stop. */
bool hms_stagnation_note(Hms__Stagnation *stagnation, const Hms__DemeConfig *config, double best);

#endif
