#include "check.h"

#include "support/memory.h"
#include "support/names.h"

static void case_and_accent_form_do_not_matter(void **state) {
    (void)state;
    assert_true(hms_name_equal("HÖHE", "höhe"));
    assert_true(hms_name_equal("Ho\u0308he", "HÖHE"));
    assert_true(hms_name_equal("ΘS", "θs"));
    assert_true(hms_name_equal("ŁÓDŹ", "łódź"));
    assert_false(hms_name_equal("hohe", "höhe"));
    assert_false(hms_name_equal("h1", "h10"));
}

static void an_index_finds_each_of_many_names(void **state) {
    (void)state;
    static char texts[1000][8];
    hms_names names = {0};
    assert_int_equal(hms_names_find(&names, "w0"), HMS_NO_NAME);
    for (size_t i = 0; i < HMS_COUNT(texts); i++) {
        snprintf(texts[i], sizeof texts[i], "w%zu", i);
        assert_int_equal(hms_names_add(&names, texts[i]), i);
    }
    assert_int_equal(hms_names_add(&names, "W17"), 17);
    assert_int_equal(hms_names_find(&names, "W999"), 999);
    assert_int_equal(hms_names_find(&names, "w1000"), HMS_NO_NAME);
    assert_int_equal(names.count, 1000);
    hms_names_free(&names);
}

static void the_nearest_name_is_the_likely_one(void **state) {
    (void)state;
    static const char *const KNOWN[] = {"name", "time", "start", "stop", "evaluations", "bounds"};
    static const char *const TYPED[][2] = {{"evals", "evaluations"},
                                           {"strat", "start"},
                                           {"bonds", "bounds"},
                                           {"STOP", "stop"},
                                           {"max_evaluations", "evaluations"}};
    for (size_t i = 0; i < HMS_COUNT(TYPED); i++)
        assert_string_equal(hms_name_nearest(TYPED[i][0], KNOWN, HMS_COUNT(KNOWN)), TYPED[i][1]);
    static const char *const STRANGERS[] = {"maximize", "file", "formula",
                                            "x",        "seed", "state_file"};
    for (size_t i = 0; i < HMS_COUNT(STRANGERS); i++)
        assert_string_equal(hms_name_hint(STRANGERS[i], KNOWN, HMS_COUNT(KNOWN)).text, ".");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(case_and_accent_form_do_not_matter),
        cmocka_unit_test(an_index_finds_each_of_many_names),
        cmocka_unit_test(the_nearest_name_is_the_likely_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
