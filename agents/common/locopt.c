#include "agents/common/locopt.h"

#include <math.h>

#include "problem/objective/criterion.h"

void hms_tuning_archive(hms_local_search_tuning *tuning, hms_archive *archive) {
    HMS_ARCHIVE(archive, "radius", tuning->radius);
    HMS_ARCHIVE(archive, "noise", tuning->noise);
    HMS_ARCHIVE(archive, "max_iterations", tuning->max_iterations);
}

static double value_of_terms(const void *context, const double *residuals) {
    const Hms__Setup *setup = context;
    return hms_terms_value(setup->terms, setup->n_terms, residuals);
}

static void quadratic_of_terms(const void *context, const double *residuals, const double *jacobian,
                               size_t n, double *gradient, double *hessian) {
    const Hms__Setup *setup = context;
    hms_terms_quadratic(setup->terms, setup->n_terms, residuals, jacobian, n, gradient, hessian);
}

static hms_local_search *new_descent(const hms_context *context, const double *start,
                                     hms_local_search_tuning tuning) {
    hms_local_search_options options = {.space = context->space,
                                        .n_residuals = context->setup->residuals,
                                        .has_jacobian = context->setup->has_jacobian,
                                        .tuning = tuning};
    if (context->setup->n_terms)
        options.criterion =
            (hms_local_search_criterion){value_of_terms, quadratic_of_terms, context->setup};
    return hms_local_search_new(&options, start);
}

hms_locopt hms_locopt_restore(const hms_context *context, uint32_t level, Hms__Descending **state) {
    hms_locopt locopt = {context, level, state, NULL};
    if (*state) {
        hms_local_search_tuning tuning = {0};
        HMS_RESTORE(context, (*state)->tuning, hms_tuning_archive, &tuning);
        locopt.descent = new_descent(context, (*state)->start, tuning);
        HMS_RESTORE(context, (*state)->descent, hms_local_search_archive, locopt.descent);
    }
    return locopt;
}

void hms_locopt_save(hms_locopt *locopt) {
    if (locopt->descent)
        HMS_STORE((*locopt->state)->descent, hms_local_search_archive, locopt->descent);
}

void hms_locopt_begin(hms_locopt *locopt, const double *start, hms_local_search_tuning tuning) {
    Hms__Descending *state = *locopt->state = hms_message_new(&hms__descending__descriptor);
    HMS_STORE(state->tuning, hms_tuning_archive, &tuning);
    HMS_SET_ARRAY(state, start, start, locopt->context->space->n);
    locopt->descent = new_descent(locopt->context, start, tuning);
}

void hms_locopt_end(hms_locopt *locopt) {
    hms_local_search_destroy(&locopt->descent);
    HMS_SET_MESSAGE(*locopt->state, NULL);
}

bool hms_locopt_ask(hms_locopt *locopt) {
    hms_local_search_question question = hms_local_search_ask(locopt->descent);
    if (!question.count)
        return false;
    Hms__Evaluate evaluate = HMS__EVALUATE__INIT;
    evaluate.level = locopt->level;
    evaluate.wants_jacobian = question.jacobian;
    evaluate.wants_residuals = !question.jacobian && locopt->context->setup->residuals;
    HMS_LEND(&evaluate, points, question.points, question.count * locopt->context->space->n);
    hms_send(locopt->context, HMS_OBJECTIVE, &evaluate);
    return true;
}

size_t hms_locopt_tell(hms_locopt *locopt, const Hms__Evaluated *answer) {
    bool jacobian = hms_local_search_ask(locopt->descent).jacobian;
    size_t count = answer->n_ids, row_size = answer->n_rows / count;
    hms_local_search_answer *answers = hms_alloc(count, sizeof *answers);
    for (size_t k = 0; k < count; k++) {
        bool has_row = row_size && isfinite(answer->objectives[k]);
        const double *row = has_row ? answer->rows + k * row_size : NULL;
        answers[k] = (hms_local_search_answer){.id = answer->ids[k],
                                               .objective = answer->objectives[k],
                                               .residuals = jacobian ? NULL : row,
                                               .jacobian = jacobian ? row : NULL};
    }
    hms_local_search_tell(locopt->descent, answers);
    free(answers);
    (*locopt->state)->spent += count;
    return count;
}

Hms__Individual hms_locopt_standing(hms_locopt *locopt, bool with_shape) {
    hms_minimum standing = {.noise = hms_local_search_noise(locopt->descent)};
    hms_local_search_state state = hms_local_search_status(locopt->descent);
    standing.point = hms_local_search_best(locopt->descent, &standing.objective, &standing.id);
    if (with_shape && isfinite(standing.objective))
        standing.shape = hms_local_search_best_shape(locopt->descent);
    Hms__Individual individual = hms_minimum_as_individual(&standing, locopt->context->space->n);
    individual.descent = state;
    return individual;
}

Hms__Individual hms_individual_without_shape(const Hms__Individual *individual) {
    Hms__Individual bare = *individual;
    bare.descent = HMS_LOCAL_SEARCH_RUNNING;
    bare.n_covariance = bare.undetermined.len = 0;
    return bare;
}

hms_minimum hms_individual_as_minimum(const Hms__Individual *individual) {
    return (hms_minimum){
        .id = individual->evaluation,
        .objective = individual->objective,
        .point = individual->point,
        .shape = {.covariance = individual->n_covariance ? individual->covariance : NULL,
                  .undetermined =
                      individual->undetermined.len ? (bool *)individual->undetermined.data : NULL},
        .noise = individual->noise};
}

Hms__Individual hms_minimum_as_individual(const hms_minimum *minimum, size_t n) {
    Hms__Individual individual = HMS__INDIVIDUAL__INIT;
    individual.evaluation = minimum->id;
    individual.objective = individual.fitness = minimum->objective;
    individual.noise = minimum->noise;
    HMS_LEND(&individual, point, minimum->point, n);
    if (minimum->shape.covariance)
        HMS_LEND(&individual, covariance, minimum->shape.covariance, n * n);
    if (minimum->shape.undetermined)
        individual.undetermined = (ProtobufCBinaryData){n, (uint8_t *)minimum->shape.undetermined};
    return individual;
}
