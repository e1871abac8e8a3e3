#include "check.h"

#include "support/date.h"
#include "support/memory.h"
#include "support/random.h"

/* In ISO form, or "" if it is refused. */
static const char *read_as(const char *text, hms_date_order order) {
    static hms_date_text shown;
    hms_date date;
    if (!hms_date_parse(text, order, &date))
        return "";
    shown = hms_date_format(date.seconds, date.zone, !isnan(date.zone));
    return shown.text;
}

static void dates_are_read_as_people_write_them(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"1992-02-29", "1992-02-29"},
        {"1992/2/3", "1992-02-03"},
        {"19920203", "1992-02-03"},
        {"1948-10-01 00:00:00", "1948-10-01"},
        {"1992-034", "1992-02-03"},
        {"1992-02", "1992-02-01"},
        {"3 Feb 1992", "1992-02-03"},
        {"03-FEB-92", "1992-02-03"},
        {"03Feb1992", "1992-02-03"},
        {"February 3rd, 1992", "1992-02-03"},
        {"Mon, 3 Feb 1992 6:05 PM", "1992-02-03T18:05:00"},
        {"Sept 2001", "2001-09-01"},
        {"1992-02-03 12:30 am", "1992-02-03T00:30:00"},
        {"1992-02-03 24:00", "1992-02-04"},
        {"1992020306", "1992-02-03T06:00:00"},
        {"1992-02-03 630", "1992-02-03T06:30:00"},
        {"19920203T063015Z", "1992-02-03T06:30:15+00:00"},
        {"1992-02-03T06:30:15.25-03:30", "1992-02-03T06:30:15.250-03:30"},
        {"1992-02-03 06:30 +0100", "1992-02-03T06:30:00+01:00"},
        {"1992-02-03 06:30 PDT", "1992-02-03T06:30:00-07:00"},
        {"1992-02-03 --:--", "1992-02-03"},
        {"1993-02-29", ""},
        {"1992-13-01", ""},
        {"1993-366", ""},
        {"1992-02-03 25:00", ""},
        {"1992-02-03 06:61", ""},
        {"1992-02-03 noon", ""},
        {"1992-02-03 06:30 XYZ", ""},
        {"03/02/1992", ""},
        {"", ""},
        {"May", ""},
        {"1992-02-03-04", ""}};
    for (size_t i = 0; i < HMS_COUNT(CASES); i++)
        if (strcmp(read_as(CASES[i][0], HMS_ORDER_UNSTATED), CASES[i][1]) != 0)
            fail_msg("'%s' is '%s'", CASES[i][0], read_as(CASES[i][0], HMS_ORDER_UNSTATED));
    assert_string_equal(read_as("03/02/1992", HMS_DAY_FIRST), "1992-02-03");
    assert_string_equal(read_as("3/2/05 1:00", HMS_MONTH_FIRST), "2005-03-02T01:00:00");
    assert_string_equal(read_as("48-10-01", HMS_YEAR_FIRST), "1948-10-01");
    assert_string_equal(read_as("1992-02-03", HMS_DAY_FIRST), "1992-02-03");
}

static void a_written_date_reads_back(void **state) {
    (void)state;
    hms_random random = hms_random_stream(1, 0);
    for (int trial = 0; trial < 2000; trial++) {
        double seconds = round((hms_random_uniform(&random) - 0.5) * 2e10);
        double zone = 900 * ((double)hms_random_below(&random, 97) - 48);
        hms_date date;
        assert_true(
            hms_date_parse(hms_date_format(seconds, zone, true).text, HMS_ORDER_UNSTATED, &date));
        assert_true(date.seconds == seconds && date.zone == zone);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dates_are_read_as_people_write_them),
        cmocka_unit_test(a_written_date_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
