#include "runtime/tap/feed.h"

#include <math.h>
#include <time.h>

enum {
    LARGEST_BATCH = 1 << 16,
    QUEUED_BATCHES = 100, /* For each subscriber; what it has no room for is dropped. */
    LINGER_MILLISECONDS = 100,
    LARGEST_SUBSCRIPTION = 1 << 10,
};

/* Passing messages for each second of work: of the hub's own, and of the model's on a few workers
 * (no more, as the hub is one process). Work rather than the clock, so that the share stays small
 * on a crowded machine too. A ration that is not used is saved up. */
static const double RATION_A_HUB_SECOND = 750, RATION_A_MODEL_SECOND = 2000;
static const double MOST_WORKERS_RATIONED = 8;
static const double LARGEST_RATION = 4000;

struct hms_feed {
    hms_hub *hub;
    bool always_tapped, subscribed;
    char *endpoint;
    int port; /* 0 unless the run listens. */
    zsock_t *socket;
    hms_watch *watch;
    hms_buffer lines;
    hms_tap_counts sent;
    double ceiling;                             /* For the hub's count of passing messages shown. */
    double seconds, hub_seconds, model_seconds; /* At the last tick. */
};

static void send_batch(hms_feed *feed) {
    hms_tap_counts now = hms_hub_tap_counts(feed->hub);
    char header[192];
    int size = snprintf(header, sizeof header,
                        "{\"recorded\":%" PRIu64 ",\"recorded_here\":%" PRIu64
                        ",\"passing\":%" PRIu64 ",\"passing_here\":%" PRIu64 "}",
                        now.recorded, now.recorded - feed->sent.recorded, now.shown + now.withheld,
                        now.shown - feed->sent.shown);
    void *handle = zsock_resolve(feed->socket);
    if (zmq_send(handle, header, (size_t)size, ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0)
        while (zmq_send(handle, feed->lines.data, feed->lines.size, ZMQ_DONTWAIT) < 0 &&
               errno == EINTR)
            continue;
    hms_buffer_clear(&feed->lines);
    feed->sent = now;
}

static void renew_ration(hms_feed *feed, double more) {
    double shown = (double)hms_hub_tap_counts(feed->hub).shown;
    feed->ceiling = fmin(fmax(feed->ceiling, shown) + more, shown + LARGEST_RATION);
    if (!feed->always_tapped)
        hms_hub_ration_tap(feed->hub, (uint64_t)feed->ceiling);
}

/* Every subscription arrives here, but only the last subscriber's leaving. A newcomer is greeted
 * with a batch, from which it learns how many events it has to fetch from the store. */
static void on_subscription(void *context) {
    hms_feed *feed = context;
    uint8_t joins;
    int size;
    while ((size = zmq_recv(zsock_resolve(feed->socket), &joins, 1, ZMQ_DONTWAIT)) >= 0) {
        if (size != 1 || joins > 1)
            continue;
        if (!feed->subscribed) {
            hms_buffer_clear(&feed->lines);
            feed->sent = hms_hub_tap_counts(feed->hub);
        }
        feed->subscribed = joins;
        hms_hub_set_tapped(feed->hub, feed->subscribed || feed->always_tapped);
        if (joins)
            send_batch(feed);
    }
}

static zsock_t *open_publisher(const char *endpoint) {
    zsock_t *socket = hms_socket_new(ZMQ_XPUB);
    if (!socket)
        return NULL;
    zsock_set_xpub_verbose(socket, 1);
    zsock_set_sndhwm(socket, QUEUED_BATCHES);
    zsock_set_linger(socket, LINGER_MILLISECONDS);
    zsock_set_maxmsgsize(socket, LARGEST_SUBSCRIPTION);
    if (zsock_bind(socket, "%s", endpoint) != 0)
        zsock_destroy(&socket);
    return socket;
}

hms_feed *hms_feed_new(uv_loop_t *loop, hms_hub *hub, const char *hub_endpoint, bool always_tapped,
                       hms_error *error) {
    char *endpoint = hms_format("%s-tap", hub_endpoint);
    zsock_t *socket = open_publisher(endpoint);
    if (!socket) {
        hms_fail(error, HMS_FAILED, "cannot listen on %s: %s", endpoint, strerror(errno));
        free(endpoint);
        return NULL;
    }
    hms_feed *feed = hms_alloc(1, sizeof *feed);
    *feed = (hms_feed){
        .hub = hub, .always_tapped = always_tapped, .endpoint = endpoint, .socket = socket};
    feed->watch = hms_watch_new(loop, socket, on_subscription, feed);
    renew_ration(feed, LARGEST_RATION);
    return feed;
}

void hms_feed_open_gate(hms_feed *feed, hms_gate *gate) {
    int next = hms_ticket_port(hms_gate_ticket(gate)) + 1;
    feed->port = hms_gate_bind(gate, feed->socket, next <= UINT16_MAX ? next : 0);
}

void hms_feed_destroy(hms_feed **feed) {
    hms_feed *self = *feed;
    if (!self)
        return;
    if (self->subscribed)
        send_batch(self);
    hms_watch_destroy(&self->watch);
    zsock_destroy(&self->socket);
    hms_buffer_free(&self->lines);
    free(self->endpoint);
    free(self);
    *feed = NULL;
}

void hms_feed_add(hms_feed *feed, const char *line) {
    if (!feed || !feed->subscribed)
        return;
    hms_buffer_add_text(&feed->lines, line);
    hms_buffer_add_text(&feed->lines, "\n");
    if (feed->lines.size > LARGEST_BATCH)
        send_batch(feed);
}

void hms_feed_tick(hms_feed *feed, const Hms__Answer *summary) {
    if (!feed)
        return;
    hms_socket_restore(feed->socket, feed->endpoint);
    double model_seconds = 0, elapsed = summary->standing->seconds - feed->seconds;
    for (size_t k = 0; k < summary->totals->n_levels; k++)
        model_seconds += summary->totals->levels[k]->seconds;
    double computed = fmin(model_seconds - feed->model_seconds, MOST_WORKERS_RATIONED * elapsed);
    double hub_seconds = (double)clock() / CLOCKS_PER_SEC, worked = hub_seconds - feed->hub_seconds;
    feed->seconds = summary->standing->seconds;
    feed->hub_seconds = hub_seconds;
    feed->model_seconds = model_seconds;
    renew_ration(feed, RATION_A_HUB_SECOND * worked + RATION_A_MODEL_SECOND * computed);
    if (feed->subscribed && feed->lines.size)
        send_batch(feed);
}

void hms_feed_advertise(const hms_feed *feed, Hms__Answer *summary) {
    if (!feed)
        return;
    hms_set_text(&summary->feed, feed->endpoint);
    summary->feed_port = (uint32_t)feed->port;
}
