/* The prior, the regularisation and the forecasts of a control file. */
#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/covariance_file.h"
#include "problem/pest/reader.h"
#include "problem/prior/forecasts.h"
#include "problem/prior/prior.h"
#include "problem/strategy.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

/* The first that has a value, of names that end with NULL. The others stay unused. */
static const hms_control_option *find_any(hms_pest_reader *reader, const char *const *names) {
    for (; *names; names++) {
        const hms_control_option *option = hms_control_find_option(&reader->file, *names);
        if (option && *option->value)
            return option;
    }
    return NULL;
}

static bool blame(const hms_pest_reader *reader, const hms_control_option *option) {
    return hms_error_prefix(reader->error, "%s:%zu: ", reader->file.path, option->line);
}

/* 0 is as good as leaving it out. */
static bool read_positive(const hms_pest_reader *reader, const hms_control_option *option,
                          double *value) {
    return !option ||
           (hms_number_parse(option->value, strlen(option->value), value) == HMS_NUMBER_READ &&
            *value >= 0) ||
           hms_fail_at(reader->error, reader->file.path, option->line,
                       "%s must be a number above 0, not '%s'", option->name, option->value);
}

static bool read_covariance(hms_pest_reader *reader) {
    static const char *const NAMES[] = {"parcov", "parameter_covariance", "parcov_filename", NULL};
    const hms_control_option *option = find_any(reader, NAMES);
    return !option || hms_pest_read_covariance(reader->problem, option->value, reader->error) ||
           blame(reader, option);
}

static bool read_sigma_range(hms_pest_reader *reader) {
    double range = 0;
    if (!read_positive(reader, hms_control_find_option(&reader->file, "par_sigma_range"), &range))
        return false;
    for (size_t i = 0; range > 0 && i < reader->problem->n_parameters; i++) {
        Hms__Parameter *each = reader->problem->parameters[i];
        if (each->role == HMS__PARAMETER__ROLE__SEARCHED && each->assumed_sd == 0)
            each->assumed_sd =
                (each->log ? log10(each->upper / each->lower) : each->upper - each->lower) / range;
    }
    return true;
}

static bool read_members(hms_pest_reader *reader) {
    double count = 0;
    if (!read_positive(reader, hms_control_find_option(&reader->file, "ies_num_reals"), &count))
        return false;
    reader->problem->members = (uint32_t)fmin(count, HMS_MOST_MEMBERS);
    return true;
}

/* The option holds the names, or else the name of a file of them. */
static bool list_forecasts(hms_pest_reader *reader, const char *value, hms_buffer *text) {
    const Hms__Observations *all = reader->problem->observations;
    bool is_file = hms_path_exists(reader->problem->model->folder, value);
    for (size_t i = 0; is_file && i < all->n_names; i++)
        is_file = !hms_name_equal(all->names[i], value);
    char *path = hms_path_join(reader->problem->model->folder, value);
    bool read =
        !is_file || hms_text_read(path, (size_t)HMS_TABLE_MAX_MB << 20, text, reader->error);
    hms_buffer_add_text(text, is_file ? "\n" : value);
    free(path);
    return read;
}

static bool read_forecasts(hms_pest_reader *reader) {
    static const char SEPARATORS[] = ", \t\n\"'";
    static const char *const NAMES[] = {"forecasts", "predictions", NULL};
    const hms_control_option *option = find_any(reader, NAMES);
    if (!option)
        return true;
    hms_buffer text = {0};
    if (!list_forecasts(reader, option->value, &text)) {
        hms_buffer_free(&text);
        return blame(reader, option);
    }
    char *list = text.data, *rest = NULL;
    const char **names = NULL;
    size_t count = 0, culprit = 0;
    for (char *name = strtok_r(list, SEPARATORS, &rest); name;
         name = strtok_r(NULL, SEPARATORS, &rest))
        HMS_PUSH(names, count, name);
    bool sound =
        hms_problem_add_forecasts(reader->problem, names, count, &culprit, reader->error) ||
        blame(reader, option);
    free(names);
    free(list);
    return sound;
}

/* PHIMLIM and PHIMACCEPT begin the section's first line, or are keywords. */
static bool read_phi_limits(hms_pest_reader *reader, double limits[2]) {
    static const char *const NAMES[] = {"phimlim", "phimaccept"};
    const hms_control_section *section =
        hms_control_find_section(&reader->file, "regularisation", false);
    const hms_control_line *line = section && section->n_lines ? section->lines : NULL;
    char *words[2];
    size_t count = line ? hms_control_words(line->text, words, 2) : 0;
    for (size_t k = 0; k < 2; k++) {
        const hms_control_option *keyword = hms_control_find_option(&reader->file, NAMES[k]);
        hms_control_option word = {NAMES[k], k < count ? words[k] : "", line ? line->number : 0, 1};
        if (!read_positive(reader, k < count ? &word : keyword, &limits[k]))
            return false;
    }
    return true;
}

static bool has_data(const Hms__Problem *problem) {
    const Hms__Observations *all = problem->observations;
    for (size_t i = 0; i < all->n_values; i++)
        if (all->weights[i] > 0 && !hms_group_regularises(problem, all->groups[i]))
            return true;
    return false;
}

static bool read_regularisation(hms_pest_reader *reader) {
    Hms__Problem *problem = reader->problem;
    double limits[2] = {0};
    if (!hms_pest_regularises(reader))
        return true;
    if (!read_phi_limits(reader, limits))
        return false;
    if (limits[0] > 0)
        problem->regularisation = hms_regularisation_new(limits[0], limits[1]);
    if (problem->regularisation && !has_data(problem))
        return hms_fail(reader->error, HMS_BAD_INPUT,
                        "%s: only groups named regul* have weights, so there is no phi to bring to "
                        "PHIMLIM",
                        reader->file.path);
    if (!problem->regularisation)
        hms_problem_notice(problem, "PESTMODE is regularisation, but there is no PHIMLIM to aim "
                                    "at: the weights stay as they are given");
    return true;
}

bool hms_pest_read_inference(hms_pest_reader *reader) {
    return read_regularisation(reader) && read_forecasts(reader) && read_sigma_range(reader) &&
           read_members(reader) && read_covariance(reader);
}
