#include "check.h"

#include "solvers/forward/kinds/formula.h"
#include "support/buffer.h"
#include "support/memory.h"

static hms_error error;

/* With a = 2, b = 3, Kd = 5, kd = 7, and columns whose second row is x = 4 and `flow [l/s]` = 9. */
static bool evaluate(const char *text, double *value) {
    static const char *const NAMES[] = {"a", "b", "Kd", "kd"};
    static const double VALUES[] = {2, 3, 5, 7}, X[] = {1, 4}, FLOW[] = {0, 9};
    static const hms_model_column COLUMNS[] = {{"x", X}, {"flow [l/s]", FLOW}};
    hms_model_spec spec = {.value = text,
                           .n_parameters = 4,
                           .parameter_names = NAMES,
                           .n_outputs = 2,
                           .n_columns = 2,
                           .columns = COLUMNS};
    void *model = hms_formula_kind.open(&spec, &error);
    if (!model)
        return false;
    double y[2];
    assert_int_equal(hms_formula_kind.evaluate(model, &(hms_call){.x = VALUES}, y, &error),
                     HMS_CALL_OK);
    hms_formula_kind.close(model);
    *value = y[1];
    return true;
}

static double value_of(const char *text) {
    double value = 0;
    if (!evaluate(text, &value))
        fail_msg("%s: %s", text, error.text);
    return value;
}

static void formulas_mean_what_they_do_on_paper(void **state) {
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"a*(1-exp(-b*x))", 2 * (1 - exp(-12))},
        {"A * EXP [ -B*X ]", 2 * exp(-12)},
        {"-x^2", -16},
        {"-x**2", -16},
        {"2^3^2", 512},
        {"x^-2*3", 3.0 / 16},
        {"x**(-.5)", 0.5},
        {"a^-b^2", 1.0 / 512},
        {"a*-b", -6},
        {"a - -b", 5},
        {"+a", 2},
        {"a/b/x", 2.0 / 12},
        {"x² − a×b", 10},
        {"1/2", 0.5},
        {"1d-3 + 5.E2", 500.001},
        {"pow(a, b) + mod(7, x)", 11},
        {"log(x) - ln(x) + log10(1000)", 3},
        {"arctan[b/(x-1)]/pi + atan(0)", 0.25},
        {"PI", M_PI},
        {"min(a, b, x) + max(a, -b)", 4},
        {"x > 3 && a != b ? 10 : 20", 10},
        {"0.5 && 0.5", 1},
        {"(3 < x < 8) + 2*(5 < x < 8) + 4*(1 < x <= 3) + 8*(9 > x >= 4 > a)", 9},
        {"1 < a + max(0, 5 < x < 9) < 3 ? 0 < b < 2 : 7", 0},
        {"(x < 3) < 1 && (a < b) == (b < x)", 1},
        {"Kd - kd", -2},
        {"sqrt(`flow [l/s]`)\n + 1", 4},
    };
    for (size_t i = 0; i < HMS_COUNT(cases); i++)
        if (!(fabs(value_of(cases[i].text) - cases[i].value) <= 4e-16 * fabs(cases[i].value)))
            fail_msg("%s is %.17g", cases[i].text, value_of(cases[i].text));
}

static void arithmetic_is_done_in_the_written_order(void **state) {
    (void)state;
    assert_true(value_of("(a - 1.9999999999) * 1e10 / 3") == (2 - 1.9999999999) * 1e10 / 3);
}

static void what_has_no_value_is_not_a_number(void **state) {
    (void)state;
    assert_true(isnan(value_of("sqrt(-a)")));
    assert_true(isnan(value_of("max(a, log(-1))")));
    assert_true(isinf(value_of("a/0")));
}

static void mistakes_are_refused_with_their_cause(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"1,5*x", "character 2 (',5*x'): a comma"},
        {"exp(1,5*x)", "exp() has too many arguments"},
        {"pow(a)", "pow() has too few arguments"},
        {"a == b == x", "join them as in"},
        {"x=7", "right of the ="},
        {"a*xx", "unknown name 'xx'"},
        {"_pi", "unknown name '_pi'"},
        {"exq(a)", "unknown function 'exq' in the formula; did you mean 'exp'?"},
        {"a(b+1)", "write * to multiply"},
        {"2 a", "an operator is missing"},
        {"(a)(b)", "an operator is missing"},
        {"a*(b+1", "character 3 ('(b+1'): this bracket is never closed"},
        {"a)", "closes nothing"},
        {"a +", "ends too soon"},
        {"a + * b", "syntax error"},
        {"a ? b", "a ? needs its :"},
        {"1.2.3", "not a finite number"},
        {"a % b", "mod(a, b)"},
        {"\"a\"", "means nothing"},
        {"KD", "only in letter case"},
    };
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        double value;
        if (evaluate(CASES[i][0], &value))
            fail_msg("%s was accepted", CASES[i][0]);
        assert_contains(error.text, CASES[i][1]);
        assert_string_equal(error.key, "formula");
    }
}

static void a_long_formula_works_up_to_its_limit(void **state) {
    (void)state;
    hms_buffer text = {0};
    hms_buffer_add_text(&text, "0");
    for (int i = 1; i <= 2000; i++)
        hms_buffer_format(&text, " + %d*a", i);
    assert_close(value_of(text.data), 2000.0 * 2001, 0);
    for (int i = 0; i < 10000; i++)
        hms_buffer_add_text(&text, "+a");
    double value;
    assert_false(evaluate(text.data, &value));
    assert_contains(error.text, "limit");
    hms_buffer_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulas_mean_what_they_do_on_paper),
        cmocka_unit_test(arithmetic_is_done_in_the_written_order),
        cmocka_unit_test(what_has_no_value_is_not_a_number),
        cmocka_unit_test(mistakes_are_refused_with_their_cause),
        cmocka_unit_test(a_long_formula_works_up_to_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
