#include "problem/pest/covariance_file.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "problem/draft.h"
#include "problem/pest/control_file.h"
#include "problem/prior/covariance.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

#define FILE_LIMIT ((size_t)1 << 31)

/* The path, which the caller frees, of a file that may have been named on Windows. It is looked for
 * in the problem's folder, as PEST does, and then in `other_folder`. */
static char *locate(Hms__Problem *problem, const char *other_folder, const char *name) {
    char *slashed = hms_copy_text(name), *path = NULL;
    for (char *at = slashed; (at = strchr(at, '\\'));)
        *at = '/';
    const char *folders[] = {problem->model->folder, other_folder, problem->model->folder};
    for (size_t k = 0; k < HMS_COUNT(folders) && (!path || access(path, F_OK) != 0); k++) {
        char *found = hms_path_match_case(folders[k], slashed);
        free(path);
        path = hms_path_join(folders[k], found);
        free(found);
    }
    free(slashed);
    hms_problem_add_source(problem, path);
    return path;
}

/* Fills the text if the file is text, and else the matrix. */
static bool read_file(const char *path, hms_buffer *text, hms_pest_matrix *matrix,
                      hms_error *error) {
    hms_buffer bytes = {0};
    bool sound = hms_file_read(path, FILE_LIMIT, &bytes, error);
    if (sound && (hms_pest_matrix_is_binary(&bytes) || hms_path_ends_with(path, ".jcb") ||
                  hms_path_ends_with(path, ".jco")))
        sound = hms_pest_matrix_parse_binary(path, &bytes, matrix, error);
    else if (sound && (sound = hms_text_decode(path, bytes.data, bytes.size, text, error)))
        hms_buffer_add_text(text, "\n");
    hms_buffer_free(&bytes);
    return sound;
}

/* An uncertainty file, line by line. */
typedef struct {
    hms_covariance *covariance;
    const char *path;
    char *folder, *rest;
    char *words[3];
    size_t n_words, line;
    hms_error *error;
} unc_file;

static bool next_line(unc_file *self) {
    for (self->n_words = 0; !self->n_words && self->rest; self->line++) {
        char *text = strsep(&self->rest, "\n");
        text[strcspn(text, "\x1a")] = '\0';
        size_t count = hms_control_words(text, self->words, HMS_COUNT(self->words));
        while (self->n_words < count && *self->words[self->n_words] != '#')
            self->n_words++;
    }
    return self->n_words > 0;
}

static bool begins_with(const unc_file *self, const char *word) {
    return strcasecmp(self->words[0], word) == 0;
}

/* Moves to the next line of a block, which holds two words. `*sound` says why it does not. */
static bool next_in_block(unc_file *self, size_t start, bool *sound) {
    if (!*sound)
        return false;
    if (!next_line(self) || begins_with(self, "start"))
        return *sound = hms_fail_at(self->error, self->path, start, "this block has no END");
    if (begins_with(self, "end"))
        return false;
    return *sound = self->n_words == 2 ||
                    hms_fail_at(self->error, self->path, self->line,
                                "'%.80s' needs one value after it", self->words[0]);
}

static bool read_number(const unc_file *self, double *value) {
    return (hms_number_parse(self->words[1], strlen(self->words[1]), value) == HMS_NUMBER_READ &&
            *value >= 0) ||
           hms_fail_at(self->error, self->path, self->line,
                       "'%.80s' needs a number above 0, not '%.80s'", self->words[0],
                       self->words[1]);
}

static bool blame(const unc_file *self, size_t line) {
    return hms_error_prefix(self->error, "%s:%zu: ", self->path, line);
}

typedef struct {
    const char *name;
    double sd;
    size_t line;
} deviation;

/* The multiplier holds for the whole block, wherever it stands. */
static bool read_deviations(unc_file *self) {
    deviation *all = NULL;
    size_t count = 0, start = self->line;
    double multiplier = 1, value = 0;
    bool sound = true;
    while (next_in_block(self, start, &sound) && (sound = read_number(self, &value)))
        if (begins_with(self, "std_multiplier"))
            multiplier = value;
        else
            HMS_PUSH(all, count, (deviation){self->words[0], value, self->line});
    for (size_t k = 0; sound && k < count; k++)
        sound = hms_covariance_add_sd(self->covariance, all[k].name, multiplier * all[k].sd,
                                      self->error) ||
                blame(self, all[k].line);
    free(all);
    return sound;
}

enum { MATRIX_FILE, LIST_FILE, FIRST, LAST, MULTIPLIER, KEYWORDS };
static const char *const KEYS[] = {"file", "parameter_list_file", "first_parameter",
                                   "last_parameter", "variance_multiplier"};

static bool list_from_file(const unc_file *self, const char *name, hms_buffer *text,
                           const char ***names, size_t *count) {
    char *path = locate(self->covariance->problem, self->folder, name), *rest = NULL;
    bool sound = hms_text_read(path, FILE_LIMIT, text, self->error);
    for (char *word = sound && text->size ? strtok_r(text->data, " \t\n", &rest) : NULL; word;
         word = strtok_r(NULL, " \t\n", &rest))
        HMS_PUSH(*names, *count, word);
    free(path);
    return sound;
}

static bool list_from_range(const unc_file *self, const char *const *values, const char ***names,
                            size_t *count) {
    const hms_covariance *covariance = self->covariance;
    size_t ends[2];
    for (size_t k = 0; k < 2; k++)
        if (!values[FIRST + k] ||
            (ends[k] = hms_names_find(&covariance->names, values[FIRST + k])) == HMS_NO_NAME)
            return hms_fail(self->error, HMS_BAD_INPUT, "%s needs the name of a parameter",
                            KEYS[FIRST + k]);
    for (size_t index = ends[0]; index <= ends[1]; index++)
        if (covariance->axes[index] != HMS_NO_NAME)
            HMS_PUSH(*names, *count, covariance->names.names[index]);
    return true;
}

/* A block may say which parameters its matrix is for, in place of the matrix's own names. */
static bool rename_matrix(const unc_file *self, const char *const *values,
                          hms_pest_matrix *matrix) {
    if (!values[LIST_FILE] && !values[FIRST] && !values[LAST])
        return true;
    hms_buffer text = {0};
    const char **names = NULL;
    size_t count = 0;
    bool sound = values[LIST_FILE] ? list_from_file(self, values[LIST_FILE], &text, &names, &count)
                                   : list_from_range(self, values, &names, &count);
    sound = sound && ((count == matrix->n_rows && count == matrix->n_columns) ||
                      hms_fail(self->error, HMS_BAD_INPUT,
                               "the block lists %zu parameters for a matrix of %zu by %zu", count,
                               matrix->n_rows, matrix->n_columns));
    for (size_t i = 0; sound && i < count; i++) {
        free(matrix->row_names[i]);
        free(matrix->column_names[i]);
        matrix->row_names[i] = hms_copy_text(names[i]);
        matrix->column_names[i] = hms_copy_text(names[i]);
    }
    free(names);
    hms_buffer_free(&text);
    return sound;
}

static bool take_matrix(const unc_file *self, const char *const *values, double multiplier) {
    if (!values[MATRIX_FILE])
        return hms_fail(self->error, HMS_BAD_INPUT, "the block names no file");
    char *path = locate(self->covariance->problem, self->folder, values[MATRIX_FILE]);
    hms_buffer text = {0};
    hms_pest_matrix matrix = {0};
    bool sound = read_file(path, &text, &matrix, self->error) &&
                 (!text.size || hms_pest_matrix_parse_text(path, text.data, &matrix, self->error));
    hms_buffer_free(&text);
    sound = sound && rename_matrix(self, values, &matrix) &&
            hms_covariance_add_matrix(self->covariance, &matrix, multiplier, self->error);
    hms_pest_matrix_free(&matrix);
    free(path);
    return sound;
}

static bool read_matrix_block(unc_file *self) {
    const char *values[KEYWORDS] = {0};
    double multiplier = 1;
    size_t start = self->line;
    bool sound = true;
    while (next_in_block(self, start, &sound)) {
        size_t key = 0;
        while (key < KEYWORDS && !begins_with(self, KEYS[key]))
            key++;
        if (key == KEYWORDS)
            return hms_fail_at(self->error, self->path, self->line, "unknown keyword '%.80s'%s",
                               self->words[0], hms_name_hint(self->words[0], KEYS, KEYWORDS).text);
        values[key] = self->words[1];
        sound = key != MULTIPLIER || read_number(self, &multiplier);
    }
    return sound && (take_matrix(self, values, multiplier) || blame(self, start));
}

static bool read_blocks(hms_covariance *covariance, const char *path, char *text,
                        hms_error *error) {
    unc_file self = {covariance, path, hms_path_parent(path), text, .error = error};
    bool sound = true;
    while (sound && next_line(&self)) {
        const char *kind = self.n_words == 2 && begins_with(&self, "start") ? self.words[1] : "";
        if (strcasecmp(kind, "standard_deviation") == 0)
            sound = read_deviations(&self);
        else if (strcasecmp(kind, "covariance_matrix") == 0)
            sound = read_matrix_block(&self);
        else
            sound = hms_fail_at(error, path, self.line,
                                "a block must begin here, with START STANDARD_DEVIATION or START "
                                "COVARIANCE_MATRIX");
    }
    free(self.folder);
    return sound;
}

bool hms_pest_read_covariance(Hms__Problem *problem, const char *name, hms_error *error) {
    char *path = locate(problem, problem->model->folder, name);
    hms_covariance covariance = hms_covariance_begin(problem);
    hms_buffer text = {0};
    hms_pest_matrix matrix = {0};
    bool sound = read_file(path, &text, &matrix, error);
    bool has_blocks =
        sound && text.size && !isdigit((unsigned char)text.data[strspn(text.data, " \t\n")]);
    if (has_blocks)
        sound = read_blocks(&covariance, path, text.data, error);
    else if (sound && text.size)
        sound = hms_pest_matrix_parse_text(path, text.data, &matrix, error);
    hms_buffer_free(&text);
    if (sound && !has_blocks && !hms_covariance_add_matrix(&covariance, &matrix, 1, error))
        sound = hms_error_prefix(error, "%s: ", path);
    sound = sound && hms_covariance_check(&covariance, name, error);
    hms_pest_matrix_free(&matrix);
    hms_covariance_end(&covariance);
    free(path);
    return sound;
}
