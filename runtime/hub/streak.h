/* Failures that may not be their points' fault.
 *
 * A failure is stored and passed on at once, but stays in doubt until a call that began after it
 * has succeeded. When many are in doubt, a stored point is run again as a check. If that shows an
 * outage they are retracted: they leave the store, and the search goes back to before them. */
#ifndef HMS_HUB_STREAK_H
#define HMS_HUB_STREAK_H

#include "runtime/hub/records.h"

typedef struct hms_streak hms_streak;

/* It begins with the failures that the store ends in, if they are many. */
hms_streak *hms_streak_new(const hms_hub_config *config, const hms_ending *ending,
                           hms_records *records);
void hms_streak_destroy(hms_streak **streak);

/* A call's mark is what this was when it began. Results are noted before they are stored. */
uint64_t hms_streak_mark(const hms_streak *streak);
void hms_streak_note(hms_streak *streak, const Hms__Evaluation *result, uint64_t mark);

/* An owned order with which to see whether the model is there: a point that has worked, or if there
 * is none a random one, of id 0. NULL if the model can have no outage. */
Hms__Evaluation *hms_streak_harmless_order(const hms_streak *streak, uint64_t seed);

/* The id of the point that should be run again now, or 0: a good point, to see whether it now
 * fails, or one of the failures, to see whether it now works. */
uint64_t hms_streak_due_check(const hms_streak *streak, size_t workers);
/* Returns whether the check shows that the model is out of order. */
bool hms_streak_take_check(hms_streak *streak, const Hms__Evaluation *result, uint64_t mark);

/* Checkpoints wait for a while, so that the last one is from before the streak. */
bool hms_streak_allows_checkpoint(const hms_streak *streak, size_t workers, double longest_call);
void hms_streak_note_checkpoint(hms_streak *streak);

/* After retracting, the swarm must be restored. Returns how many failures left the store. */
bool hms_streak_must_retract(const hms_streak *streak);
size_t hms_streak_retract(hms_streak *streak);

#endif
