/* The routes of UM-Bridge 1.0, at one of several equal servers. */
#ifndef HMS_UMBRIDGE_CLIENT_H
#define HMS_UMBRIDGE_CLIENT_H

#include "solvers/forward/model.h"

typedef struct hms_umbridge_client hms_umbridge_client;

/* Reads the addresses from the spec, which must outlive the client. Nothing is sent yet. */
hms_umbridge_client *hms_umbridge_client_new(const hms_model_spec *spec, hms_error *error);
void hms_umbridge_client_destroy(hms_umbridge_client **client);

size_t hms_umbridge_client_servers(const hms_umbridge_client *client);

/* Posts the request, which it takes, or with NULL gets. The worker's own server is asked first, and
 * the others if that is away. On success the caller owns *reply, an object that has `key`. */
hms_call_status hms_umbridge_ask(hms_umbridge_client *client, const char *route, json_t *request,
                                 double timeout, const char *key, json_t **reply, hms_error *why);

#endif
