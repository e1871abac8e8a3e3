/* Finds a table's columns and reads its cells. */
#include "support/table/cells.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "support/memory.h"
#include "support/names.h"
#include "support/table/numeral.h"
#include "support/table/record.h"
#include "support/text.h"

typedef enum { EXACTLY, IN_ANY_CASE, LOOSELY } likeness;

const char *hms_table_path(const hms_table *table) {
    return table->path;
}

size_t hms_table_rows(const hms_table *table) {
    return table->n_rows;
}

size_t hms_table_columns(const hms_table *table) {
    return table->header.width;
}

const char *hms_table_notice(const hms_table *table, size_t index) {
    return index < table->n_notices ? table->notices[index] : NULL;
}

size_t hms_table_line(const hms_table *table, size_t row) {
    return table->rows[row].line;
}

static const char *cell_text(const hms_table *table, const hms_table_row *row, size_t column) {
    return column < row->width ? table->pool.data + table->cells[row->first + column] : "";
}

const char *hms_table_column_name(const hms_table *table, size_t column) {
    return cell_text(table, &table->header, column);
}

const char *hms_table_text(const hms_table *table, size_t row, size_t column) {
    return cell_text(table, &table->rows[row], column);
}

static bool alike(const char *a, const char *b, likeness how) {
    if (how != LOOSELY)
        return how == EXACTLY ? strcmp(a, b) == 0 : hms_name_equal(a, b);
    char *loose_a = hms_loose_name(a, strlen(a)), *loose_b = hms_loose_name(b, strlen(b));
    bool equal = *loose_a && hms_name_equal(loose_a, loose_b);
    free(loose_a);
    free(loose_b);
    return equal;
}

/* As where ngspice writes the time again before each vector. */
static bool is_copy(const hms_table *table, size_t original, size_t column) {
    for (size_t row = 0; row < table->n_rows; row++)
        if (strcmp(hms_table_text(table, row, original), hms_table_text(table, row, column)) != 0)
            return false;
    return true;
}

/* The first two different columns that match best. Returns how many of them there are. */
static size_t find_columns(const hms_table *table, const char *name, size_t columns[2]) {
    size_t count = 0;
    for (likeness how = EXACTLY; how <= LOOSELY && count == 0; how++)
        for (size_t i = 0; i < table->header.width && count < 2; i++)
            if (alike(hms_table_column_name(table, i), name, how) &&
                !(count && is_copy(table, columns[0], i)))
                columns[count++] = i;
    return count;
}

size_t hms_table_find(const hms_table *table, const char *name) {
    size_t columns[2];
    return find_columns(table, name, columns) ? columns[0] : HMS_NO_COLUMN;
}

char *hms_table_list_columns(const hms_table *table) {
    const char **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i < table->header.width; i++)
        if (*hms_table_column_name(table, i))
            HMS_PUSH(names, count, hms_table_column_name(table, i));
    char *list = hms_names_list(names, count);
    free(names);
    return list;
}

size_t hms_column_number(const char *name) {
    size_t digits = strspn(name, "0123456789");
    return digits <= 5 && !name[digits] && *name != '0' ? strtoul(name, NULL, 10) : 0;
}

bool hms_table_require(const hms_table *table, const char *name, size_t *column, hms_error *error) {
    size_t columns[2], count = find_columns(table, name, columns);
    if (count == 1) {
        *column = columns[0];
        return true;
    }
    if (count == 2)
        return hms_fail_at(error, table->path, table->header.line,
                           "columns %zu and %zu are both called '%s'; rename one", columns[0] + 1,
                           columns[1] + 1, name);
    size_t number = hms_column_number(name);
    if (number >= 1 && number <= table->header.width) {
        *column = number - 1;
        return true;
    }
    if (table->headless)
        return hms_fail_at(
            error, table->path, table->header.line,
            "there is no column '%s'; the table has no header, and its columns go by "
            "the numbers 1 to %u",
            name, table->header.width);
    char *list = hms_table_list_columns(table);
    hms_fail_at(error, table->path, table->header.line,
                "there is no column '%s'; the header has %s", name, list);
    free(list);
    return false;
}

bool hms_is_gap(const char *text) {
    static const char *const GAPS[] = {"",    "na",   "nan",  "-nan",   "n/a",     "n.a.", "#n/a",
                                       "#nv", "<na>", "null", "none",   "missing", "-",    "--",
                                       "?",   ".",    ".nan", "\u2013", "\u2014"};
    if (*text >= '0' && *text <= '9')
        return false;
    for (size_t i = 0; i < HMS_COUNT(GAPS); i++)
        if (strcasecmp(text, GAPS[i]) == 0)
            return true;
    return false;
}

/* Whether the text's only mark is the one decimal mark that its column has shown. Most cells are
 * like that, and need no closer look. */
static bool follows_column(const char *text, unsigned shows) {
    const char *mark = strpbrk(text, ".,");
    return mark && !strpbrk(mark + 1, ".,") &&
           shows == (*mark == '.' ? HMS_SHOWS_DECIMAL_POINT : HMS_SHOWS_DECIMAL_COMMA);
}

void hms_table_survey(hms_table *table) {
    if (table->decimal || !memchr(table->pool.data, ',', table->pool.size))
        return;
    table->column_shows = hms_alloc(table->header.width, sizeof *table->column_shows);
    for (size_t row = 0; row < table->n_rows; row++)
        for (size_t i = 0; i < table->rows[row].width && i < table->header.width; i++) {
            const char *text = hms_table_text(table, row, i);
            if (!follows_column(text, table->column_shows[i]))
                table->column_shows[i] |= hms_numeral_shows(text, strlen(text));
            table->table_shows |= table->column_shows[i];
        }
}

/* The decimal mark of a cell such as 1,234 or 1.234, which reads both ways; 0 if nothing tells.
 * The cell's own mark is believed where its neighbours use the same one. Where they use the other,
 * it groups thousands only if some cell proves that thousands are grouped. */
static char settle_mark(const hms_table *table, size_t column, char own) {
    const unsigned both = HMS_SHOWS_DECIMAL_POINT | HMS_SHOWS_DECIMAL_COMMA;
    unsigned shows = table->column_shows[column];
    if (!shows && own == '.' && table->separator == ',')
        return own;
    shows = shows ? shows : table->table_shows;
    if (!shows)
        return own == '.' || table->separator == ';' ? own : '\0';
    bool grouped = table->table_shows & HMS_SHOWS_GROUPING;
    if (shows & (own == '.' ? HMS_SHOWS_DECIMAL_POINT : HMS_SHOWS_DECIMAL_COMMA))
        return (shows & both) == both && (grouped || own == ',') ? '\0' : own;
    if (!grouped)
        return '\0';
    return own == '.' ? ',' : '.';
}

static char decimal_mark(const hms_table *table, size_t column, const char *text) {
    if (table->decimal)
        return table->decimal;
    char own = strchr(text, ',') ? ',' : '.';
    if (!table->column_shows || column >= table->header.width || !strchr(text, own) ||
        (own == '.' && !(table->table_shows & HMS_SHOWS_DECIMAL_COMMA)))
        return '.';
    if (follows_column(text, table->column_shows[column]))
        return own;
    unsigned shows = hms_numeral_shows(text, strlen(text));
    if (shows || !hms_is_numeral(text, strlen(text)))
        return shows & HMS_SHOWS_DECIMAL_COMMA ? ',' : '.';
    return settle_mark(table, column, own);
}

static const char *complaint(hms_number_status status) {
    switch (status) {
    case HMS_NUMBER_NOT_FINITE:
        return "is not a finite number";
    case HMS_NUMBER_STARS:
        return "is not a number: the field was too narrow for the program that wrote it";
    default:
        return "is not a number";
    }
}

bool hms_table_number(const hms_table *table, size_t row, size_t column, hms_table_gaps gaps,
                      double *value, hms_error *error) {
    const char *text = hms_table_text(table, row, column);
    const char *name = hms_table_column_name(table, column);
    size_t line = hms_table_line(table, row);
    if (hms_is_gap(text)) {
        *value = NAN;
        return gaps == HMS_GAPS_AS_NAN ||
               hms_fail_at(error, table->path, line,
                           "column '%s' needs a number here, but has %s%s%s", name,
                           *text ? "'" : "an empty cell", text, *text ? "'" : "");
    }
    char decimal = decimal_mark(table, column, text);
    if (!decimal)
        return hms_fail_key(
            error, "decimal",
            "%s:%zu: '%s' in column '%s' is ambiguous: its mark may be the decimal one or "
            "may group thousands; save the table with decimal points and no grouping",
            table->path, line, text, name);
    hms_number_status status = hms_numeral_parse(text, strlen(text), decimal, value);
    return status == HMS_NUMBER_READ ||
           hms_fail_at(error, table->path, line, "'%.80s' in column '%s' %s%s", text, name,
                       complaint(status), gaps == HMS_GAPS_AS_NAN ? "; write NA for a gap" : "");
}

double *hms_table_numbers(const hms_table *table, size_t column, hms_table_gaps gaps,
                          hms_error *error) {
    double *values = hms_alloc(table->n_rows, sizeof *values);
    for (size_t row = 0; row < table->n_rows; row++)
        if (!hms_table_number(table, row, column, gaps, &values[row], error)) {
            free(values);
            return NULL;
        }
    return values;
}
