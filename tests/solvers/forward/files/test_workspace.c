/* Workers' copies of a model's files, and the snapshot that they are made from. */
#include "solvers/forward/files/selection.h"
#include "solvers/forward/fixture.h"

enum { LARGE = 100 << 20 };

static hms_snapshot *snapshot;

/* As in a run: the worker knows the snapshot by its index alone. */
static void begin_run(fixture *f, const char *kind, const char *value, const char *settings) {
    f->spec.snapshot = NULL;
    assert_true(inspect(f, kind, value, settings));
    hms_model_files files = {0};
    assert_true(f->kind->list_files(&f->spec, &files, &f->why));
    hms_snapshot *taken = hms_select_files(&f->spec, &files);
    char *folder = hms_path_join(f->root, "work/snapshot");
    assert_true(hms_snapshot_keep(taken, folder, NULL, &f->why));
    char *index = hms_snapshot_index(taken);
    hms_snapshot_destroy(&snapshot);
    f->spec.snapshot = snapshot = hms_snapshot_from_index(index);
    assert_non_null(f->model = f->kind->open(&f->spec, &f->why));
    free(index);
    free(folder);
    hms_snapshot_destroy(&taken);
    hms_model_files_free(&files);
}

static void shell(fixture *f, const char *command) {
    char *line = hms_format("cd '%s' && %s", f->folder, command);
    assert_int_equal(system(line), 0);
    free(line);
}

static struct stat status_of(fixture *f, const char *name) {
    char *path = hms_path_join(f->folder, name);
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    free(path);
    return status;
}

static void a_large_file_is_shared_until_it_is_written(void **state) {
    fixture *f = *state;
    put(f, "out/heads", "7 7\n");
    shell(f, "truncate -s 100M out/heads && ln -s out/heads link");
    begin_run(f, "command",
              "test {a} = 0 || echo {a} {b} | tee link > out/heads; head -1 out/heads", "{}");
    assert_gives(f, 0, 0, 7, 7);
    assert_int_equal(status_of(f, "../work/0/out/heads").st_nlink, 2);
    assert_string_equal(f->warnings, "");
    shell(f, "echo 9 9 > ../work/0/out/heads"); /* As another worker would. */
    assert_gives(f, 0, 0, 7, 7);
    assert_contains(f->warnings, "shared-files: The model wrote out/heads");
    assert_gives(f, 1, 2, 1, 2);
    assert_int_equal(status_of(f, "../work/0/out/heads").st_nlink, 1);
    assert_int_equal(status_of(f, "out/heads").st_size, LARGE);
}

static void a_fresh_copy_is_the_model_as_it_was(void **state) {
    fixture *f = *state;
    put(f, "run", "#!/bin/sh\ntest $1 = 1 && kill -9 $$\necho 1 $(cat 'odd\n:name')\n");
    put(f, "odd\n:name", "2");
    begin_run(f, "command", "./run {a}", "{}");
    put(f, "run", "#!/bin/sh\necho 8 9\n");
    put(f, "odd\n:name", "33");
    assert_fails(f, 1, HMS_CALL_CRASH, "signal 9");
    assert_gives(f, 0, 0, 1, 2);
    shell(f, "find ../work -type f -delete");
    assert_fails(f, 0, HMS_CALL_UNAVAILABLE, "my model/run has changed or gone");
}

static void a_damaged_copy_is_made_afresh_and_the_point_tried_again(void **state) {
    fixture *f = *state;
    static const char *const DAMAGE[] = {"find ../work -type f -delete", ": > ../work/0/grid",
                                         "echo 5 x > ../work/0/grid", "rm -r ../work"};
    put(f, "grid", "1 2\n");
    put(f, "serve",
        "#!/bin/sh\nwhile read -r line; do echo \"{\\\"y\\\": [$(tr ' ' , <grid)]}\"; done");
    for (int is_resident = 0; is_resident < 2; is_resident++) {
        begin_run(f, is_resident ? "process" : "command", is_resident ? "./serve" : "cat grid",
                  "{}");
        for (size_t i = 0; i < HMS_COUNT(DAMAGE); i++) {
            assert_gives(f, 0, 0, 1, 2);
            shell(f, DAMAGE[i]);
        }
        assert_gives(f, 0, 0, 1, 2);
    }
}

static void what_the_model_does_to_its_copy_costs_no_call(void **state) {
    fixture *f = *state;
    put(f, "old.out", "stale");
    put(f, "old.lock", "stale");
    begin_run(f, "command",
              "printf . >> \"$MODEL/calls\"; rm -f old.lock; echo {a} 0 | tee old.out", "{}");
    for (int i = 0; i < 3; i++)
        assert_gives(f, i, 0, i, 0);
    assert_string_equal(content(f, "calls"), "...");
    assert_string_equal(content(f, "old.out"), "stale");
}

static void a_script_that_is_used_in_place_must_not_change(void **state) {
    fixture *f = *state;
    put(f, "run.sh", "echo 1 2\n");
    char *command = hms_format("sh '%s/run.sh'", f->folder);
    begin_run(f, "command", command, "{}");
    assert_gives(f, 0, 0, 1, 2);
    put(f, "run.sh", "echo 10 20\n");
    assert_fails(f, 0, HMS_CALL_UNAVAILABLE, "run.sh has changed since the run began");
    free(command);
}

static void folders_beside_the_models_are_copied_or_reached(void **state) {
    fixture *f = *state;
    put(f, "../grid/cells", "1\n");
    put(f, "../data/rain", "2\n");
    put(f, "run", "#!/bin/sh\ncd ../grid && cat cells ../data/rain; echo spoilt > cells.out");
    open_model(f, "command", "./run", "{}");
    assert_gives(f, 0, 0, 1, 2);
    assert_false(hms_path_exists(f->root, "grid/cells.out"));
    open_model(f, "command", "cd ..; cat gri?/cells; echo 2", "{\"outputs\": \"../grid/out\"}");
    assert_contains(listed_files(f), "grid ");
    assert_gives(f, 0, 0, 1, 2);
    open_model(f, "command", "echo 1 2 | tee ../scratch", "{\"files\": []}");
    assert_gives(f, 0, 0, 1, 2);
    assert_false(hms_path_exists(f->root, "work/scratch"));
    open_model(f, "process", "read x; cd ..; echo \"{\\\"y\\\": [1, $(cat dat?/rain)]}\"", "{}");
    assert_gives(f, 0, 0, 1, 2);
}

static void a_file_rewritten_by_its_whole_path_is_named(void **state) {
    fixture *f = *state;
    char *command = hms_format("echo {a} >> %s/history; echo {a} {b} > '%s/state'; cat '%s/state'",
                               f->root, f->folder, f->folder);
    open_model(f, "command", command, "{}");
    for (int i = 0; i < 4; i++)
        assert_gives(f, i, 2, i, 2);
    assert_contains(f->warnings, "my model/state in each run");
    assert_null(strstr(f->warnings, "history"));
    free(command);
    command = hms_format("cd '%s' && echo {a} {b} | tee $(echo heads | rev)", f->folder);
    open_model(f, "command", command, "{}");
    for (int i = 0; i < 2; i++)
        assert_gives(f, i, 2, i, 2);
    assert_contains(f->warnings, "my model/sdaeh in each run");
    free(command);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        fixture_test(a_large_file_is_shared_until_it_is_written),
        fixture_test(a_fresh_copy_is_the_model_as_it_was),
        fixture_test(a_damaged_copy_is_made_afresh_and_the_point_tried_again),
        fixture_test(what_the_model_does_to_its_copy_costs_no_call),
        fixture_test(a_script_that_is_used_in_place_must_not_change),
        fixture_test(folders_beside_the_models_are_copied_or_reached),
        fixture_test(a_file_rewritten_by_its_whole_path_is_named)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    hms_snapshot_destroy(&snapshot);
    return failed;
}
