#include "problem/pest/results.h"

#include <math.h>
#include <unistd.h>

#include "problem/parameters.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/number.h"

static char *result_path(const Hms__Problem *problem, const char *folder, size_t rank,
                         const char *ending) {
    if (!rank)
        return hms_format("%s/%s.%s", folder, problem->name, ending);
    return hms_format("%s/%s.%zu.%s", folder, problem->name, rank, ending);
}

static void describe_parameters(const Hms__Problem *problem, const double *all, hms_buffer *text) {
    hms_buffer_add_text(text, "single point\n");
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        hms_buffer_format(text, "%-20s %24.16e %24.16e %24.16e\n", parameter->name, all[i],
                          hms_parameter_scale(parameter), parameter->offset);
    }
}

static void add_residual(hms_buffer *text, const char *name, const char *group, double measured,
                         double modelled, double weight) {
    const double cells[] = {measured, modelled, measured - modelled, weight};
    char number[HMS_NUMBER_TEXT];
    hms_buffer_format(text, " %-20s %-12s", name, group);
    for (size_t i = 0; i < HMS_COUNT(cells); i++)
        hms_buffer_format(text, " %-24s", hms_number_format(cells[i], number));
    while (text->data[text->size - 1] == ' ')
        text->size--;
    hms_buffer_add_text(text, "\n");
}

static double prior_value(const Hms__Problem *problem, const Hms__Prior *prior, const double *all) {
    double sum = 0;
    for (size_t k = 0; k < prior->n_parameters; k++) {
        double value = all[prior->parameters[k]];
        sum += prior->factors[k] *
               (problem->parameters[prior->parameters[k]]->log ? log10(value) : value);
    }
    return sum;
}

/* pyEMU takes the first line with "name" in it for the header, so the title holds no user's text.
 */
static void describe_residuals(const Hms__Problem *problem, size_t rank, const double *all,
                               const double *outputs, hms_buffer *text) {
    const Hms__Observations *observations = problem->observations;
    hms_buffer_format(text, " Residuals at minimum %zu\n\n %-20s %-12s %-24s %-24s %-24s %s\n",
                      rank ? rank : 1, "Name", "Group", "Measured", "Modelled", "Residual",
                      "Weight");
    for (size_t i = 0; i < observations->n_values; i++)
        add_residual(text, observations->names[i], problem->groups[observations->groups[i]],
                     observations->values[i], outputs[i], observations->weights[i]);
    for (size_t i = 0; i < problem->n_priors; i++) {
        const Hms__Prior *prior = problem->priors[i];
        add_residual(text, prior->name, problem->groups[prior->group], prior->value,
                     prior_value(problem, prior, all), prior->weight);
    }
}

bool hms_pest_write_results(const Hms__Problem *problem, const char *folder, size_t rank,
                            const double *values, const double *outputs, hms_error *error) {
    double *all = hms_alloc(problem->n_parameters, sizeof *all);
    hms_problem_expand(problem, values, all);
    hms_buffer par = {0}, rei = {0};
    describe_parameters(problem, all, &par);
    describe_residuals(problem, rank, all, outputs, &rei);
    char *par_path = result_path(problem, folder, rank, "par");
    char *rei_path = result_path(problem, folder, rank, "rei");
    bool written = hms_file_replace(par_path, par.data, par.size, 0666, error) &&
                   hms_file_replace(rei_path, rei.data, rei.size, 0666, error);
    free(par_path);
    free(rei_path);
    hms_buffer_free(&par);
    hms_buffer_free(&rei);
    free(all);
    return written;
}

void hms_pest_remove_results_after(const Hms__Problem *problem, const char *folder, size_t last) {
    for (bool found = true; found;) {
        char *par_path = result_path(problem, folder, ++last, "par");
        char *rei_path = result_path(problem, folder, last, "rei");
        found = unlink(par_path) == 0;
        unlink(rei_path);
        free(par_path);
        free(rei_path);
    }
}
