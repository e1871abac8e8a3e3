/* Whatever becomes of a dated table, it is read as dates that exist or is refused by name. */
#include "check.h"

#include "problem/series/at.h"
#include "support/memory.h"
#include "support/random.h"

static const struct {
    const char *text;
    const char *columns[4];
} TABLES[] = {
    {"date;q\n30.12.2003 06:00+01:00;1,5\n31.12.2003 06:00Z;2\n", {"date"}},
    {"07 2003 12 30 1.5 A\n07 2003 12 31 2.0 A\n", {"2", "3", "4"}},
    {"yr,doy,hour,q\n03,364,6,1\n03,365,6,2\n", {"yr", "doy", "hour"}},
    {"d\tt\tz\n20d\t5s\t6s\n12/30/03\t6:00 am\tEST\n12/31/03\t6:00 am\tEST\n", {"d", "t", "z"}},
    {"\"TOA5\"\nt,n\nTS,RN\n,Smp\n20031230,1\n20031231,2\n", {"t"}}};

/* The first row's date, or NaN if the table is refused. */
static double first_date(const char *text, const char *const *columns) {
    Hms__AtColumns how = HMS__AT_COLUMNS__INIT;
    how.zone = NAN;
    how.columns = (char **)columns;
    while (columns[how.n_columns])
        how.n_columns++;
    hms_error error;
    hms_table *table =
        hms_table_parse("t.csv", text, strlen(text),
                        &(hms_table_hints){.columns = columns, .takes_numbers = true}, &error);
    hms_at at = {0};
    bool read = table && hms_at_read(table, &how, &at, &error);
    if (!read)
        assert_contains(error.text, "t.csv");
    double first =
        read && at.kind == HMS__SERIES__AT__DATES && hms_table_rows(table) ? at.values[0] : NAN;
    free(at.values);
    hms_table_destroy(&table);
    return first;
}

static void a_damaged_table_is_read_or_refused(void **state) {
    (void)state;
    static const char LETTERS[] = "0019-/.,:; \t\n\"TZ+#";
    hms_random random = hms_random_stream(5, 0);
    for (size_t k = 0; k < HMS_COUNT(TABLES); k++) {
        assert_contains(
            hms_date_format(first_date(TABLES[k].text, TABLES[k].columns), NAN, false).text,
            "2003-12-30");
        for (int trial = 0; trial < 400; trial++) {
            char *text = hms_copy_text(TABLES[k].text);
            for (int change = 0; change <= trial % 5; change++)
                text[hms_random_below(&random, strlen(text))] =
                    LETTERS[hms_random_below(&random, strlen(LETTERS))];
            text[strlen(text) - (trial % 3 ? 0 : hms_random_below(&random, strlen(text)))] = '\0';
            assert_false(fabs(first_date(text, TABLES[k].columns)) > 1e4 * 366 * HMS_DAY);
            free(text);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_damaged_table_is_read_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
