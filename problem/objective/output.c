/* The term of a problem without observations: the model's one output, or its negative. */
#include "problem/objective/term.h"
#include "problem/parameters.h"
#include "support/memory.h"

static void copy_output(const hms_term *term, const hms_point *point, double *residuals) {
    residuals[0] = hms_problem_signed(term->problem, point->outputs[0]);
}

static void output_slopes(const hms_term *term, const hms_point *point, double *jacobian) {
    hms_point_add_output_slopes(point, 0, hms_problem_signed(term->problem, 1), jacobian);
}

static double add_output(double sum, const Hms__Term *term, const double *residuals) {
    (void)term;
    return sum == 0 ? residuals[0] : sum + residuals[0];
}

void hms_add_output_term(const Hms__Problem *problem, hms_term_list *list) {
    static const hms_term_kind KIND = {copy_output, output_slopes, NULL};
    static const hms_criterion AS_IT_IS = {.name = "output", .add = add_output, .is_rowwise = true};
    if (!problem->observations)
        HMS_PUSH(list->terms, list->count,
                 (hms_term){.kind = &KIND, .criterion = &AS_IT_IS, .problem = problem, .count = 1});
}
