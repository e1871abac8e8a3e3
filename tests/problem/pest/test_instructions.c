#include "check.h"
#include "problem/pest/instructions.h"
#include "problem/pest/source.h"
#include "support/files.h"
#include "support/memory.h"

enum { MOST_VALUES = 2000 };

typedef struct {
    hms_instructions *instructions;
    const char *names[MOST_VALUES];
    double y[MOST_VALUES];
    size_t count;
    hms_error why;
    const char *doubt;
} reading;

static reading last;

static hms_call_status read_with(const char *instructions, const char *output, const char *blanks) {
    hms_instructions_destroy(&last.instructions);
    last.instructions =
        hms_instructions_parse("m.ins", instructions, strlen(instructions), &last.why);
    if (!last.instructions)
        return HMS_CALL_ERROR;
    last.count = 0;
    for (size_t i = 0; i < last.instructions->n_items; i++) {
        hms_item *item = &last.instructions->items[i];
        if (item->name) {
            item->output = last.count;
            last.names[last.count++] = item->name;
        }
    }
    hms_buffer text = {0};
    hms_buffer_add_text(&text, output);
    assert_true(hms_pest_text_tidy("m.out", &text, &last.why));
    hms_reading rules = {.blanks = blanks};
    hms_call_status status =
        hms_instructions_read(last.instructions, "m.out", &text, &rules, last.y, &last.why);
    last.doubt = rules.doubt ? rules.doubt : "";
    hms_buffer_free(&rules.doubt_text);
    hms_buffer_free(&text);
    return status;
}

/* What the lines give, as "name=value ...", or the error. */
static const char *result(const char *lines, const char *output) {
    static char text[1024];
    snprintf(text, sizeof text, "pif @\n%s", lines);
    if (read_with(text, output, "") != HMS_CALL_OK)
        return last.why.text;
    text[0] = '\0';
    for (size_t i = 0; i < last.count; i++)
        snprintf(text + strlen(text), 100, "%s%s=%.10g", i ? " " : "", last.names[i], last.y[i]);
    return text;
}

static void every_item_moves_the_cursor_by_its_rule(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {"@STEP 10@ @HEADS@\nl1 w !h1! !dum! @=@ !h2! @%@\nl1 [q1]1:8 (q2)10:12",
         "STEP 9 HEADS\nSTEP 10 FLOWS\nSTEP 10 HEADS\nwell 1.5 n/a sat=21.3%\n1236.567 -900.25",
         "h1=1.5 h2=21.3 q1=1236.567 q2=-900.25"},
        {"l1 w !a!\nL1 W !b!", " 1 2 3\n1 2 3", "a=1 b=2"},
        {"l1 !a! !b! !c!", "1,2,,3", "a=1 b=2 c=3"},
        {"l1 @,@ @,@!a!@,@", "1,,3,4", "a=3"},
        {"l1 T3 !a!\n\n & !b! l2 !c!", "12345 6\n\n7", "a=45 b=6 c=7"},
        {"l1 (a)3:5 (b)9:9", "12345.6,-8,9", "a=12345.6 b=-8"},
        {"l1 [a]1:2 (b)2:5", "12345", "a=12 b=345"},
        {"l1 [a]1:6 [b]7:20", " -1.5 -2.5  \r\n", "a=-1.5 b=-2.5"},
        {"l1 !a! @-@ !b!", "-1.5e-1-2.5", "a=-0.15 b=2.5"},
        {"l1 !dum! @;@ !a! @;@ !b!", "1;2;3", "a=2 b=3"},
        {"l1 !DUM! [dum]5:8 (Dum)9:12 !dummy_obs!", "nan word **** 4", "dummy_obs=4"},
        {"l1 !a! !b! !c!", "1.5D+02 0.5771964-104 1e-400", "a=150 b=5.771964e-105 c=0"},
        {"l1 @x=@ !a!", "y=1\ny=2\nx=3", "a=3"},
        {"@a@\n@a@ !b!", "a 1\na 2", "b=2"},
        {"l1 (h(1,2))1:3", "7", "h(1,2)=7"},
        {"l2 !a!",
         "\xEF\xBB\xBF"
         "1\r2\r",
         "a=2"},
        {"", "", ""}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++)
        assert_string_equal(result(CASES[i][0], CASES[i][1]), CASES[i][2]);
    assert_int_equal(read_with("JIF #\r\nl1 w w !a!\r\n\x1Ajunk", "1,2;3", ",;"), HMS_CALL_OK);
    assert_close(last.y[0], 3, 0);
}

static void an_error_names_both_files_both_lines_and_the_text(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {"l1\nl2 !a! !b!", "\n\n1 two",
         "m.ins:3: !b!, reading m.out:3: 'two' is not a number\n  the line is: 1 two"},
        {"l1 !a!", "1.2****", "overflowed"},
        {"l1 !a!", "0x10", "'0x10' is not a number"},
        {"l1 !a!", "2020-01-15", "is not a number"},
        {"l1 [a]2:4", "1    5", "hold no number"},
        {"l1 [a]5:9", "123", "ends too soon"},
        {"l1 !a! [b]2:4", "123 5", "already at column 3"},
        {"l1 !a! t1", "123 5", "already at column 3"},
        {"l1 !a! @x@", "1\n2 x", "marker is not found"},
        {"l1 w !a!", "1,2", "additional_ins_delimiters"},
        {"l3 !a!", "1\n2\n", "m.out:2: the file ends here"},
        {"@a@ @b@ !c!", "a\na\n", "m.ins:2: @b@, reading m.out:2: the file ends here without"},
        {"!a!", "", "m.ins:2: '!a!' cannot begin a line"},
        {"& !a!", "", "m.ins:2: '&' continues"},
        {"l0", "", "'l0' is no instruction"},
        {"l99999999999", "", "is no instruction"},
        {"l1 wx", "", "'wx' is no instruction"},
        {"l1 !a", "", "needs a name"},
        {"l1 [a]5:2", "", "first and last column"},
        {"l1 @@", "", "empty marker"},
        {"l1 @abc", "", "never closed"}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++)
        assert_contains(result(CASES[i][0], CASES[i][1]), CASES[i][2]);
    assert_int_equal(read_with("pif @\nl1 !a! @%@", "NaN%", ""), HMS_CALL_NOT_FINITE);
    assert_int_equal(read_with("pif !\n", "", ""), HMS_CALL_ERROR);
    assert_int_equal(read_with("ptf @\n", "", ""), HMS_CALL_ERROR);
    assert_contains(last.why.text, "m.ins:1: the first line must be 'pif'");
}

static void commas_are_read_rightly_or_named(void **state) {
    (void)state;
    /* The instructions, the output, what they give or a part of the error, and the warning. */
    static const char *const CASES[][4] = {
        {"l1 !dum! !a!", " 3  2,25000E-01", "'2,25000E-01' has a decimal comma", ""},
        {"l1 !a!", "-7,05", "'-7,05' has a decimal comma", ""},
        {"l1 !dum! !a!", "0,5\t3,25", "'0,5' has a decimal comma", ""},
        {"l1 @;@ !a!", "1,5;2,5", "has a decimal comma", ""},
        {"l1 [a]1:5", "12,25", "has a decimal comma", ""},
        {"l1 @=@ !a!", "head = 12,25 m", "a=12", "decimal-comma"},
        {"l1 !a!", "12,25\n13,5", "a=12", "decimal-comma"},
        {"l1 @:@ !a!", "volume: 1,234.5", "a=1", "decimal-comma"},
        {"l1 !a!", "12,25\n12.5,26", "a=12", ""},
        {"l1 !a! !b!", "12,25", "a=12 b=25", ""},
        {"l1 !dum! !a!", "1,5e-05", "a=5e-05", ""},
        {"l1 !a!", "1,234.5", "a=1", ""},
        {"l1 @,@ !a!", "2020-01-01 06:00,5,7", "a=5", ""},
        {"l1 @,@ !a! @,@ !b!", "0,1.5,,3.5", "!b!, reading m.out:1: the cell is empty", ""},
        {"l1 @,@ !a!", "0, ,3.5", "the cell is empty", ""},
        {"l1 @,@ !a!", "0,", "the cell is empty", ""},
        {"l1 @,@ !dum! @,@ !b!", "0,,2.5,3.5", "b=2.5", ""},
        {"l1 !a! !b!", "1.5,,3.5", "a=1.5 b=3.5", "empty-cell"},
        {"l1 !dum! !b!", ",2.5,3.5", "b=3.5", "empty-cell"},
        {"l1 !a! !b!", "1.5 , 2.5,,", "a=1.5 b=2.5", ""}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        assert_contains(result(CASES[i][0], CASES[i][1]), CASES[i][2]);
        assert_string_equal(last.doubt, CASES[i][3]);
    }
}

static void a_retry_after_a_line_advance_is_pointed_out(void **state) {
    (void)state;
    result("@a@ @bc@\nl1 !a! @bc@\nl1 @,@ !b!", "");
    assert_int_equal(hms_instructions_risky_line(last.instructions), 0);
    result("@a@\nl1 w @bc@ !a!", "");
    assert_int_equal(hms_instructions_risky_line(last.instructions), 3);
}

static void read_case_file(const char *folder, const char *name, hms_buffer *text) {
    char relative[512];
    snprintf(relative, sizeof relative, "pest/%s/%s", folder, name);
    assert_true(hms_file_read(reference_data(relative), 1 << 24, text, &last.why));
}

/* Returns how many values it compared. */
static size_t check_case(const char *folder) {
    hms_buffer expected = {0}, instructions = {0}, output = {0};
    read_case_file(folder, "expected.csv", &expected);
    char *rest = NULL;
    size_t compared = 0, index = last.count = 0;
    strtok_r(expected.data, "\r\n", &rest);
    for (char *row; (row = strtok_r(NULL, "\r\n", &rest)); compared++, index++) {
        const char *instruction_file = strsep(&row, ","), *output_file = strsep(&row, ",");
        if (index == last.count) {
            read_case_file(folder, instruction_file, &instructions);
            read_case_file(folder, output_file, &output);
            if (read_with(instructions.data, output.data, "") != HMS_CALL_OK)
                fail_msg("%s: %s", folder, last.why.text);
            index = 0;
        }
        assert_int_equal(strcasecmp(last.names[index], strsep(&row, ",")), 0);
        assert_close(last.y[index], strtod(row, NULL), 0);
    }
    assert_int_equal(index, last.count);
    hms_buffer_free(&expected);
    hms_buffer_free(&instructions);
    hms_buffer_free(&output);
    return compared;
}

static void real_files_give_their_expected_values(void **state) {
    (void)state;
    const struct {
        const char *folder;
        size_t count;
    } cases[] = {
        {"01-xsec-classic", 20},      {"02-henry-tied-prior", 75}, {"04-every-item", 39},
        {"05-dum-and-percent", 99},   {"06-marker-retry", 8},      {"07-cursor-rules", 63},
        {"08-modflow6-listing", 300}, {"09-csv-output", 725},      {"10-semi-fixed", 1410}};
    for (size_t i = 0; i < HMS_COUNT(cases); i++)
        assert_int_equal(check_case(cases[i].folder), cases[i].count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_item_moves_the_cursor_by_its_rule),
        cmocka_unit_test(an_error_names_both_files_both_lines_and_the_text),
        cmocka_unit_test(commas_are_read_rightly_or_named),
        cmocka_unit_test(a_retry_after_a_line_advance_is_pointed_out),
        cmocka_unit_test(real_files_give_their_expected_values)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    hms_instructions_destroy(&last.instructions);
    return failed;
}
