/* The process and python kinds. */
#include "solvers/forward/fixture.h"

static const char SYSTEM_PYTHON[] = "{\"interpreter\": \"/usr/bin/python3\"}";

/* Answers each request with the file `answer`, run as a script. */
static void open_puppet(fixture *f) {
    put(f, "serve",
        "#!/bin/sh\ncd \"$MODEL\"; echo >> starts\n"
        "while read -r line; do echo \"$line\" > request; . ./answer; done\n"
        "echo > left\n");
    open_model(f, "process", "./serve", "{}");
}

static void a_process_is_started_once(void **state) {
    fixture *f = *state;
    static const char *const ANSWERS[] = {
        "echo '{\"y\":[1.5,-2]}'",
        "echo 'step 1 {'; echo '{\"t\": 3}'; echo '{\"y\": [[1.5], [-2]]}'",
        "printf 'working...{\"y\": [0.15D+01, -2.]}\\r\\n'",
        "echo '{\"error\": null, \"y\": [1.5, -2]}'"};
    open_puppet(f);
    assert_string_equal(listed_files(f), "serve ");
    for (size_t i = 0; i < HMS_COUNT(ANSWERS); i++) {
        put(f, "answer", ANSWERS[i]);
        assert_gives(f, 3, 1e-7, 1.5, -2);
    }
    assert_string_equal(content(f, "request"), "{\"x\":[3.0,1e-07],\"accuracy\":0.25}\n");
    put(f, "answer", "echo '{\"error\": [\"no convergence\"]}'");
    assert_fails(f, 0, HMS_CALL_ERROR, "no convergence");
    put(f, "answer", "echo '{\"y\": [NaN, -Infinity]}'");
    assert_fails(f, 0, HMS_CALL_NOT_FINITE, "output 1");
    put(f, "answer", "echo '{\"y\": [1, \"NA\"]}'");
    assert_fails(f, 0, HMS_CALL_NOT_FINITE, "output 2");
    put(f, "answer", "echo '{\"y\": [1, true]}'");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "output 2 is not a number: true");
    put(f, "answer", "echo '{\"y\": 1}'");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "gave 1 output, but 2 are needed");
    close_model(f);
    assert_string_equal(content(f, "starts"), "\n");
    assert_string_equal(content(f, "left"), "\n");
}

static void a_process_is_started_again_after_trouble(void **state) {
    fixture *f = *state;
    const struct {
        const char *answer;
        hms_call_status status;
        const char *words;
    } cases[] = {{"echo 'out of memory' >&2; exit 3", HMS_CALL_CRASH, "out of memory"},
                 {"echo '{\"y\": [1,'", HMS_CALL_BAD_OUTPUT, "must answer with a line"},
                 {"echo 1.5 -2", HMS_CALL_BAD_OUTPUT, "1.5 -2"},
                 {"sleep 600", HMS_CALL_TIMEOUT, "timeout"}};
    open_puppet(f);
    for (size_t i = 0; i < HMS_COUNT(cases); i++) {
        put(f, "answer", cases[i].answer);
        f->spec.timeout = cases[i].status == HMS_CALL_TIMEOUT ? 0.2 : 0;
        assert_fails(f, 0, cases[i].status, cases[i].words);
        f->spec.timeout = 0;
        put(f, "answer", "echo '{\"y\":[1,2]}'");
        assert_gives(f, 0, 0, 1, 2);
    }
    put(f, "answer", "echo '{\"y\":[1,2]}'; sleep 0.1; exit");
    assert_gives(f, 0, 0, 1, 2);
    assert_gives(f, 0, 0, 1, 2);
}

static void a_slow_talkative_process_is_heard_out(void **state) {
    fixture *f = *state;
    open_puppet(f);
    put(f, "answer", "echo starting; sleep 1.2; echo '{\"y\":[1,2]}'");
    for (int i = 0; i < 2; i++)
        assert_gives(f, 0, 0, 1, 2);
    put(f, "answer", "echo '{\"y\":[1,2]}'");
    assert_gives(f, 0, 0, 1, 2);
    assert_string_equal(content(f, "starts"), "\n\n");
}

static void a_python_function_may_print_and_fail(void **state) {
    fixture *f = *state;
    put(f, "src/helper.py", "def twice(v):\n    return 2 * v\n");
    put(f, "grid.txt", "10");
    put(f, "src/model.py",
        "import os, sys\nimport numpy as np\nimport helper\nprint('loading')\n"
        "def simulate(p, accuracy):\n"
        "    print('{\"y\": [0, 0]}'); os.write(1, b'{\"y\": [0, 0]}\\n'); sys.stdin.read()\n"
        "    if p['a'] == 1: return 1 / 0\n"
        "    if p['a'] == 2: os.abort()\n"
        "    if p['a'] == 3: sys.exit('gave up')\n"
        "    if p['a'] == 4: return None\n"
        "    if p['a'] == 5: return [np.float32('nan'), 1]\n"
        "    if p['a'] == 6: return {'Y': 2, 'x': np.int64(1)}\n"
        "    if p['a'] == 7: return 1j, 2\n"
        "    return np.array([[helper.twice(p['b'])], [accuracy + int(open('grid.txt').read())]])\n"
        "if __name__ == '__main__':\n    sys.exit(9)\n");
    f->spec.output_names = (const char *[]){"x", "y"};
    open_model(f, "python", "src/model.py:simulate", SYSTEM_PYTHON);
    assert_string_equal(listed_files(f), "src/model.py src/helper.py ");
    assert_gives(f, 0, 0.1, 0.2, 10.25);
    assert_fails(f, 1, HMS_CALL_ERROR, "model.py\", line 7, in simulate");
    assert_contains(f->why.text, "ZeroDivisionError");
    assert_null(strstr(f->why.text, "<string>"));
    assert_fails(f, 3, HMS_CALL_ERROR, "gave up");
    assert_fails(f, 4, HMS_CALL_BAD_OUTPUT, "returned None");
    assert_fails(f, 5, HMS_CALL_NOT_FINITE, "output 1 (x) is NaN");
    assert_fails(f, 7, HMS_CALL_BAD_OUTPUT, "complex");
    assert_fails(f, 2, HMS_CALL_CRASH, "line 8 in simulate");
    assert_gives(f, 6, 0, 1, 2);
    assert_false(hms_path_exists(f->folder, "src/__pycache__"));
}

static void python_has_its_own_folder(void **state) {
    fixture *f = *state;
    put(f, "json.py",
        "def f(p):\n    open('grid', 'a').write('1')\n"
        "    return float(open('grid').read()), p['b']\n");
    put(f, "grid", "5");
    open_model(f, "python", "json.py:f",
               "{\"interpreter\": \"/usr/bin/python3\", \"files\": [\"grid\"]}");
    assert_gives(f, 0, 2, 51, 2);
    assert_string_equal(content(f, "grid"), "5");
}

static void labelled_outputs_go_by_their_labels(void **state) {
    fixture *f = *state;
    if (system(
            "/usr/bin/python3 -c 'import importlib.util as u; exit(not u.find_spec(\"pandas\"))'"))
        skip();
    put(f, "model.py",
        "import collections, numpy as np, pandas as pd\n"
        "S = pd.Series\n"
        "CASES = [S({'w2': 2, 'W10': 1}), S({'W2': 2, 'other': 9, 'W10': 1}), S([1, 2]),\n"
        "         S({'left': 1, 'right': 2}), pd.DataFrame({'h': {'W2': 2, 'W10': 1}}),\n"
        "         pd.DataFrame({'W2': [2], 'W10': [1]}), [S({'W2': 2}), S({'W10': 1})],\n"
        "         collections.namedtuple('R', 'W2 W10')(2, 1), {'w2': 7, 'W2': 2, 'w10': 1},\n"
        "         S({'W2': 2, 'W11': 1}), S([1, 2, 3], ['W10', 'W2', 'W2']),\n"
        "         pd.DataFrame({'A': [1, 2, 3], 'B': [4, 5, 6]}), np.arange(1, 7).reshape(2, 3)]\n"
        "def f(p): return CASES[int(p['a'])]\n");
    f->spec.output_names = (const char *[]){"W10", "W2"};
    open_model(f, "python", "model.py:f", SYSTEM_PYTHON);
    for (int i = 0; i < 9; i++)
        assert_gives(f, i, 0, 1, 2);
    assert_fails(f, 9, HMS_CALL_BAD_OUTPUT, "series has no output 'W10'");
    assert_fails(f, 10, HMS_CALL_BAD_OUTPUT, "several outputs that could be 'W2'");
    f->spec.output_names = NULL;
    f->spec.n_outputs = 6;
    open_model(f, "python", "model.py:f", SYSTEM_PYTHON);
    assert_gives(f, 12, 0, 1, 2);
    assert_string_equal(f->warnings, "");
    assert_gives(f, 11, 0, 1, 4);
    assert_contains(f->warnings, "output-order: The model returns a table of 3 by 2");
}

static void assert_not_opened(fixture *f, const char *value, const char *settings, hms_fault fault,
                              const char *words) {
    assert_null(inspect(f, "python", value, settings) ? f->kind->open(&f->spec, &f->why) : NULL);
    assert_contains(f->why.text, words);
    assert_int_equal(f->why.fault, fault);
}

static void a_python_set_up_that_cannot_work_is_explained(void **state) {
    fixture *f = *state;
    put(f, "model.py", "def simulate(p): return 1\n");
    put(f, "broken.py", "import no_such_module\n");
    assert_not_opened(f, "model.py", "{}", HMS_BAD_INPUT, "like model.py:simulate");
    assert_not_opened(f, "other.py:f", "{}", HMS_BAD_INPUT, "no file 'other.py'");
    assert_not_opened(f, "model.py:f", "{\"interpreter\": \"python9; true\"}", HMS_BAD_INPUT,
                      "no Python 'python9; true'");
    assert_not_opened(f, "model:run", SYSTEM_PYTHON, HMS_BAD_INPUT,
                      "no function 'run'; it has: simulate");
    assert_not_opened(f, "broken.py:f", SYSTEM_PYTHON, HMS_FAILED,
                      "No module named 'no_such_module'");
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(a_process_is_started_once),
                                       fixture_test(a_process_is_started_again_after_trouble),
                                       fixture_test(a_slow_talkative_process_is_heard_out),
                                       fixture_test(a_python_function_may_print_and_fail),
                                       fixture_test(labelled_outputs_go_by_their_labels),
                                       fixture_test(python_has_its_own_folder),
                                       fixture_test(a_python_set_up_that_cannot_work_is_explained)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
