#include "problem/load.h"
#include "problem/objective/objective.h"
#include "problem/pest/results.h"
#include "solvers/forward/fixture.h"

static const char CLASSIC[] = "pcf\n"
                              "* control data\n"
                              "restart regularization\n"
                              "9 2 2 2 2\n"
                              "1 1 single point\n"
                              "10 2 0.3 0.03 10\n"
                              "10 10 0.001\n"
                              "0.1\n"
                              "0 0.005 4 4 0.005 4\n"
                              "* Parameter   Groups\n"
                              "rel relative 0.02 0.001 switch 2 parabolic\n"
                              "abs absolute 0.5 0 switch 2 parabolic\n"
                              "* parameter data\n"
                              "K log factor 10 1 1.0D+02 rel 1 0 1 # conductivity\n"
                              "s none relative 2 -5 5 abs -2 100\n"
                              "++ lambdas(0.1, 1) overdue_giveup_minutes(2) # max_run_fail(3)\n"
                              "k2 tied factor 30 1 60 rel 1 0 1\n"
                              "f fixed factor 1 0 0 none 0.01 0 1\n"
                              "k2 k\n"
                              "* observation data\n"
                              "H1 1.5 2 head\n"
                              "h2 7 0 l_flow\n"
                              "* model command line\n"
                              "bin\\Model.exe > out.txt\n"
                              "* model input/output\n"
                              "\"my\\M.tpl\" m.in\n"
                              "'m 1.ins' m.out\n"
                              "* prior information\n"
                              "k 2.0 * log(k)\n"
                              "& - -0.5 * s = 4 3.0 regul\n"
                              "* lsqr\n"
                              "1\n";

static const char VERSION_2[] = "pcf version=2\n"
                                "* control data keyword\n"
                                "noptmax 5\n"
                                "* parameter data external\n"
                                "tied.csv\n"
                                "rest.txt sep w missing_value none\n"
                                "* observation data external\n"
                                "obs.csv\n"
                                "* prior information external\n"
                                "prior.csv\n"
                                "* model command line\n"
                                "true\n"
                                "./bin/model\n"
                                "* model input\n"
                                "my/m.tpl m.in\n"
                                "* model output external\n"
                                "outputs.csv\n";

static Hms__Problem *problem;

static void forget_problem(void) {
    if (problem)
        hms__problem__free_unpacked(problem, NULL);
    problem = NULL;
}

/* Loads the text with one piece replaced. */
static bool load(fixture *f, const char *text, const char *piece, const char *replacement) {
    const char *at = strstr(text, piece);
    assert_non_null(at);
    char *changed = hms_format("%.*s%s%s", (int)(at - text), text, replacement, at + strlen(piece));
    char *path = hms_path_join(f->folder, "case.pst");
    put(f, "case.pst", changed);
    forget_problem();
    problem = hms_problem_load(path, NULL, &f->why);
    free(changed);
    free(path);
    return problem != NULL;
}

static void put_files(fixture *f) {
    put(f, "my/m.tpl", "ptf ~\n~k     ~ ~s     ~ ~k2    ~ ~f  ~\n");
    put(f, "m 1.ins", "pif ~\nl1 !h1! !h2!\n");
    put(f, "bin/model", "");
    put(f, "tied.csv",
        "\xEF\xBB\xBF# ties\nPartied,name,transform,value,parlbnd,parubnd,pargp\r\n"
        "K,k2,tied,30,1,60,\"a, b\"\r\n");
    put(f, "rest.txt",
        "parnme partrans parval1 parlbnd parubnd pargp scale offset partied\n"
        "k log 10 1 100 rel none none none\ns none 2 -5 5 abs -2 100 none\n"
        "f fixed 1 0 0 rel 0.01 0 k\n");
    put(f, "obs.csv", "obgnme;obsnme;obsval;weight\nhead;h1;1,5;2\nflow;h2;7;0\n");
    put(f, "prior.csv", "pilbl,equation,weight,obgnme\nk,2*log(k) +0.5*s=4,3,regul\n");
    put(f, "outputs.csv", "pest_file,model_file\nm 1.ins,m.out\n");
}

static const char *notices(fixture *f) {
    hms_buffer_clear(&f->text);
    for (size_t i = 0; i < problem->n_notices; i++)
        hms_buffer_format(&f->text, "%s\n", problem->notices[i]);
    return f->text.data;
}

static double phi(const double *values, const double *outputs) {
    hms_objective *objective = hms_objective_new(problem);
    double value = hms_objective_value(objective, values, outputs, NULL);
    hms_objective_destroy(&objective);
    return value;
}

static void a_classic_file_is_understood(void **state) {
    fixture *f = *state;
    put_files(f);
    if (!load(f, CLASSIC, "", ""))
        fail_msg("%s", f->why.text);
    Hms__Parameter **parameters = problem->parameters;
    assert_true(parameters[0]->log && parameters[0]->upper == 100);
    assert_true(parameters[0]->step == 0.02 && parameters[0]->least_step == 0.001);
    assert_true(parameters[1]->step == 0 && parameters[1]->least_step == 0.5);
    assert_true(parameters[1]->scale == -2 && parameters[1]->offset == 100);
    assert_true(parameters[2]->parent == 0 && parameters[2]->ratio == 3);
    assert_int_equal(parameters[3]->field_width, 5);
    assert_string_equal(problem->model->value, "bin/model > out.txt");
    assert_close(problem->model->timeout, 120, 0);
    assert_close(phi((double[]){100, 2}, (double[]){2, 0}), 1 + 9, 1e-12);
    static const char *const SAID[] = {"NPAR is 9", "NOPTMAX is 0", "* lsqr", "not used: lambdas\n",
                                       "to be 'my/m.tpl'"};
    for (size_t i = 0; i < HMS_COUNT(SAID); i++)
        assert_contains(notices(f), SAID[i]);
}

static void inequalities_are_known_by_each_spelling(void **state) {
    static const char *const GROUPS[] = {"l_q", "LessThan", ">@q", "g_q", "greater_q", "<@q"};
    fixture *f = *state;
    put_files(f);
    for (size_t k = 0; k < HMS_COUNT(GROUPS); k++) {
        char *line = hms_format("h2 7 2 %s", GROUPS[k]);
        assert_true(load(f, CLASSIC, "h2 7 0 l_flow", line));
        assert_close(phi((double[]){100, 2}, (double[]){2, 8}), 10 + 4 * (k < 3), 1e-12);
        assert_close(phi((double[]){100, 2}, (double[]){2, 6}), 10 + 4 * (k >= 3), 1e-12);
        free(line);
    }
    assert_true(load(f, CLASSIC, "3.0 regul", "3.0 greater"));
    assert_close(phi((double[]){100, 2}, (double[]){2, 0}), 1, 1e-12);
    assert_close(phi((double[]){10, 2}, (double[]){2, 0}), 1 + 9, 1e-12);

    put(f, "obs.csv",
        "obgnme,obsnme,obsval,weight,less_than,greater_than\nhead,h1,1.5,2,,nan\nq,h2,0,1,9,5\n");
    assert_true(load(f, VERSION_2, "", ""));
    static const double MODELLED[] = {3, 7, 12}, ADDED[] = {4, 0, 9};
    for (size_t k = 0; k < HMS_COUNT(MODELLED); k++)
        assert_close(phi((double[]){100, 2}, (double[]){2, MODELLED[k]}), 10 + ADDED[k], 1e-12);
}

static void regularisation_and_forecasts_are_read(void **state) {
    fixture *f = *state;
    put_files(f);
    assert_true(load(f, CLASSIC, "* lsqr\n1", "* regularization\n2.0 2.2 0.1\n++predictions(H2)"));
    assert_true(problem->regularisation->target == 2 && problem->regularisation->acceptable == 2.2);
    assert_true(problem->n_forecasts == 1 && problem->forecasts[0] == 1);
    put(f, "names.txt", "h2\r\nh1\r\n");
    assert_true(load(f, VERSION_2, "noptmax 5", "forecasts names.txt"));
    assert_int_equal(problem->n_forecasts, 2);
    assert_true(load(f, VERSION_2, "noptmax 5", "pestmode regul\nphimlim 4"));
    assert_close(problem->regularisation->acceptable, 4.2, 1e-12);
    assert_false(load(f, VERSION_2, "noptmax 5", "pestmode regul\nphimlim -4"));
    assert_contains(f->why.text, "case.pst:4: phimlim must be a number above 0");
    assert_false(load(f, VERSION_2, "noptmax 5", "forecasts h1,h22"));
    assert_contains(f->why.text, "case.pst:3: the forecast 'h22' is no observation");
}

static void version_2_gives_the_same_problem(void **state) {
    fixture *f = *state;
    put_files(f);
    if (!load(f, VERSION_2, "", ""))
        fail_msg("%s", f->why.text);
    assert_true(problem->parameters[0]->parent == 1 && problem->parameters[0]->ratio == 3);
    assert_true(problem->parameters[1]->scale == 1 && problem->parameters[1]->step == 0.01);
    assert_close(phi((double[]){100, 2}, (double[]){2, 0}), 1 + 9, 1e-12);
    assert_string_equal(problem->model->value, "( true ) && ( ./bin/model )");
    assert_int_equal(problem->n_sources, 6);

    put(f, "tied.csv", "parnme,partrans,parval1,parlbnd,parubnd,pargp\nk2,tied,30,1,60,a\n");
    assert_false(load(f, VERSION_2, "", ""));
    assert_contains(f->why.text, "tied.csv:2: 'k2' is tied, but neither");
    put(f, "tied.csv", "parnme,partrans,parval1,parlbnd,pargp\nk2,tied,30,1,a\n");
    assert_false(load(f, VERSION_2, "", ""));
    assert_contains(f->why.text, "parubnd");
}

static void options_change_ties_and_the_command(void **state) {
    fixture *f = *state;
    put_files(f);
    assert_true(load(f, CLASSIC, "* lsqr\n1", "++enforce_tied_bounds(TRUE)"));
    assert_close(problem->parameters[0]->upper, 20, 1e-12);
    assert_true(
        load(f, CLASSIC, "f fixed factor 1 0 0 none", "++tie_by_group(1)\nf log factor 1 1 2 rel"));
    assert_true(problem->parameters[3]->parent == 0 && problem->parameters[3]->ratio == 0.1);
    assert_true(load(f, CLASSIC, "rel relative", "rel rel_to_max"));
    assert_close(problem->parameters[0]->least_step, 0.6, 1e-15);
    assert_true(load(f, CLASSIC, "10 1 1.0D+02", "10 1.1e-10 1.1e10"));
    assert_contains(notices(f), "placeholders");

    assert_false(load(f, CLASSIC, "bin\\Model.exe", "run.bat"));
    assert_contains(f->why.text, "case.pst:24: 'run.bat' is a Windows batch file");
    assert_true(load(f, CLASSIC, "bin\\Model.exe", "++hms_command(sh x (y))\nrun.bat"));
    assert_string_equal(problem->model->value, "sh x (y)");
    put(f, "run.sh", "");
    assert_true(load(f, CLASSIC, "bin\\Model.exe", "run.bat"));
    assert_string_equal(problem->model->value, "run.sh > out.txt");
}

static void what_pest_lets_pass_is_accepted(void **state) {
    fixture *f = *state;
    put_files(f);
    assert_true(load(f, CLASSIC, "rel 1 0 1 #", "rel 1 0 2 #"));
    assert_true(load(f, CLASSIC, "absolute 0.5", "absolute -0.5"));
    assert_close(problem->parameters[1]->least_step, 0.5, 0);
    /* f is fixed at 1, and k2 is 3 k. */
    assert_true(load(f, CLASSIC, "* s =", "* f ="));
    assert_int_equal(problem->priors[0]->n_parameters, 1);
    assert_close(problem->priors[0]->value, 3.5, 0);
    assert_true(load(f, CLASSIC, "log(k)", "log(k2)"));
    assert_int_equal(problem->priors[0]->parameters[0], 0);
    assert_close(problem->priors[0]->value, 4 - 2 * log10(3), 1e-15);
}

static void every_error_names_its_line(void **state) {
    fixture *f = *state;
    static const char *const CASES[][3] = {
        {"pcf", "pfc", ":1: a PEST control file begins with 'pcf'"},
        {"1 1 single", "one 1 single", ":5: the third line"},
        {"abs absolute", "abs absolut", ":12: inctyp must be"},
        {"K log", "K ln", ":14: partrans of 'k' must be none, log, fixed or tied, not 'ln'"},
        {"factor 10 1 ", "factor 1O 1 ", ":14: parval1 of 'K' must be a finite number, not '1O'"},
        {"factor 10 1 ", "factor 10 0 ", ":14: 'k' needs a lower bound above 0"},
        {"factor 10 1 ", "factor 0.5 1 ", ":14: 'k' needs an initial value within"},
        {"abs -2 100", "abs 0 100", ":15: the scale of 's' cannot be 0"},
        {"-5 5 abs -2 100", "-5", ":15: pargp of 's' is missing"},
        {"s none", "k none", ":15: the parameter 'k' is listed twice"},
        {"minutes(2)", "minutes(2", ":16: 'overdue_giveup_minutes(2 #"},
        {"k2 k\n", "k2 q\n", ":19: 'k2' is tied to 'q', which is not a parameter"},
        {"k2 k\n", "k2 f\n", ":19: 'k2' is tied to 'f', which is itself fixed or tied"},
        {"1.5 2 head", "1.5 -2 head", ":21: the weight of 'H1'"},
        {"1.5 2 head", "1,5 2 head", ":21: obsval of 'H1' must be a finite number, not '1,5'"},
        {"h2 7", "h1 7", ":22: the observation 'h1' is listed twice"},
        {"m 1.ins", "m 2.ins", ":27: there is no file 'm 2.ins'"},
        {"log(k)", "k", ":29: the prior information 'k' needs log()"},
        {"2.0 * log", "log", ":29: the prior information 'k' needs a factor"},
        {" 3.0 regul", "", ":29: the prior information 'k' needs a weight"},
        {"* lsqr", "* observation data", ":31: the section '* observation data' is here again"},
        {"h2 7", "h3 7", "m 1.ins:2: 'h2' is not an observation"},
        {"none 0.01", "none -1e-20", "'f' can be -1e-20, which does not fit"}};
    put_files(f);
    for (size_t i = 0; i < HMS_COUNT(CASES); i++) {
        assert_false(load(f, CLASSIC, CASES[i][0], CASES[i][1]));
        assert_contains(f->why.text, CASES[i][2]);
        assert_contains(f->why.text, "case.pst");
        assert_int_equal(f->why.fault, HMS_BAD_INPUT);
    }
}

static void a_minimum_is_written_as_par_and_rei(void **state) {
    fixture *f = *state;
    put_files(f);
    assert_true(load(f, CLASSIC, "", ""));
    for (size_t rank = 1; rank <= 2; rank++)
        assert_true(hms_pest_write_results(problem, f->folder, rank, (double[]){100, 2},
                                           (double[]){2, 0.25}, &f->why));
    hms_pest_remove_results_after(problem, f->folder, 1);
    assert_false(hms_path_exists(f->folder, "case.2.rei"));
    static const char *const WORDS[][2] = {
        {"case.1.rei", "Residuals at minimum 1 Name Group Measured Modelled Residual Weight "
                       "h1 head 1.5 2 -0.5 2 h2 l_flow 7 0.25 6.75 0 k regul 4 5 -1 3"},
        {"case.1.par", "single point k 100 1 0 s 2 -2 100 k2 300 1 0 f 1 0.01 0"}};
    for (size_t i = 0; i < HMS_COUNT(WORDS); i++) {
        char *wanted = hms_copy_text(WORDS[i][1]), *rest = wanted, *found_rest = NULL;
        char *found = strtok_r((char *)content(f, WORDS[i][0]), " \n", &found_rest);
        for (; found && rest; found = strtok_r(NULL, " \n", &found_rest)) {
            char *word = strsep(&rest, " "), *end;
            double number = strtod(word, &end);
            assert_true(*end ? strcmp(found, word) == 0 : strtod(found, NULL) == number);
        }
        assert_true(!found && !rest);
        free(wanted);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(a_classic_file_is_understood),
                                       fixture_test(inequalities_are_known_by_each_spelling),
                                       fixture_test(regularisation_and_forecasts_are_read),
                                       fixture_test(version_2_gives_the_same_problem),
                                       fixture_test(options_change_ties_and_the_command),
                                       fixture_test(what_pest_lets_pass_is_accepted),
                                       fixture_test(every_error_names_its_line),
                                       fixture_test(a_minimum_is_written_as_par_and_rei)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    forget_problem();
    return failed;
}
