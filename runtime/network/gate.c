#include "runtime/network/gate.h"

#include "runtime/network/accept.h"
#include "runtime/network/address.h"
#include "support/files.h"

enum { KEY_BYTES = 32, PRIVATE_MODE = 0600 };

struct hms_gate {
    char *ticket_path, *key_path;
    hms_listen_address address;
    hms_ticket ticket;
    char secret_key[HMS_KEY_TEXT];
    bool is_reopened;
    zactor_t *authenticator;
};

static bool load_keys(hms_gate *gate) {
    hms_error ignored;
    hms_buffer text = {0};
    char public_key[HMS_KEY_TEXT];
    if (hms_file_read(gate->key_path, HMS_KEY_TEXT, &text, &ignored) && text.size == HMS_KEY_TEXT)
        memcpy(gate->secret_key, text.data, HMS_KEY_TEXT - 1);
    hms_buffer_free(&text);
    return hms_ticket_load(gate->ticket_path, &gate->ticket, &ignored) &&
           strlen(gate->secret_key) == HMS_KEY_TEXT - 1 &&
           zmq_curve_public(public_key, gate->secret_key) == 0 &&
           strcmp(public_key, gate->ticket.server_key) == 0;
}

static bool make_keys(hms_gate *gate, hms_error *error) {
    gate->ticket = (hms_ticket){0};
    if (zmq_curve_keypair(gate->ticket.server_key, gate->secret_key) != 0 ||
        zmq_curve_keypair(gate->ticket.public_key, gate->ticket.secret_key) != 0)
        return hms_fail(error, HMS_FAILED, "cannot listen: this ZeroMQ was built without CURVE");
    char line[HMS_KEY_TEXT + 1];
    snprintf(line, sizeof line, "%s\n", gate->secret_key);
    return hms_file_replace(gate->key_path, line, strlen(line), PRIVATE_MODE, error);
}

/* zauth takes a signal for the order to stop, and with it gone CURVE would let anybody in. */
static zactor_t *start_deaf(zcertstore_t *admitted) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    zactor_t *authenticator = zactor_new(zauth, admitted);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return authenticator;
}

static bool start_authenticator(hms_gate *gate, hms_error *error) {
    uint8_t public_key[KEY_BYTES], no_secret[KEY_BYTES] = {0};
    zmq_z85_decode(public_key, gate->ticket.public_key);
    zsys_handler_set(NULL);
    zcert_t *holder = zcert_new_from(public_key, no_secret);
    zcertstore_t *admitted = zcertstore_new(NULL);
    zcertstore_insert(admitted, &holder);
    return (gate->authenticator = start_deaf(admitted)) ||
           hms_fail(error, HMS_FAILED, "cannot start the thread that checks keys");
}

hms_gate *hms_gate_open(const char *folder, const char *listen, hms_error *error) {
    hms_gate *gate = hms_alloc(1, sizeof *gate);
    gate->ticket_path = hms_path_join(folder, HMS_TICKET_FILE);
    gate->key_path = hms_path_join(folder, HMS_HUB_KEY_FILE);
    gate->is_reopened = load_keys(gate);
    hms_accept_reserve_descriptors();
    if (!hms_listen_address_parse(listen, &gate->address, error) ||
        !(gate->is_reopened || make_keys(gate, error)) || !start_authenticator(gate, error))
        hms_gate_close(&gate);
    return gate;
}

void hms_gate_close(hms_gate **gate) {
    if (!*gate)
        return;
    zactor_destroy(&(*gate)->authenticator);
    free((*gate)->ticket_path);
    free((*gate)->key_path);
    free(*gate);
    *gate = NULL;
}

static void secure(const hms_gate *gate, zsock_t *socket) {
    zsock_set_zap_domain(socket, "hms");
    zsock_set_curve_server(socket, 1);
    zsock_set_curve_secretkey(socket, gate->secret_key);
    zsock_set_ipv6(socket, gate->address.bound[0] == '[');
}

/* Returns the port, or 0. */
static int bind_port(const hms_gate *gate, zsock_t *socket, int port) {
    char endpoint[HMS_LONGEST_ENDPOINT];
    size_t size = sizeof endpoint;
    snprintf(endpoint, size, port ? "tcp://%s:%d" : "tcp://%s:*", gate->address.bound, port);
    if (zmq_bind(zsock_resolve(socket), endpoint) != 0 ||
        zmq_getsockopt(zsock_resolve(socket), ZMQ_LAST_ENDPOINT, endpoint, &size) != 0)
        return 0;
    return (int)strtol(strrchr(endpoint, ':') + 1, NULL, 10);
}

int hms_gate_bind(hms_gate *gate, zsock_t *socket, int port) {
    secure(gate, socket);
    int bound = bind_port(gate, socket, port);
    return bound || !port ? bound : bind_port(gate, socket, 0);
}

bool hms_gate_bind_main(hms_gate *gate, zsock_t *socket, hms_error *error) {
    const hms_listen_address *address = &gate->address;
    secure(gate, socket);
    int port = address->port ? bind_port(gate, socket, address->port)
                             : hms_gate_bind(gate, socket, hms_ticket_port(&gate->ticket));
    if (!port)
        return hms_fail(error, HMS_FAILED, "cannot listen on %s:%d: %s", address->bound,
                        address->port, zmq_strerror(errno));
    snprintf(gate->ticket.endpoint, sizeof gate->ticket.endpoint, "tcp://%s:%d",
             address->advertised, port);
    char *text = hms_ticket_text(&gate->ticket);
    bool written = hms_file_replace(gate->ticket_path, text, strlen(text), PRIVATE_MODE, error);
    free(text);
    return written;
}

const hms_ticket *hms_gate_ticket(const hms_gate *gate) {
    return &gate->ticket;
}

bool hms_gate_is_reopened(const hms_gate *gate) {
    return gate->is_reopened;
}
