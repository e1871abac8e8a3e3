/* The baseline for the runtime's cost: a small message from a client through a broker to a worker
 * and back, between three processes, one at a time. Prints the CPU microseconds of a round trip. */
#include <sys/resource.h>
#include <sys/wait.h>

#include "runtime/hosts/processes/socket.h"

enum { TRIPS = 5000, MESSAGE_BYTES = 95 };

/* The client begins, and the worker only answers. */
static void exchange(const char *endpoint, const char *name, bool begins) {
    zsock_t *socket = hms_socket_new(ZMQ_DEALER);
    zsock_set_identity(socket, name);
    zsock_set_linger(socket, 1000);
    zsock_connect(socket, "%s", endpoint);
    char message[MESSAGE_BYTES] = {0};
    zmq_send(zsock_resolve(socket), message, sizeof message, 0);
    for (int trip = 0; trip < TRIPS; trip++) {
        zmq_recv(zsock_resolve(socket), message, sizeof message, 0);
        if (!begins || trip + 1 < TRIPS)
            zmq_send(zsock_resolve(socket), message, sizeof message, 0);
    }
    zsock_destroy(&socket);
}

static void broker(const char *endpoint) {
    zsock_t *socket = hms_socket_new(ZMQ_ROUTER);
    zsock_set_linger(socket, 1000);
    zsock_bind(socket, "%s", endpoint);
    char sender = 0, message[MESSAGE_BYTES];
    for (int hop = -1; hop < 2 * TRIPS; hop++) {
        zmq_recv(zsock_resolve(socket), &sender, 1, 0);
        zmq_recv(zsock_resolve(socket), message, sizeof message, 0);
        if (hop < 0) /* Both have to be there first. */
            continue;
        zmq_send(zsock_resolve(socket), hop % 2 ? "c" : "w", 1, ZMQ_SNDMORE);
        zmq_send(zsock_resolve(socket), message, sizeof message, 0);
    }
    zsock_destroy(&socket);
}

int main(void) {
    hms_error error;
    char *folder = hms_socket_folder_new(&error);
    if (!folder)
        return hms_error_report(&error);
    char *endpoint = hms_format("ipc://%s/hms-trip", folder);
    for (int role = 0; role < 3; role++) {
        if (fork() != 0)
            continue;
        if (role == 0)
            broker(endpoint);
        else
            exchange(endpoint, role == 1 ? "c" : "w", role == 1);
        exit(0);
    }
    while (wait(NULL) > 0)
        continue;
    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    struct timeval total;
    timeradd(&usage.ru_utime, &usage.ru_stime, &total);
    printf("%.0f\n", (1e6 * (double)total.tv_sec + (double)total.tv_usec) / TRIPS);
    hms_socket_folder_remove(folder);
    free(endpoint);
    free(folder);
    return 0;
}
