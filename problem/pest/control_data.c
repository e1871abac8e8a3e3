/* "* control data", and the notices about all that hms does not use. */
#include <math.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/reader.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

/* Lines of the classic section. */
enum { MODE_LINE = 0, COUNTS_LINE = 1, FILES_LINE = 2, ITERATIONS_LINE = 6 };
enum { MOST_WORDS = 5 };

/* Word `index` of a line of the classic section, which the caller frees. "" if there is none. */
static char *classic_word(hms_pest_reader *reader, size_t line, size_t index) {
    const hms_control_section *section =
        hms_control_find_section(&reader->file, "control data", false);
    if (!section || line >= section->n_lines)
        return hms_copy_text("");
    char *copy = hms_copy_text(section->lines[line].text), *words[MOST_WORDS];
    size_t count = hms_control_words(copy, words, MOST_WORDS);
    char *word = hms_copy_text(index < count ? words[index] : "");
    free(copy);
    return word;
}

/* NaN if it is none. */
static double as_number(const char *text) {
    double value = NAN;
    hms_number_parse(text, strlen(text), &value);
    return value;
}

static double classic_number(hms_pest_reader *reader, size_t line, size_t index) {
    char *word = classic_word(reader, line, index);
    double value = as_number(word);
    free(word);
    return value;
}

bool hms_pest_read_control_data(hms_pest_reader *reader) {
    const hms_control_section *section =
        hms_control_find_section(&reader->file, "control data", false);
    reader->n_templates = SIZE_MAX;
    if (!section)
        return true;
    double count = classic_number(reader, FILES_LINE, 0);
    if (count >= 0 && count <= 1e9 && count == floor(count)) {
        reader->n_templates = (size_t)count;
        return true;
    }
    bool has_line = section->n_lines > FILES_LINE;
    return hms_fail_at(reader->error, reader->file.path,
                       has_line ? section->lines[FILES_LINE].number : section->line,
                       "the third line of '* control data' must begin with NTPLFLE, the number of "
                       "templates, not '%.80s'",
                       has_line ? section->lines[FILES_LINE].text : "");
}

static void note_stale_counts(hms_pest_reader *reader) {
    Hms__Problem *problem = reader->problem;
    const struct {
        const char *name;
        size_t word, actual;
    } counts[] = {{"NPAR", 0, problem->n_parameters},
                  {"NOBS", 1, problem->observations->n_values},
                  {"NPRIOR", 3, problem->n_priors}};
    for (size_t i = 0; i < HMS_COUNT(counts); i++) {
        double stated = classic_number(reader, COUNTS_LINE, counts[i].word);
        if (!isnan(stated) && stated != (double)counts[i].actual)
            hms_problem_notice(problem, "%s is %g, but the file lists %zu; all of those are used",
                               counts[i].name, stated, counts[i].actual);
    }
}

static void note_iterations(hms_pest_reader *reader) {
    const hms_control_option *option = hms_control_find_option(&reader->file, "noptmax");
    double limit = option ? as_number(option->value) : classic_number(reader, ITERATIONS_LINE, 0);
    if (limit <= 0)
        hms_problem_notice(
            reader->problem,
            "NOPTMAX is %g, which asks PEST for %s; 'hms run' searches all the same, "
            "and 'hms eval' runs the model once",
            limit, limit == 0 ? "one model run" : "a Jacobian only");
    else if (limit > 0)
        hms_problem_notice(reader->problem,
                           "NOPTMAX is not used: limit the search with --evaluations or --time");
}

/* The caller frees it. */
static char *mode_of(hms_pest_reader *reader) {
    const hms_control_option *option = hms_control_find_option(&reader->file, "pestmode");
    return option ? hms_copy_text(option->value) : classic_word(reader, MODE_LINE, 1);
}

bool hms_pest_regularises(hms_pest_reader *reader) {
    char *mode = mode_of(reader);
    bool regularises = strncasecmp(mode, "regul", 5) == 0;
    free(mode);
    return regularises;
}

static void note_mode(hms_pest_reader *reader) {
    char *mode = mode_of(reader);
    if (*mode && strcasecmp(mode, "estimation") != 0 && !hms_pest_regularises(reader))
        hms_problem_notice(reader->problem, "PESTMODE %s is not used: hms minimises phi", mode);
    free(mode);
}

static void add_to_list(hms_buffer *list, const char *prefix, const char *name) {
    hms_buffer_format(list, "%s%s%s", list->size ? ", " : "", prefix, name);
}

static void note_list(hms_pest_reader *reader, const char *what, hms_buffer *list) {
    if (list->size)
        HMS_PUSH(reader->problem->notices, reader->problem->n_notices,
                 hms_format("%s not used: %s", what, list->data));
    hms_buffer_free(list);
}

void hms_pest_note_unused(hms_pest_reader *reader) {
    hms_control_file *file = &reader->file;
    note_stale_counts(reader);
    note_iterations(reader);
    note_mode(reader);
    hms_buffer list = {0};
    if (hms_control_find_section(file, "control data", false))
        add_to_list(&list, "", "the solver's settings in * control data");
    add_to_list(&list, "", "PARCHGLIM, FORCEN, DERINCMUL, DERMTHD");
    for (size_t i = 0; i < file->n_sections; i++)
        if (!file->sections[i].used && file->sections[i].n_lines)
            add_to_list(&list, "* ", file->sections[i].name);
    note_list(reader, "PEST settings", &list);
    for (size_t i = 0; i < file->n_options; i++)
        if (!file->options[i].used)
            add_to_list(&list, "", hms_control_find_option(file, file->options[i].name)->name);
    note_list(reader, "PEST++ options", &list);
}
