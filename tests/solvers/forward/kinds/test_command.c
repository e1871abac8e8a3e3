#include <fcntl.h>

#include "solvers/forward/fixture.h"

static void parameters_come_by_braces_and_environment(void **state) {
    fixture *f = *state;
    open_model(f, "command", "echo {a} $HMS_b", "{}");
    assert_gives(f, 0.1 + 0.2, -1e-300, 0.1 + 0.2, -1e-300);
    open_model(f, "command", "a=5; echo {accuracy} ${a} | awk '{print $1, $2}'; cat", "{}");
    assert_gives(f, 1, 2, 0.25, 5);
}

static void a_plain_command_acts_as_under_the_shell(void **state) {
    fixture *f = *state;
    put(f, "proper", "#!/bin/sh\necho $# $2\n");
    put(f, "headless", "echo $# $2\n");
    open_model(f, "command", "./proper  {a} {b} ", "{}");
    assert_gives(f, 1, -1e-30, 2, -1e-30);
    open_model(f, "command", "./headless {a} {b}", "{}");
    assert_gives(f, 1, 5, 2, 5);
    open_model(f, "command", "./absent", "{}");
    assert_fails(f, 0, HMS_CALL_ERROR, "./absent");
    assert_contains(f->why.text, "exit status 127");
}

static void numbers_are_picked_from_what_is_printed(void **state) {
    fixture *f = *state;
    static const char *const PRINTED[] = {"1.5\r\n-2\r\n", "[1] 1.5 -2", "[1.5, -2.0]",
                                          "***\nx1 = 0.15D+01; y2=-2 m",
                                          "[np.float64(1.5), np.float64(-2.0)]"};
    open_model(f, "command", "cat \"$MODEL/printed\"", "{}");
    for (size_t i = 0; i < HMS_COUNT(PRINTED); i++) {
        put(f, "printed", PRINTED[i]);
        assert_gives(f, 0, 0, 1.5, -2);
    }
    put(f, "printed", "1 2 3");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "printed 3 numbers on standard output, but 2 are");
    put(f, "printed", "1\n1.2.3");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "'1.2.3' on its line 2 is not a number");
    put(f, "printed", "1 -nan");
    assert_fails(f, 0, HMS_CALL_NOT_FINITE, "output 2 is NaN");
    put(f, "printed", "1,5\n-2,0");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "'1,5' on its line 1 seems to have a decimal comma");
    open_model(f, "command", "cat \"$MODEL/printed\"", "{\"decimal_comma\": true}");
    assert_gives(f, 0, 0, 1.5, -2);
    open_model(f, "command", "echo 1 2 > result", "{\"outputs\": \"result\"}");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "'outputs' only names files to delete");
    f->spec.output_names = (const char *[]){"head", "flow"};
    open_model(f, "command", "echo 'Flow = 2 l/s, head: 1 m'", "{}");
    assert_gives(f, 0, 0, 1, 2);
}

static void unlisted_files_are_found(void **state) {
    fixture *f = *state;
    put(f, "bin/simulate", "#!/bin/sh\ncat \"$1\" data/more; echo spoilt > scratch\n");
    put(f, "my grid", "1\n");
    put(f, "data/more", "2\n");
    put(f, "scratch", "mine");
    put(f, "log", "old");
    put(f, "runs/1/store.sqlite", "");
    open_model(f, "command", "./bin/simulate 'my grid' 2> log; cat log", "{}");
    assert_string_equal(listed_files(f), "bin/simulate my grid ");
    assert_gives(f, 0, 0, 1, 2);
    assert_string_equal(content(f, "scratch"), "mine");
    assert_false(hms_path_exists(f->work, "runs/1"));
    close_model(f);
    assert_false(hms_path_exists(f->work, "."));

    put(f, "model.py", "import os, helper\nfrom tools.grid import x\n");
    put(f, "helper.py", "import model");
    put(f, "tools/grid.py", "");
    assert_true(inspect(f, "command", "python3 model.py", "{}"));
    assert_string_equal(listed_files(f), "model.py helper.py tools/grid.py ");
}

static void listed_files_are_all_that_is_copied(void **state) {
    fixture *f = *state;
    put(f, "../tools/run", "#!/bin/sh\ntest ! -e other && cat a.dat b.dat\n");
    put(f, "a.dat", "1\n");
    put(f, "b.dat", "2\n");
    put(f, "other", "");
    open_model(f, "command", "../tools/run", "{\"files\": [\"*.dat\"]}");
    assert_gives(f, 0, 0, 1, 2);
    assert_false(inspect(f, "command", "true", "{\"files\": [\"c.dat\"]}"));
    assert_string_equal(f->why.key, "files");
    assert_contains(f->why.text, "no file 'c.dat'");
}

static void a_spoilt_work_folder_is_made_again(void **state) {
    fixture *f = *state;
    put(f, "grid", "1 2\n");
    put(f, "result", "5 5\n");
    open_model(
        f, "command",
        "case {a} in 1) rm -r \"$PWD\";; 2) rm grid; kill -SEGV $$;; 3) cp grid result;; esac;"
        "cat result",
        "{\"outputs\": [\"result\"]}");
    assert_fails(f, 1, HMS_CALL_ERROR, "exit status 1");
    assert_gives(f, 3, 0, 1, 2);
    assert_fails(f, 2, HMS_CALL_CRASH, "signal 11");
    assert_gives(f, 3, 0, 1, 2);
    assert_fails(f, 0, HMS_CALL_ERROR, "result");
}

static void the_first_failures_are_kept(void **state) {
    fixture *f = *state;
    open_model(f, "command", "echo {a} > state; seq 30000 >&2; printf 'f\\351in\\033' >&2; exit 4",
               "{}");
    for (int i = 1; i <= 7; i++) {
        assert_fails(f, i, HMS_CALL_ERROR, "30000\n  f?in?");
        assert_int_equal(strstr(f->why.text, "is kept in") != NULL, i <= 5);
    }
    assert_string_equal(content(f, "../failures/2/state"), "2\n");
    assert_contains(content(f, "../failures/2/hms-failure.txt"), "a=2\n  b=0\n");
    assert_contains(content(f, "../failures/2/hms-failure.txt"), "exit status 4");
    assert_contains(content(f, "../failures/2/hms-stderr.txt"), "\n29000\n");
    assert_false(hms_path_exists(f->failures, "6"));
}

static void the_simulator_starts_as_from_the_users_shell(void **state) {
    fixture *f = *state;
    int leaky = open("/dev/null", O_RDONLY), high = fcntl(leaky, F_DUPFD, 77);
    void (*before)(int) = signal(SIGPIPE, SIG_IGN);
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv("HMS_USER_OPENBLAS_NUM_THREADS", "8", 1);
    const char *command = "test ! -e /dev/fd/77 && echo ${OPENBLAS_NUM_THREADS-0} &&"
                          "{ sh -c 'kill -PIPE $$'; echo $?; }";
    open_model(f, "command", command, "{}");
    assert_gives(f, 0, 0, 8, 128 + SIGPIPE);
    setenv("HMS_USER_OPENBLAS_NUM_THREADS", "", 1);
    open_model(f, "command", command, "{}");
    assert_gives(f, 0, 0, 0, 128 + SIGPIPE);
    unsetenv("HMS_USER_OPENBLAS_NUM_THREADS");
    signal(SIGPIPE, before);
    close(high);
    close(leaky);
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(parameters_come_by_braces_and_environment),
                                       fixture_test(a_plain_command_acts_as_under_the_shell),
                                       fixture_test(numbers_are_picked_from_what_is_printed),
                                       fixture_test(unlisted_files_are_found),
                                       fixture_test(listed_files_are_all_that_is_copied),
                                       fixture_test(a_spoilt_work_folder_is_made_again),
                                       fixture_test(the_first_failures_are_kept),
                                       fixture_test(the_simulator_starts_as_from_the_users_shell)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
