#include "runtime/hub/ending.h"

#include <math.h>
#include <stdarg.h>

#include "problem/warnings.h"

enum { MOST_WARNINGS = 50 };

/* How long running evaluations are waited for when the user will not wait, and agents after that.
 */
static const double SHORT_GRACE = 0.3;
static const double AGENT_GRACE = 3;
/* When the search has ended by itself they get this many times the longest one so far. */
static const double LONG_GRACE_FACTOR = 3;

struct hms_ending {
    const hms_hub_config *config;
    hms_phase phase;
    Hms__Halt halt;
    char *message;
    Hms__Warnings *warnings;
    bool hurried, wants_checkpoint;
    double patience; /* Until when evaluations in flight are waited for. */
};

hms_ending *hms_ending_new(const hms_hub_config *config) {
    hms_ending *ending = hms_alloc(1, sizeof *ending);
    *ending = (hms_ending){.config = config, .halt = HMS__HALT__INIT};
    return ending;
}

void hms_ending_destroy(hms_ending **ending) {
    if (!*ending)
        return;
    free((*ending)->message);
    hms_warnings_destroy(&(*ending)->warnings);
    free(*ending);
    *ending = NULL;
}

static bool is_natural(Hms__Ending kind) {
    return kind == HMS__ENDING__TARGET || kind == HMS__ENDING__BUDGET ||
           kind == HMS__ENDING__CONVERGED;
}

hms_phase hms_ending_phase(const hms_ending *ending) {
    return ending->phase;
}

bool hms_ending_has_begun(const hms_ending *ending) {
    return ending->phase != HMS_PHASE_RUNNING;
}

bool hms_ending_is_hurried(const hms_ending *ending) {
    return ending->hurried;
}

const Hms__Halt *hms_ending_halt(const hms_ending *ending) {
    return is_natural(ending->halt.ending) ? &ending->halt : NULL;
}

/* In order, a batch once granted is finished. */
bool hms_ending_allows_work(const hms_ending *ending) {
    return !hms_ending_has_begun(ending) || (ending->config->options.ordered && !ending->hurried);
}

static void seal(hms_ending *ending) {
    ending->phase = HMS_PHASE_SEALING;
    ending->wants_checkpoint = true;
}

void hms_ending_begin(hms_ending *ending, Hms__Ending kind, const char *message,
                      double longest_call) {
    bool has_begun = hms_ending_has_begun(ending);
    if (ending->phase == HMS_PHASE_FINISHED || (has_begun && is_natural(kind)))
        return;
    if (!has_begun || (kind == HMS__ENDING__FAILED && !ending->message)) {
        ending->halt.ending = kind;
        ending->halt.unseen = NAN;
        ending->message = message ? hms_copy_text(message) : NULL;
    }
    double now = hms_run_time(ending->config);
    if (is_natural(kind)) {
        double grace = 1 + LONG_GRACE_FACTOR * longest_call;
        ending->patience = ending->config->options.ordered ? INFINITY : now + grace;
    } else if (!ending->hurried) {
        ending->hurried = true;
        ending->patience = now + SHORT_GRACE;
    }
    if (!has_begun)
        seal(ending);
}

void hms_ending_fail(hms_ending *ending, const char *format, ...) {
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    hms_ending_begin(ending, HMS__ENDING__FAILED, message, 0);
}

void hms_ending_take_halt(hms_ending *ending, const Hms__Halt *halt, double longest_call) {
    /* The last evaluations may yet bring the minima that were asked for. */
    if (ending->halt.ending == HMS__ENDING__BUDGET && halt->ending == HMS__ENDING__TARGET)
        ending->halt.ending = halt->ending;
    if (hms_ending_has_begun(ending) || !is_natural(halt->ending))
        return;
    hms_ending_begin(ending, halt->ending, NULL, longest_call);
    ending->halt.unseen = halt->unseen;
}

void hms_ending_rewind(hms_ending *ending) {
    if (ending->hurried) {
        seal(ending);
    } else {
        ending->phase = HMS_PHASE_RUNNING;
        ending->halt.ending = HMS__ENDING__NOT_ENDED;
        ending->wants_checkpoint = false;
    }
}

bool hms_ending_wants_checkpoint(const hms_ending *ending) {
    return ending->wants_checkpoint;
}

void hms_ending_note_checkpoint(hms_ending *ending) {
    ending->wants_checkpoint = false;
}

hms_phase hms_ending_due_phase(const hms_ending *ending, bool is_quiet, bool has_work) {
    hms_phase phase = ending->phase;
    double now = hms_run_time(ending->config);
    if ((ending->hurried && now > ending->patience + AGENT_GRACE) ||
        (phase == HMS_PHASE_WINDING_DOWN && is_quiet))
        return HMS_PHASE_FINISHED;
    if (phase == HMS_PHASE_SEALING && !ending->wants_checkpoint)
        return HMS_PHASE_CLOSING;
    if (phase == HMS_PHASE_CLOSING && is_quiet && (!has_work || now > ending->patience))
        return HMS_PHASE_WINDING_DOWN;
    return phase;
}

void hms_ending_enter(hms_ending *ending, hms_phase phase) {
    ending->phase = phase;
}

bool hms_ending_add_warning(hms_ending *ending, const Hms__Warning *warning) {
    bool is_new = !hms_warnings_have(ending->warnings, warning->code) &&
                  (!ending->warnings || ending->warnings->n_list < MOST_WARNINGS);
    if (is_new)
        hms_warn(&ending->warnings, warning->code, "%s", warning->text);
    return is_new;
}

Hms__Standing hms_ending_standing(const hms_ending *ending, uint64_t cached) {
    Hms__Standing standing = HMS__STANDING__INIT;
    standing.seconds = hms_run_time(ending->config);
    standing.cached = cached;
    standing.warnings = ending->warnings;
    standing.unseen = NAN;
    if (ending->phase == HMS_PHASE_FINISHED) {
        standing.ending = ending->halt.ending;
        standing.unseen = ending->halt.unseen;
        standing.message = ending->message ? ending->message : standing.message;
    }
    return standing;
}

const char *hms_ending_name(Hms__Ending ending) {
    static const char *const NAMES[] = {"running",   "target",      "budget", "time",
                                        "converged", "interrupted", "failed"};
    return (size_t)ending < HMS_COUNT(NAMES) ? NAMES[ending] : "failed";
}
