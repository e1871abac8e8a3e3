#include "results/progress/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "problem/parameters.h"
#include "results/result/text.h"
#include "support/json.h"

enum { USUAL_COLUMNS = 80, SHORTEST_BAR = 6, LONGEST_BAR = 30, SHARE_COLUMNS = 6 };

/* Plain lines begin often and get rarer, so that a night's log stays short. */
static const double SHORTEST_PAUSE = 5, LONGEST_PAUSE = 300, PAUSE_SHARE = 0.1;

/* A call seems to hang once it has taken this many times the longest other, and this long. */
static const double HUNG_FACTOR = 10, HUNG_SECONDS = 3;
/* With no other to go by, it is named after this long. */
static const double FIRST_CALL_SECONDS = 10;

/* In the order in which they are shown. */
typedef enum { EVALUATIONS, BEST, MINIMA, FAILURES, WORKERS, TIME, TROUBLE, N_FIELDS } field;

/* Those that a narrow terminal loses first. */
static const field EXPENDABLE[] = {FAILURES, EVALUATIONS, WORKERS, MINIMA, TIME, BEST, TROUBLE};

typedef struct {
    char text[N_FIELDS][160]; /* Empty where there is nothing to say. */
} fields;

static bool is_set(const char *variable) {
    const char *value = getenv(variable);
    return value && *value;
}

static bool locale_is_utf8(void) {
    const char *name = getenv(is_set("LC_ALL")     ? "LC_ALL"
                              : is_set("LC_CTYPE") ? "LC_CTYPE"
                                                   : "LANG");
    return name && (strcasestr(name, "UTF-8") || strcasestr(name, "UTF8"));
}

hms_progress hms_progress_begin(const Hms__Problem *problem) {
    const char *terminal = getenv("TERM");
    return (hms_progress){.problem = problem,
                          .on_terminal =
                              isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb")),
                          .has_colour = !is_set("NO_COLOR"),
                          .has_unicode = locale_is_utf8()};
}

void hms_progress_clear(hms_progress *progress) {
    if (progress->is_showing)
        fputs("\r\033[K", stderr);
    progress->is_showing = false;
}

/* Of earlier sessions only the mean at each level is known. */
static double longest_call(const Hms__Answer *summary) {
    double longest = summary->longest_call;
    for (size_t k = 0; k < summary->totals->n_levels; k++) {
        const Hms__LevelTotals *level = summary->totals->levels[k];
        longest = level->count ? fmax(longest, level->seconds / (double)level->count) : longest;
    }
    return longest;
}

/* The worker whose call seems to hang for longest, or NULL. */
static const Hms__WorkerReport *find_hung(const Hms__Answer *summary) {
    const Hms__WorkerReport *hung = NULL;
    double usual = longest_call(summary);
    double limit = usual > 0 ? fmax(HUNG_FACTOR * usual, HUNG_SECONDS) : FIRST_CALL_SECONDS;
    for (size_t k = 0; k < summary->n_workers; k++)
        if (summary->workers[k]->evaluation && summary->workers[k]->since > limit) {
            hung = summary->workers[k];
            limit = hung->since;
        }
    return hung;
}

/* Returns whether there is any. */
static bool describe_trouble(const Hms__Answer *summary, bool is_brief, char *text, size_t size) {
    const Hms__WorkerReport *hung = find_hung(summary);
    if (summary->outage > 1)
        snprintf(text, size, "waiting out an outage of the model, for %s",
                 hms_duration_format(summary->outage).text);
    else if (hung && !(longest_call(summary) > 0))
        snprintf(text, size, "evaluation %" PRIu64 " has run for %s; none has ended yet",
                 hung->evaluation, hms_duration_format(hung->since).text);
    else if (hung && is_brief)
        snprintf(text, size, "evaluation %" PRIu64 " hung for %s? see model.timeout",
                 hung->evaluation, hms_duration_format(hung->since).text);
    else if (hung)
        snprintf(text, size,
                 "evaluation %" PRIu64 " on worker/%u seems hung: it has taken %s, %.0f times as "
                 "long as any other; model.timeout ends such calls",
                 hung->evaluation, hung->number, hms_duration_format(hung->since).text,
                 hung->since / longest_call(summary));
    return *text;
}

static fields describe(const hms_progress *progress, const Hms__Answer *summary,
                       const hms_outlook *outlook) {
    const Hms__Totals *totals = summary->totals;
    bool is_brief = progress->on_terminal || progress->as_json;
    fields line = {0};
    size_t size = sizeof *line.text, busy = 0;
    for (size_t k = 0; k < summary->n_workers; k++)
        busy += strcmp(summary->workers[k]->state, "busy") == 0;
    if (progress->problem->stop->evaluations && !is_brief)
        snprintf(line.text[EVALUATIONS], size, "%" PRIu64 " of %" PRIu64 " evaluations",
                 totals->total, progress->problem->stop->evaluations);
    else
        snprintf(line.text[EVALUATIONS], size, "%" PRIu64 " %s", totals->total,
                 is_brief ? "evals" : "evaluations");
    if (totals->best)
        snprintf(line.text[BEST], size, "best %.6g",
                 hms_problem_signed(progress->problem, totals->best_objective));
    snprintf(line.text[MINIMA], size, "%u %s", totals->minima,
             totals->minima == 1 ? "minimum" : "minima");
    if (totals->failed)
        snprintf(line.text[FAILURES], size, "%" PRIu64 " failed", totals->failed);
    snprintf(line.text[WORKERS], size, is_brief ? "%zu/%zu busy" : "%zu of %zu workers busy", busy,
             summary->n_workers);
    if (describe_trouble(summary, is_brief, line.text[TROUBLE], size))
        return line;
    if (!isnan(outlook->seconds_left))
        snprintf(line.text[TIME], size, "%s left", hms_duration_format(outlook->seconds_left).text);
    else if (is_brief)
        snprintf(line.text[TIME], size, "%s so far",
                 hms_duration_format(summary->standing->seconds).text);
    return line;
}

static void print_plain_line(const fields *line, double seconds) {
    hms_buffer text = {0};
    hms_buffer_format(&text, "hms: after %s", hms_duration_format(seconds).text);
    for (field k = 0; k < N_FIELDS; k++)
        if (*line->text[k])
            hms_buffer_format(&text, "%s %s", k == EVALUATIONS ? ":" : ",", line->text[k]);
    fprintf(stderr, "%s\n", text.data);
    hms_buffer_free(&text);
}

/* A reader that is busy, calling its function perhaps, gets no backlog. */
static void print_json(const hms_progress *progress, const fields *line, uint64_t evaluations) {
    int unread = 0;
    if (!progress->on_terminal && ioctl(STDERR_FILENO, FIONREAD, &unread) == 0 && unread > 0)
        return;
    hms_buffer text = {0};
    for (field k = 0; k < N_FIELDS; k++)
        if (*line->text[k])
            hms_buffer_format(&text, "%s%s", text.size ? ", " : "", line->text[k]);
    json_t *state = json_pack("{s{sI sI so}}", "progress", "evaluations", (json_int_t)evaluations,
                              "budget", (json_int_t)progress->problem->stop->evaluations, "text",
                              hms_json_text(text.data));
    char *dumped = json_dumps(state, JSON_COMPACT);
    fprintf(stderr, "%s\n", dumped ? dumped : "");
    free(dumped);
    json_decref(state);
    hms_buffer_free(&text);
}

/* Drops fields until the shortest bar fits too. Returns the columns that are left for the bar. */
static int fit(fields *line, int columns) {
    int spare = columns;
    for (field k = 0; k < N_FIELDS; k++)
        spare -= *line->text[k] ? (int)strlen(line->text[k]) + 2 : 0;
    for (size_t k = 0; k < N_FIELDS && spare < SHORTEST_BAR; k++) {
        char *text = line->text[EXPENDABLE[k]];
        spare += *text ? (int)strlen(text) + 2 : 0;
        *text = '\0';
    }
    return spare;
}

static void add_styled(const hms_progress *progress, hms_buffer *text, const char *style,
                       const char *words) {
    if (progress->has_colour && style)
        hms_buffer_format(text, "\033[%sm%s\033[0m", style, words);
    else
        hms_buffer_add_text(text, words);
}

/* With no limit to measure against, a block goes round. */
static void add_bar(const hms_progress *progress, hms_buffer *text, int width, double share,
                    double seconds) {
    int from = isnan(share) && width > 0 ? (int)fmod(seconds * 8, width) : 0;
    int to = isnan(share) ? from + 3 : (int)(share * width);
    for (int i = 0; i < width; i++)
        if (i >= from && i < to)
            add_styled(progress, text, "36", progress->has_unicode ? "█" : "#");
        else
            add_styled(progress, text, "2", progress->has_unicode ? "░" : "-");
    if (!isnan(share) && width > 0)
        hms_buffer_format(text, " %3d%%", (int)(100 * share));
}

static void draw_line(hms_progress *progress, fields *line, double share, double seconds) {
    static const char *const STYLES[N_FIELDS] = {[BEST] = "1", [FAILURES] = "31", [TROUBLE] = "33"};
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    int spare = fit(line, (window.ws_col ? window.ws_col : USUAL_COLUMNS) - SHARE_COLUMNS);
    hms_buffer text = {0};
    hms_buffer_add_text(&text, "\r");
    add_bar(progress, &text, spare < LONGEST_BAR ? spare : LONGEST_BAR, share, seconds);
    for (field k = 0; k < N_FIELDS; k++)
        if (*line->text[k]) {
            hms_buffer_add_text(&text, "  ");
            add_styled(progress, &text, STYLES[k], line->text[k]);
        }
    fprintf(stderr, "%s\033[K", text.data);
    hms_buffer_free(&text);
    progress->is_showing = true;
}

/* A job that was sent to the background must not scribble over the shell's prompt. */
static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

void hms_progress_show(hms_progress *progress, const Hms__Answer *summary) {
    hms_outlook outlook = hms_pace_update(&progress->pace, progress->problem->stop, summary);
    fields line = describe(progress, summary, &outlook);
    double seconds = summary->standing->seconds, session = seconds - progress->pace.first_seconds;
    double pause = fmin(fmax(PAUSE_SHARE * session, SHORTEST_PAUSE), LONGEST_PAUSE);
    if (progress->as_json) {
        print_json(progress, &line, summary->totals->total);
    } else if (progress->on_terminal) {
        if (!is_in_background())
            draw_line(progress, &line, outlook.share, seconds);
    } else if (session >= progress->last_line + pause) {
        progress->last_line = session;
        print_plain_line(&line, seconds);
    }
}
