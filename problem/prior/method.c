#include "problem/prior/method.h"

#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/prior/prior.h"
#include "problem/strategy.h"

/* With a prior, `auto` turns to the ensemble above MANY parameters; and above SEVERAL if the budget
 * does not pay for that many Jacobians. */
enum { MANY = 100, SEVERAL = 20, JACOBIANS = 4 };

/* Why the objective is none that the method can work on, or NULL. */
static const char *objection(const Hms__Problem *problem) {
    if (!problem->observations)
        return "needs observations";
    bool is_smooth = !problem->n_constraints;
    for (size_t i = 0; i < problem->n_parameters; i++)
        is_smooth &= !problem->parameters[i]->integer ||
                     problem->parameters[i]->role != HMS__PARAMETER__ROLE__SEARCHED;
    if (!is_smooth)
        return "takes neither constraints nor integer parameters";
    for (size_t k = 0; k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        if (series.objective != HMS__SERIES__OBJECTIVE__SSE ||
            series.loss != HMS__SERIES__LOSS__LINEAR)
            return "needs a plain sum of squares, without 'objective' or 'loss'";
    }
    return NULL;
}

static bool has_prior(const Hms__Problem *problem) {
    hms_whole_prior prior = hms_whole_prior_of(problem);
    bool has = problem->gaussian || !prior.n_assumed;
    hms_whole_prior_free(&prior);
    return has;
}

static bool outgrows_auto(const Hms__Problem *problem, bool budget_is_known) {
    size_t n = hms_problem_searched(problem);
    uint64_t budget = budget_is_known ? problem->stop->evaluations : 0;
    if (strcmp(problem->strategy->name, "auto") != 0 || objection(problem))
        return false;
    if (n > HMS_MOST_PARAMETERS_TO_SEARCH)
        return true;
    bool is_dear = n > MANY || (n > SEVERAL && budget && budget < JACOBIANS * n);
    return is_dear && !problem->model->has_jacobian && has_prior(problem);
}

static void turn_to(Hms__Problem *problem, const char *name, const char *tree) {
    hms_problem_set_strategy(problem, hms_strategy_from_text(name, tree));
    if (!problem->model->n_accuracy)
        problem->model->n_cost = 0;
}

static void suggest_ensemble(Hms__Problem *problem) {
    size_t n = hms_problem_searched(problem);
    uint64_t budget = problem->stop->evaluations;
    if (n > MANY && budget && budget < 2 * n && !problem->model->has_jacobian &&
        !hms_strategy_is_ensemble(problem->strategy) && !objection(problem))
        hms_problem_notice(
            problem,
            "one Jacobian costs %zu runs; --strategy ensemble can fit within a budget "
            "like this one",
            n);
}

static const char *searched_name(const Hms__Problem *problem, size_t axis) {
    Hms__Parameter *const *parameter = problem->parameters;
    while ((*parameter)->role != HMS__PARAMETER__ROLE__SEARCHED || axis-- > 0)
        parameter++;
    return (*parameter)->name;
}

/* What has to be assumed of the prior becomes the problem's own, and so part of its objective. */
static bool complete_prior(Hms__Problem *problem, hms_error *error) {
    hms_whole_prior whole = hms_whole_prior_of(problem);
    bool sound = true, counts = !hms_problem_has_regularising_rows(problem);
    if (whole.n_assumed && !problem->gaussian)
        problem->gaussian = hms_gaussian_new(problem);
    for (size_t axis = 0; sound && axis < whole.gaussian.n_sd; axis++)
        if (whole.assumed[axis]) {
            problem->gaussian->mean[axis] = whole.gaussian.mean[axis];
            problem->gaussian->sd[axis] = whole.gaussian.sd[axis];
            sound =
                isfinite(whole.gaussian.sd[axis]) ||
                hms_fail_key(error, "parameters", "parameter '%s' needs a prior or finite bounds",
                             searched_name(problem, axis));
        }
    if (whole.n_assumed && counts)
        hms_problem_notice(problem,
                           "no prior is given for %zu parameter%s: it is taken to be normal around "
                           "the start, with an sd that the bounds imply",
                           whole.n_assumed, whole.n_assumed == 1 ? "" : "s");
    hms_whole_prior_free(&whole);
    return sound;
}

bool hms_problem_choose_method(Hms__Problem *problem, bool budget_is_known, hms_error *error) {
    size_t n = hms_problem_searched(problem);
    if (outgrows_auto(problem, budget_is_known)) {
        hms_problem_notice(problem,
                           "a Jacobian would cost %zu runs, so 'auto' turns to the strategy "
                           "'ensemble', which finds one answer and its uncertainty",
                           n);
        turn_to(problem, "ensemble", HMS_ENGINE_ENSEMBLE);
    } else if (problem->regularisation && problem->stop->posterior) {
        turn_to(problem, "ensemble", HMS_ENGINE_ENSEMBLE);
    } else if (problem->regularisation && !hms_strategy_is_ensemble(problem->strategy)) {
        if (strcmp(problem->strategy->name, "lm") != 0)
            hms_problem_notice(problem,
                               "regularisation changes the objective as it goes, so one local "
                               "search from the start takes the place of the strategy '%s'",
                               problem->strategy->name);
        turn_to(problem, "lm", HMS_ENGINE_ENSEMBLE " members=0");
    }
    if (budget_is_known)
        suggest_ensemble(problem);
    if (!hms_strategy_is_ensemble(problem->strategy))
        return n <= HMS_MOST_PARAMETERS_TO_SEARCH ||
               hms_fail_key(error, "parameters",
                            "%zu parameters are searched; the limit is %d for the strategy '%s'. "
                            "The strategy 'ensemble' takes more, and %s",
                            n, HMS_MOST_PARAMETERS_TO_SEARCH, problem->strategy->name,
                            objection(problem) ? objection(problem) : "suits this problem");
    if (objection(problem))
        return hms_fail_key(error, problem->regularisation ? "regularise" : "strategy", "%s %s",
                            problem->regularisation ? "regularisation" : "the strategy 'ensemble'",
                            objection(problem));
    return complete_prior(problem, error);
}
