#include "results/export/evaluations.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/trial/trial.h"
#include "support/csv.h"
#include "support/number.h"

typedef struct {
    const Hms__Problem *problem;
    double *all; /* [n_parameters] */
    size_t n_outputs;
} table;

static void print_text_cell(const char *text) {
    hms_buffer cell = {0};
    hms_csv_add_text(&cell, text);
    printf(",%s", cell.data);
    hms_buffer_free(&cell);
}

static void print_header(const table *self) {
    char *const *names = hms_output_names(self->problem);
    fputs("id,level,status,objective", stdout);
    for (size_t i = 0; i < self->problem->n_parameters; i++)
        print_text_cell(self->problem->parameters[i]->name);
    for (size_t i = 0; i < self->n_outputs; i++)
        if (names)
            print_text_cell(names[i]);
        else
            printf(",y%zu", i + 1);
    putchar('\n');
}

/* Cells with no finite number stay empty. */
static void print_numbers(const double *numbers, size_t count) {
    char text[HMS_NUMBER_TEXT];
    for (size_t i = 0; i < count; i++) {
        putchar(',');
        if (numbers && isfinite(numbers[i]))
            fputs(hms_number_format(numbers[i], text), stdout);
    }
}

static bool print_row(void *context, Hms__Evaluation *evaluation, hms_error *error) {
    const table *self = context;
    bool is_jacobian = evaluation->jacobian && evaluation->status == HMS_CALL_OK;
    printf("%" PRIu64 ",%u,%s", evaluation->id, evaluation->level,
           is_jacobian ? "jacobian" : hms_call_status_name(evaluation->status));
    print_numbers(&(double){hms_problem_signed(self->problem, evaluation->objective)}, 1);
    hms_problem_expand(self->problem, evaluation->values, self->all);
    print_numbers(self->all, self->problem->n_parameters);
    print_numbers(evaluation->jacobian ? NULL : evaluation->outputs, self->n_outputs);
    return (putchar('\n') != EOF && !ferror(stdout)) ||
           hms_fail(error, HMS_FAILED, "cannot write the table: %s", strerror(errno));
}

static bool print_rows(hms_reader *reader, uint64_t only, table *self, hms_error *error) {
    if (!only)
        return hms_reader_each_evaluation(reader, self->n_outputs > 0, print_row, self, error);
    Hms__Evaluation *evaluation = hms_reader_evaluation(reader, only, error);
    bool printed = evaluation && print_row(self, evaluation, error);
    hms_message_free(evaluation);
    return printed;
}

bool hms_export_evaluations(hms_reader *reader, uint64_t only, bool with_outputs,
                            hms_error *error) {
    Hms__Answer *answer = hms_reader_get(reader, HMS__QUERY__SUBJECT__PROBLEM, error);
    if (!answer)
        return false;
    table self = {answer->problem, hms_alloc(answer->problem->n_parameters, sizeof(double)),
                  with_outputs ? hms_problem_outputs(answer->problem) : 0};
    print_header(&self);
    bool printed = print_rows(reader, only, &self, error) &&
                   (fflush(stdout) == 0 ||
                    hms_fail(error, HMS_FAILED, "cannot write the table: %s", strerror(errno)));
    free(self.all);
    hms_message_free(answer);
    return printed;
}
