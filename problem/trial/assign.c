#include "problem/trial/assign.h"

#include <math.h>
#include <string.h>

#include "problem/search_space.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/number.h"

/* An exact spelling comes before one in another letter case. */
static Hms__Parameter *find_parameter(const Hms__Problem *problem, const char *name,
                                      hms_error *error) {
    const char **names = hms_alloc(problem->n_parameters, sizeof *names);
    Hms__Parameter *exact = NULL, *similar = NULL;
    size_t n_similar = 0;
    for (size_t i = 0; i < problem->n_parameters; i++) {
        names[i] = problem->parameters[i]->name;
        if (strcmp(names[i], name) == 0)
            exact = problem->parameters[i];
        else if (hms_name_equal(names[i], name) && ++n_similar)
            similar = problem->parameters[i];
    }
    Hms__Parameter *found = exact ? exact : n_similar == 1 ? similar : NULL;
    if (!found)
        hms_fail(error, HMS_BAD_INPUT, "the problem has no parameter '%s'%s", name,
                 hms_name_hint(name, names, problem->n_parameters).text);
    free(names);
    return found;
}

static bool set_value(const Hms__Problem *problem, Hms__Parameter *parameter, const char *text,
                      hms_error *error) {
    double value;
    if (hms_number_parse(text, strlen(text), &value) != HMS_NUMBER_READ)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' needs a finite number, not '%s'",
                        parameter->name, text);
    if (parameter->role == HMS__PARAMETER__ROLE__TIED)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' is tied to '%s'; set that instead",
                        parameter->name, problem->parameters[parameter->parent]->name);
    if (parameter->role == HMS__PARAMETER__ROLE__DERIVED)
        return hms_fail(error, HMS_BAD_INPUT, "'%s' is derived as %s; set those parameters instead",
                        parameter->name, parameter->formula);
    if (parameter->integer && value != round(value))
        return hms_fail(error, HMS_BAD_INPUT, "'%s' needs a whole number, not '%s'",
                        parameter->name, text);
    if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED &&
        (value < parameter->lower || value > parameter->upper || (parameter->log && value <= 0)))
        return hms_fail(error, HMS_BAD_INPUT, "%s=%s is outside its bounds [%.15g, %.15g]",
                        parameter->name, text, parameter->lower, parameter->upper);
    parameter->start = value;
    return true;
}

bool hms_problem_assign(Hms__Problem *problem, const char *const *words, size_t count,
                        hms_error *error) {
    Hms__Parameter **named = hms_alloc(count, sizeof *named);
    bool sound = true;
    for (size_t i = 0; sound && i < count; i++) {
        const char *word = words[i], *equals = strrchr(word, '=');
        char *name = hms_format("%.*s", equals ? (int)(equals - word) : 0, word);
        sound = equals ? (named[i] = find_parameter(problem, name, error)) &&
                             set_value(problem, named[i], equals + 1, error)
                       : hms_fail(error, HMS_BAD_INPUT, "'%s' is not of the form NAME=VALUE", word);
        for (size_t j = 0; sound && j < i; j++)
            sound =
                named[j] != named[i] || hms_fail(error, HMS_BAD_INPUT, "'%s' is given twice", name);
        free(name);
    }
    free(named);
    return sound && hms_problem_find_allowed(problem, error);
}
