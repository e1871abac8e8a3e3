#include "check.h"

#include "support/buffer.h"
#include "support/memory.h"
#include "support/table.h"

static const char *const X_AND_Y[] = {"x", "y", NULL};
static const hms_table_hints HINTS = {.columns = X_AND_Y};
static hms_error error;

/* Column y as "1.5 -2 nan", or the error. */
static const char *read_bytes(const char *bytes, size_t size, const hms_table_hints *hints) {
    static char shown[256];
    hms_table *table = hms_table_parse("t.csv", bytes, size, hints, &error);
    size_t column, used = 0;
    double *values = table && hms_table_require(table, "y", &column, &error)
                         ? hms_table_numbers(table, column, HMS_GAPS_AS_NAN, &error)
                         : NULL;
    shown[0] = '\0';
    for (size_t i = 0; values && i < hms_table_rows(table); i++)
        used +=
            (size_t)snprintf(shown + used, sizeof shown - used, i ? " %.10g" : "%.10g", values[i]);
    const char *result = values ? shown : error.text;
    free(values);
    hms_table_destroy(&table);
    return result;
}

static const char *read_y(const char *text) {
    return read_bytes(text, strlen(text), &HINTS);
}

static void every_way_of_saving_gives_the_clean_result(void **state) {
    (void)state;
    static const char *const FILES[] = {
        "x,y\n1,1.5\n2,-20\n",
        "x,y\r\n1,1.5\r\n2,-20",
        "x,y\r1,1.5\r2,-20\r",
        "x,y\r\r\n1,1.5\r\r\n2,-20\r\n\x1A",
        "\xEF\xBB\xBFy,x\n1.5,1\n-20,2\n",
        "x;y\n1;1,5\n2;-20\n",
        "x\ty\n1\t1,5\n2\t-20\n",
        "x\t\ty\n1\t1.5\n2\t\t\t-20\n",
        "y x y\n1.5 1 1.5\n-20 2 -20\n",
        "x|y\n1|1.5\n2|-20\n",
        "  x    y\n  1  1,5\n  2  -20  \n",
        "y\n1,5\n-20\n",
        "\"x\",\"y\"\n\"1\",\"1,5\"\n\"2\",\"-20\"\n",
        " X , Y \n1, 1.5\n2, -20\n",
        "x,\xC2\xA0y\xC2\xA0\n1,1.5\xC2\xA0\n2,\u221220\n",
        "x,y\n1,0.15D+01\n2,-2.0e1\n",
        "sep=#\n#note\nx#y\n1#1.5\n2#-20\n",
        "sep=;\nx;y\n1;1.5\n2;-20\n",
        "x,y,\n1,1.5,\n\n,,\n   \n2,-20,\n,,\n",
        "x,y\n1,1.5,\n2,-20,\n",
        ",x,y\n0,1,1.5\n1,2,-20\n",
        "\"x\" \"y\"\n\"1\" 1 1.5\n\"2\" 2 -20\n",
        "Survey of x, y and more; 2019\nStation,12\n\nx,y\n1,1.5\n2,-20\n",
        "Values of y\nx y\n1 1.5\n2 -20\n",
        "# it's \"odd\n% more\nx,y\n1,1.5\n# between, 3\n2,-20\n// end\n",
        "# x and y in metres\n# x y\n1 1.5\n2 -20\n",
        "#x,y\n1,1.5\n2,-20\n",
        "#,y\n1,1.5\n2,-20\n",
        "Place,Result\nx,y\n1,1.5\n2,-20\n",
        "x,y\n[m],mg/L\n1,1.5\n2,-20\n",
        "x y\n--- -----\n1 1.5 # checked\n2 -20\n",
        "x,y\n1,1.5\nx,y\n2,-20\n",
        "x,y\n1,1.5\n2,-20\nTotal,-18.5\n",
        "x,y\n1,1.5\n2,-20\n\nSource: the survey\n",
        "when y\n2020-01-01 12:00 1.5\n2020-01-02 12:00 -20\n",
        "day;note;y\n01.02.2020;a, b and c;1,5\n02.02.2020;\"say \"\"no\"\";\nthen\";-20\n",
        "note,y\n5\" pipe,1.5\n\"big\" one,-20\n",
        "Br\xFCnnen,y\nM\xFChle,1.5\n\x80,-20\n",
        "kind,y\ny,1.5\ny,-20\n",
        "well name    y\nNorth one    1.5\nSouth        -20\n",
        "site  day          y\na     15 Jan 2020  1.5\nb     16 Jan 2020  -20\n",
        "sample,y\n#1,1.5\n#2,-20\n",
        "Y,y\n7,1.5\n8,-20\n",
    };
    for (size_t i = 0; i < HMS_COUNT(FILES); i++)
        if (strcmp(read_y(FILES[i]), "1.5 -20") != 0)
            fail_msg("%s\ngives %s", FILES[i], read_y(FILES[i]));
}

static void the_header_is_found_without_hints(void **state) {
    (void)state;
    static const char *const FILES[] = {
        "x;y\n1,5;1,5\n2;-20\n",
        "A title\n\nx y\n1 1.5\n2 -20\n",
        "Station,12\nx,y,z\n[m],[m],[s]\n1,1.5,0\n2,-20,0\n",
        "# x y\n1 1.5\n2 -20\n",
    };
    for (size_t i = 0; i < HMS_COUNT(FILES); i++)
        assert_string_equal(read_bytes(FILES[i], strlen(FILES[i]), NULL), "1.5 -20");
}

static void wide_encodings_are_decoded(void **state) {
    (void)state;
    const char *text = "x\ty\r\n1\t1.5\r\n2\t-20\r\n";
    for (size_t unit = 2; unit <= 4; unit += 2)
        for (size_t big = 0; big <= 1; big++) {
            char bytes[128] = {0};
            size_t low = big ? unit - 1 : 0, size = unit * (strlen(text) + 1);
            bytes[low] = '\xFF';
            bytes[big ? low - 1 : 1] = '\xFE';
            for (size_t i = 0; text[i]; i++)
                bytes[unit * (i + 1) + low] = text[i];
            assert_string_equal(read_bytes(bytes, size, &HINTS), "1.5 -20");
            if (unit == 2)
                assert_string_equal(read_bytes(bytes + 2, size - 2, &HINTS), "1.5 -20");
        }
}

static void text_comes_out_as_utf8(void **state) {
    (void)state;
    const char text[] = "H\xD6HE,Flow Rate\n\"a \"\"b\"\"\n\x80\",1\nc\0\0,2\n";
    hms_table *table = hms_table_parse("t.csv", text, sizeof text - 1, NULL, &error);
    assert_non_null(table);
    assert_int_equal(hms_table_find(table, "höhe"), 0);
    assert_int_equal(hms_table_find(table, "flow_rate"), 1);
    assert_string_equal(hms_table_text(table, 0, 0), "a \"b\"\n€");
    assert_string_equal(hms_table_text(table, 1, 0), "c");
    assert_int_equal(hms_table_line(table, 1), 4);
    hms_table_destroy(&table);
}

static void another_code_page_is_pointed_out(void **state) {
    (void)state;
    static const char *const FILES[] = {"site,y\n\xC1\xE8\xF2\xE5,1\n", "site,y\nGr\xF6\xDFte,1\n",
                                        "site,y\nБите,1\n"};
    for (size_t i = 0; i < HMS_COUNT(FILES); i++) {
        hms_table *table = hms_table_parse("t.csv", FILES[i], strlen(FILES[i]), NULL, &error);
        assert_int_equal(hms_table_notice(table, 0) != NULL, i == 0);
        hms_table_destroy(&table);
    }
}

static void gaps_keep_their_place(void **state) {
    (void)state;
    assert_string_equal(read_y("x,y\n1,\n2,NA\n3,nan\n4\n5,7\n"), "nan nan nan nan 7");
    assert_string_equal(read_y("y,x\n#N/A,1\n2,2\n"), "nan 2");
    assert_string_equal(read_y("x\ty\tz\n1\t\t3\n2\t5\t\n"), "nan 5");
    assert_string_equal(read_y("  x     y     z\n  1        3.25\n  2   5.5\n"), "nan 5.5");
    assert_string_equal(read_y("x y z\n10  3\n20 5 \n 6 7\n"), "nan 5 6");
    assert_string_equal(read_y("y\n1\n\"\"\n3\n"), "1 nan 3");
    assert_string_equal(read_y("site,y\nm,n/a\nb,2\n"), "nan 2");
}

static void neighbours_tell_a_decimal_mark_from_grouping(void **state) {
    (void)state;
    assert_string_equal(read_y("x;y\n1;1,234\n"), "1.234");
    assert_string_equal(read_y("x\ty\n0,5\t1,234\n"), "1.234");
    assert_string_equal(read_y("x;y\n1;1.234,5\n2;2.000\n"), "1234.5 2000");
    assert_string_equal(read_y("x,y\n1,\"1,234.5\"\n2,\"2,000\"\n"), "1234.5 2000");
    assert_string_equal(read_y("x;y\n1;1\xC2\xA0"
                               "234,5\n"),
                        "1234.5");
    assert_string_equal(read_y("x,y\n\"1,5\",1.234\n"), "1.234");
    assert_contains(read_y("x\ty\n1\t1,234\n"), "t.csv:2: '1,234' in column 'y' is ambiguous");
    assert_contains(read_y("x;y\n1;1,5\n2;1.234\n"), "t.csv:3: '1.234' in column 'y' is ambiguous");
    const char *text = "x\ty\n1\t1,234\n";
    assert_string_equal(read_bytes(text, strlen(text), &(hms_table_hints){.decimal = '.'}), "1234");
}

static void faults_name_the_line_and_the_cause(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"", "t.csv is empty"},
        {"PK\3\4....", "Excel workbook (.xlsx)"},
        {"1,2\n3,4\n", "t.csv:1: the table has no header"},
        {"Title\nx,yy\n1,2\n", "t.csv:2: there is no column 'y'; the header has x and yy"},
        {"y,x,y\n1,2,3\n", "columns 1 and 3 are both called 'y'"},
        {"x,y\n1,2\n\n2,abc\n", "t.csv:4: 'abc' in column 'y' is not a number"},
        {"site,y\nw1,<0.5\nw2,1\n", "t.csv:2: '<0.5'"},
        {"y,x\n#DIV/0!,1\n", "t.csv:2: '#DIV/0!'"},
        {"x,y\n1,inf\n", "not a finite number"},
        {"x,y\n1,12 mg\n2,3\n", "t.csv:2: '12 mg'"},
        {"x;y\n1;1,2,3\n", "'1,2,3' in column 'y' is not a number"},
        {"x,y\n1,2\n2,1,5\n", "t.csv:3: this row has 3 cells, but the header on line 1 has 2"},
        {"x y z\n1 2 3\n4 6\n", "t.csv:3: this row has 2 of the 3 cells"},
        {"x,y,note\n1,2,\"\n3,4,\"\n5,6,a\n", "t.csv:2: a quote in column 3"},
    };
    for (size_t i = 0; i < HMS_COUNT(CASES); i++)
        assert_contains(read_y(CASES[i][0]), CASES[i][1]);
    assert_contains(read_bytes("x,y\n1,2\0003\n", 10, &HINTS), "t.csv:2: this is binary data");
}

static void skipped_rows_that_might_be_data_are_reported(void **state) {
    (void)state;
    const char *text = "site,y\n-,m\na,1\n#b,5\nc,2\nTotal,3\n";
    hms_table *table = hms_table_parse("t.csv", text, strlen(text), &HINTS, &error);
    assert_contains(hms_table_notice(table, 0), "t.csv:2: skipped a row of units");
    assert_contains(hms_table_notice(table, 1), "t.csv:4: skipped a row that begins");
    assert_contains(hms_table_notice(table, 2), "t.csv:6: skipped a row of totals");
    assert_null(hms_table_notice(table, 3));
    hms_table_destroy(&table);
    assert_string_equal(read_y("site,y\na,1\nb,2\ntotal,4\n"), "1 2 4");
    assert_string_equal(
        read_bytes(text, strlen(text), &(hms_table_hints){.columns = X_AND_Y, .keep_totals = true}),
        "1 2 3");
}

static void a_row_of_data_is_never_taken_for_the_header(void **state) {
    (void)state;
    const hms_table_hints by_number = {.columns = (const char *const[]){"2", NULL}};
    static const struct {
        const char *text;
        size_t rows, first_line;
        bool noticed;
    } TABLES[] = {{"x,y\n1,2\n2,3\n4,5\n", 3, 2, false},
                  {"x y\n# note\n7 8\n1 2\n", 2, 3, false},
                  {"Yields,,\nsite,1,2\na,5,6\n", 1, 3, false},
                  {"1,2\n5,6\n", 1, 2, true}};
    for (size_t i = 0; i < HMS_COUNT(TABLES); i++) {
        const char *text = TABLES[i].text;
        hms_table *table = hms_table_parse("t.csv", text, strlen(text), &by_number, &error);
        assert_non_null(table);
        assert_int_equal(hms_table_rows(table), TABLES[i].rows);
        assert_int_equal(hms_table_line(table, 0), TABLES[i].first_line);
        assert_int_equal(hms_table_notice(table, 0) != NULL, TABLES[i].noticed);
        hms_table_destroy(&table);
    }
    assert_contains(read_y("t,kind,v\n1,y,3\n2,y,4\n"), "t.csv:1: there is no column 'y'");
    static const char *const HEADLESS[] = {"1 2\n3 4\n", "1\t2.5\n3\t4\n", "1;2,5\n3;4,5\n"};
    for (size_t i = 0; i < HMS_COUNT(HEADLESS); i++)
        assert_contains(read_y(HEADLESS[i]), "t.csv:1: the table has no header");
}

static void what_agencies_and_loggers_put_below_the_header_is_skipped(void **state) {
    (void)state;
    static const char *const FILES[] = {
        "# gauge\nsite\tx\ty\ty_cd\n15s\t20d\t14n\t10s\n07\t2001-05-01\t1.5\tA\n"
        "site\tx\ty\ty_cd\n15s\t20d\t14n\t10s\n08\t2001-05-02\t-20\tP\n",
        "\"TOA5\",\"Weir\",\"CR300\",\"77\",\"os\",\"CPU:w.cr3\",\"5\",\"Hourly\"\n\"x\","
        "\"RECORD\",\"y\"\n"
        "\"TS\",\"RN\",\"\"\n\"\",\"\",\"Tot\"\n\"2001-05-01 01:00:00\",8,1.5\n\"2001-05-01 "
        "02:00:00\",9,-20\n",
        "x,y\nTS,Deg C\n,Avg\n2001-05-01,1.5\n2001-05-02,-20\n",
        "x,y\n-,-\n1,1.5\n2,-20\n",
        "x;y\ndd.mm.yyyy;-\n01.05.2001;1,5\n02.05.2001;-20\n",
        "x y\n[-] [-]\n1 1.5\n2 -20\n"};
    for (size_t i = 0; i < HMS_COUNT(FILES); i++)
        assert_string_equal(read_y(FILES[i]), "1.5 -20");
    assert_string_equal(read_y("x,y\nd1,-\nd2,2\n"), "nan 2");
    assert_string_equal(read_y("x,y\n2001-05-01,-\n2001-05-02,2\n"), "nan 2");
    assert_string_equal(read_y("y\n-\n2\n"), "nan 2");
}

static void a_column_goes_by_its_number_with_or_without_a_header(void **state) {
    (void)state;
    const hms_table_hints hints = {.columns = (const char *const[]){"2", NULL},
                                   .takes_numbers = true};
    static const struct {
        const char *text;
        double first;
    } TABLES[] = {{" 1.0e-01  1.5e+00 \n 2.0e-01  2.0e+00 \n 3.0e-01  7.0e+00 \n", 1.5},
                  {"1,2\n2,2\n3,7\n", 2},
                  {"1,2\n1,2\n1,7\n", 2},
                  {"1;1,5\n2;2\n3;7\n", 1.5},
                  {"2001-05-01 1,5\n2001-05-02 2,5\n2001-05-03 7,0\n", 1.5},
                  {"2001-05-01 00:00,NA\n2001-05-02 00:00,2\n2001-05-03 00:00,7\n", NAN},
                  {"1 May 2001,1.5\n2 May 2001,2\n3 May 2001,7\n", 1.5},
                  {"Gauge report,\n,\n1,1.5\n2,2\n3,7\n", 1.5},
                  {"0 1\n0.5 2\n1 7\n", 1},
                  {"well,1,2,4\na,0.5,1.5,0.5\nb,0.5,2.5,0.5\nc,0.5,7,0.5\n", 1.5},
                  {"0123 1.5 A\n0123 2 A:e\n0123 7 A\n", 1.5},
                  {"Flow at gauge 2, daily means\n3\n1 1.5\n2 2\n3 7\n", 1.5},
                  {"t,q\n1,1.5\n2,2\n3,7\n", 1.5},
                  {"# t q\n1 1.5\n2 2\n3 7\n", 1.5},
                  {"t,1,2\n0,9,1.5\n1,9,2\n2,9,7\n", 1.5}};
    for (size_t i = 0; i < HMS_COUNT(TABLES); i++) {
        const char *text = TABLES[i].text;
        hms_table *table = hms_table_parse("t.csv", text, strlen(text), &hints, &error);
        size_t column = 0;
        if (!table || !hms_table_require(table, "2", &column, &error) || hms_table_rows(table) != 3)
            fail_msg("%s: %s", text, error.text);
        double *values = hms_table_numbers(table, column, HMS_GAPS_AS_NAN, &error);
        assert_true(isnan(TABLES[i].first) ? isnan(values[0]) : values[0] == TABLES[i].first);
        assert_close(values[2], 7, 0);
        free(values);
        hms_table_destroy(&table);
    }
    assert_contains(read_y("07 2001 05 01 1.5 A\n07 2001 05 02 2.5 A\n"),
                    "t.csv:1: the table has no header");
}

static void one_row_past_the_limit_is_refused(void **state) {
    (void)state;
    hms_buffer text = {0};
    hms_buffer_add_text(&text, "y\n");
    for (size_t i = 0; i <= HMS_TABLE_MAX_ROWS; i++)
        hms_buffer_add_text(&text, "1\n");
    assert_contains(read_y(text.data), "t.csv:1000002: the table has more rows than the limit");
    hms_buffer_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_clean_result),
        cmocka_unit_test(the_header_is_found_without_hints),
        cmocka_unit_test(wide_encodings_are_decoded),
        cmocka_unit_test(text_comes_out_as_utf8),
        cmocka_unit_test(another_code_page_is_pointed_out),
        cmocka_unit_test(gaps_keep_their_place),
        cmocka_unit_test(neighbours_tell_a_decimal_mark_from_grouping),
        cmocka_unit_test(faults_name_the_line_and_the_cause),
        cmocka_unit_test(skipped_rows_that_might_be_data_are_reported),
        cmocka_unit_test(a_row_of_data_is_never_taken_for_the_header),
        cmocka_unit_test(what_agencies_and_loggers_put_below_the_header_is_skipped),
        cmocka_unit_test(a_column_goes_by_its_number_with_or_without_a_header),
        cmocka_unit_test(one_row_past_the_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
