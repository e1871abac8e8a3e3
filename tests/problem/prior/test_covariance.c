#include "problem/load.h"
#include "problem/objective/objective.h"
#include "problem/pest/matrix.h"
#include "solvers/forward/fixture.h"

static const char PROBLEM[] = "parameters:\n"
                              "  a: {bounds: [-9, 9], start: 1}\n"
                              "  f: {fixed: 1}\n"
                              "  b: {bounds: [1e-3, 1e3], scale: log, start: 10}\n"
                              "  c: {bounds: [-9, 9], start: 0}\n"
                              "model: {formula: a + b + c + f}\n"
                              "observations: {values: [0]}\n"
                              "prior: {covariance: %s}\n";

/* a and c are correlated. */
static const char MATRIX[] = "4 4 1\n4 0 1 0\n0 0.25 0 0.1\n1 0 1.0D0\n0\n0 0.1 0 7\n"
                             "* row and column names\nA\nb\nc\nf\n";
/* At a = 3, b = 100 and c = -1. */
static const double PENALTY = 4 + (4 + 4 + 4) / 3.0;

/* The prior's part of the objective there; NaN if the file is refused. */
static double penalty_with(fixture *f, const char *name) {
    char *text = hms_format(PROBLEM, name), *path = hms_path_join(f->folder, "p.yaml");
    put(f, "p.yaml", text);
    Hms__Problem *problem = hms_problem_load(path, NULL, &f->why);
    free(text);
    free(path);
    if (!problem)
        return NAN;
    hms_objective *objective = hms_objective_new(problem);
    double value = hms_objective_value(objective, (double[]){3, 100, -1}, (double[]){0}, NULL);
    hms_objective_destroy(&objective);
    hms__problem__free_unpacked(problem, NULL);
    return value;
}

static double penalty_of(fixture *f, const char *text) {
    put(f, "prior", text);
    return penalty_with(f, "prior");
}

static void every_form_of_text_gives_the_same_prior(void **state) {
    fixture *f = *state;
    put(f, "sub/Pair.mat", "2 2 2\n8 2\n2 2\n* row names\nx\ny\n* column names\nx\ny\n");
    put(f, "names.txt", "a\nc\n");
    put(f, "all.mat", "3 3 1\n4 0 1\n0 .25 0\n1 0 1\n* row and column names\nx\ny\nz\n");
    static const char *const FORMS[] = {
        MATRIX,
        "3 3 2\r\n1 0 4\r\n0 .25 0\r\n1 0 1\r\n* row names\r\na\r\nb\r\nc\r\n* column "
        "names\r\nc\r\nb"
        "\r\na\r\n\x1a",
        "3 3 1\n4 0 0\n0 .25 0\n1 0 1\n* row and column names\na\nb\nc",
        "# Made by hand\nstart standard_deviation\n B 5 # decades\n std_multiplier 0.1\nEND "
        "STANDARD_DEVIATION\n\nSTART COVARIANCE_MATRIX\n file \"sub\\pair.mat\"\n "
        "variance_multiplier 0.5\n parameter_list_file names.txt\nEND COVARIANCE_MATRIX\n",
        "START COVARIANCE_MATRIX\nfile all.mat\nfirst_parameter a\nlast_parameter c\nEND\n"};
    for (size_t k = 0; k < HMS_COUNT(FORMS); k++)
        assert_close(penalty_of(f, FORMS[k]), PENALTY, 1e-12);
    assert_close(penalty_of(f, "2 2 -1\n4\n1\n* row and column names\na\nc\n"), 2, 1e-12);
}

static void both_binary_layouts_are_written_and_read(void **state) {
    fixture *f = *state;
    hms_pest_matrix matrix = {0};
    assert_true(hms_pest_matrix_parse_text("", MATRIX, &matrix, &f->why));
    char *path = hms_path_join(f->folder, "prior.jcb");
    static const size_t SIZES[] = {12 + 8 * 12 + 4 * 32, 12 + 8 * 16 + 4 * 400};
    for (size_t k = 0; k < 2; k++) {
        assert_true(hms_pest_matrix_write(path, &matrix, &f->why));
        assert_close(penalty_with(f, "prior.jcb"), PENALTY, 1e-12);
        assert_true(hms_file_read(path, 9999, &f->text, &f->why));
        assert_int_equal(f->text.size, SIZES[k]);
        for (char ***names = (char **[]){matrix.row_names, matrix.column_names, NULL}; *names;
             names++) {
            free((*names)[3]);
            (*names)[3] = hms_copy_text("a_name_of_more_than_twelve");
        }
    }
    assert_true(hms_file_write(path, f->text.data, f->text.size - 1, 0666, &f->why));
    assert_true(isnan(penalty_with(f, "prior.jcb")));
    assert_contains(f->why.text, "is cut short");
    f->text.data[12] = 4;
    assert_true(hms_file_write(path, f->text.data, f->text.size, 0666, &f->why));
    assert_true(isnan(penalty_with(f, "prior.jcb")));
    assert_contains(f->why.text, "entry 1 lies outside");
    hms_pest_matrix_free(&matrix);
    free(path);
}

static void a_matrix_just_short_of_definite_is_taken(void **state) {
    assert_true(penalty_of(*state, "2 2 1\n1 1 1 1\n* row and column names\na\nc\n") > 1e6);
}

static void every_error_names_its_cause(void **state) {
#define NAMES "\n* row and column names\na\nb\nc\n"
    static const char *const CASES[][2] = {
        {"", "names none of the searched parameters"},
        {"3 3\n", "prior:3: the file ends where an ICODE"},
        {"3 3 1\n1 0 0\n0 1 0" NAMES, "prior:4: '*' stands where another number"},
        {"3 3 -1\n1 1 1 1" NAMES, "prior:2: '1' stands where a heading"},
        {"3 3 -1\n1 1 1" NAMES "d\n", "prior:7: 'd' stands where the end"},
        {"2000000000 2000000000 1\n1", "the file ends"},
        {"3 3 -1\n1 -1 1" NAMES, "'b' needs a variance above 0"},
        {"3 3 1\n1 .5 0 .4 1 0 0 0 1" NAMES, "differs between the two halves"},
        {"3 3 1\n1 2 0 2 1 0 0 0 1" NAMES, "larger than their variances allow"},
        {"3 3 1\n1 .9 .9 .9 1 -.9 .9 -.9 1" NAMES, "not positive definite"},
        {"1 1 2\n1\n* row names\nh\n* column names\na\n", "the column 'a' has no row"},
        {"START STANDARD_DEVIATION\na 1\nA 2\nEND", "prior:3: the parameter 'A' is listed twice"},
        {"START STANDARD_DEVIATION\na 1\n", "prior:1: this block has no END"},
        {"START STANDARD_DEVIATION\na 1,5\nEND", "prior:2: 'a' needs a number"},
        {"\na 1\n", "prior:2: a block must begin here"},
        {"START COVARIANCE_MATRIX\nfiel x\nEND", "prior:2: unknown keyword 'fiel'"},
        {"START COVARIANCE_MATRIX\nfile gone.mat\nEND", "gone.mat"}};
    fixture *f = *state;
    for (size_t k = 0; k < HMS_COUNT(CASES); k++) {
        assert_true(isnan(penalty_of(f, CASES[k][0])));
        assert_contains(f->why.text, "p.yaml:8: ");
        assert_contains(f->why.text, CASES[k][1]);
    }
}

/* A chain of neighbours is one block, but takes no more room than its band. */
static void a_banded_matrix_stays_banded(void **state) {
    enum { N = 20000 };
    fixture *f = *state;
    hms_pest_matrix matrix = {0};
    hms_buffer_add_text(&f->text, "model: {command: 'true'}\nobservations: {values: [0]}\n"
                                  "prior: {covariance: band.jcb}\nparameters:\n");
    for (size_t j = 0; j < N; j++) {
        hms_buffer_format(&f->text, "  p%zu: {bounds: [-9, 9], start: 0}\n", j);
        HMS_PUSH(matrix.row_names, matrix.n_rows, hms_format("p%zu", j));
        HMS_PUSH(matrix.column_names, matrix.n_columns, hms_format("p%zu", j));
        hms_pest_matrix_add(&matrix, j, j, 1);
        hms_pest_matrix_add(&matrix, j, j - (j > 0), j ? 0.4 : 0);
    }
    char *band = hms_path_join(f->folder, "band.jcb"), *path = hms_path_join(f->folder, "p.yaml");
    put(f, "p.yaml", f->text.data);
    assert_true(hms_pest_matrix_write(band, &matrix, &f->why));
    Hms__Problem *problem = hms_problem_load(path, NULL, &f->why);
    assert_non_null(problem);
    assert_string_equal(problem->strategy->name, "ensemble");
    assert_int_equal(problem->gaussian->blocks[0]->n_factor, 2 * N);
    assert_close(problem->gaussian->blocks[0]->factor[2], sqrt(1 - 0.16), 1e-12);
    hms__problem__free_unpacked(problem, NULL);
    hms_pest_matrix_free(&matrix);
    free(band);
    free(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {fixture_test(every_form_of_text_gives_the_same_prior),
                                       fixture_test(both_binary_layouts_are_written_and_read),
                                       fixture_test(a_matrix_just_short_of_definite_is_taken),
                                       fixture_test(every_error_names_its_cause),
                                       fixture_test(a_banded_matrix_stays_banded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
