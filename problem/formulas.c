#include "problem/formulas.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "solvers/forward/kinds/formula.h"
#include "solvers/forward/kinds/formula_tokens.h"
#include "support/memory.h"
#include "support/names.h"

enum { LONGEST_CHAIN = 1000 };

/* A formula model of just the parameters that its text names. */
typedef struct {
    hms_model_spec spec;
    void *model;
    size_t *inputs;
    const char **names;
    double *x;
} expression;

typedef enum { UNSEEN, BEGUN, ORDERED } progress;

typedef struct {
    expression formula;
    progress progress;
    bool is_input, is_constrained;
} parameter_part;

struct hms_formulas {
    const Hms__Problem *problem;
    size_t n_parameters, n_sides; /* So that it can be destroyed after the problem. */
    parameter_part *parameters;
    size_t *order, n_derived; /* Each after those that it is made from. */
    expression *sides;        /* Two a constraint. */
};

static bool is_derived(const Hms__Problem *problem, size_t index) {
    return problem->parameters[index]->role == HMS__PARAMETER__ROLE__DERIVED;
}

bool hms_problem_has_derived(const Hms__Problem *problem) {
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (is_derived(problem, i))
            return true;
    return false;
}

/* Those of the exact spelling, else all in another letter case: the formula then chooses. */
static bool add_inputs(expression *self, const Hms__Problem *problem, const char *name,
                       hms_error *error) {
    size_t before = self->spec.n_parameters;
    for (int any_case = 0; any_case < 2 && self->spec.n_parameters == before; any_case++)
        for (size_t i = 0; i < problem->n_parameters; i++)
            if (any_case ? hms_name_equal(problem->parameters[i]->name, name)
                         : strcmp(problem->parameters[i]->name, name) == 0)
                HMS_PUSH(self->inputs, self->spec.n_parameters, i);
    if (self->spec.n_parameters > before || hms_formula_is_constant(name))
        return true;
    const char **known = hms_alloc(problem->n_parameters, sizeof *known);
    for (size_t i = 0; i < problem->n_parameters; i++)
        known[i] = problem->parameters[i]->name;
    hms_fail(error, HMS_BAD_INPUT, "'%s' is not a parameter%s", name,
             hms_name_hint(name, known, problem->n_parameters).text);
    free(known);
    return false;
}

static void drop_repeated_inputs(expression *self) {
    for (size_t i = self->spec.n_parameters; i-- > 0;)
        for (size_t k = 0; k < i; k++)
            if (self->inputs[k] == self->inputs[i]) {
                HMS_REMOVE(self->inputs, self->spec.n_parameters, i);
                break;
            }
}

static bool compile(expression *self, const Hms__Problem *problem, const char *text,
                    hms_error *error) {
    size_t count = 0;
    char **names = strlen(text) <= HMS_FORMULA_MAX_LENGTH ? hms_formula_names(text, &count) : NULL;
    bool known = true;
    self->spec = (hms_model_spec){.value = text, .n_outputs = 1};
    for (size_t i = 0; i < count; i++) {
        known = known && add_inputs(self, problem, names[i], error);
        free(names[i]);
    }
    free(names);
    drop_repeated_inputs(self);
    self->x = hms_alloc(self->spec.n_parameters, sizeof *self->x);
    self->spec.parameter_names = self->names =
        hms_alloc(self->spec.n_parameters, sizeof *self->names);
    for (size_t i = 0; i < self->spec.n_parameters; i++)
        self->names[i] = problem->parameters[self->inputs[i]]->name;
    self->model = known ? hms_formula_kind.open(&self->spec, error) : NULL;
    return self->model != NULL;
}

static double value_of(expression *self, const double *all) {
    double value = NAN;
    for (size_t i = 0; i < self->spec.n_parameters; i++)
        self->x[i] = all[self->inputs[i]];
    hms_formula_kind.evaluate(self->model, &(hms_call){.x = self->x}, &value, NULL);
    return value;
}

static void free_expression(expression *self) {
    if (self->model)
        hms_formula_kind.close(self->model);
    free(self->inputs);
    free(self->names);
    free(self->x);
}

static bool blame(const Hms__Parameter *parameter, hms_error *error) {
    snprintf(error->key, sizeof error->key, "parameters.%s.formula", parameter->name);
    return hms_error_prefix(error, "deriving '%s': ", parameter->name);
}

static bool add_derived(hms_formulas *self, size_t index, size_t depth, hms_error *error) {
    const Hms__Parameter *parameter = self->problem->parameters[index];
    parameter_part *part = &self->parameters[index];
    if (!is_derived(self->problem, index) || part->progress == ORDERED)
        return true;
    if (part->progress == BEGUN || depth == LONGEST_CHAIN) {
        hms_fail(error, HMS_BAD_INPUT,
                 part->progress == BEGUN ? "its formula leads back to itself"
                                         : "it ends a chain of over 1000 formulas");
        return blame(parameter, error);
    }
    part->progress = BEGUN;
    if (!compile(&part->formula, self->problem, parameter->formula, error))
        return blame(parameter, error);
    for (size_t i = 0; i < part->formula.spec.n_parameters; i++) {
        self->parameters[part->formula.inputs[i]].is_input = true;
        if (!add_derived(self, part->formula.inputs[i], depth + 1, error))
            return false;
    }
    part->progress = ORDERED;
    HMS_PUSH(self->order, self->n_derived, index);
    return true;
}

static void mark_constrained(hms_formulas *self, const expression *formula) {
    for (size_t i = 0; i < formula->spec.n_parameters; i++)
        self->parameters[formula->inputs[i]].is_constrained = true;
}

static bool add_constraints(hms_formulas *self, hms_error *error) {
    for (size_t k = 0; k < self->n_sides; k++) {
        const Hms__Constraint *constraint = self->problem->constraints[k / 2];
        if (!compile(&self->sides[k], self->problem, k % 2 ? constraint->right : constraint->left,
                     error)) {
            snprintf(error->key, sizeof error->key, "constraints");
            return hms_error_prefix(error, "the constraint '%.200s': ", constraint->text);
        }
        mark_constrained(self, &self->sides[k]);
    }
    for (size_t i = self->n_derived; i-- > 0;)
        if (self->parameters[self->order[i]].is_constrained)
            mark_constrained(self, &self->parameters[self->order[i]].formula);
    return true;
}

hms_formulas *hms_formulas_new(const Hms__Problem *problem, hms_error *error) {
    hms_formulas *self = hms_alloc(1, sizeof *self);
    *self = (hms_formulas){.problem = problem,
                           .n_parameters = problem->n_parameters,
                           .n_sides = 2 * problem->n_constraints,
                           .parameters = hms_alloc(problem->n_parameters, sizeof *self->parameters),
                           .sides = hms_alloc(2 * problem->n_constraints, sizeof *self->sides)};
    bool sound = true;
    for (size_t i = 0; sound && i < problem->n_parameters; i++)
        sound = add_derived(self, i, 0, error);
    if (!sound || !add_constraints(self, error))
        hms_formulas_destroy(&self);
    return self;
}

void hms_formulas_destroy(hms_formulas **formulas) {
    hms_formulas *self = *formulas;
    if (!self)
        return;
    for (size_t i = 0; i < self->n_parameters; i++)
        free_expression(&self->parameters[i].formula);
    for (size_t k = 0; k < self->n_sides; k++)
        free_expression(&self->sides[k]);
    free(self->parameters);
    free(self->sides);
    free(self->order);
    free(self);
    *formulas = NULL;
}

void hms_formulas_derive(hms_formulas *formulas, double *all) {
    for (size_t i = 0; i < formulas->n_derived; i++) {
        size_t index = formulas->order[i];
        double value = value_of(&formulas->parameters[index].formula, all);
        all[index] = (formulas->problem->parameters[index]->integer ? round(value) : value) + 0.0;
    }
}

double hms_formulas_excess(hms_formulas *formulas, size_t constraint, const double *all) {
    expression *sides = formulas->sides + 2 * constraint;
    double excess = value_of(&sides[0], all) - value_of(&sides[1], all);
    if (isnan(excess))
        return INFINITY;
    return excess == 0 && formulas->problem->constraints[constraint]->strict ? DBL_MIN : excess;
}

bool hms_formulas_derive_from(const hms_formulas *formulas, size_t parameter) {
    return formulas->parameters[parameter].is_input;
}

bool hms_formulas_constrain(const hms_formulas *formulas, size_t parameter) {
    return formulas->parameters[parameter].is_constrained;
}
