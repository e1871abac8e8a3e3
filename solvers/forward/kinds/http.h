/* Plain requests to a model's server, over a connection that is kept. */
#ifndef HMS_HTTP_H
#define HMS_HTTP_H

#include "solvers/forward/model.h"
#include "support/buffer.h"

typedef struct hms_http hms_http;

typedef struct {
    long status;
    hms_buffer body;
    bool hung_up; /* The server took the request, and gave no whole reply. */
} hms_http_reply;

/* `cancel` may be NULL. A reply of more than `limit` bytes is cut off. */
hms_http *hms_http_new(const atomic_bool *cancel, size_t limit, hms_error *error);
void hms_http_destroy(hms_http **http);

/* Posts JSON, or without a body gets. `timeout` is in seconds, or 0. HMS_CALL_OK is a reply of any
 * status; HMS_CALL_UNAVAILABLE a server that cannot be reached or that hangs up, or a cancel. */
hms_call_status hms_http_request(hms_http *http, const char *url, const char *body, double timeout,
                                 hms_http_reply *reply, hms_error *why);

#endif
