/* The limits that the machine sets on hms: memory, descriptors and processes. */
#ifndef HMS_MACHINE_H
#define HMS_MACHINE_H

#include <stddef.h>

#include "support/error.h"

/* The first thing that the program does. */
void hms_machine_prepare(void);

/* Before any linear algebra. Where memory is limited, OpenBLAS would wait for ever for its buffer;
 * this ends the process with a sentence instead. */
void hms_machine_reserve_blas(void);

/* Fails, naming the limit and the value needed, unless so many workers can be started. */
bool hms_machine_allows(size_t workers, bool listens, hms_error *error);

/* How many processes for agents there is room for beside them. */
size_t hms_machine_room_for_agents(size_t workers, bool listens);

/* Each child takes a descriptor. Called after the spawner has started, simulators do not see it. */
void hms_machine_allow_more_descriptors(void);

#endif
