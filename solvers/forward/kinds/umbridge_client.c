#include "solvers/forward/kinds/umbridge_client.h"

#include <string.h>

#include "solvers/forward/failure.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds/http.h"
#include "solvers/forward/kinds/reply.h"
#include "support/clock.h"
#include "support/memory.h"

enum { REPLY_LIMIT = 1 << 28, MOST_HANG_UPS = 6, SUSPECTS = 64 };
static const double PROBE_SECONDS = 5;
/* How long a server that was away is tried only after the others. */
static const double ABSENCE_SECONDS = 30;

typedef struct {
    char *address;
    double away_until;
} server;

struct hms_umbridge_client {
    const hms_model_spec *spec;
    server *servers;
    size_t n_servers;
    hms_http *http;
    hms_http_reply reply;
    json_t *hang_ups; /* How often each request met one, by its text. */
};

static bool add_address(hms_umbridge_client *client, const char *address, hms_error *error) {
    bool has_scheme = strstr(address, "://");
    if (has_scheme && strncasecmp(address, "http://", 7) != 0 &&
        strncasecmp(address, "https://", 8) != 0)
        return hms_fail_key(error, "umbridge", "'%s' is no address like http://localhost:4242",
                            address);
    int length = (int)strlen(address) - (address[strlen(address) - 1] == '/');
    HMS_PUSH(client->servers, client->n_servers,
             (server){hms_format("%s%.*s", has_scheme ? "" : "http://", length, address), 0});
    return true;
}

static bool read_addresses(hms_umbridge_client *client, hms_error *error) {
    const hms_model_spec *spec = client->spec;
    bool sound = hms_key_check_texts(spec, "umbridge", error);
    const char *text = spec->value;
    for (size_t i = 0; sound && text; text = hms_key_text(spec, "umbridge", ++i)) {
        char *copy = hms_copy_text(text), *rest = NULL;
        for (const char *address = strtok_r(copy, ", ", &rest); sound && address;
             address = strtok_r(NULL, ", ", &rest))
            sound = add_address(client, address, error);
        free(copy);
    }
    return sound && (client->n_servers || hms_fail_key(error, "umbridge", "an address is missing"));
}

hms_umbridge_client *hms_umbridge_client_new(const hms_model_spec *spec, hms_error *error) {
    hms_umbridge_client *client = hms_alloc(1, sizeof *client);
    client->spec = spec;
    client->hang_ups = json_object();
    if (!read_addresses(client, error) ||
        !(client->http = hms_http_new(spec->cancel, REPLY_LIMIT, error)))
        hms_umbridge_client_destroy(&client);
    return client;
}

void hms_umbridge_client_destroy(hms_umbridge_client **client) {
    hms_umbridge_client *self = *client;
    if (!self)
        return;
    for (size_t i = 0; i < self->n_servers; i++)
        free(self->servers[i].address);
    free(self->servers);
    hms_http_destroy(&self->http);
    json_decref(self->hang_ups);
    hms_buffer_free(&self->reply.body);
    free(self);
    *client = NULL;
}

size_t hms_umbridge_client_servers(const hms_umbridge_client *client) {
    return client->n_servers;
}

/* A proxy or load balancer answers so for a server behind it. */
static bool means_away(long status) {
    return status == 429 || status == 502 || status == 503 || status == 504;
}

static hms_call_status interpret(const hms_http_reply *reply, const json_t *parsed, const char *key,
                                 hms_error *why) {
    const json_t *error = json_object_get(parsed, "error");
    const char *type = json_string_value(json_object_get(error, "type"));
    const char *message = json_string_value(json_object_get(error, "message"));
    if (reply->status == 200 && !type && json_object_get(parsed, key))
        return HMS_CALL_OK;
    if (type) {
        hms_fail(why, HMS_FAILED, "%s: %s", type, message ? message : "");
        return strcmp(type, "InvalidOutput") == 0 ? HMS_CALL_BAD_OUTPUT : HMS_CALL_ERROR;
    }
    if (reply->status == 200)
        hms_fail(why, HMS_FAILED, "the reply is not JSON with '%s' in it", key);
    else
        hms_fail(why, HMS_FAILED, "the server answered with status %ld", reply->status);
    hms_failure_quote(why, reply->body.data, reply->body.size);
    return reply->status == 200        ? HMS_CALL_BAD_OUTPUT
           : means_away(reply->status) ? HMS_CALL_UNAVAILABLE
                                       : HMS_CALL_ERROR;
}

/* The worker's own if that is there, else the next that is, else the one away for longest. */
static server *choose(hms_umbridge_client *client) {
    double now = hms_clock();
    server *best = NULL;
    for (size_t i = 0; i < client->n_servers; i++) {
        server *candidate = &client->servers[(client->spec->worker + i) % client->n_servers];
        if (candidate->away_until <= now)
            return candidate;
        if (!best || candidate->away_until < best->away_until)
            best = candidate;
    }
    return best;
}

/* A simple server drops the connection when its model throws. If that happens again and again to
 * one request while the server is otherwise well, the point is to blame. */
static bool keeps_hanging_up_on(hms_umbridge_client *client, const server *host, const char *body) {
    char *url = hms_format("%s/Info", host->address);
    hms_error ignored;
    bool is_well = hms_http_request(client->http, url, NULL, PROBE_SECONDS, &client->reply,
                                    &ignored) == HMS_CALL_OK &&
                   client->reply.status == 200;
    free(url);
    if (json_object_size(client->hang_ups) > SUSPECTS)
        json_object_clear(client->hang_ups);
    json_int_t count =
        is_well ? json_integer_value(json_object_get(client->hang_ups, body)) + 1 : 0;
    json_object_set_new(client->hang_ups, body, json_integer(count));
    return count >= MOST_HANG_UPS;
}

hms_call_status hms_umbridge_ask(hms_umbridge_client *client, const char *route, json_t *request,
                                 double timeout, const char *key, json_t **reply, hms_error *why) {
    char *body = request ? json_dumps(request, JSON_COMPACT) : NULL;
    json_decref(request);
    hms_call_status status = HMS_CALL_UNAVAILABLE;
    *reply = NULL;
    for (size_t tried = 0; status == HMS_CALL_UNAVAILABLE && tried < client->n_servers; tried++) {
        server *chosen = choose(client);
        char *url = hms_format("%s/%s", chosen->address, route);
        status = hms_http_request(client->http, url, body, timeout, &client->reply, why);
        if (status == HMS_CALL_OK) {
            *reply = hms_reply_parse(client->reply.body.data, client->reply.body.size);
            status = interpret(&client->reply, *reply, key, why);
        } else if (client->reply.hung_up && body && keeps_hanging_up_on(client, chosen, body)) {
            hms_fail(why, HMS_FAILED, "the server hangs up on this point every time");
            status = HMS_CALL_CRASH;
        }
        if (status != HMS_CALL_OK) {
            hms_error_prefix(why, "%s: ", url);
            json_decref(*reply);
            *reply = NULL;
        }
        chosen->away_until = status == HMS_CALL_UNAVAILABLE ? hms_clock() + ABSENCE_SECONDS : 0;
        free(url);
    }
    free(body);
    return status;
}
