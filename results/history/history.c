#include "results/history/history.h"

#include <math.h>

#include "agents/common/setup.h"
#include "problem/parameters.h"
#include "results/history/deme.h"

enum {
    /* A live run's hub has to fetch whatever is read, so a dashboard skims a larger backlog. */
    MOST_ROWS_A_READ = 1000,
    /* With more new ids than this, the newest wait for the next read, when fewer are under way. */
    SMALL_BACKLOG = 100,
    MOST_GAPS = 20000,
    GAPS_ASKED_A_READ = 100,
    EVENT_PAGES_AT_ONCE = 20,
};

static const double FIRST_PATIENCE = 0.1;

hms_history *hms_history_new(const Hms__Problem *problem, pthread_mutex_t *guard) {
    hms_history *history = hms_alloc(1, sizeof *history);
    history->guard = guard;
    history->problem = hms_message_clone(problem);
    history->space = hms_problem_space(history->problem);
    history->sample = hms_sample_new(history->space, hms_problem_signed(problem, 1));
    history->n_curves = problem->model->n_accuracy > 1 ? problem->model->n_accuracy : 1;
    history->curves = hms_alloc(history->n_curves, sizeof *history->curves);
    history->lineage = hms_lineage_new(guard != NULL);
    history->lineage->maximizes = problem->maximize;
    history->timeline = guard ? hms_timeline_new() : NULL;
    history->landmarks = guard ? hms_landmarks_new(history->problem) : NULL;
    return history;
}

void hms_history_destroy(hms_history **history) {
    hms_history *self = *history;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_curves; k++)
        hms_curve_free(&self->curves[k]);
    free(self->curves);
    free(self->gaps);
    hms_landmarks_destroy(&self->landmarks);
    hms_timeline_destroy(&self->timeline);
    hms_lineage_destroy(&self->lineage);
    hms_sample_destroy(&self->sample);
    hms_space_destroy(&self->space);
    hms_message_free(self->problem);
    free(self);
    *history = NULL;
}

static void begin_change(const hms_history *history) {
    if (history->guard)
        pthread_mutex_lock(history->guard);
}

static void end_change(const hms_history *history) {
    if (history->guard)
        pthread_mutex_unlock(history->guard);
}

static void add_to_curve(hms_history *history, const Hms__Evaluation *evaluation) {
    size_t level = history->n_curves > 1 ? evaluation->level : 0;
    if (evaluation->jacobian || !isfinite(evaluation->objective) || level >= history->n_curves)
        return;
    bool is_own = evaluation->worker && evaluation->id > history->reused;
    hms_curve_add(&history->curves[level],
                  (hms_curve_step){is_own ? evaluation->id - history->reused : 0,
                                   is_own ? evaluation->started + evaluation->seconds : 0,
                                   evaluation->objective});
}

static void add_evaluation(hms_history *history, const Hms__Evaluation *evaluation,
                           uint32_t thinning) {
    add_to_curve(history, evaluation);
    hms_sample_add(history->sample, evaluation);
    if (history->timeline)
        hms_timeline_add(history->timeline, evaluation, ldexp(1, (int)thinning));
}

static void note_gaps(hms_history *history, uint64_t next, uint32_t thinning) {
    for (uint64_t id = history->last_evaluation + 1; id < next && history->n_gaps < MOST_GAPS; id++)
        if (hms_survives_thinning(id, thinning))
            HMS_PUSH(history->gaps, history->n_gaps, (hms_history_gap){id, 0, FIRST_PATIENCE});
}

static bool read_evaluations(hms_history *history, hms_reader *reader, uint64_t last,
                             uint32_t thinning, bool expects_more, hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVALUATIONS;
    query.thinning = thinning;
    for (bool more = true; more && history->last_evaluation < last;) {
        query.after = history->last_evaluation;
        query.limit = (uint32_t)((last - query.after) >> thinning) + 1;
        Hms__Answer *page = hms_reader_ask(reader, &query, error);
        if (!page)
            return false;
        begin_change(history);
        more = page->n_evaluations > 0;
        for (size_t k = 0; k < page->n_evaluations && (more = page->evaluations[k]->id <= last);
             k++) {
            if (expects_more)
                note_gaps(history, page->evaluations[k]->id, thinning);
            add_evaluation(history, page->evaluations[k], thinning);
            history->last_evaluation = page->evaluations[k]->id;
        }
        end_change(history);
        hms_message_free(page);
    }
    return true;
}

/* *found gets NULL if the run does not have it. */
static bool look_up(hms_reader *reader, uint64_t id, Hms__Evaluation **found, hms_error *error) {
    Hms__Query query = hms_query_for_evaluation(id);
    query.with_outputs = false;
    Hms__Answer *answer = hms_reader_ask(reader, &query, error);
    bool answered = answer != NULL;
    *found = hms_answer_take_evaluation(answer, id);
    return answered;
}

static bool is_under_way(const Hms__Answer *summary, uint64_t id) {
    for (size_t k = 0; k < summary->n_workers; k++)
        if (summary->workers[k]->evaluation == id)
            return true;
    return false;
}

/* Some ids stay unused for good, so each is asked for ever more rarely. */
static bool fill_gaps(hms_history *history, hms_reader *reader, const Hms__Answer *summary,
                      hms_error *error) {
    double now = summary->standing->seconds;
    size_t asked = 0;
    for (size_t k = history->n_gaps; k-- > 0 && (!summary->live || asked < GAPS_ASKED_A_READ);) {
        hms_history_gap *gap = &history->gaps[k];
        Hms__Evaluation *late;
        if (summary->live && (now < gap->ask_at || is_under_way(summary, gap->id)))
            continue;
        if (!look_up(reader, gap->id, &late, error))
            return false;
        asked++;
        gap->ask_at = now + (gap->patience *= 2);
        begin_change(history);
        if (late)
            add_evaluation(history, late, 0);
        end_change(history);
        if (late || !summary->live)
            HMS_REMOVE(history->gaps, history->n_gaps, k);
        hms_message_free(late);
    }
    return true;
}

/* Skimming would miss it. */
static bool read_best(hms_history *history, hms_reader *reader, uint64_t id, hms_error *error) {
    Hms__Evaluation *best = NULL;
    if (id != history->best && !look_up(reader, id, &best, error))
        return false;
    history->best = id;
    begin_change(history);
    if (best)
        add_to_curve(history, best);
    end_change(history);
    hms_message_free(best);
    return true;
}

static void add_events(hms_history *history, const Hms__Answer *page) {
    begin_change(history);
    for (size_t k = 0; k < page->n_events; k++) {
        hms_lineage_add(history->lineage, page->events[k]->json);
        if (history->landmarks)
            hms_landmarks_add(history->landmarks, page->events[k]->json);
        history->last_event = page->events[k]->id;
    }
    end_change(history);
}

/* For each question a live hub has to store what it has made since the last, so several pages are
 * fetched in quick succession before any is parsed. */
static bool read_events(hms_history *history, hms_reader *reader, uint64_t last, hms_error *error) {
    Hms__Query query = HMS__QUERY__INIT;
    query.subject = HMS__QUERY__SUBJECT__EVENTS;
    query.after = history->last_event;
    while (query.after < last) {
        Hms__Answer *pages[EVENT_PAGES_AT_ONCE], *page = NULL;
        size_t count = 0;
        while (count < EVENT_PAGES_AT_ONCE && query.after < last &&
               (page = hms_reader_ask(reader, &query, error))) {
            pages[count++] = page;
            query.after = page->n_events ? page->events[page->n_events - 1]->id : last;
        }
        bool failed = !page;
        for (size_t k = 0; k < count; k++) {
            add_events(history, pages[k]);
            hms_message_free(pages[k]);
        }
        if (failed)
            return false;
    }
    return true;
}

bool hms_history_read(hms_history *history, hms_reader *reader, const Hms__Answer *summary,
                      hms_error *error) {
    const Hms__Totals *totals = summary->totals;
    bool follows = summary->live && history->guard;
    bool is_hasty = history->highest_id && totals->highest_id > history->highest_id + SMALL_BACKLOG;
    uint64_t last = follows && is_hasty ? history->highest_id : totals->highest_id;
    uint64_t backlog = last > history->last_evaluation ? last - history->last_evaluation : 0;
    history->highest_id = totals->highest_id;
    history->reused = totals->reused;

    begin_change(history);
    uint32_t most_thinning = hms_sample_expect(history->sample, last), thinning = 0;
    while (follows && thinning < most_thinning && backlog >> thinning > MOST_ROWS_A_READ)
        thinning++;
    history->skimmed = history->skimmed || thinning > 0;
    end_change(history);
    return fill_gaps(history, reader, summary, error) &&
           read_evaluations(history, reader, last, thinning, follows, error) &&
           read_best(history, reader, totals->best, error) &&
           read_events(history, reader, totals->events, error);
}

json_t *hms_history_curves_json(const hms_history *history) {
    json_t *curves = json_array();
    for (size_t k = 0; k < history->n_curves; k++)
        json_array_append_new(
            curves, hms_curve_json(&history->curves[k], hms_problem_signed(history->problem, 1)));
    return curves;
}
