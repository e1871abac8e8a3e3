#include <pthread.h>
#include <sys/wait.h>

#include "solvers/forward/fixture.h"

/* A shell, a child, a child with its own session and a daemon, all deaf to SIGTERM. They write
 * their ids to `pids`. With a = 1 the shell then ends, and otherwise it waits for the file `go`. */
static const char TREE[] = "cd \"$MODEL\"; trap '' TERM; echo $PPID > guard; echo $$ > pids;"
                           "sleep 600 & echo $! >> pids; setsid sleep 600 & echo $! >> pids;"
                           "(setsid sleep 600 & echo $! >> pids); echo > ready;"
                           "until [ {a} = 1 -o -e go ]; do sleep 0.05; done; echo 1 2";

static size_t survivors(fixture *f) {
    size_t listed = 0, alive = 0;
    char *at = (char *)content(f, "pids");
    for (long pid; (pid = strtol(at, &at, 10)) > 0; listed++)
        alive += kill((pid_t)pid, 0) == 0;
    assert_int_equal(listed, 4);
    return alive;
}

static void nothing_outlives_a_run(void **state) {
    fixture *f = *state;
    open_model(f, "command", TREE, "{}");
    assert_gives(f, 1, 0, 1, 2);
    assert_int_equal(survivors(f), 0);
    long guard = strtol(content(f, "guard"), NULL, 10);
    assert_gives(f, 1, 0, 1, 2);
    assert_int_equal(strtol(content(f, "guard"), NULL, 10), guard);
}

static void a_timeout_kills_the_tree(void **state) {
    fixture *f = *state;
    f->spec.timeout = 1.5;
    open_model(f, "command", TREE, "{}");
    assert_fails(f, 0, HMS_CALL_TIMEOUT, "timeout of 1.5 s");
    assert_int_equal(survivors(f), 0);
}

static void *cancel_when_ready(void *state) {
    fixture *f = state;
    wait_until(hms_path_exists(f->folder, "ready"));
    f->cancel = true;
    return NULL;
}

static void *end_guard_when_ready(void *state) {
    fixture *f = state;
    wait_until(hms_path_exists(f->folder, "ready"));
    kill((pid_t)strtol(content(f, "guard"), NULL, 10), SIGTERM);
    return NULL;
}

static void assert_not_the_points_fault(fixture *f, void *(*interrupt)(void *), const char *words) {
    open_model(f, "command", TREE, "{}");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, interrupt, f), 0);
    assert_fails(f, 0, HMS_CALL_UNAVAILABLE, words);
    pthread_join(thread, NULL);
    assert_int_equal(survivors(f), 0);
    assert_false(hms_path_exists(f->failures, "1"));
    f->cancel = false;
    assert_gives(f, 1, 0, 1, 2);
}

static void cancelling_kills_the_tree(void **state) {
    assert_not_the_points_fault(*state, cancel_when_ready, "cancelled");
}

static void so_does_a_batch_systems_sigterm(void **state) {
    assert_not_the_points_fault(*state, end_guard_when_ready, "guards the model");
}

static void do_nothing(int number) {
    (void)number;
}

/* The worker leads a process group, and exits with the status of its one call. */
static pid_t start_worker(fixture *f) {
    pid_t worker = fork();
    if (worker == 0) {
        setpgid(0, 0);
        sigaction(SIGINT, &(struct sigaction){.sa_handler = do_nothing}, NULL);
        open_model(f, "command", TREE, "{}");
        hms_call_status status = call(f, 0, 0);
        close_model(f);
        _exit((int)status);
    }
    wait_until(hms_path_exists(f->folder, "ready"));
    return worker;
}

static void the_workers_death_kills_the_tree(void **state) {
    fixture *f = *state;
    pid_t worker = start_worker(f);
    assert_int_equal(survivors(f), 4);
    kill(-worker, SIGKILL);
    waitpid(worker, NULL, 0);
    wait_until(survivors(f) == 0);
}

static void ctrl_c_leaves_the_evaluation_alone(void **state) {
    fixture *f = *state;
    pid_t worker = start_worker(f);
    kill(-worker, SIGINT);
    put(f, "go", "");
    int status = -1;
    waitpid(worker, &status, 0);
    assert_int_equal(status, HMS_CALL_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(nothing_outlives_a_run),
                                       fixture_test(a_timeout_kills_the_tree),
                                       fixture_test(cancelling_kills_the_tree),
                                       fixture_test(so_does_a_batch_systems_sigterm),
                                       fixture_test(the_workers_death_kills_the_tree),
                                       fixture_test(ctrl_c_leaves_the_evaluation_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
