/* Which point is to blame when a model goes away, and which task to try next to find out.
 *
 * A task gets a strike when a model that was there goes away during its call. After two it runs
 * with nothing beside it, and a third convicts it. Batches are counted over the whole pool. */
#ifndef HMS_HUB_BLAME_H
#define HMS_HUB_BLAME_H

#include "runtime/hub/tasks.h"

/* The model was away for this task. `known_good` is the newest batch that had been answered as the
 * call began, if the model was thought to be there; else NULL. Returns whether it is convicted. */
bool hms_blame_absence(hms_task *task, const uint64_t *known_good, uint64_t newest_batch);

/* Its worker died with it. Returns whether it is convicted. */
bool hms_blame_loss(hms_task *task, hms_loss loss, size_t batch_size);

/* Whether it may share no batch; and whether nothing else may run meanwhile. */
bool hms_blame_goes_alone(const hms_task *task);
bool hms_blame_needs_solitude(const hms_task *task);

/* The queued task that is least likely to be the cause, or NULL. */
hms_task *hms_blame_least_suspect(const hms_tasks *tasks);

/* The oldest that is queued, of which there must be one; or one that is running in solitude. */
hms_task *hms_blame_next_in_line(const hms_tasks *tasks);

#endif
