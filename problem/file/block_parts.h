/* The steps of reading a block that have files of their own. */
#ifndef HMS_PROBLEM_BLOCK_PARTS_H
#define HMS_PROBLEM_BLOCK_PARTS_H

#include "problem/file/block.h"

/* `objective`, `loss`, `share`, `transform`, `errors` and `absolute_sigma`. */
bool hms_read_objective_keys(const hms_block *block);
/* That the measurements which count allow the transform and the objective. */
bool hms_check_objective(const hms_block *block);

/* `at`, `calibrate` and `validate`, once the values are known. */
bool hms_read_places(const hms_block *block, const Hms__AtColumns *how);
/* Tells of dates that are repeated or out of order, once the groups are known. */
void hms_review_dates(const hms_block *block);

/* These come after the places. */
bool hms_read_weights(const hms_block *block);
bool hms_read_simulated(const hms_block *block);

#endif
