#include "agents/master/planner/stopping.h"

enum {
    BARREN_STARTS = 20,
    BARREN_STARTS_A_MINIMUM = 4,
    /* In evaluations a parameter. */
    LEAST_PATIENCE = 2000,
    LONGEST_RUN = 50000
};

void hms_stopping_start(hms_stopping *stopping, bool novel) {
    stopping->starts++;
    stopping->novel = stopping->novel << 1 | novel;
    stopping->barren += !novel;
}

void hms_stopping_minimum(hms_stopping *stopping) {
    stopping->minima++;
    stopping->barren = 0;
}

/* Laplace's rule of succession, over the later half of the starts. */
double hms_stopping_unseen(const hms_stopping *stopping) {
    uint64_t window = (stopping->starts + 1) / 2 < 64 ? (stopping->starts + 1) / 2 : 64, novel = 0;
    for (uint64_t k = 0; k < window; k++)
        novel += stopping->novel >> k & 1;
    if (!novel && stopping->barren > window)
        window = stopping->barren;
    return (novel + 1.0) / (window + 2.0);
}

bool hms_stopping_exhausted(const hms_stopping *stopping) {
    return stopping->barren >= BARREN_STARTS + BARREN_STARTS_A_MINIMUM * stopping->minima;
}

bool hms_stopping_stagnant(const hms_stopping *stopping, uint64_t spent, size_t n) {
    return spent >= 3 * stopping->last_record + LEAST_PATIENCE * n &&
           spent >= stopping->last_gain + stopping->last_gain / 4 + LEAST_PATIENCE * n;
}

bool hms_stopping_overdue(uint64_t spent, size_t n) {
    return spent >= LONGEST_RUN * n;
}
