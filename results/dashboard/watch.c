#include "results/dashboard/watch.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "results/dashboard/server.h"
#include "support/clock.h"

/* Reading costs a live run some time too, so each read is followed by a far longer rest. */
static const double SHORTEST_REST = 0.4, LONGEST_REST = 5, REST_A_SECOND_OF_READING = 60;
enum { GLANCE_MILLISECONDS = 50 };

static volatile sig_atomic_t signalled;

/* A second signal ends it at once, should it be waiting for a hub. */
static void catch_signals(void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static void on_signal(int signal_number) {
    signalled = signal_number;
}

/* Returns whether to go on: until a signal, or for a companion the end of its input. */
static bool rest(double seconds, bool is_companion) {
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    double until = hms_clock() + seconds;
    do {
        if (poll(&input, is_companion, GLANCE_MILLISECONDS) > 0 || signalled)
            return false;
    } while (hms_clock() < until);
    return true;
}

/* While no page is open, the run is left alone. */
static void follow(hms_board *board, hms_reader *reader, bool is_companion) {
    for (double pause = 0; rest(pause, is_companion);) {
        pause = 0;
        if (!hms_board_is_watched(board))
            continue;
        double began = hms_clock();
        hms_board_refresh(board, reader, !is_companion);
        double taken = hms_board_is_live(board) ? hms_clock() - began : 0;
        pause = fmin(fmax(REST_A_SECOND_OF_READING * taken, SHORTEST_REST), LONGEST_REST);
    }
    if (is_companion && hms_board_is_watched(board))
        hms_board_refresh(board, reader, false);
}

static bool serve(hms_reader *reader, uint16_t port, bool is_companion, hms_error *error) {
    catch_signals(on_signal);
    hms_board *board = hms_board_new();
    hms_server *server = hms_server_start(board, port, error);
    bool started = server != NULL;
    if (started) {
        printf("%s\n", hms_server_url(server));
        fflush(stdout);
        if (!is_companion)
            fputs(
                "hms: open that in a browser; Ctrl-C stops the dashboard, and leaves the run be\n",
                stderr);
        follow(board, reader, is_companion);
    }
    hms_server_stop(&server);
    hms_board_destroy(&board);
    return started;
}

static bool is_readable(hms_reader *reader, hms_error *error) {
    Hms__Answer *problem = hms_reader_get(reader, HMS__QUERY__SUBJECT__PROBLEM, error);
    bool answered = problem != NULL;
    hms_message_free(problem);
    return answered || hms_reader_is_kept_waiting(reader);
}

bool hms_dashboard_watch(const char *run, uint16_t port, bool is_companion, hms_error *error) {
    hms_reader *reader = hms_reader_await(run, error);
    /* A companion's run does not begin, and cannot answer, until it has heard the URL. */
    bool served = reader && (is_companion || is_readable(reader, error)) &&
                  serve(reader, port, is_companion, error);
    hms_reader_close(&reader);
    return served;
}
