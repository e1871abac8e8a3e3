#include "runtime/store/reader.h"

#include "runtime/network/link.h"
#include "runtime/store/lock.h"
#include "solvers/forward/files/paths.h"
#include "support/clock.h"
#include "support/files.h"

enum { POLL_MILLISECONDS = 100, LOOKS_FOR_A_NEW_RUN = 50, LOOK_MILLISECONDS = 20 };

static const double LONGEST_SILENCE = 30;

struct hms_reader {
    char *folder; /* NULL if the store is only lent, or the hub is asked by ticket. */
    hms_ticket *ticket;
    char *ticket_folder;
    hms_link *link;
    hms_store *store;
    struct stat store_status; /* When it was opened. */
    zsock_t *socket;
    bool kept_waiting;
    char endpoint[sizeof((hms_lock_holder *)0)->endpoint];
};

hms_reader *hms_reader_of_store(hms_store *store) {
    hms_reader *reader = hms_alloc(1, sizeof *reader);
    reader->store = store;
    return reader;
}

static struct stat store_status(const hms_reader *reader) {
    struct stat status = {0};
    char *path = hms_path_join(reader->folder, HMS_STORE_FILE);
    stat(path, &status);
    free(path);
    return status;
}

/* A ticket that lies in the folder of a run that is over stands for that folder. */
static bool trade_ticket(hms_reader *reader) {
    hms_lock_holder holder;
    const char *folder = *reader->ticket_folder ? reader->ticket_folder : ".";
    if (!hms_path_exists(folder, HMS_STORE_FILE) || hms_lock_is_held(folder, &holder))
        return false;
    reader->folder = hms_copy_text(folder);
    hms_link_close(&reader->link);
    free(reader->ticket);
    reader->ticket = NULL;
    return true;
}

static hms_reader *open_by_ticket(const char *path, hms_error *error) {
    hms_ticket ticket;
    if (!hms_ticket_load(path, &ticket, error))
        return NULL;
    hms_reader *reader = hms_alloc(1, sizeof *reader);
    reader->ticket = hms_copy(&ticket, 1, sizeof ticket);
    reader->ticket_folder = hms_path_parent(path);
    trade_ticket(reader);
    return reader;
}

hms_reader *hms_reader_open(const char *run, hms_error *error) {
    struct stat status;
    if (stat(run, &status) == 0 && !S_ISDIR(status.st_mode))
        return open_by_ticket(run, error);
    hms_reader *reader = hms_alloc(1, sizeof *reader);
    reader->folder = hms_copy_text(run);
    hms_lock_holder holder;
    if (store_status(reader).st_nlink || hms_lock_is_held(run, &holder))
        return reader;
    hms_fail(error, HMS_BAD_INPUT, "%s is not a run: it has no " HMS_STORE_FILE, run);
    hms_reader_close(&reader);
    return NULL;
}

hms_reader *hms_reader_await(const char *run, hms_error *error) {
    hms_reader *reader = NULL;
    for (int look = 0; look < LOOKS_FOR_A_NEW_RUN && !(reader = hms_reader_open(run, error));
         look++)
        zclock_sleep(LOOK_MILLISECONDS);
    return reader;
}

const hms_ticket *hms_reader_ticket(const hms_reader *reader) {
    return reader->ticket;
}

bool hms_reader_is_kept_waiting(const hms_reader *reader) {
    return reader->kept_waiting;
}

void hms_reader_close(hms_reader **reader) {
    hms_reader *self = *reader;
    if (!self)
        return;
    if (self->folder)
        hms_store_close(&self->store);
    zsock_destroy(&self->socket);
    hms_link_close(&self->link);
    free(self->ticket);
    free(self->ticket_folder);
    free(self->folder);
    free(self);
    *reader = NULL;
}

static Hms__Answer *ask_store(hms_reader *reader, const Hms__Query *query, hms_error *error) {
    struct stat status = store_status(reader);
    if (status.st_ino != reader->store_status.st_ino ||
        memcmp(&status.st_mtim, &reader->store_status.st_mtim, sizeof status.st_mtim) != 0)
        hms_store_close(&reader->store);
    reader->store_status = status;
    if (!reader->store && !(reader->store = hms_store_open(reader->folder, HMS_STORE_READ, error)))
        return NULL;
    return hms_store_answer(reader->store, query, error);
}

static void send_query(hms_reader *reader, const char *endpoint, const Hms__Query *query) {
    if (!reader->socket || strcmp(endpoint, reader->endpoint) != 0) {
        zsock_destroy(&reader->socket);
        snprintf(reader->endpoint, sizeof reader->endpoint, "%s", endpoint);
        reader->socket = hms_socket_new(ZMQ_DEALER);
        if (reader->socket)
            zsock_connect(reader->socket, "%s", endpoint);
    }
    Hms__Frame frame = hms_frame_with(query);
    if (reader->socket)
        hms_socket_send(reader->socket, NULL, &frame);
}

/* Waits a moment. Returns NULL if no answer has come. */
static Hms__Answer *await_answer(const hms_reader *reader) {
    zmq_pollitem_t item = {reader->socket ? zsock_resolve(reader->socket) : NULL, -1, ZMQ_POLLIN,
                           0};
    Hms__Frame *frame = NULL;
    if (zmq_poll(&item, reader->socket != NULL, POLL_MILLISECONDS) > 0)
        hms_socket_receive(reader->socket, NULL, &frame);
    Hms__Answer *answer = NULL;
    if (frame && frame->body_case == HMS__FRAME__BODY_ANSWER) {
        answer = frame->answer;
        frame->body_case = HMS__FRAME__BODY__NOT_SET;
    }
    hms_message_free(frame);
    return answer;
}

static Hms__Answer *unless_error(Hms__Answer *answer, hms_error *error) {
    if (!*answer->error)
        return answer;
    hms_fail(error, HMS_FAILED, "%s", answer->error);
    hms_message_free(answer);
    return NULL;
}

static Hms__Answer *ask_by_ticket(hms_reader *reader, const Hms__Query *query, hms_error *error) {
    if (!reader->link && !(reader->link = hms_link_open(reader->ticket, error)))
        return NULL;
    Hms__Answer *answer = hms_link_ask(reader->link, query, error);
    if (!answer)
        hms_link_close(&reader->link);
    return answer ? unless_error(answer, error) : NULL;
}

static bool is_forbidden(const char *endpoint) {
    return strncmp(endpoint, HMS_IPC, strlen(HMS_IPC)) == 0 &&
           access(endpoint + strlen(HMS_IPC), W_OK) != 0 && errno == EACCES;
}

Hms__Answer *hms_reader_ask(hms_reader *reader, const Hms__Query *query, hms_error *error) {
    if (reader->ticket && !trade_ticket(reader)) {
        Hms__Answer *answer = ask_by_ticket(reader, query, error);
        if (answer || !trade_ticket(reader))
            return answer;
    }
    if (!reader->folder)
        return hms_store_answer(reader->store, query, error);
    hms_lock_holder holder;
    bool asked = false;
    reader->kept_waiting = false;
    for (double deadline = hms_clock() + LONGEST_SILENCE;
         hms_lock_is_held(reader->folder, &holder);) {
        hms_store_close(&reader->store);
        if (!holder.is_here || hms_clock() > deadline) {
            reader->kept_waiting = holder.is_here;
            zsock_destroy(&reader->socket);
            hms_fail(error, HMS_FAILED,
                     holder.is_here ? "%s is held by a hub on %s that does not answer"
                                    : "%s is running on %s; ask there, or give its ticket instead",
                     reader->folder, holder.host);
            return NULL;
        }
        if (is_forbidden(holder.endpoint)) {
            hms_fail(error, HMS_FAILED,
                     "%s is running, as another user: permission denied. Until it ends, only that "
                     "user and holders of its ticket can read it",
                     reader->folder);
            return NULL;
        }
        if (*holder.endpoint && (!asked || strcmp(holder.endpoint, reader->endpoint) != 0)) {
            send_query(reader, holder.endpoint, query);
            asked = true;
        }
        Hms__Answer *answer = await_answer(reader);
        if (answer)
            return unless_error(answer, error);
    }
    zsock_destroy(&reader->socket);
    return ask_store(reader, query, error);
}

Hms__Answer *hms_reader_get(hms_reader *reader, Hms__Query__Subject subject, hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = subject;
    return hms_reader_ask(reader, &query, error);
}

Hms__Evaluation *hms_reader_evaluation(hms_reader *reader, uint64_t id, hms_error *error) {
    Hms__Query query = hms_query_for_evaluation(id);
    Hms__Answer *answer = hms_reader_ask(reader, &query, error);
    if (!answer)
        return NULL;
    Hms__Evaluation *evaluation = hms_answer_take_evaluation(answer, id);
    if (!evaluation)
        hms_fail(error, HMS_FAILED, "the run has no evaluation %" PRIu64, id);
    return evaluation;
}

bool hms_reader_each_evaluation(hms_reader *reader, bool with_outputs,
                                bool (*visit)(void *context, Hms__Evaluation *evaluation,
                                              hms_error *error),
                                void *context, hms_error *error) {
    Hms__Answer *summary = hms_reader_get(reader, HMS__QUERY__SUBJECT__SUMMARY, error);
    /* A live run may make them faster than they are visited. */
    uint64_t last = summary ? summary->totals->highest_id : 0;
    bool sound = summary != NULL;
    hms_message_free(summary);
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.with_outputs = with_outputs;
    while (sound && query.after < last) {
        Hms__Answer *page = hms_reader_ask(reader, &query, error);
        sound = page != NULL;
        size_t count = page ? page->n_evaluations : 0;
        query.after = count ? page->evaluations[count - 1]->id : last;
        for (size_t k = 0; sound && k < count; k++)
            sound = visit(context, page->evaluations[k], error);
        hms_message_free(page);
    }
    return sound;
}
