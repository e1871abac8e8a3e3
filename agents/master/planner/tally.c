#include "agents/master/planner/tally.h"

enum {
    BARREN_STARTS = 20,
    BARREN_STARTS_A_MINIMUM = 4,
    /* In evaluations a parameter. */
    LEAST_PATIENCE = 2000,
    LONGEST_RUN = 50000
};

void hms_tally_start(hms_tally *tally, bool novel) {
    tally->starts++;
    tally->novel = tally->novel << 1 | novel;
    tally->barren += !novel;
}

void hms_tally_minimum(hms_tally *tally) {
    tally->minima++;
    tally->barren = 0;
}

/* Laplace's rule of succession, over the later half of the starts. */
double hms_tally_unseen(const hms_tally *tally) {
    uint64_t window = (tally->starts + 1) / 2 < 64 ? (tally->starts + 1) / 2 : 64, novel = 0;
    for (uint64_t k = 0; k < window; k++)
        novel += tally->novel >> k & 1;
    if (!novel && tally->barren > window)
        window = tally->barren;
    return (novel + 1.0) / (window + 2.0);
}

bool hms_tally_exhausted(const hms_tally *tally) {
    return tally->barren >= BARREN_STARTS + BARREN_STARTS_A_MINIMUM * tally->minima;
}

bool hms_tally_stagnant(const hms_tally *tally, uint64_t spent, size_t n) {
    return spent >= 3 * tally->last_record + LEAST_PATIENCE * n &&
           spent >= tally->last_gain + tally->last_gain / 4 + LEAST_PATIENCE * n;
}

bool hms_tally_overdue(uint64_t spent, size_t n) {
    return spent >= LONGEST_RUN * n;
}
