#include "solvers/forward/fixture.h"

typedef struct {
    FILE *input;
    int port;
    char address[64];
} server;

static server start_server(fixture *f) {
    const char *source = getenv("HMS_SOURCE");
    char *command =
        hms_format("exec /usr/bin/python3 '%s/tests/solvers/forward/kinds/umbridge_server.py'"
                   " > '%s/port'",
                   source ? source : ".", f->folder);
    put(f, "port", "");
    server started = {.input = popen(command, "we")};
    free(command);
    wait_until(strchr(content(f, "port"), '\n'));
    started.port = (int)strtol(content(f, "port"), NULL, 10);
    snprintf(started.address, sizeof started.address, "http://127.0.0.1:%d/", started.port);
    return started;
}

static void replies_are_sorted_by_whose_fault_they_are(void **state) {
    fixture *f = *state;
    server only = start_server(f);
    open_model(f, "umbridge", only.address, "{\"name\": \"plain\"}");
    assert_false(f->facts.has_jacobian);
    assert_int_equal(f->facts.max_workers, 1);
    assert_gives(f, 0.5, 0.1, 0.05, 0.1);
    assert_fails(f, 1, HMS_CALL_NOT_FINITE, "output 1");
    assert_fails(f, 2, HMS_CALL_ERROR, "the mesh is tangled");
    assert_fails(f, 3, HMS_CALL_ERROR, "InvalidInput: a is unphysical");
    assert_fails(f, 4, HMS_CALL_BAD_OUTPUT, "gave 1 output");
    assert_fails(f, 5, HMS_CALL_UNAVAILABLE, "503");
    for (int attempt = 1; attempt < 6; attempt++)
        assert_fails(f, 7, HMS_CALL_UNAVAILABLE, "/Evaluate");
    assert_fails(f, 7, HMS_CALL_CRASH, "hangs up on this point");
    f->spec.timeout = 0.5;
    assert_fails(f, 6, HMS_CALL_TIMEOUT, "0.5 s");
    f->spec.timeout = 0;
    f->cancel = true;
    assert_fails(f, 6, HMS_CALL_UNAVAILABLE, "cancelled");
    f->cancel = false;

    assert_false(inspect(f, "umbridge", only.address, "{}"));
    assert_contains(f->why.text, "plain, columns and rows");
    assert_false(inspect(f, "umbridge", "ftp://127.0.0.1", "{}"));
    assert_contains(f->why.text, "is no address");
    f->spec.n_outputs = 3;
    assert_false(inspect(f, "umbridge", only.address, "{\"name\": \"plain\"}"));
    assert_contains(f->why.text, "has 2 outputs, but the problem has 3 observations");
    assert_int_equal(f->why.fault, HMS_BAD_INPUT);
    pclose(only.input);
}

static void each_level_has_its_config_and_jacobian(void **state) {
    fixture *f = *state;
    server only = start_server(f);
    f->spec.n_levels = 2;
    open_model(
        f, "umbridge", only.address,
        "{\"name\": [\"columns\", \"rows\"], \"config\": [{\"level\": 10}, {\"level\": 20}]}");
    assert_true(f->facts.has_jacobian);
    for (size_t level = 0; level < 2; level++) {
        hms_call point = {.x = (double[]){0.5, 3}, .level = level};
        assert_int_equal(f->kind->evaluate(f->model, &point, f->y, &f->why), HMS_CALL_OK);
        assert_close(f->y[1], 13 + 10 * level, 0);
        assert_int_equal(f->kind->jacobian(f->model, &point, f->y, &f->why), HMS_CALL_OK);
        assert_memory_equal(f->y, ((double[]){3, 0.5, 0, 1}), 4 * sizeof(double));
    }
    assert_false(inspect(f, "umbridge", only.address, "{\"config\": [{}]}"));
    assert_string_equal(f->why.key, "config");
    pclose(only.input);
}

static void workers_spread_over_servers_and_fail_over(void **state) {
    fixture *f = *state;
    server servers[] = {start_server(f), start_server(f)};
    char settings[256];
    snprintf(settings, sizeof settings,
             "{\"umbridge\": [\"%s\", \"%s\"], \"name\": \"plain\", \"requests\": 3}",
             servers[0].address, servers[1].address);
    for (size_t worker = 2; worker < 4; worker++) {
        f->spec.worker = worker;
        open_model(f, "umbridge", servers[0].address, settings);
        assert_gives(f, 9, 0, servers[worker % 2].port, 0);
    }
    assert_int_equal(f->facts.max_workers, 6);
    pclose(servers[1].input);
    assert_gives(f, 9, 0, servers[0].port, 0);
    pclose(servers[0].input);
    assert_fails(f, 9, HMS_CALL_UNAVAILABLE, "http://127.0.0.1:");
    assert_false(inspect(f, "umbridge", servers[0].address, settings));
    assert_contains(f->why.text, "is it running?");
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(replies_are_sorted_by_whose_fault_they_are),
                                       fixture_test(each_level_has_its_config_and_jacobian),
                                       fixture_test(workers_spread_over_servers_and_fail_over)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
