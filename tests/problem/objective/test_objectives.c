/* The objective and the solver, on a problem with every kind of parameter and of row. */
#include "check.h"

#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/solver.h"
#include "support/memory.h"

enum { PARAMETERS = 4, SEARCHED = 2, ROWS = 4, RESIDUALS = 3 };

typedef struct {
    Hms__Parameter parameters[PARAMETERS], *parameter_list[PARAMETERS];
    Hms__Column times, *column_list[1];
    Hms__Observations observations;
    Hms__Prior prior, *prior_list[1];
    Hms__Model model;
    Hms__Problem problem;
} example;

static const double VALUES[SEARCHED] = {100, 3};
static double times[ROWS] = {1, 2, 3, 4};

/* The model sees tied = 0.5 k, k, fixed = 0.02 and s = 2 * 3 + 1. */
static void add_parameters(example *e) {
    static char *const NAMES[] = {"tied", "k", "fixed", "s"};
    for (size_t i = 0; i < PARAMETERS; i++) {
        hms__parameter__init(e->parameter_list[i] = &e->parameters[i]);
        e->parameters[i].name = NAMES[i];
        e->parameters[i].scale = 1;
    }
    e->parameters[0].role = HMS__PARAMETER__ROLE__TIED;
    e->parameters[0].parent = 1;
    e->parameters[0].ratio = 0.5;
    e->parameters[1].log = true;
    e->parameters[2].role = HMS__PARAMETER__ROLE__FIXED;
    e->parameters[2].start = 2;
    e->parameters[2].scale = 0.01;
    e->parameters[3].scale = 2;
    e->parameters[3].offset = 1;
    e->problem.parameters = e->parameter_list;
    e->problem.n_parameters = PARAMETERS;
}

/* The second row is a gap, and the third has no weight. */
static void add_observations(example *e) {
    static double measured[ROWS] = {150, NAN, 1, 400}, weights[ROWS] = {2, 0, 0, 0.5};
    static uint32_t groups[ROWS] = {0, 0, 0, 1};
    hms__column__init(e->column_list[0] = &e->times);
    e->times.name = "t";
    e->times.values = times;
    Hms__Observations *observations = e->problem.observations = &e->observations;
    hms__observations__init(observations);
    observations->values = measured;
    observations->weights = weights;
    observations->groups = groups;
    observations->n_values = observations->n_weights = observations->n_groups = ROWS;
    observations->columns = e->column_list;
    observations->n_columns = 1;
}

/* 3 * (log10(k) - 2 s + 5) */
static void add_prior(example *e) {
    static uint32_t terms[] = {1, 3};
    static double factors[] = {1, -2};
    hms__prior__init(e->prior_list[0] = &e->prior);
    e->prior.parameters = terms;
    e->prior.factors = factors;
    e->prior.n_parameters = e->prior.n_factors = 2;
    e->prior.value = -5;
    e->prior.weight = 3;
    e->prior.group = 1;
    e->problem.priors = e->prior_list;
    e->problem.n_priors = 1;
}

static void build(example *e) {
    hms__problem__init(&e->problem);
    add_parameters(e);
    add_observations(e);
    add_prior(e);
    e->problem.n_groups = 2;
    hms__model__init(e->problem.model = &e->model);
    e->model.kind = "formula";
    e->model.value = "tied + k*t + fixed + s^2";
}

static void solve(const example *e, const double *values, double *outputs) {
    hms_error error;
    hms_solver *solver = hms_solver_open(&e->problem, &(hms_solver_place){0}, &error);
    assert_non_null(solver);
    for (int i = 0; i < 3; i++) /* Scale and offset must not pile up. */
        assert_int_equal(hms_solver_call(solver, values, 5, false, outputs, &error), HMS_CALL_OK);
    hms_solver_close(&solver);
}

static void the_model_gets_tied_fixed_and_scaled_values(void **state) {
    (void)state;
    example e;
    build(&e);
    double outputs[ROWS];
    solve(&e, VALUES, outputs);
    assert_int_equal(hms_problem_searched(&e.problem), SEARCHED);
    assert_close(outputs[3], 50 + 400 + 0.02 + 49, 1e-12);
}

static void rows_that_count_for_nothing_do_no_harm(void **state) {
    (void)state;
    example e;
    build(&e);
    hms_objective *objective = hms_objective_new(&e.problem);
    double outputs[ROWS] = {151, NAN, INFINITY, 392}, residuals[RESIDUALS], shares[2];
    assert_int_equal(hms_objective_residual_count(objective), RESIDUALS);
    assert_close(hms_objective_value(objective, VALUES, outputs, residuals), 4 + 16 + 9, 1e-12);
    assert_close(residuals[0], 2, 0);
    assert_close(residuals[1], -4, 0);
    assert_close(residuals[2], 3, 1e-14);
    hms_objective_by_group(objective, VALUES, outputs, shares);
    assert_close(shares[0], 4, 0);
    assert_close(shares[1], 25, 1e-12);
    outputs[0] = NAN;
    assert_true(isnan(hms_objective_value(objective, VALUES, outputs, NULL)));
    hms_objective_destroy(&objective);
}

static void transforms_follow_their_definitions(void **state) {
    (void)state;
    example e;
    build(&e);
    e.observations.transform = HMS__OBSERVATIONS__TRANSFORM__BOX_COX;
    assert_close(hms_observations_transform(&e.observations, 0, 8), log(9), 1e-15);
    e.observations.lambda = 0.5;
    assert_close(hms_observations_transform(&e.observations, 0, 8), 4, 1e-15);
    /* This one would map infinity to 1. */
    e.observations.lambda = -1;
    hms_objective *objective = hms_objective_new(&e.problem);
    assert_false(
        isfinite(hms_objective_value(objective, VALUES, (double[]){INFINITY, 0, 0, 1}, NULL)));
    assert_false(isfinite(hms_objective_value(objective, VALUES, (double[]){-2, 0, 0, 1}, NULL)));
    hms_objective_destroy(&objective);
}

static void residuals_near(const example *e, const hms_objective *objective, size_t axis,
                           double step, double *residuals) {
    double values[SEARCHED] = {VALUES[0] * pow(10, axis == 0 ? step : 0),
                               VALUES[1] + (axis == 1 ? step : 0)};
    double outputs[ROWS];
    solve(e, values, outputs);
    hms_objective_value(objective, values, outputs, residuals);
}

static void the_jacobian_agrees_with_differences(void **state) {
    (void)state;
    for (int transform = 0; transform <= HMS__OBSERVATIONS__TRANSFORM__SQRT; transform++) {
        example e;
        build(&e);
        e.observations.transform = (Hms__Observations__Transform)transform;
        e.observations.lambda = 0.3;
        hms_objective *objective = hms_objective_new(&e.problem);
        /* What belongs to a fixed parameter, or to a row that does not count, is never read. */
        const double own[ROWS][PARAMETERS] = {{1, 1, NAN, 14}, {NAN}, {NAN}, {1, 4, NAN, 14}};
        double outputs[ROWS], jacobian[RESIDUALS][SEARCHED], up[RESIDUALS], down[RESIDUALS];
        solve(&e, VALUES, outputs);
        assert_true(hms_objective_jacobian(objective, VALUES, outputs, (const double *)own,
                                           (double *)jacobian));
        for (size_t axis = 0; axis < SEARCHED; axis++) {
            residuals_near(&e, objective, axis, 1e-6, up);
            residuals_near(&e, objective, axis, -1e-6, down);
            for (size_t i = 0; i < RESIDUALS; i++)
                assert_close(jacobian[i][axis], (up[i] - down[i]) / 2e-6,
                             1e-6 * fabs(jacobian[i][axis]));
        }
        hms_objective_destroy(&objective);
    }
}

static void a_scalar_objective_is_the_output(void **state) {
    (void)state;
    example e;
    build(&e);
    e.problem.observations = NULL;
    e.problem.n_priors = 0;
    hms_objective *objective = hms_objective_new(&e.problem);
    double output = -7, gradient[SEARCHED];
    assert_int_equal(hms_objective_residual_count(objective), 0);
    assert_close(hms_objective_value(objective, VALUES, &output, NULL), -7, 0);
    assert_true(
        hms_objective_jacobian(objective, VALUES, &output, (double[]){0, 1, 0, 1}, gradient));
    assert_close(gradient[0], 100 * M_LN10, 1e-12);
    assert_close(gradient[1], 2, 0);
    assert_false(
        hms_objective_jacobian(objective, VALUES, &output, (double[]){0, NAN, 0, 1}, gradient));
    hms_objective_destroy(&objective);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_model_gets_tied_fixed_and_scaled_values),
        cmocka_unit_test(rows_that_count_for_nothing_do_no_harm),
        cmocka_unit_test(transforms_follow_their_definitions),
        cmocka_unit_test(the_jacobian_agrees_with_differences),
        cmocka_unit_test(a_scalar_objective_is_the_output),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
