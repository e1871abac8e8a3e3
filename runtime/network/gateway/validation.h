/* Checks of what comes over TCP, before the hub or an agent sees it. They find what is malformed;
 * nothing can tell whether well-formed numbers are true.
 *
 * Each returns what is wrong, or NULL. */
#ifndef HMS_VALIDATION_H
#define HMS_VALIDATION_H

#include "agents/common/address.h"
#include "proto/wire.pb-c.h"

/* The bytes of the largest message that an honest peer could send, with room to spare. */
size_t hms_largest_message(const Hms__Problem *problem);

const char *hms_validate_results(const Hms__Problem *problem, const Hms__Done *done);

/* The step of an agent other than the Master and the Objective agent. */
const char *hms_validate_step(const Hms__Problem *problem, hms_address agent,
                              const Hms__Step *step);

#endif
