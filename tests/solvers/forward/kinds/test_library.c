#include <pthread.h>

#include "solvers/forward/fixture.h"

/* `a` picks a misdeed. Every call adds a byte to calls.log. */
static const char SOURCE[] =
    "#include <stdio.h>\n#include <stdlib.h>\n#include <unistd.h>\n"
    "static int deep(int n) { volatile char pad[512] = {0}; return deep(n + 1) + pad[0]; }\n"
    "int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {\n"
    "  FILE *log = fopen(getenv(\"CALLS\"), \"a\"); fputc('.', log); fclose(log);\n"
    "  switch ((int)x[0]) {\n"
    "  case 1: *(volatile int *)0 = 1; break;\n"
    "  case 2: abort();\n"
    "  case 3: return deep(0);\n"
    "  case 4: exit(0);\n"
    "  case 5: _exit(3);\n"
    "  case 6: return 7;\n"
    "  case 7: y[0] = 1; return 0;\n"
    "  case 8: puts(\"stuck in the solver\"); for (;;) pause();\n"
    "  case 9: y[0] = y[1] = getpid(); return 0; }\n"
    "  y[0] = x[1] + accuracy; y[1] = 10 * n + m; return 0; }\n"
    "int hms_model_jacobian(const double *x, size_t n, double accuracy, double *j, size_t m) {\n"
    "  j[1] = x[1]; j[n] = 5; return 0; }\n";

static void compile(fixture *f, const char *source) {
    put(f, "model.c", source);
    char *calls = hms_path_join(f->folder, "calls.log");
    setenv("CALLS", calls, 1);
    free(calls);
    char *command = hms_format("cd '%s' && cc -w -shared -fPIC -o model.so model.c", f->folder);
    assert_int_equal(system(command), 0);
    free(command);
}

static bool runs_here(fixture *f) {
    assert_int_equal(call(f, 9, 0), HMS_CALL_OK);
    return f->y[0] == getpid();
}

static void it_gives_the_same_here_and_isolated(void **state) {
    fixture *f = *state;
    compile(f, SOURCE);
    char before[4096], after[4096];
    assert_non_null(getcwd(before, sizeof before));
    for (int isolated = 0; isolated < 2; isolated++) {
        open_model(f, "library", "./model.so", isolated ? "{\"isolate\": true}" : "{}");
        assert_string_equal(listed_files(f), "model.so ");
        assert_true(f->facts.has_jacobian);
        assert_int_equal(runs_here(f), !isolated);
        assert_gives(f, 0, 2, 2.25, 22);
        assert_fails(f, 6, HMS_CALL_ERROR, "returned 7");
        assert_fails(f, 7, HMS_CALL_NOT_FINITE, "output 2 is NaN");
        f->spec.weights = (double[]){1, 0};
        assert_int_equal(call(f, 7, 0), HMS_CALL_OK);
        f->spec.weights = NULL;
        hms_call point = {.x = (double[]){0, 3}};
        assert_int_equal(f->kind->jacobian(f->model, &point, f->y, &f->why), HMS_CALL_OK);
        assert_memory_equal(f->y, ((double[]){0, 3, 5, 0}), 4 * sizeof(double));
    }
    assert_string_equal(getcwd(after, sizeof after), before);
}

static void *commit_every_misdeed(void *state) {
    fixture *f = state;
    static const char *const WORDS[] = {"signal 11", "signal 6", "signal 11", "exit status 0",
                                        "exit status 3"};
    for (int misdeed = 1; misdeed <= 5; misdeed++) {
        open_model(f, "library", "model.so", "{}");
        assert_true(runs_here(f));
        put(f, "calls.log", "");
        assert_fails(f, misdeed, HMS_CALL_CRASH, WORDS[misdeed - 1]);
        assert_string_equal(content(f, "calls.log"), ".");
        assert_false(runs_here(f));
        assert_fails(f, misdeed, HMS_CALL_CRASH, WORDS[misdeed - 1]);
        assert_gives(f, 0, 2, 2.25, 22);
    }
    return NULL;
}

static void a_crash_costs_one_evaluation(void **state) {
    compile(*state, SOURCE);
    commit_every_misdeed(*state);
}

static void a_crash_on_a_thread_that_blocks_signals_does_too(void **state) {
    compile(*state, SOURCE);
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, commit_every_misdeed, *state), 0);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_join(thread, NULL);
}

static void a_timeout_isolates_from_the_start(void **state) {
    fixture *f = *state;
    compile(f, SOURCE);
    f->spec.timeout = 60;
    open_model(f, "library", "model.so", "{}");
    assert_false(runs_here(f));
    f->spec.timeout = 0.5;
    assert_fails(f, 8, HMS_CALL_TIMEOUT, "stuck in the solver");
    assert_contains(content(f, "../failures/1/hms-failure.txt"), "a=8\n");
    f->spec.timeout = 60;
    assert_gives(f, 0, 2, 2.25, 22);
}

static void a_library_that_cannot_serve_is_explained(void **state) {
    fixture *f = *state;
    assert_false(inspect(f, "library", "model.so", "{}"));
    assert_contains(f->why.text, "there is no library 'model.so'");
    put(f, "model.so", "no object file");
    assert_false(inspect(f, "library", "model.so", "{}"));
    assert_contains(f->why.text, "cannot load");
    compile(f, "int other(void) { return 0; }");
    assert_false(inspect(f, "library", "model.so", "{}"));
    assert_contains(f->why.text, "does not export hms_model_evaluate");
    assert_int_equal(f->why.fault, HMS_BAD_INPUT);
    compile(f, "__attribute__((constructor)) void start(void) { *(volatile int *)0 = 1; }");
    assert_false(inspect(f, "library", "model.so", "{}"));
    assert_contains(f->why.text, "while loading");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(it_gives_the_same_here_and_isolated),
        fixture_test(a_crash_costs_one_evaluation),
        fixture_test(a_crash_on_a_thread_that_blocks_signals_does_too),
        fixture_test(a_timeout_isolates_from_the_start),
        fixture_test(a_library_that_cannot_serve_is_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
