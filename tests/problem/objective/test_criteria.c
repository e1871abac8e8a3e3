/* Scores and losses as objectives: their values, and the local models that a search uses. */
#include "check.h"

#include "problem/objective/criterion.h"
#include "problem/objective/objective.h"
#include "support/memory.h"
#include "support/random.h"

enum { ROWS = 6, SERIES = 2, ALL = ROWS * SERIES, N = 3 };

static const double MEASURED[ALL] = {1, 3, 2, 8, 5, 5, 10, 12, 11, 15, 9, 14};
static const double MODELLED[ALL] = {1.5, 2, 2.25, 5, 6, 4, 11, 12, 10, 19, 9, 13};

typedef struct {
    double weights[ALL];
    uint32_t groups[ALL];
    Hms__Series series[SERIES], *series_list[SERIES];
    Hms__Observations observations;
    Hms__Problem problem;
} example;

static void build(example *e, size_t n_series) {
    hms__problem__init(&e->problem);
    hms__observations__init(e->problem.observations = &e->observations);
    for (size_t i = 0; i < ALL; i++) {
        e->weights[i] = 1;
        e->groups[i] = i % 2;
    }
    for (uint32_t k = 0; k < SERIES; k++) {
        hms__series__init(e->series_list[k] = &e->series[k]);
        e->series[k].first = k * ROWS;
        e->series[k].count = ROWS;
        e->series[k].share = 1;
    }
    e->observations.values = (double *)MEASURED;
    e->observations.weights = e->weights;
    e->observations.groups = e->groups;
    e->observations.n_values = e->observations.n_weights = e->observations.n_groups =
        n_series * ROWS;
    e->observations.series = e->series_list;
    e->observations.n_series = n_series;
    e->problem.n_groups = 2;
}

static double value_of(const example *e, const double *outputs) {
    hms_objective *objective = hms_objective_new(&e->problem);
    double value = hms_objective_value(objective, NULL, outputs, NULL), parts[2];
    hms_objective_by_group(objective, NULL, outputs, parts);
    assert_close(parts[0] + parts[1], value, 1e-12);
    hms_objective_destroy(&objective);
    return value;
}

/* The figures are numpy's. */
static void values_follow_their_definitions(void **state) {
    (void)state;
    example e;
    build(&e, 1);
    e.series[0].objective = HMS__SERIES__OBJECTIVE__NSE;
    assert_close(value_of(&e, MODELLED), 12.3125 / 32, 1e-15);
    e.series[0].objective = HMS__SERIES__OBJECTIVE__KGE;
    assert_close(value_of(&e, MODELLED), 0.3572277526410928, 1e-14);
    assert_close(value_of(&e, MEASURED), 0, 1e-15);
    assert_close(value_of(&e, (double[]){4, 4, 4, 4, 4, 4}), M_SQRT2, 1e-15);
    e.series[0].objective = HMS__SERIES__OBJECTIVE__SSE;
    e.series[0].loss = HMS__SERIES__LOSS__HUBER;
    assert_close(value_of(&e, MODELLED), 0.25 + 1 + 0.0625 + 5 + 1 + 1, 1e-15);
    e.series[0].loss = HMS__SERIES__LOSS__SOFT_L1;
    assert_close(value_of(&e, MODELLED), 7.10745748488395, 1e-14);
    e.series[0].loss = HMS__SERIES__LOSS__CAUCHY;
    assert_close(value_of(&e, MODELLED), log(1.25 * 2 * 1.0625 * 10 * 2 * 2), 1e-14);
}

static void a_share_multiplies_its_series_objective(void **state) {
    (void)state;
    example e;
    build(&e, 2);
    e.series[0].objective = HMS__SERIES__OBJECTIVE__KGE;
    e.series[0].share = 3;
    e.series[1].loss = HMS__SERIES__LOSS__HUBER;
    e.series[1].share = 0.25;
    assert_close(value_of(&e, MODELLED), 3 * 0.3572277526410928 + 0.25 * (1 + 1 + 7 + 1), 1e-14);
}

static double value_along(Hms__Term **terms, const double *residuals, const double *jacobian,
                          size_t axis, double step) {
    double moved[ALL];
    for (size_t i = 0; i < ALL; i++)
        moved[i] = residuals[i] + step * jacobian[axis * ALL + i];
    return hms_terms_value(terms, SERIES, moved);
}

static void check_quadratic(const example *e, hms_random *random) {
    double outputs[ALL], residuals[ALL], jacobian[ALL * N], gradient[N], h[N][N];
    for (size_t i = 0; i < ALL; i++)
        outputs[i] = MEASURED[i] + 3 * hms_random_normal(random);
    for (size_t i = 0; i < HMS_COUNT(jacobian); i++)
        jacobian[i] = hms_random_normal(random);
    hms_objective *objective = hms_objective_new(&e->problem);
    size_t count;
    Hms__Term **terms = hms_objective_terms(objective, &count);
    assert_int_equal(count, SERIES);
    double value = hms_objective_value(objective, NULL, outputs, residuals);
    assert_close(hms_terms_value(terms, count, residuals), value, 0);
    hms_terms_quadratic(terms, count, residuals, jacobian, N, gradient, (double *)h);
    for (size_t k = 0; k < N; k++) {
        double rise = value_along(terms, residuals, jacobian, k, 1e-7) -
                      value_along(terms, residuals, jacobian, k, -1e-7);
        assert_close(gradient[k], rise / 2e-7, 1e-5);
        size_t j = (k + 1) % N;
        assert_true(h[k][j] == h[j][k] && h[k][k] > 0 && h[k][j] * h[k][j] < h[k][k] * h[j][j]);
    }
    for (size_t k = 0; k < count; k++)
        hms__term__free_unpacked(terms[k], NULL);
    free(terms);
    hms_objective_destroy(&objective);
}

static void the_local_model_has_the_true_gradient_and_curves_upwards(void **state) {
    (void)state;
    hms_random random = hms_random_stream(7, 0);
    for (int trial = 0; trial < 40; trial++) {
        example e;
        build(&e, 2);
        for (size_t i = 0; i < ALL; i++)
            e.weights[i] = 0.5 + hms_random_uniform(&random);
        e.series[0].objective = HMS__SERIES__OBJECTIVE__KGE;
        e.series[0].share = 2;
        e.series[1].loss = (Hms__Series__Loss)(trial % 4);
        e.series[1].share = 0.3;
        check_quadratic(&e, &random);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_follow_their_definitions),
        cmocka_unit_test(a_share_multiplies_its_series_objective),
        cmocka_unit_test(the_local_model_has_the_true_gradient_and_curves_upwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
