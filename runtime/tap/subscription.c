#include "runtime/tap/subscription.h"

#include <jansson.h>

#include "runtime/hosts/processes/socket.h"

enum { QUEUED_BATCHES = 16, SILENT_MILLISECONDS = 250, LAST_WORDS_MILLISECONDS = 20 };

typedef struct {
    hms_reader *reader;
    const hms_listener *listener;
    zsock_t *socket;
    char *endpoint;
    bool greeted;      /* The feed of this session has been heard. */
    bool had_enough;   /* The listener has. */
    bool heard_end;    /* From the feed. */
    uint64_t recorded; /* Events passed on. */
    uint64_t passing;  /* Messages of this session that were passed on, or reported as missed. */
    double time;       /* Of the last line. */
} subscription;

bool hms_event_is_recorded(const char *type) {
    static const char *const TYPES[] = {"spawned", "stopped", "sprout",  "progress",   "energy",
                                        "minimum", "ended",   "resumed", "deteriorate"};
    for (size_t k = 0; k < HMS_COUNT(TYPES); k++)
        if (strcmp(type, TYPES[k]) == 0)
            return true;
    return false;
}

/* Every line begins {"t":NUMBER,"type":"NAME". */
bool hms_event_has_type(const char *line, const char *type) {
    static const char KEY[] = ",\"type\":\"";
    const char *key = strchr(line, ',');
    size_t skip = strlen(KEY), length = strlen(type);
    return key && strncmp(key, KEY, skip) == 0 && strncmp(key + skip, type, length) == 0 &&
           key[skip + length] == '"';
}

double hms_event_time(const char *line) {
    const char *colon = strchr(line, ':');
    return colon ? strtod(colon + 1, NULL) : 0;
}

static uint64_t count_in(const json_t *object, const char *key) {
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

static void account_for(subscription *self, uint64_t passing) {
    if (self->greeted && self->listener->wants_passing && passing > self->passing) {
        char *line = hms_format(
            "{\"t\":%.6f,\"type\":\"missed\",\"from\":\"hub\",\"to\":\"tap\",\"count\":%" PRIu64
            "}",
            self->time, passing - self->passing);
        self->listener->take(self->listener->context, line);
        free(line);
    }
    self->passing = passing;
}

static void pass_on(subscription *self, const char *line) {
    self->time = hms_event_time(line);
    self->listener->take(self->listener->context, line);
}

static bool wants_more(subscription *self) {
    self->had_enough = self->had_enough || !self->listener->pause(self->listener->context);
    return !self->had_enough;
}

static void pass_on_stored(subscription *self, const char *line) {
    if (self->greeted && hms_event_has_type(line, "ended")) {
        json_t *ended = json_loads(line, 0, NULL);
        account_for(self, count_in(ended, "passing"));
        self->greeted = false;
        json_decref(ended);
    }
    pass_on(self, line);
}

/* Fetches the recorded events up to number `last`. */
static bool catch_up(subscription *self, uint64_t last, hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVENTS;
    while (self->recorded < last && wants_more(self)) {
        query.after = self->recorded;
        query.limit = last - query.after < UINT16_MAX ? (uint32_t)(last - query.after) : 0;
        Hms__Answer *page = hms_reader_ask(self->reader, &query, error);
        if (!page)
            return false;
        for (size_t k = 0; k < page->n_events; k++)
            pass_on_stored(self, page->events[k]->json);
        self->recorded = page->n_events ? page->events[page->n_events - 1]->id : last;
        hms_message_free(page);
    }
    return true;
}

static bool take_batch(subscription *self, const json_t *header, char *lines, hms_error *error) {
    uint64_t recorded = count_in(header, "recorded"), passing = count_in(header, "passing");
    uint64_t earlier = recorded - count_in(header, "recorded_here");
    if (!json_is_object(header) || earlier < self->recorded)
        return true;
    if (!catch_up(self, earlier, error))
        return false;
    account_for(self, passing - count_in(header, "passing_here"));
    self->greeted = true;
    self->recorded = recorded;
    self->passing = passing;
    for (char *rest, *line = strtok_r(lines, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        pass_on(self, line);
        self->heard_end = hms_event_has_type(line, "ended");
    }
    return true;
}

/* Takes batches until none has come for so long. */
static bool listen_to_feed(subscription *self, int milliseconds, hms_error *error) {
    zmq_pollitem_t item = {self->socket ? zsock_resolve(self->socket) : NULL, -1, ZMQ_POLLIN, 0};
    bool sound = true;
    while (sound && wants_more(self) && zmq_poll(&item, self->socket != NULL, milliseconds) > 0) {
        char *header_text = NULL, *lines = NULL;
        if (zstr_recvx(self->socket, &header_text, &lines, NULL) == 2) {
            json_t *header = json_loads(header_text, 0, NULL);
            sound = take_batch(self, header, lines, error);
            json_decref(header);
        }
        free(header_text);
        free(lines);
    }
    return sound;
}

/* Each session of a run has a feed of its own. */
static void join_feed(subscription *self, const Hms__Answer *summary) {
    if (self->endpoint && strcmp(self->endpoint, summary->feed) == 0)
        return;
    zsock_destroy(&self->socket);
    free(self->endpoint);
    self->endpoint = hms_copy_text(summary->feed);
    self->greeted = false;
    if (!*summary->feed || !(self->socket = hms_socket_new(ZMQ_SUB)))
        return;
    zsock_set_rcvhwm(self->socket, QUEUED_BATCHES);
    zsock_set_subscribe(self->socket, "");
    const hms_ticket *ticket = hms_reader_ticket(self->reader);
    hms_error ignored; /* Without the feed, the recorded events still come. */
    if (!ticket)
        zsock_connect(self->socket, "%s", summary->feed);
    else if (summary->feed_port)
        hms_ticket_connect(ticket, self->socket, (int)summary->feed_port, &ignored);
}

static bool follow(subscription *self, const Hms__Answer *summary, hms_error *error) {
    if (!summary->live)
        return (!self->socket || listen_to_feed(self, LAST_WORDS_MILLISECONDS, error)) &&
               catch_up(self, summary->totals->events, error);
    /* Once a hub on another machine has gone, its last events cannot be asked for. */
    if (self->listener->wants_passing || hms_reader_ticket(self->reader))
        join_feed(self, summary);
    return listen_to_feed(self, SILENT_MILLISECONDS, error) &&
           (self->greeted || catch_up(self, summary->totals->events, error));
}

bool hms_subscribe(hms_reader *reader, const hms_listener *listener, hms_error *error) {
    subscription self = {.reader = reader, .listener = listener};
    bool sound = true;
    for (bool live = true;
         sound && live && !self.had_enough && !(self.heard_end && hms_reader_ticket(reader));) {
        Hms__Answer *summary = hms_reader_get(reader, HMS__QUERY__SUBJECT__SUMMARY, error);
        live = !summary || summary->live;
        sound = (summary && follow(&self, summary, error)) || hms_reader_is_kept_waiting(reader);
        hms_message_free(summary);
    }
    zsock_destroy(&self.socket);
    free(self.endpoint);
    return sound;
}
