#include "check.h"

#include "problem/load.h"
#include "problem/prior/method.h"
#include "problem/strategy.h"
#include "support/files.h"
#include "support/memory.h"

/* Two lines each, so that what follows both begins on line 5. */
#define PARAMETERS "parameters:\n  a: {bounds: [0, 4]}\n"
#define MODEL "model:\n  formula: a\n"
#define BASE PARAMETERS MODEL

static char folder[] = "/tmp/hms-test-XXXXXX";
static hms_error error;
static Hms__Problem *problem;

static void write_file(const char *name, const char *text) {
    assert_true(hms_file_write(name, text, strlen(text), 0600, &error));
}

static int enter_folder(void **state) {
    (void)state;
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return 1;
    write_file("d.csv",
               "Site,Time,y,err,kind\nw1,0,NA,,h\nw2,1,2,0.5,H\nw3,,,,q\nw4,3,-6,0.25,q\n");
    return 0;
}

static void forget(void) {
    if (problem)
        hms__problem__free_unpacked(problem, NULL);
    problem = NULL;
}

static int leave_folder(void **state) {
    (void)state;
    forget();
    return chdir("/") != 0 || !hms_tree_remove(folder);
}

static bool load_with(const char *text, const char *strategy) {
    forget();
    write_file("p.yaml", text);
    problem = hms_problem_load("p.yaml", strategy, &error);
    return problem != NULL;
}

static void load(const char *text) {
    if (!load_with(text, NULL))
        fail_msg("%s", error.text);
}

static void assert_refused(const char *text, const char *message) {
    if (load_with(text, NULL))
        fail_msg("accepted: %.300s", text);
    assert_contains(error.text, message);
    assert_int_equal(error.fault, HMS_BAD_INPUT);
}

static void every_key_reaches_the_problem(void **state) {
    (void)state;
    load("name: aquifer\n"
         "parameters:\n"
         "  a: {bounds: [210, 1460]}\n"
         "  k: {bounds: [1e-6, 1e-2], scale: log, start: 1e-4, step: 0.01}\n"
         "  n: {fixed: 0.3}\n"
         "observations: {file: d.csv, value: Y, name: site, sigma: err, group: kind}\n"
         "model: {formula: a*time + k + n, timeout: 10 min, accuracy: [0.7, 0.2], cost: [1, 6]}\n"
         "strategy: multistart\n"
         "stop: {evaluations: 20_000, target: 1e-4, minima: 3, time: 2 h}\n"
         "width: 16\n"
         "seed: 0\n");
    assert_string_equal(problem->name, "aquifer");
    assert_true(isnan(problem->parameters[0]->start) && problem->parameters[0]->upper == 1460);
    const Hms__Parameter *k = problem->parameters[1], *n = problem->parameters[2];
    assert_true(k->log && k->lower == 1e-6 && k->start == 1e-4 && k->step == 0.01);
    assert_true(n->role == HMS__PARAMETER__ROLE__FIXED && n->start == 0.3);
    const Hms__Observations *observations = problem->observations;
    assert_memory_equal(observations->weights, ((double[]){0, 2, 0, 4}), 4 * sizeof(double));
    assert_memory_equal(observations->groups, ((uint32_t[]){0, 0, 1, 1}), 4 * sizeof(uint32_t));
    assert_string_equal(observations->names[3], "w4");
    assert_true(observations->n_columns == 1 && observations->columns[0]->values[3] == 3);
    const Hms__Model *model = problem->model;
    assert_true(model->timeout == 600 && model->accuracy[1] == 0.2 && model->cost[1] == 6);
    assert_string_equal(problem->strategy->name, "multistart");
    const Hms__Stop *stop = problem->stop;
    assert_true(stop->evaluations == 20000 && stop->target == 1e-4 && stop->minima == 3 &&
                stop->seconds == 7200);
    assert_true(problem->width == 16 && problem->has_seed && problem->seed == 0);
    assert_int_equal(problem->n_sources, 2);
    assert_true(problem->sources[1][0] == '/');
}

static void what_is_left_out_has_its_default(void **state) {
    (void)state;
    load(BASE "seed: null\n");
    assert_string_equal(problem->name, "p");
    assert_string_equal(problem->strategy->name, HMS_DEFAULT_STRATEGY);
    assert_true(!problem->observations && !problem->has_seed && isnan(problem->stop->target));
}

static void observations_may_be_given_in_place(void **state) {
    (void)state;
    load(BASE "observations: {values: [1, NA, 3, 4], weight: [1, 1, 0, 3], warmup: 1,\n"
              "               transform: {box-cox: 0.3}}\n");
    assert_memory_equal(problem->observations->weights, ((double[]){0, 0, 0, 3}),
                        4 * sizeof(double));
    assert_true(problem->observations->transform == HMS__OBSERVATIONS__TRANSFORM__BOX_COX &&
                problem->observations->lambda == 0.3);
    load(BASE "observations: {values: {h1: 0.5, h2: 2}, sigma: 0.1}\n");
    assert_string_equal(problem->observations->names[1], "h2");
    load(BASE "observations: {values: [1,2,3], names: [p, q, r]}\n");
    assert_string_equal(problem->observations->names[2], "r");
}

static void ordinary_yaml_and_json_work(void **state) {
    (void)state;
    static const char *const FILES[] = {
        "x-box: &box {bounds: [0, 4]}\nparameters: {a: *box, b: {<<: *box, start: 1}}\n" MODEL,
        "x-first: &first {a: {bounds: [0, 4]}}\nparameters:\n  <<: *first\n  b: {bounds: [0, 4], "
        "start: 1}\n" MODEL,
        "\xEF\xBB\xBF---\r\nparameters:\r\n  a:\r\n    bounds:\r\n    - 0\r\n    - 4\r\n"
        "  b:\xC2\xA0{bounds: [0, 4], start: '1'} # \xE4\r\nmodel:\r\n  formula: >\r\n    a +\r\n  "
        "  b\r\n---\r\n",
        "// saved\n{\n\t\"name\":\"\\ud83d\\ude00\",\n\t\"parameters\":{\"a\":{\"bounds\":[0,4]},"
        "\"b\":{\"bounds\":[0,4],\"start\":1}},\n\t\"model\":{\"formula\":\"a\\/b\"}\n}",
    };
    for (size_t i = 0; i < HMS_COUNT(FILES); i++) {
        load(FILES[i]);
        assert_int_equal(problem->n_parameters, 2);
        assert_string_equal(problem->parameters[1]->name, "b");
        assert_true(problem->parameters[0]->upper == 4 && problem->parameters[1]->upper == 4 &&
                    problem->parameters[1]->start == 1);
    }
    assert_string_equal(problem->name, "\U0001F600");
}

static void a_tree_is_spelled_out(void **state) {
    (void)state;
    load(BASE "  cost: [1, 3]\nstrategy:\n  lengths: parameters\n  tree:\n"
              "    - {engine: sea, population: 50}\n    - {engine: memetic, sprout_distance: 2}\n");
    const Hms__Strategy *strategy = problem->strategy;
    assert_int_equal(strategy->n_levels, 2);
    assert_string_equal(strategy->levels[1]->engine, "memetic");
    assert_close(HMS_SETTING(strategy->levels[0], "population", 0), 50, 0);
    assert_close(HMS_SETTING(strategy, "lengths", 0), 1, 0);
    assert_int_equal(problem->model->n_cost, 2);

    forget();
    problem = hms_problem_load("p.yaml", "lm", &error);
    assert_true(problem && hms_strategy_is_local(problem->strategy) && problem->model->n_cost == 0);
}

static void only_lm_with_a_start_does_without_bounds(void **state) {
    (void)state;
    const char *text = "parameters:\n  a: {start: 1, scale: log}\n" MODEL "strategy: lm\n";
    load(text);
    assert_true(problem->parameters[0]->lower == 0 && isinf(problem->parameters[0]->upper));
    assert_false(load_with(text, "sea"));
    assert_contains(error.text, "p.yaml:2: parameter 'a' needs finite bounds");
    assert_false(load_with(text, "ml"));
    assert_contains(error.text, "unknown strategy 'ml'; did you mean 'lm'?");
    assert_refused("parameters:\n  a: {bounds: [0, .inf]}\n" MODEL "strategy: lm\n",
                   "p.yaml:2: parameter 'a' needs a start");
}

static void a_column_and_a_parameter_may_differ_only_in_case(void **state) {
    (void)state;
    load("parameters: {TIME: {bounds: [0, 1]}}\nmodel: {formula: TIME*time}\n"
         "observations: {file: d.csv, value: y}\n");
    assert_string_equal(problem->observations->columns[0]->name, "time");
    assert_refused("parameters: {TIME: {bounds: [0, 1]}}\nmodel: {formula: time}\n"
                   "observations: {file: d.csv, value: y}\n",
                   "may be the parameter 'TIME' or the column 'Time'");
}

static void a_title_that_names_the_parameters_is_no_header(void **state) {
    (void)state;
    write_file("titled.csv", "Fit of a and b to y\nx,y\n1,2\n");
    load("parameters: {a: {bounds: [0, 1]}, b: {bounds: [0, 1]}}\nmodel: {formula: a*x + b}\n"
         "observations: {file: titled.csv, value: y}\n");
    assert_close(problem->observations->values[0], 2, 0);
}

#define WITH_A(text) "parameters:\n  a: " text "\n" MODEL
#define OBSERVED(text) BASE "observations:\n  file: d.csv\n  value: y\n  " text "\n"
#define TREE(text) BASE "strategy:\n  tree:\n    - {engine: sea}\n    - " text "\n"

static const char *const MISTAKES[][2] = {
    {"# nothing\n", "p.yaml:1: the file is empty"},
    {"x,y\n1,2\n", "p.yaml:1: this is no problem file"},
    {PARAMETERS, "the key 'model' is missing"},
    {BASE "stop: [1\nseed: 1\n", "flow sequence that begins on line 5"},
    {BASE "stop:\n\ttime: 1\n", "p.yaml:6: YAML syntax error"},
    {BASE "name: \"\x01\"\n", "p.yaml:5: YAML syntax error: control characters"},
    {BASE "---\nseed: 1\n", "p.yaml:6: a second YAML document"},
    {BASE "stratgy: lm\n", "p.yaml:5: unknown key 'stratgy'; did you mean 'strategy'?"},
    {BASE "seed: 1\nseed: 2\n", "p.yaml:6: the key 'seed' is repeated; it is also on line 5"},
    {BASE "seed: -1\n", "p.yaml:5: 'seed' needs a whole number"},
    {BASE "seed:\n", "but has no value"},
    {BASE "seed: *s\n", "p.yaml:5: the alias *s has no anchor"},
    {BASE "x-a: &a [*a]\n", "p.yaml:5: the alias *a stands inside its own anchor"},
    {BASE "stop: {evaluations: 0}\n", "p.yaml:5: 'evaluations' needs a whole number from 1"},
    {BASE "stop: {evaluations: 20,000}\n", "'20,000' is none"},
    {BASE "stop:\n  target: 1,5\n", "p.yaml:6: 'target' needs a finite number, not '1,5'"},
    {BASE "stop: {time: 2 weeks}\n", "p.yaml:5: 'time' needs a time"},
    {BASE "stop: {time:5}\n", "a space after a colon"},
    {WITH_A("{bounds: [4, 0]}"), "p.yaml:2: the bounds of 'a', [4, 0], are reversed"},
    {WITH_A("{bounds: [1, 1]}"), "{fixed: VALUE}"},
    {WITH_A("{bounds: [-1, 1], scale: log}"), "above zero for a log scale"},
    {WITH_A("{bounds: [-1e308, 1e308]}"), "too far apart"},
    {WITH_A("{bounds: [1,5, 3]}"), "p.yaml:2: '1,5' in 'bounds' is no number"},
    {WITH_A("{bounds: [0, 1, 2]}"), "need two numbers"},
    {WITH_A("{bounds: [0, .nan]}"), "not '.nan'"},
    {WITH_A("{bounds: [0, 4], start: 1,5}"), "p.yaml:2: 'start' needs a number, and '1,5' is none"},
    {WITH_A("{bounds: [0, 4], start: 5}"), "the start of 'a', 5, is outside its bounds [0, 4]"},
    {WITH_A("{bonds: [0, 4]}"), "did you mean 'bounds'?"},
    {WITH_A("[0, 4]"), "'a' needs a mapping like {bounds"},
    {WITH_A("{fixed: 1}"), "p.yaml:1: every parameter is fixed"},
    {PARAMETERS "model:\n  formula: a*b\n", "p.yaml:4: unknown name 'b'"},
    {PARAMETERS "model:\n  formual: a\n",
     "p.yaml:4: unknown key 'formual'; did you mean 'formula'?"},
    {PARAMETERS "model:\n  timeout: 1\n", "p.yaml:3: the model needs one kind"},
    {PARAMETERS "model:\n  builtin: sphere\n  options:\n    colour: 1\n", "p.yaml:6: "},
    {BASE "  builtin: sphere\n", "p.yaml:5: a model is of exactly one kind"},
    {BASE "  options: {}\n", "p.yaml:5: 'options' is a key of a 'builtin' model"},
    {BASE "  accuracy: [0.1, 0.2]\n", "p.yaml:5: 'accuracy' must get finer"},
    {BASE "  accuracy: [0.2, 0.1]\n  cost: [1]\n", "p.yaml:6: 'cost' needs one number a level"},
    {BASE "observations:\n  file: none.csv\n", "p.yaml:6: cannot read none.csv"},
    {BASE "observations:\n  file: d.csv\n", "'value' is missing"},
    {BASE "observations: {values: [NA]}\n", "no observation counts"},
    {BASE "observations: {values: [1,5, 2,5]}\n", "'1,5' in 'values' is no number"},
    {BASE "observations: {values: [1, 2], sigma: [1]}\n", "'sigma' has 1 items, but there are 2"},
    {OBSERVED("sigma: error"), "p.yaml:8: d.csv:1: there is no column 'error'"},
    {OBSERVED("sigma: 0"), "p.yaml:8: a sigma must be above 0"},
    {OBSERVED("sigma: 0,5"), "p.yaml:8: 'sigma' needs a finite number, not '0,5'"},
    {OBSERVED("weight: y"), "d.csv:5: a weight must be 0 or more, not -6"},
    {OBSERVED("weight: site"), "d.csv:3: 'w2' in column 'Site' is not a number"},
    {OBSERVED("sigma: 1\n  weight: 1"), "p.yaml:9: give 'sigma' or 'weight', not both"},
    {OBSERVED("warmup: 4"), "p.yaml:8: 'warmup' leaves none"},
    {OBSERVED("transform: log"), "p.yaml:8: d.csv:5: the value -6 is outside"},
    {"parameters:\n  a: {bounds:[0, 3]}\n",
     "p.yaml:2: YAML syntax error: found unexpected ':'; put a space"},
    {PARAMETERS "model: {command: echo {a}}\n", "put quotes round text that holds one"},
    {PARAMETERS "model: {formula: e^a}\n", "write exp(...)"},
    {OBSERVED("transform: box-cox"), "needs its exponent"},
    {PARAMETERS "model: {formula: a*tim}\nobservations: {file: d.csv, value: y}\n",
     "p.yaml:3: unknown name 'tim' in the formula; did you mean 'Time'?"},
    {BASE "strategy: cma\n", "p.yaml:5: unknown strategy 'cma'; did you mean 'cmaes"},
    {TREE("{engine: see}"), "p.yaml:8: unknown engine 'see'; did you mean 'sea'?"},
    {TREE("{engine: locopt}\n    - {engine: sea}"), "p.yaml:9: this level would never run"},
    {TREE("{population: 3}"), "p.yaml:8: each level of the tree needs an 'engine'"},
    {TREE("{engine: locopt, population: 3}"),
     "p.yaml:8: 'population' makes no sense for the engine locopt"},
    {TREE("{engine: sea, populaton: 3}"), "did you mean 'population'?"},
    {TREE("{engine: sea, population: 3.5}"), "p.yaml:8: 'population' needs a whole number"},
    {TREE("{engine: sea, lengths: box}"), "a setting of the whole tree"},
    {BASE "strategy: {tree: [{engine: sea, sprout_sigma: 1}]}\n", "the root is not"},
    {TREE("{engine: cmaes, doublings: 2}"), "p.yaml:8: 'doublings' makes no sense here"},
    {TREE("{engine: cmaes, sigma: 0.1}"), "a sprouted deme takes 'sprout_sigma'"},
    {TREE("{engine: cmaes, rbf_neighbours: 2}"),
     "p.yaml:8: 'rbf_neighbours' makes no sense without 'rbf: true'"},
    {TREE("{engine: tribes, descent_steps: 4, descend: false}"), "without 'descend: true'"},
};

static void mistakes_name_the_file_the_line_and_the_cause(void **state) {
    (void)state;
    for (size_t i = 0; i < HMS_COUNT(MISTAKES); i++)
        assert_refused(MISTAKES[i][0], MISTAKES[i][1]);
}

static void an_ambiguous_number_is_settled_in_the_problem_file(void **state) {
    (void)state;
    write_file("tabs.txt", "t\ty\n1\t1,250\n");
    assert_refused(BASE "observations: {file: tabs.txt, value: y}\n", "add decimal: ','");
    load(BASE "observations: {file: tabs.txt, value: y, decimal: ','}\n");
    assert_close(problem->observations->values[0], 1.25, 0);
}

static void input_past_a_limit_is_refused(void **state) {
    (void)state;
    hms_buffer text = {0};
    hms_buffer_add_text(&text, MODEL PARAMETERS);
    for (int i = 1; i < HMS_MOST_PARAMETERS_TO_SEARCH; i++)
        hms_buffer_format(&text, "  p%d: {bounds: [0, 1]}\n", i);
    load(text.data);
    hms_buffer_add_text(&text, "  more: {bounds: [0, 1]}\n");
    assert_refused(text.data, "p.yaml:3: 2001 parameters are searched; the limit is 2000 for");
    for (int i = HMS_MOST_PARAMETERS_TO_SEARCH; i < HMS_MAX_PARAMETERS; i++)
        hms_buffer_format(&text, "  p%d: {fixed: 1}\n", i);
    assert_refused(text.data, "p.yaml:3: there are 100001 parameters; the limit is 100000");

    hms_buffer_clear(&text);
    hms_buffer_add_text(&text, BASE "observations: {values: [1");
    for (int i = 0; i < HMS_MAX_OBSERVATIONS; i++)
        hms_buffer_add_text(&text, ",1");
    hms_buffer_add_text(&text, "]}");
    assert_refused(text.data, "p.yaml:5: 'values' has more items than the limit of 1000000");

    hms_buffer_clear(&text);
    memset(hms_buffer_extend(&text, 50000), '[', 50000);
    assert_refused(text.data,
                   "p.yaml:1: lists and mappings are nested deeper than the limit of 64");

    hms_buffer_clear(&text);
    hms_buffer_add_text(&text, "x-0: &n0 []\n");
    for (int i = 1; i < 70; i++)
        hms_buffer_format(&text, "x-%d: &n%d [*n%d]\n", i, i, i - 1);
    assert_refused(text.data, "p.yaml:64: lists and mappings are nested deeper");

    hms_buffer_clear(&text);
    hms_buffer_add_text(&text, "x-0: &n0 [ha]\n");
    for (int i = 1; i < 40; i++)
        hms_buffer_format(&text, "x-%d: &n%d [*n%d, *n%d, *n%d]\n", i, i, i - 1, i - 1, i - 1);
    assert_refused(text.data, "aliases expand the file past the limit");
    hms_buffer_free(&text);
}

static void durations_have_units(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double seconds;
    } GOOD[] = {{"90", 90},        {"30 s", 30},    {"10 min", 600},  {"2h", 7200},
                {"1.5 d", 129600}, {"1h30m", 5400}, {"250 ms", 0.25}, {"1e2", 100}};
    static const char *const BAD[] = {"",       "0",       "-1 s", "h",    "1,5 h",
                                      "1 h 30", "2 weeks", "1:30", "1e999"};
    double seconds;
    for (size_t i = 0; i < HMS_COUNT(GOOD); i++)
        assert_true(hms_duration_parse(GOOD[i].text, &seconds) && seconds == GOOD[i].seconds);
    for (size_t i = 0; i < HMS_COUNT(BAD); i++)
        assert_false(hms_duration_parse(BAD[i], &seconds));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_key_reaches_the_problem),
        cmocka_unit_test(what_is_left_out_has_its_default),
        cmocka_unit_test(observations_may_be_given_in_place),
        cmocka_unit_test(ordinary_yaml_and_json_work),
        cmocka_unit_test(a_tree_is_spelled_out),
        cmocka_unit_test(only_lm_with_a_start_does_without_bounds),
        cmocka_unit_test(a_column_and_a_parameter_may_differ_only_in_case),
        cmocka_unit_test(a_title_that_names_the_parameters_is_no_header),
        cmocka_unit_test(mistakes_name_the_file_the_line_and_the_cause),
        cmocka_unit_test(an_ambiguous_number_is_settled_in_the_problem_file),
        cmocka_unit_test(input_past_a_limit_is_refused),
        cmocka_unit_test(durations_have_units),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
