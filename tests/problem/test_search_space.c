#include "check.h"
#include "problem/file/sections.h"
#include "problem/parameters.h"
#include "problem/search_space.h"
#include "support/memory.h"
#include "support/random.h"

static Hms__Problem *problem;
static hms_space *space;
static hms_error why;

static bool load(const char *parameters, const char *rest) {
    hms_space_destroy(&space);
    if (problem)
        hms__problem__free_unpacked(problem, NULL);
    char *text = hms_format("parameters: {%s}\nmodel: {formula: '1'}\n%s", parameters, rest);
    problem = hms_problem_parse("p.yaml", text, strlen(text), (hms_problem_use){0}, &why);
    space = problem ? hms_problem_space(problem) : NULL;
    free(text);
    return problem != NULL;
}

#define ABC "a: {bounds: [0, 1]}, b: {bounds: [0, 1]}, c: {bounds: [0, 1]}"

static void a_point_outside_goes_to_the_nearest_inside(void **state) {
    (void)state;
    static const struct {
        const char *constraints;
        double point[3], nearest[3];
    } CASES[] = {{"constraints: a + b <= 1", {0.9, 0.5, 0.3}, {0.7, 0.3, 0.3}},
                 {"constraints: a + b + c <= 1", {1, 0.6, 0}, {0.7, 0.3, 0}},
                 {"constraints: a < b < c", {0.9, 0.4, 0.2}, {0.5, 0.5, 0.5}},
                 {"constraints: 1 >= a^2 + b^2", {0.72, 0.96, 0}, {0.6, 0.8, 0}},
                 {"constraints: a^2 + b^2 >= 1", {0.3, 0.4, 1}, {0.6, 0.8, 1}}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        assert_true(load(ABC, CASES[i].constraints));
        double values[3];
        bool is_active[2];
        assert_true(hms_space_values(space, CASES[i].point, values) > 0);
        for (size_t k = 0; k < 3; k++)
            assert_close(values[k], CASES[i].nearest[k], 1e-7);
        hms_space_find_active(space, values, is_active);
        assert_true(is_active[0]);
    }
}

static bool keeps_the_mixture(const double *v) {
    return v[0] == round(v[0]) && v[1] == round(v[1]) && 3 * v[0] + 2 * v[1] + v[2] <= 17 &&
           v[3] * v[0] > 1e-3;
}

static bool keeps_the_order(const double *v) {
    return v[0] < v[1] && v[1] < v[2] && v[2] < v[3] && v[3] - v[0] <= 0.01;
}

static bool keeps_the_steps(const double *v) {
    return floor(10 * v[0]) + floor(10 * v[1]) <= 2 && sqrt(v[2] - 0.5) <= v[3];
}

static void every_point_gives_allowed_values(void **state) {
    (void)state;
    static const struct {
        const char *parameters, *constraints;
        bool (*keeps)(const double *values);
    } CASES[] = {
        {"m: {bounds: [1, 9], integer: true}, n: {bounds: [1, 100], integer: true, scale: log},"
         "x: {bounds: [0, 5]}, k: {bounds: [1e-6, 1], scale: log}, cost: {formula: 3*m + price*n},"
         "price: {fixed: 2}",
         "constraints: [cost + x <= 17, k * m > 1e-3]", keeps_the_mixture},
        {ABC ", d: {bounds: [0, 1]}", "constraints: [a < b < c < d, d - a <= 0.01]",
         keeps_the_order},
        {ABC ", d: {bounds: [0, 1]}",
         "constraints: [floor(10 * a) + floor(10 * b) <= 2, sqrt(c - 0.5) <= d]", keeps_the_steps}};
    hms_random random = hms_random_stream(1, 0);
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        assert_true(load(CASES[i].parameters, CASES[i].constraints));
        for (int trial = 0; trial < 100; trial++) {
            double point[4], values[4];
            for (size_t k = 0; k < 4; k++)
                point[k] = hms_random_uniform(&random);
            hms_space_from_unit(space, point, point);
            hms_space_values(space, point, values);
            assert_true(CASES[i].keeps(values));
        }
    }
}

static void each_integer_has_as_much_of_the_box(void **state) {
    (void)state;
    assert_true(load("n: {bounds: [-1.5, 2], integer: true}", ""));
    for (int i = 0; i < 40; i++) {
        double point = (i + 0.5) / 40;
        hms_space_from_unit(space, &point, &point);
        int whole = i / 10 - 1;
        assert_close(hms_space_value(space, 0, point), whole, 0);
        assert_close(hms_space_snap(space, 0, point), whole, 0);
    }
}

static void derived_parameters_come_in_any_order(void **state) {
    (void)state;
    assert_true(
        load("n: {formula: half / 3, integer: true}, half: {formula: 500 * X}, x: {bounds: [0, 1]}",
             ""));
    double all[3];
    hms_problem_expand(problem, (double[]){0.25}, all);
    assert_memory_equal(all, ((double[]){42, 125, 0.25}), sizeof all);
}

static void what_cannot_work_is_refused_with_its_line(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {ABC, "constraints: a + b == 1", ":3: the constraint 'a + b == 1' is no inequality"},
        {ABC, "constraints: a + b = 1", "is no inequality"},
        {ABC, "constraints: [a + b <= 1, a + b >= 1]", "leave no room"},
        {ABC, "constraints: a + b", "needs <="},
        {ABC, "constraints: a < 1 && b < 1", "list each by itself"},
        {ABC, "constraints: a <=", ":3: the constraint 'a <='"},
        {ABC, "constraints: a + z < 1", ":3: the constraint 'a + z < 1': 'z' is not a parameter"},
        {ABC, "constraints: a + b > 2", ":3: no point was found"},
        {"a: {bounds: [0, 1], start: 0.8}", "constraints: a < 0.5",
         "break the constraint 'a < 0.5'"},
        {"a: {formula: b}, b: {formula: 2 * a}", "", ":1: deriving 'a': its formula leads back"},
        {"a: {formula: '1', bounds: [0, 1]}", "", "limit it under 'constraints'"},
        {"a: {bounds: [0.2, 1.8], integer: true}", "", "at least two whole numbers"},
        {"a: {bounds: [0, 8], start: 2.5, integer: true}", "", "needs a whole number"},
        {ABC, "observations: {values: [1]}\nmaximize: true", ":4: 'maximize' is for a model"}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        assert_false(load(CASES[i][0], CASES[i][1]));
        assert_contains(why.text, CASES[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_point_outside_goes_to_the_nearest_inside),
                                       cmocka_unit_test(every_point_gives_allowed_values),
                                       cmocka_unit_test(each_integer_has_as_much_of_the_box),
                                       cmocka_unit_test(derived_parameters_come_in_any_order),
                                       cmocka_unit_test(what_cannot_work_is_refused_with_its_line)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
