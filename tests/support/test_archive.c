#include "check.h"

#include "support/archive.h"
#include "support/memory.h"

static int write_archive(void **state) {
    hms_archive writer = hms_archive_writer(*state = hms_alloc(1, sizeof(hms_buffer)));
    double step = 0.25, *history = (double[]){1, 2, 3};
    size_t count = 3;
    HMS_ARCHIVE(&writer, "step", step);
    HMS_ARCHIVE_GROWING(&writer, "history", history, count);
    return 0;
}

static int free_archive(void **state) {
    hms_buffer_free(*state);
    free(*state);
    return 0;
}

static hms_archive reader_of(void **state) {
    const hms_buffer *bytes = *state;
    return hms_archive_reader(bytes->data, bytes->size);
}

static void assert_refused(const hms_archive *reader, const char *words) {
    hms_error error;
    assert_false(hms_archive_end(reader, &error));
    assert_contains(error.text, words);
}

static void what_was_written_is_read(void **state) {
    hms_archive reader = reader_of(state);
    double step = 0, *history = NULL;
    size_t count = 0;
    hms_error error;
    HMS_ARCHIVE(&reader, "step", step);
    assert_refused(&reader, "fields that are not known");
    HMS_ARCHIVE_GROWING(&reader, "history", history, count);
    assert_true(hms_archive_end(&reader, &error));
    assert_close(step, 0.25, 0);
    assert_int_equal(count, 3);
    assert_memory_equal(history, ((double[]){1, 2, 3}), 3 * sizeof *history);
    free(history);
}

static void another_type_of_the_same_size_is_an_error_and_ends_the_reading(void **state) {
    hms_archive reader = reader_of(state);
    uint64_t step = 7;
    double history[3] = {0};
    HMS_ARCHIVE(&reader, "step", step);
    HMS_ARCHIVE_FIXED(&reader, "history", history, 3);
    assert_refused(&reader, "'step' has another type");
    assert_true(step == 7 && history[0] == 0);
}

static void another_size_is_an_error(void **state) {
    hms_archive reader = reader_of(state);
    double steps[2];
    HMS_ARCHIVE_FIXED(&reader, "step", steps, 2);
    assert_refused(&reader, "'step' has another size");
}

static void a_missing_or_cut_field_is_an_error(void **state) {
    hms_archive reader = reader_of(state);
    double number, history[3];
    HMS_ARCHIVE(&reader, "added", number);
    assert_refused(&reader, "'added' is missing");
    reader = reader_of(state);
    reader.remaining--;
    HMS_ARCHIVE(&reader, "step", number);
    HMS_ARCHIVE_FIXED(&reader, "history", history, 3);
    assert_refused(&reader, "'history' is missing");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_was_written_is_read),
        cmocka_unit_test(another_type_of_the_same_size_is_an_error_and_ends_the_reading),
        cmocka_unit_test(another_size_is_an_error),
        cmocka_unit_test(a_missing_or_cut_field_is_an_error)};
    return cmocka_run_group_tests(tests, write_archive, free_archive);
}
