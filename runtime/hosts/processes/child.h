/* One process of a swarm: the host of one agent after another, or a worker. */
#ifndef HMS_CHILD_H
#define HMS_CHILD_H

#include "runtime/hosts/processes/socket.h"

/* The identity under which child `id` connects. */
hms_route hms_child_route(uint64_t id);
/* 0 if the route is no child's. */
uint64_t hms_child_id(const hms_route *route);

/* Connects to its owner, and does what that sends until it gets SIGTERM. */
_Noreturn void hms_child_main(const char *endpoint, uint64_t id);

#endif
