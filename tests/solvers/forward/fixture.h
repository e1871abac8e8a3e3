/* A model of the parameters a and b in a folder of its own, for the tests of every kind. */
#ifndef HMS_TESTS_FORWARD_FIXTURE_H
#define HMS_TESTS_FORWARD_FIXTURE_H

#include <signal.h>
#include <stdio.h>

#include "check.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/model.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

typedef struct {
    char root[32], folder[64], work[64], failures[64];
    hms_model_spec spec;
    json_t *settings;
    const hms_model_kind *kind;
    void *model;
    hms_model_facts facts;
    atomic_bool cancel;
    hms_error why;
    double y[8];
    hms_buffer text;
    char warnings[2048]; /* Each as "code: text". */
} fixture;

#define fixture_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static inline void note_warning(void *listener, const char *code, const char *text) {
    fixture *f = listener;
    size_t used = strlen(f->warnings);
    snprintf(f->warnings + used, sizeof f->warnings - used, "%s: %s\n", code, text);
}

static inline int set_up(void **state) {
    static const char *const NAMES[] = {"a", "b"};
    fixture *f = *state = hms_alloc(1, sizeof *f);
    snprintf(f->root, sizeof f->root, "/tmp/hms-test-XXXXXX");
    assert_non_null(mkdtemp(f->root));
    snprintf(f->folder, sizeof f->folder, "%s/my model", f->root);
    snprintf(f->work, sizeof f->work, "%s/work/0", f->root);
    snprintf(f->failures, sizeof f->failures, "%s/failures", f->root);
    f->spec = (hms_model_spec){.folder = f->folder,
                               .n_levels = 1,
                               .n_parameters = 2,
                               .parameter_names = NAMES,
                               .n_outputs = 2,
                               .has_observations = true,
                               .work_folder = f->work,
                               .failure_folder = f->failures,
                               .cancel = &f->cancel,
                               .warn = note_warning,
                               .listener = f};
    setenv("MODEL", f->folder, 1); /* For a model to report to, from its copy. */
    return !hms_folder_make(f->folder, &f->why);
}

static inline void close_model(fixture *f) {
    if (f->model)
        f->kind->close(f->model);
    f->model = NULL;
    f->warnings[0] = '\0';
}

static inline int tear_down(void **state) {
    fixture *f = *state;
    close_model(f);
    hms_model_facts_free(&f->facts);
    json_decref(f->settings);
    hms_buffer_free(&f->text);
    hms_tree_remove(f->root);
    free(f);
    return 0;
}

/* Names are relative to the model's folder. Every file may be run. */
static inline void put(fixture *f, const char *name, const char *text) {
    char *path = hms_path_join(f->folder, name), *parent = hms_path_parent(path);
    assert_true(hms_folder_make(parent, &f->why));
    assert_true(hms_file_write(path, text, strlen(text), 0755, &f->why));
    free(parent);
    free(path);
}

/* "" if there is no such file. Valid until the next call. */
static inline const char *content(fixture *f, const char *name) {
    char *path = hms_path_join(f->folder, name);
    hms_error ignored;
    bool found = hms_file_read(path, 1 << 20, &f->text, &ignored);
    free(path);
    return found ? f->text.data : "";
}

static inline bool inspect(fixture *f, const char *kind, const char *value, const char *settings) {
    close_model(f);
    hms_model_facts_free(&f->facts);
    json_decref(f->settings);
    f->spec.settings = f->settings = json_loads(settings, 0, NULL);
    assert_non_null(f->settings);
    f->spec.kind = kind;
    f->spec.value = value;
    f->kind = hms_model_kind_find(kind);
    return f->kind->inspect(&f->spec, &f->facts, &f->why);
}

static inline void open_model(fixture *f, const char *kind, const char *value,
                              const char *settings) {
    if (!inspect(f, kind, value, settings) || !(f->model = f->kind->open(&f->spec, &f->why)))
        fail_msg("%s", f->why.text);
}

static inline hms_call_status call(fixture *f, double a, double b) {
    return f->kind->evaluate(f->model, &(hms_call){.x = (double[]){a, b}, .accuracy = 0.25}, f->y,
                             &f->why);
}

static inline void assert_gives(fixture *f, double a, double b, double first, double second) {
    if (call(f, a, b) != HMS_CALL_OK)
        fail_msg("%s", f->why.text);
    assert_close(f->y[0], first, 0);
    assert_close(f->y[1], second, 0);
}

static inline void assert_fails(fixture *f, double a, hms_call_status status, const char *words) {
    assert_string_equal(hms_call_status_name(call(f, a, 0)), hms_call_status_name(status));
    assert_contains(f->why.text, words);
}

/* facts.files, with a blank after each. */
static inline const char *listed_files(fixture *f) {
    hms_buffer_clear(&f->text);
    hms_buffer_add_text(&f->text, "");
    for (size_t i = 0; i < f->facts.n_files; i++)
        hms_buffer_format(&f->text, "%s ", f->facts.files[i]);
    return f->text.data;
}

#define wait_until(condition)                                                                      \
    for (double deadline_ = hms_clock() + 60; !(condition); usleep(5000))                          \
    assert_true(hms_clock() < deadline_)

#endif
