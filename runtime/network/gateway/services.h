/* Solver services (proto/solver.proto), each of which the hub takes for a worker. */
#ifndef HMS_GATEWAY_SERVICES_H
#define HMS_GATEWAY_SERVICES_H

#include "runtime/network/gateway/shared.h"

typedef struct hms_services hms_services;

/* The shared part must outlive it. */
hms_services *hms_services_new(const hms_gateway_shared *shared);
void hms_services_destroy(hms_services **services);

void hms_services_take(hms_services *services, const hms_tcp_message *received);

/* If the route is a service's, that one is told to stop, and its task goes to another. */
void hms_services_expel(hms_services *services, const hms_route *route, const char *fault);

void hms_services_tick(hms_services *services);
void hms_services_say_farewell(hms_services *services);

/* A service gets the first task of the work; the hub takes the rest back with its result. */
void hms_services_send(hms_services *services, uint64_t peer, const Hms__Work *work);

#endif
