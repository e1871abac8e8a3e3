#include "problem/pest/reader.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "problem/draft.h"
#include "problem/pest/source.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

static size_t count_columns(const hms_pest_column *columns) {
    size_t count = 0;
    while (columns[count].name)
        count++;
    return count;
}

bool hms_pest_visit_line(hms_pest_reader *reader, const hms_control_line *line,
                         const hms_pest_column *columns, hms_pest_visitor *visit, void *context) {
    char *words[HMS_PEST_MOST_COLUMNS];
    hms_pest_row row = {reader, columns, reader->file.path, line->number, .n_words = 0};
    row.n_words = hms_control_words(line->text, words, count_columns(columns));
    for (size_t i = 0; i < HMS_PEST_MOST_COLUMNS; i++)
        row.cells[i] = i < row.n_words ? words[i] : "";
    return visit(&row, context);
}

/* A line of an external section. */
typedef struct {
    char *path;
    char separator;
    const char *missing; /* What stands for an empty cell. */
} table_source;

static bool read_source(hms_pest_reader *reader, const hms_control_line *line,
                        table_source *source) {
    char *words[HMS_PEST_MOST_COLUMNS];
    size_t count = hms_control_words(line->text, words, HMS_COUNT(words));
    for (size_t i = 1; i < count; i++) {
        char *equals = strchr(words[i], '='); /* pyEMU also writes sep=, */
        const char *key = words[i], *value = equals ? equals + 1 : ++i < count ? words[i] : "";
        if (equals)
            *equals = '\0';
        if (strcasecmp(key, "sep") == 0 && strlen(value) == 1)
            source->separator = *value == 'w' || *value == 'W' ? ' ' : *value;
        else if (strcasecmp(key, "missing_value") == 0 || strcasecmp(key, "missing_values") == 0)
            source->missing = value;
        else
            return hms_fail_at(reader->error, reader->file.path, line->number,
                               "'%.80s %.80s' is neither 'sep' with one character or w, nor "
                               "'missing_value'; put a file name with blanks in quotes",
                               key, value);
    }
    char *name = hms_pest_file_name(reader, count ? words[0] : "");
    if (hms_path_exists(reader->problem->model->folder, name))
        source->path = hms_path_join(reader->problem->model->folder, name);
    else
        hms_fail_at(reader->error, reader->file.path, line->number, "there is no file '%s'", name);
    free(name);
    return source->path != NULL;
}

static hms_table *read_table(hms_pest_reader *reader, const table_source *source,
                             const hms_pest_column *columns) {
    const char *names[2 * HMS_PEST_MOST_COLUMNS + 1] = {0};
    for (size_t count = 0; columns->name; columns++) {
        names[count++] = columns->name;
        if (columns->alias)
            names[count++] = columns->alias;
    }
    hms_table_hints hints = {.columns = names, .separator = source->separator, .keep_totals = true};
    hms_problem_add_source(reader->problem, source->path);
    return hms_table_read(source->path, &hints, reader->error);
}

static bool locate_columns(const hms_table *table, const hms_pest_column *columns, size_t *places,
                           hms_error *error) {
    for (size_t i = 0; columns[i].name; i++) {
        places[i] = hms_table_find(table, columns[i].name);
        if (places[i] == HMS_NO_COLUMN && columns[i].alias)
            places[i] = hms_table_find(table, columns[i].alias);
        if (places[i] == HMS_NO_COLUMN && !columns[i].optional)
            return hms_table_require(table, columns[i].name, &places[i], error);
    }
    return true;
}

static bool visit_table(hms_pest_reader *reader, const hms_control_line *line,
                        const hms_pest_column *columns, hms_pest_visitor *visit, void *context) {
    table_source source = {.missing = ""};
    hms_table *table =
        read_source(reader, line, &source) ? read_table(reader, &source, columns) : NULL;
    size_t places[HMS_PEST_MOST_COLUMNS] = {0}, n_columns = count_columns(columns);
    bool sound = table && locate_columns(table, columns, places, reader->error);
    for (size_t index = 0; sound && index < hms_table_rows(table); index++) {
        hms_pest_row row = {
            reader,         columns,        source.path,     hms_table_line(table, index),
            .table = table, .index = index, .places = places};
        for (size_t i = 0; i < HMS_PEST_MOST_COLUMNS; i++) {
            bool is_there = i < n_columns && places[i] != HMS_NO_COLUMN;
            const char *cell = is_there ? hms_table_text(table, index, places[i]) : "";
            /* "none" may mean a missing value, and is also a transformation. */
            row.cells[i] =
                is_there && columns[i].optional && !strcasecmp(cell, source.missing) ? "" : cell;
        }
        sound = visit(&row, context);
    }
    hms_table_destroy(&table);
    free(source.path);
    return sound;
}

bool hms_pest_visit_tables(hms_pest_reader *reader, const char *section,
                           const hms_pest_column *columns, hms_pest_visitor *visit, void *context) {
    const hms_control_section *found = hms_control_find_section(&reader->file, section, true);
    for (size_t i = 0; found && i < found->n_lines; i++)
        if (!visit_table(reader, &found->lines[i], columns, visit, context))
            return false;
    return true;
}

bool hms_pest_visit(hms_pest_reader *reader, const char *section, const hms_pest_column *columns,
                    hms_pest_visitor *visit, void *context) {
    const hms_control_section *found = hms_control_find_section(&reader->file, section, false);
    for (size_t i = 0; found && i < found->n_lines; i++)
        if (!hms_pest_visit_line(reader, &found->lines[i], columns, visit, context))
            return false;
    return hms_pest_visit_tables(reader, section, columns, visit, context);
}

bool hms_pest_refuse(const hms_pest_row *row, const char *format, ...) {
    char reason[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    return hms_fail_at(row->reader->error, row->path, row->line, "%s", reason);
}

bool hms_pest_require(const hms_pest_row *row, size_t column) {
    if (*row->cells[column])
        return true;
    if (column == 0)
        return hms_pest_refuse(row, "%s is missing", row->columns[0].name);
    return hms_pest_refuse(row, "%s of '%s' is missing", row->columns[column].name, row->cells[0]);
}

bool hms_pest_number(const hms_pest_row *row, size_t column, double *value) {
    const char *cell = row->cells[column];
    if (!*cell)
        return row->columns[column].optional || hms_pest_require(row, column);
    hms_error ignored;
    /* A table knows whether it has decimal commas. */
    bool read = row->table ? hms_table_number(row->table, row->index, row->places[column],
                                              HMS_GAPS_REFUSED, value, &ignored)
                           : hms_number_parse(cell, strlen(cell), value) == HMS_NUMBER_READ;
    return read || hms_pest_refuse(row, "%s of '%s' must be a finite number, not '%s'",
                                   row->columns[column].name, row->cells[0], cell);
}

char *hms_pest_file_name(const hms_pest_reader *reader, const char *name) {
    char *slashed = hms_copy_text(name);
    for (char *at = slashed; (at = strchr(at, '\\'));)
        *at = '/';
    char *found = hms_path_match_case(reader->problem->model->folder, slashed);
    if (strcmp(found, slashed) != 0 && strcasecmp(found, slashed) == 0)
        hms_problem_notice(reader->problem, "'%s' is taken to be '%s'", name, found);
    free(slashed);
    return found;
}

bool hms_pest_switch(hms_pest_reader *reader, const char *name, bool *value) {
    const hms_control_option *option = hms_control_find_option(&reader->file, name);
    if (!option)
        return true;
    double number = strcasecmp(option->value, "true") == 0;
    if (!number && strcasecmp(option->value, "false") != 0 &&
        hms_number_parse(option->value, strlen(option->value), &number) != HMS_NUMBER_READ)
        return hms_fail_at(reader->error, reader->file.path, option->line,
                           "%s must be true or false, not '%s'", name, option->value);
    *value = number != 0;
    return true;
}

uint32_t hms_pest_group(hms_pest_reader *reader, const char *name) {
    Hms__Problem *problem = reader->problem;
    if (hms_names_find(&reader->groups, name) == HMS_NO_NAME) {
        HMS_PUSH(problem->groups, problem->n_groups, hms_pest_lower(hms_copy_text(name)));
        hms_names_add(&reader->groups, problem->groups[problem->n_groups - 1]);
    }
    return (uint32_t)hms_names_find(&reader->groups, name);
}
