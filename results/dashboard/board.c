#include "results/dashboard/board.h"

#include <math.h>
#include <string.h>

#include "problem/parameters.h"
#include "results/dashboard/state.h"
#include "results/history/history.h"
#include "results/pictures/series.h"
#include "results/web/page.h"
#include "support/json.h"

static const double QUIET_SECONDS = 5, GOODBYE_SECONDS = 2;

struct hms_board {
    /* Only the refreshing thread uses these. */
    hms_result *result;
    uint64_t fitted; /* The evaluation that `fit` is of. */
    hms_pace pace;
    Hms__Answer *summary;

    pthread_mutex_t lock; /* Guards the rest. */
    pthread_cond_t changed;
    hms_history *history;
    hms_buffer state, fit;
    uint64_t revision;
    size_t pages; /* That are open. */
    bool is_live, is_closed;
};

hms_board *hms_board_new(void) {
    hms_board *board = hms_alloc(1, sizeof *board);
    pthread_mutex_init(&board->lock, NULL);
    pthread_cond_init(&board->changed, NULL);
    return board;
}

void hms_board_destroy(hms_board **board) {
    hms_board *self = *board;
    if (!self)
        return;
    hms_result_destroy(&self->result);
    hms_message_free(self->summary);
    hms_history_destroy(&self->history);
    hms_buffer_free(&self->state);
    hms_buffer_free(&self->fit);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self);
    *board = NULL;
}

static void unlock_changed(hms_board *board) {
    pthread_cond_broadcast(&board->changed);
    pthread_mutex_unlock(&board->lock);
}

static void publish(hms_board *board, json_t *state) {
    hms_buffer text = {0};
    hms_page_add_json(&text, state);
    pthread_mutex_lock(&board->lock);
    if (!board->revision || strcmp(text.data, board->state.data) != 0)
        board->revision++;
    hms_buffer_free(&board->state);
    board->state = text;
    board->is_live = board->summary && board->summary->live;
    unlock_changed(board);
}

/* The list of minima is costly to make, and changes far less often than the counts do. */
static bool refresh_result(hms_board *board, hms_reader *reader, const Hms__Answer *summary,
                           hms_error *error) {
    const Hms__Answer *then = board->result ? board->result->summary : NULL;
    if (then && then->live == summary->live && then->totals->best == summary->totals->best &&
        then->totals->events == summary->totals->events)
        return true;
    hms_result *result = hms_result_read(reader, NULL, error);
    if (!result)
        return false;
    hms_result_destroy(&board->result);
    board->result = result;
    return true;
}

static void refresh_fit(hms_board *board) {
    const hms_result *result = board->result;
    uint64_t best = result->best && result->problem->observations ? result->best->id : 0;
    if (best == board->fitted)
        return;
    board->fitted = best;
    hms_buffer text = {0};
    if (best)
        hms_page_add_json(&text, hms_series_pictures_json(result, &(hms_bands){0}));
    pthread_mutex_lock(&board->lock);
    hms_buffer_free(&board->fit);
    board->fit = text;
    pthread_mutex_unlock(&board->lock);
}

static bool is_same_run(const Hms__Problem *then, const Hms__Problem *now) {
    return then->seed == now->seed && hms_problem_searched(then) == hms_problem_searched(now) &&
           strcmp(then->path, now->path) == 0;
}

static bool refresh_history(hms_board *board, hms_reader *reader, const Hms__Answer *summary,
                            bool thorough, hms_error *error) {
    hms_history *old = board->history;
    /* The run's folder may have been emptied and used again. */
    bool is_stale = !old || !is_same_run(old->problem, board->result->problem) ||
                    summary->totals->highest_id < old->highest_id ||
                    (old->skimmed && thorough && !summary->live);
    if (!is_stale)
        return hms_history_read(old, reader, summary, error);
    hms_history *history = hms_history_new(board->result->problem, &board->lock);
    bool sound = hms_history_read(history, reader, summary, error);
    pthread_mutex_lock(&board->lock);
    board->history = sound ? history : old;
    pthread_mutex_unlock(&board->lock);
    hms_history_destroy(sound ? &old : &history);
    return sound;
}

void hms_board_refresh(hms_board *board, hms_reader *reader, bool thorough) {
    hms_error error;
    Hms__Answer *summary = hms_reader_get(reader, HMS__QUERY__SUBJECT__SUMMARY, &error);
    if (!summary || !refresh_result(board, reader, summary, &error) ||
        !refresh_history(board, reader, summary, thorough, &error)) {
        hms_message_free(summary);
        publish(board, json_pack("{so}", "trouble", hms_json_text(error.text)));
        return;
    }
    hms_message_free(board->summary);
    board->summary = summary;
    if (!summary->live)
        board->pace = (hms_pace){0};
    hms_outlook outlook = hms_pace_update(&board->pace, board->result->problem->stop, summary);
    refresh_fit(board);
    json_t *state = hms_state_json(board->result, summary, &outlook);
    hms_json_set(state, "fitted", json_integer((json_int_t)board->fitted));
    publish(board, state);
}

bool hms_board_is_live(hms_board *board) {
    pthread_mutex_lock(&board->lock);
    bool is_live = board->is_live;
    pthread_mutex_unlock(&board->lock);
    return is_live;
}

bool hms_board_is_watched(hms_board *board) {
    pthread_mutex_lock(&board->lock);
    bool is_watched = board->pages > 0;
    pthread_mutex_unlock(&board->lock);
    return is_watched;
}

static struct timespec deadline_in(double seconds) {
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    long nanoseconds = deadline.tv_nsec + (long)(seconds * 1e9);
    return (struct timespec){deadline.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

/* Needs the lock. Returns false once the deadline has passed. */
static bool await_change(hms_board *board, const struct timespec *deadline) {
    return pthread_cond_clockwait(&board->changed, &board->lock, CLOCK_MONOTONIC, deadline) == 0;
}

void hms_board_close(hms_board *board) {
    pthread_mutex_lock(&board->lock);
    board->is_closed = true;
    pthread_cond_broadcast(&board->changed);
    struct timespec deadline = deadline_in(GOODBYE_SECONDS);
    while (board->pages && await_change(board, &deadline))
        continue;
    pthread_mutex_unlock(&board->lock);
}

void hms_board_enter(hms_board *board) {
    pthread_mutex_lock(&board->lock);
    board->pages++;
    unlock_changed(board);
}

void hms_board_leave(hms_board *board) {
    pthread_mutex_lock(&board->lock);
    board->pages--;
    unlock_changed(board);
}

bool hms_board_await_state(hms_board *board, uint64_t *revision, char **state) {
    pthread_mutex_lock(&board->lock);
    struct timespec deadline = deadline_in(QUIET_SECONDS);
    while (board->revision == *revision && !board->is_closed && await_change(board, &deadline))
        continue;
    *state = board->revision != *revision ? hms_copy_text(board->state.data) : NULL;
    *revision = board->revision;
    bool is_open = !board->is_closed || *state;
    pthread_mutex_unlock(&board->lock);
    return is_open;
}

static json_t *view_json(const hms_history *history, const hms_viewpoint *viewpoint) {
    size_t n = history->space->n, axes[] = {viewpoint->x % n, viewpoint->y % n};
    double time = viewpoint->time;
    json_t *minima = isinf(time) ? NULL : hms_landmarks_minima_json(history->landmarks, time);
    return json_pack("{so so so so so so so so* so*}", "time", hms_json_number(time), "curves",
                     hms_history_curves_json(history), "points",
                     hms_sample_json(history->sample, time, axes, HMS_COUNT(axes)), "basins",
                     hms_landmarks_basins_json(history->landmarks, time, axes[0], axes[1]), "tree",
                     hms_lineage_tree_json(history->lineage, time), "energy",
                     hms_lineage_energy_json(history->lineage, time, viewpoint->deme), "timeline",
                     hms_timeline_json(history->timeline), "calls",
                     hms_sample_calls_json(history->sample), "minima", minima);
}

json_t *hms_board_view(hms_board *board, const hms_viewpoint *viewpoint) {
    pthread_mutex_lock(&board->lock);
    json_t *view = board->history ? view_json(board->history, viewpoint) : json_object();
    pthread_mutex_unlock(&board->lock);
    return view;
}

void hms_board_add_fit(hms_board *board, hms_buffer *text) {
    pthread_mutex_lock(&board->lock);
    hms_buffer_add_text(text, board->fit.size ? board->fit.data : "null");
    pthread_mutex_unlock(&board->lock);
}
