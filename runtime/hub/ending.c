/* How a run ends. First comes the checkpoint that a resumed run starts from, with every search as
 * it stood. Only then are the agents wound down, so that each conversation closes and each local
 * search tells what it knows; none of that is resumed. */
#include <math.h>

#include "runtime/hub/events.h"
#include "runtime/hub/pool.h"

/* How long running evaluations are waited for when the user will not wait, and agents after that.
 */
static const double SHORT_GRACE = 0.3;
static const double AGENT_GRACE = 3;
/* When the search has ended by itself they get this many times the longest one so far. */
static const double LONG_GRACE_FACTOR = 3;

static bool is_natural(Hms__Ending ending) {
    return ending == HMS__ENDING__TARGET || ending == HMS__ENDING__BUDGET ||
           ending == HMS__ENDING__CONVERGED;
}

bool hms_ending_is_natural(const hms_hub *hub) {
    return is_natural(hub->ending.halt.ending);
}

bool hms_hub_is_ending(const hms_hub *hub) {
    return hub->ending.phase != HMS_PHASE_RUNNING;
}

bool hms_hub_has_finished(const hms_hub *hub) {
    return hub->ending.phase == HMS_PHASE_FINISHED;
}

/* In order, a batch once granted is finished. */
bool hms_ending_allows_work(const hms_hub *hub) {
    return !hms_hub_is_ending(hub) || (hub->options.ordered && !hub->ending.hurried);
}

void hms_hub_stop(hms_hub *hub, Hms__Ending ending, const char *message) {
    if (hms_hub_has_finished(hub) || (hms_hub_is_ending(hub) && is_natural(ending)))
        return;
    if (!hms_hub_is_ending(hub) || (ending == HMS__ENDING__FAILED && !hub->ending.message)) {
        hub->ending.halt.ending = ending;
        hub->ending.halt.unseen = NAN;
        hub->ending.message = message ? hms_copy_text(message) : NULL;
    }
    double now = hms_hub_time(hub);
    if (is_natural(ending)) {
        double grace = 1 + LONG_GRACE_FACTOR * hms_pool_longest_call(hub->pool);
        hub->ending.patience = hub->options.ordered ? INFINITY : now + grace;
    } else if (!hub->ending.hurried) {
        hub->ending.hurried = true;
        hub->ending.patience = now + SHORT_GRACE;
    }
    if (!hms_hub_is_ending(hub)) {
        hub->ending.phase = HMS_PHASE_SEALING;
        hub->checkpoint.wanted = true;
    }
}

void hms_ending_take_halt(hms_hub *hub, const Hms__Halt *halt) {
    /* The last evaluations may yet bring the minima that were asked for. */
    if (hub->ending.halt.ending == HMS__ENDING__BUDGET && halt->ending == HMS__ENDING__TARGET)
        hub->ending.halt.ending = halt->ending;
    if (hms_hub_is_ending(hub) || !is_natural(halt->ending))
        return;
    hms_hub_stop(hub, halt->ending, NULL);
    hub->ending.halt.unseen = halt->unseen;
}

void hms_ending_rewind(hms_hub *hub) {
    if (hub->ending.hurried) {
        hub->ending.phase = HMS_PHASE_SEALING;
        hub->checkpoint.wanted = true;
    } else {
        hub->ending.phase = HMS_PHASE_RUNNING;
        hub->ending.halt.ending = HMS__ENDING__NOT_ENDED;
        hub->checkpoint.wanted = false;
    }
}

static void signal_agent(hms_hub *hub, hms_address agent, Hms__Signal__Kind kind) {
    Hms__Signal signal = HMS__SIGNAL__INIT;
    signal.kind = kind;
    hms_hub_post(hub, HMS_HUB, agent, &signal);
}

static void finish(hms_hub *hub) {
    if (hms_ending_is_natural(hub) && !hub->totals->best)
        hms_pool_fail_run(hub->pool);
    hms_supervisor_clear(hub->supervisor, "ended");
    hms_pool_dismiss_all(hub->pool);
    hub->ending.phase = HMS_PHASE_FINISHED;
    uint64_t passing = hub->passing.shown + hub->passing.withheld;
    hms_event(hub, "ended", HMS_HUB, HMS_MASTER,
              json_pack("{ss sI}", "status", hms_ending_name(hub->ending.halt.ending), "passing",
                        (json_int_t)passing));
    Hms__Standing standing = hms_hub_standing(hub);
    hms_journal_add(hub->journal, &standing, true);
}

bool hms_ending_work(hms_hub *hub, bool is_quiet) {
    if (!hms_hub_is_ending(hub))
        return false;
    hms_phase phase = hub->ending.phase;
    double now = hms_hub_time(hub);
    if ((hub->ending.hurried && now > hub->ending.patience + AGENT_GRACE) ||
        (phase == HMS_PHASE_WINDING_DOWN && is_quiet)) {
        finish(hub);
    } else if (phase == HMS_PHASE_SEALING && !hub->checkpoint.cutting && !hub->checkpoint.wanted) {
        signal_agent(hub, HMS_MASTER, HMS__SIGNAL__KIND__CLOSE);
        signal_agent(hub, HMS_OBJECTIVE, HMS__SIGNAL__KIND__CLOSE);
        hub->ending.phase = HMS_PHASE_CLOSING;
    } else if (phase == HMS_PHASE_CLOSING && is_quiet &&
               (!hms_pool_has_work(hub->pool) || now > hub->ending.patience)) {
        signal_agent(hub, HMS_OBJECTIVE, HMS__SIGNAL__KIND__WIND_DOWN);
        hub->ending.phase = HMS_PHASE_WINDING_DOWN;
    }
    return hub->ending.phase != phase;
}
