/* "* prior information": LABEL factor * name + factor * log(name) = VALUE WEIGHT GROUP. */
#include <math.h>
#include <string.h>

#include "problem/pest/reader.h"
#include "problem/pest/source.h"
#include "support/memory.h"
#include "support/number.h"

enum { LABEL, EQUATION, WEIGHT, GROUP };
static const hms_pest_column COLUMNS[] = {{"pilbl", "name", false},
                                          {"equation", NULL, false},
                                          {"weight", NULL, false},
                                          {"obgnme", "group", false},
                                          {0}};

typedef struct {
    const hms_pest_row *row;
    const char *word; /* "" at the end. */
    size_t length;
    double constant; /* Of the terms that do not vary. */
} scanner;

/* A name may hold + and -, so only * and = end a word without a blank. */
static void advance(scanner *self) {
    self->word += self->length;
    self->word += strspn(self->word, " \t");
    self->length = *self->word == '*' || *self->word == '=' ? 1 : strcspn(self->word, " \t*=");
}

static bool take(scanner *self, char symbol) {
    bool found = self->length == 1 && *self->word == symbol;
    if (found)
        advance(self);
    return found;
}

static bool expected(const scanner *self, const char *what) {
    return hms_pest_refuse(self->row, "the prior information '%s' needs %s where it has '%.60s'",
                           self->row->cells[LABEL], what, self->word);
}

static bool take_number(scanner *self, const char *what, double *value) {
    if (hms_number_parse(self->word, self->length, value) != HMS_NUMBER_READ)
        return expected(self, what);
    advance(self);
    return true;
}

/* A fixed parameter's term is a constant, and a tied one's a term of its parent. */
static bool add_term(scanner *self, Hms__Prior *prior, double factor, size_t index, bool is_log) {
    Hms__Parameter *const *parameters = self->row->reader->problem->parameters;
    bool is_tied = parameters[index]->role == HMS__PARAMETER__ROLE__TIED;
    double ratio = is_tied ? parameters[index]->ratio : 1;
    index = is_tied ? parameters[index]->parent : index;
    bool is_fixed = parameters[index]->role == HMS__PARAMETER__ROLE__FIXED;
    double known = is_fixed ? ratio * parameters[index]->start : ratio;
    if (is_log && !(known > 0))
        return expected(self, "a parameter above zero in log()");
    if (!is_fixed && is_log != (bool)parameters[index]->log)
        return expected(self, is_log ? "no log(), as the parameter is not log-transformed,"
                                     : "log(), as the parameter is log-transformed,");
    self->constant += factor * (is_log ? log10(known) : is_fixed ? known : 0);
    if (!is_fixed) {
        HMS_PUSH(prior->factors, prior->n_factors, is_log ? factor : factor * ratio);
        HMS_PUSH(prior->parameters, prior->n_parameters, (uint32_t)index);
    }
    return true;
}

static bool take_parameter(scanner *self, Hms__Prior *prior, double factor) {
    const hms_pest_reader *reader = self->row->reader;
    bool is_log = self->length > 5 && strncasecmp(self->word, "log(", 4) == 0 &&
                  self->word[self->length - 1] == ')';
    char *name =
        hms_format("%.*s", (int)self->length - (is_log ? 5 : 0), self->word + (is_log ? 4 : 0));
    size_t found = hms_names_find(&reader->parameters, name);
    free(name);
    if (found == HMS_NO_NAME)
        return expected(self, "a parameter's name");
    if (!add_term(self, prior, factor, found, is_log))
        return false;
    advance(self);
    return true;
}

static bool take_term(scanner *self, Hms__Prior *prior, bool is_first) {
    double sign = take(self, '-') ? -1 : 1, factor = 0;
    bool is_joined = sign < 0 || take(self, '+') || *self->word == '+' || *self->word == '-';
    if (!is_first && !is_joined)
        return expected(self, "+, - or =");
    return take_number(self, "a factor, like 1.0 *,", &factor) &&
           (take(self, '*') || expected(self, "*")) && take_parameter(self, prior, sign * factor);
}

/* On a plain line the weight and the group follow the equation. */
static bool take_weighting(scanner *self, Hms__Prior *prior) {
    const hms_pest_row *row = self->row;
    if (row->table && self->length)
        return expected(self, "nothing more");
    if (row->table ? !hms_pest_number(row, WEIGHT, &prior->weight) || !hms_pest_require(row, GROUP)
                   : !take_number(self, "a weight", &prior->weight) ||
                         !(self->length || expected(self, "a group")))
        return false;
    char *group = row->table ? hms_copy_text(row->cells[GROUP])
                             : hms_format("%.*s", (int)self->length, self->word);
    prior->group = hms_pest_group(row->reader, group);
    prior->sense = hms_pest_group_sense(group);
    free(group);
    return prior->weight >= 0 ||
           hms_pest_refuse(row, "the weight of '%s' cannot be negative", prior->name);
}

static bool read_prior(const hms_pest_row *row, void *context) {
    (void)context;
    Hms__Problem *problem = row->reader->problem;
    Hms__Prior *prior = hms_alloc(1, sizeof *prior);
    hms__prior__init(prior);
    prior->name = hms_pest_lower(hms_copy_text(row->cells[LABEL]));
    HMS_PUSH(problem->priors, problem->n_priors, prior);
    scanner self = {row, row->cells[EQUATION], 0, 0};
    advance(&self);
    bool sound = hms_pest_require(row, LABEL) && take_term(&self, prior, true);
    while (sound && !take(&self, '='))
        sound = take_term(&self, prior, false);
    sound = sound && take_number(&self, "a value", &prior->value);
    prior->value -= self.constant;
    return sound && take_weighting(&self, prior);
}

static bool read_lines(hms_pest_reader *reader, const hms_control_section *section) {
    hms_buffer joined = {0};
    bool sound = true;
    for (size_t i = 0; sound && i < section->n_lines;) {
        hms_pest_row row = {reader, COLUMNS, reader->file.path, section->lines[i].number,
                            .n_words = 2};
        hms_buffer_clear(&joined);
        hms_buffer_format(&joined, "%s ", section->lines[i++].text);
        for (; i < section->n_lines && *section->lines[i].text == '&'; i++)
            hms_buffer_format(&joined, "%s ", section->lines[i].text + 1);
        joined.data[joined.size - 1] = '\0';
        char *equation = joined.data;
        row.cells[LABEL] = strsep(&equation, " \t");
        row.cells[EQUATION] = equation ? equation : "";
        sound = read_prior(&row, NULL);
    }
    hms_buffer_free(&joined);
    return sound;
}

bool hms_pest_read_priors(hms_pest_reader *reader) {
    const hms_control_section *plain =
        hms_control_find_section(&reader->file, "prior information", false);
    return (!plain || read_lines(reader, plain)) &&
           hms_pest_visit_tables(reader, "prior information", COLUMNS, read_prior, NULL);
}
