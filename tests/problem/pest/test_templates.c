/* Templates and instruction files, as a command model uses them. */
#include "problem/pest/exchanges.h"
#include "solvers/forward/fixture.h"

static int set_up_with_exchanges(void **state) {
    static const hms_exchange *const EXCHANGES[] = {&hms_template_exchange,
                                                    &hms_instruction_exchange, NULL};
    int failed = set_up(state);
    ((fixture *)*state)->spec.exchanges = EXCHANGES;
    return failed;
}

#define exchange_test(test) cmocka_unit_test_setup_teardown(test, set_up_with_exchanges, tear_down)

static const char SETTINGS[] =
    "{\"templates\": {\"m.tpl\": \"in/m.in\"}, \"instructions\": {\"m.ins\": \"in/m.in\"}}";
static const char SHOW_INPUT[] = "cp m.in \"$MODEL/seen\"; echo 1 2";

static void fields_are_filled_and_all_else_is_kept(void **state) {
    fixture *f = *state;
    put(f, "m.tpl", "\xEF\xBB\xBFPTF $ \r\nk=$A  $$b     $\t\xE9\r\n$ a      $");
    open_model(f, "command", SHOW_INPUT, "{\"templates\": {\"m.tpl\": [\"m.in\", \"copy.in\"]}}");
    assert_int_equal(f->facts.fields[0].width, 5);
    assert_int_equal(f->facts.fields[1].width, 8);
    assert_gives(f, -1.2345, 2500, 1, 2);
    assert_string_equal(content(f, "seen"), "k=-1.232500.000\t\xE9\r\n     -1.23");
    assert_string_equal(content(f, "../work/0/copy.in"), "k=-1.232500.000\t\xE9\r\n     -1.23");
    assert_fails(f, -1e100, HMS_CALL_ERROR, "a = -1e+100 does not fit its template field of 5");

    open_model(f, "command", SHOW_INPUT,
               "{\"templates\": {\"m.tpl\": \"m.in\"}, \"fill_tpl_zeros\": true, "
               "\"tpl_force_decimal\": true}");
    assert_gives(f, -1.2345, 0.0000123, 1, 2);
    assert_string_equal(content(f, "seen"), "k=-1.230.000012\t\xE9\r\n-000001.23");
}

static void outputs_are_matched_by_name_or_else_by_order(void **state) {
    fixture *f = *state;
    put(f, "m.tpl", "ptf ~\n~a    ~ ~b    ~\n");
    put(f, "m.ins", "pif @\nl1 !First! !second!\n");
    open_model(f, "command", "true", SETTINGS);
    assert_string_equal(listed_files(f), "m.tpl m.ins ");
    assert_string_equal(f->facts.output_names[0], "first");
    assert_gives(f, 3, 4, 3, 4);
    f->spec.output_names = (const char *[]){"SECOND", "first"};
    open_model(f, "command", "true", SETTINGS);
    assert_gives(f, 3, 4, 4, 3);
}

static void assert_refused(fixture *f, const char *template, const char *instructions,
                           const char *words) {
    put(f, "m.tpl", template);
    put(f, "m.ins", instructions);
    assert_false(inspect(f, "command", "true", SETTINGS));
    assert_int_equal(f->why.fault, HMS_BAD_INPUT);
    assert_contains(f->why.text, words);
}

static void mismatches_are_told_together(void **state) {
    fixture *f = *state;
    const char *template = "ptf ~\n~a~~b~", *instructions = "pif @\nl1 !x! !y!";
    assert_refused(f, "ptf ~\n\n~a~ ~c~", instructions,
                   "m.tpl:3: 'c' is not a parameter\n  the parameter 'b' is in no template");
    assert_refused(f, "ptf ~\n~a~ ~b", instructions, "m.tpl:2: the ~ in column 5 has no partner");
    assert_refused(f, "ptf ~\n~  ~", instructions, "m.tpl:2: the field '~  ~' must hold one");
    assert_refused(f, "ptf a\n", instructions, "m.tpl:1:");
    assert_refused(f, "", instructions, "m.tpl:1:");
    assert_refused(f, template, "pif @\nl1 !x! !y! !z!", "read 3 numbers, for 2 observations");
    f->spec.output_names = (const char *[]){"x", "y"};
    assert_refused(f, template, "pif @\nl1 !x! !z!\nl1 !X!",
                   "m.ins:2: 'z' is not an observation\n  m.ins:3: 'X' is read twice\n"
                   "  the observation 'y' is in no instruction file");
    put(f, "m.ins", instructions);
    assert_false(inspect(f, "command", "true", "{\"instructions\": {\"m.ins\": \"/tmp/m.out\"}}"));
    assert_contains(f->why.text, "each worker can have its own");
}

static void a_parameter_may_go_by_the_environment_instead(void **state) {
    fixture *f = *state;
    put(f, "m.tpl", "ptf ~\n~a    ~\n");
    put(f, "run", "#!/bin/sh\ncat m.in; echo $HMS_b\n");
    open_model(f, "command", "./run", "{\"templates\": {\"m.tpl\": \"m.in\"}}");
    assert_gives(f, 3, 4, 3, 4);
}

static void old_output_is_never_read(void **state) {
    fixture *f = *state;
    put(f, "m.ins", "pif @\nl1 !x! !y!\n");
    put(f, "m.out", "7 7\n");
    const char *command = "case {a} in 1) echo 1 2 >M.OUT;; 2) echo 3 4 >m.out; exit 3;; esac";
    open_model(f, "command", command, "{\"instructions\": {\"m.ins\": \"m.out\"}}");
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "did not write m.out");
    assert_gives(f, 1, 0, 1, 2);
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "did not write m.out");
    assert_fails(f, 2, HMS_CALL_ERROR, "exit status 3");
    open_model(f, "command", command,
               "{\"instructions\": {\"m.ins\": \"m.out\"}, \"ignore_exit_status\": true}");
    assert_gives(f, 2, 0, 3, 4);
    assert_fails(f, 0, HMS_CALL_BAD_OUTPUT, "did not write m.out");
    assert_string_equal(content(f, "m.out"), "7 7\n");
}

static void a_plain_template_has_names_in_braces(void **state) {
    fixture *f = *state;
    const char *settings = "{\"templates\": {\"m.tpl\": \"m.in\"}}";
    put(f, "m.tpl", "ptf = {a}\r\n{{b:%8.3f}|{b:.2e}|{A} ${a} {a: 1} {c:%s} \xE9{");
    open_model(f, "command", SHOW_INPUT, settings);
    assert_int_equal(f->facts.fields[1].places, 4);
    assert_int_equal(f->facts.fields[1].digits, 3);
    assert_gives(f, 0.1 + 0.2, -2.5, 1, 2);
    assert_string_equal(
        content(f, "seen"),
        "ptf = 0.30000000000000004\r\n{  -2.500|-2.50e+00|{A} ${a} {a: 1} {c:%s} \xE9{");
    assert_string_equal(f->warnings, "");
    assert_gives(f, 0, 12345, 1, 2);
    assert_contains(f->warnings, "b = 12345.000 is wider than the 8 characters");
    assert_refused(f, "{a}\n{b:%n}", "pif @\nl1 !x! !y!", "m.tpl:2: '%n' is no format for 'b'");
    assert_refused(f, "{a} {b:%d}", "pif @\nl1 !x! !y!", "integer: true");

    f->spec.traits = (hms_parameter_traits[]){{.may_be_unused = true}, {.is_integer = true}};
    put(f, "m.tpl", "{b:%03d}");
    open_model(f, "command", SHOW_INPUT, settings);
    assert_gives(f, 0, 7, 1, 2);
    assert_string_equal(content(f, "seen"), "007");
    put(f, "m.tpl", "ptf ~\n~b  ~");
    open_model(f, "command", SHOW_INPUT, settings);
    assert_gives(f, 0, -7, 1, 2);
    assert_string_equal(content(f, "seen"), "   -7");
}

static void names_are_never_shell_text(void **state) {
    fixture *f = *state;
    put(f, "$(touch x); m.tpl", "ptf ~\n~a    ~ ~b    ~\n");
    open_model(f, "command", "test ! -e x && cat *.in",
               "{\"templates\": {\"$(touch x); m.tpl\": \"`touch x`.in\"}}");
    assert_gives(f, 3, 4, 3, 4);
    assert_false(hms_path_exists(f->folder, "x"));
}

int main(void) {
    const struct CMUnitTest tests[] = {exchange_test(fields_are_filled_and_all_else_is_kept),
                                       exchange_test(outputs_are_matched_by_name_or_else_by_order),
                                       exchange_test(mismatches_are_told_together),
                                       exchange_test(a_parameter_may_go_by_the_environment_instead),
                                       exchange_test(old_output_is_never_read),
                                       exchange_test(a_plain_template_has_names_in_braces),
                                       exchange_test(names_are_never_shell_text)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
