#include "solvers/models/interruption.h"

#include "support/clock.h"

static const double LONGEST_STEP_SECONDS = 2;

double hms_interruption_clock(void) {
    return hms_awake_clock(LONGEST_STEP_SECONDS);
}

bool hms_interruption_cancelled(const hms_interruption *interruption) {
    return interruption->cancel && atomic_load(interruption->cancel);
}

bool hms_interruption_overdue(const hms_interruption *interruption) {
    return interruption->deadline > 0 && hms_interruption_clock() > interruption->deadline;
}

bool hms_uninterrupted(const hms_interruption *interruption, hms_error *error) {
    if (interruption && hms_interruption_cancelled(interruption))
        return hms_fail(error, HMS_FAILED, "the model's run was cancelled");
    if (interruption && hms_interruption_overdue(interruption))
        return hms_fail(error, HMS_FAILED, "the model ran past its time limit");
    return true;
}
