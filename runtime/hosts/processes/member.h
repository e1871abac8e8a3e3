/* One process of a swarm: the host of one agent after another, or a worker. */
#ifndef HMS_MEMBER_H
#define HMS_MEMBER_H

#include "runtime/hosts/processes/socket.h"

/* The identity under which member `id` connects. */
hms_route hms_member_route(uint64_t id);
/* 0 if the route is no member's. */
uint64_t hms_member_id(const hms_route *route);

/* Connects to the crew, and does what that sends until it gets SIGTERM. */
_Noreturn void hms_member_live(const char *endpoint, uint64_t id);

#endif
