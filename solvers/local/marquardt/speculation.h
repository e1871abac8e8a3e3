/* What spare workers do beside a trial step: the differences at it, so that a step that succeeds
 * has its Jacobian at once, and steps with other damping. */
#ifndef HMS_LOCAL_SPECULATION_H
#define HMS_LOCAL_SPECULATION_H

#include "solvers/local/marquardt/linear_model.h"

enum { HMS_MOST_TRIALS = 5 };

typedef struct {
    uint32_t trials; /* The question's first points. The likeliest is the very first. */
    double predicted[HMS_MOST_TRIALS], length[HMS_MOST_TRIALS];
    bool has_differences; /* They follow the trials. */
} hms_speculation;

/* Adds to a question of one trial, with this gain and scaled length, as much as there are workers
 * for. */
void hms_speculation_add(hms_speculation *self, hms_linear_model *model, double predicted,
                         double length);

/* The trial to go on from: the one with the differences if it gains, and else the lowest. */
size_t hms_speculation_choose(const hms_speculation *self, const hms_iterate *it,
                              const hms_local_search_answer *answers);

void hms_speculation_archive(hms_speculation *self, hms_archive *archive);

#endif
