#include "support/table/layout.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "support/memory.h"
#include "support/names.h"
#include "support/table/headless.h"
#include "support/table/numeral.h"

enum { SAMPLED_ROWS = 500, CRITERIA = 5, LONGEST_UNIT = 24 };

/* What one line looks like under one separator. */
typedef struct {
    hms_layout layout;
    bool comment;
    bool wordless; /* Nothing but numbers, even if another separator stands between them. */
    size_t count, width, filled, numbers, units;
    size_t matches; /* Of the names that the caller expects. */
} shape;

/* Criteria in the order of their weight; more is better. */
typedef struct {
    size_t criteria[CRITERIA];
} merit;

static int compare(merit a, merit b) {
    for (size_t i = 0; i < CRITERIA; i++)
        if (a.criteria[i] != b.criteria[i])
            return a.criteria[i] > b.criteria[i] ? 1 : -1;
    return 0;
}

bool hms_cell_is_unit(hms_cell cell) {
    static const char *const PARTS[] = {"/", "%", "^", "°", "µ", "μ", "²", "³"};
    static const char UNITS[] = " m mm cm km ft s sec ms min h hr hours d day days a yr year years "
                                "g mg kg l ml m2 m3 ppb ppm k c degc deg rad pa hpa kpa mpa bar hz "
                                "v mv w kw j n mol ohm cfs ";
    if (cell.length == 0 || cell.length > LONGEST_UNIT)
        return false;
    char word[LONGEST_UNIT + 3] = " ";
    memcpy(mempcpy(word + 1, cell.text, cell.length), " ", 2);
    if (hms_is_numeral(cell.text + 1, cell.length > 2 ? cell.length - 2 : 0) || word[1] == '#' ||
        strcasestr(word, "n/a") || (isdigit((unsigned char)word[1]) && word[2] != '/') ||
        (word[2] == '/' && isdigit((unsigned char)word[3])))
        return false;
    for (size_t i = 0; i < HMS_COUNT(PARTS); i++)
        if (strstr(word, PARTS[i]))
            return true;
    return word[1] == '(' || word[1] == '[' || strcasestr(UNITS, word);
}

static bool is_list_of_numerals(hms_cell cell) {
    size_t count = 0;
    for (size_t start = 0, end; start < cell.length; start = end + 1) {
        for (end = start; end < cell.length && !strchr(" \t;,|", cell.text[end]);)
            end++;
        if (end > start && !hms_is_numeral(cell.text + start, end - start))
            return false;
        count += end > start;
    }
    return count > 0;
}

static shape describe(const hms_record *record, const hms_names *expected, hms_layout layout) {
    shape found = {.layout = layout, .count = record->count, .width = record->width};
    bool *seen = hms_alloc(expected->count, sizeof *seen);
    found.wordless = record->width > 0;
    for (size_t i = 0; i < record->width; i++) {
        hms_cell cell = record->cells[i];
        found.filled += cell.length > 0;
        found.numbers += hms_is_numeral(cell.text, cell.length);
        found.units += hms_cell_is_unit(cell);
        found.wordless = found.wordless && (!cell.length || is_list_of_numerals(cell));
        char *name = hms_loose_name(cell.text, cell.length);
        size_t index = hms_names_find(expected, name);
        free(name);
        if (index != HMS_NO_NAME && !seen[index]) {
            seen[index] = true;
            found.matches++;
        }
    }
    free(seen);
    return found;
}

/* A comment comes twice, with and without its mark, as either may be the header. */
static shape *sample(hms_cursor cursor, const hms_names *expected, size_t *count) {
    shape *shapes = NULL;
    hms_record record = {0};
    size_t rows = 0, comments = 0;
    for (hms_cursor start = cursor; rows < SAMPLED_ROWS && hms_record_next(&cursor, &record);
         start = cursor) {
        bool comment = record.marker > 0;
        if (record.width == 0 || (comment && ++comments > SAMPLED_ROWS))
            continue;
        rows += !comment;
        HMS_PUSH(shapes, *count, describe(&record, expected, (hms_layout){.header = start}));
        shapes[*count - 1].comment = comment;
        if (comment) {
            hms_record_uncomment(&record);
            HMS_PUSH(shapes, *count,
                     describe(&record, expected, (hms_layout){.header = start, .uncomment = true}));
            shapes[*count - 1].comment = true;
        }
    }
    free(record.cells);
    return shapes;
}

static bool is_data(const shape *row) {
    return !row->comment && row->numbers > 0;
}

static bool fits(const shape *header, const shape *row) {
    return row->count == header->count || row->width == header->width;
}

/* Columns may be named by numbers, such as years. But a line that goes on from the one above it,
 * and has numbers where the row below has them, is data even if a cell spells an expected name. */
static bool continues_table(const shape *first, const shape *line, const shape *below) {
    const shape *above = line;
    while (above > first && above[-1].comment)
        above--;
    return is_data(line) && above > first && fits(above - 1, line) &&
           above[-1].filled >= line->filled && (!below || below->numbers <= line->numbers);
}

/* Returns false if the line cannot be the header. */
static bool judge_header(const shape *first, const shape *line, const shape *end, merit *result) {
    const shape *next = line + 1;
    while (next < end && next->comment)
        next++;
    const shape *data = next;
    while (data < end && !is_data(data))
        data++;
    bool fitting = data < end && fits(line, data);
    *result = (merit){{line->matches, line->numbers == 0, fitting, !line->comment, line->filled}};
    if (line->comment && !(fitting && data == next))
        return false;
    if (continues_table(first, line, data < end ? data : NULL))
        return false;
    return line->matches > 0 || (!line->wordless && line->numbers == 0);
}

/* Of equals, the last one above the data is the header, unless it gives units. */
static const shape *find_header(const shape *shapes, size_t count) {
    const shape *header = NULL;
    merit best = {{0}}, found;
    bool data_since = false, has_data = false;
    for (const shape *line = shapes; line < shapes + count; line++) {
        int order = judge_header(shapes, line, shapes + count, &found) ? compare(found, best) : -1;
        bool gives_units =
            header && !line->matches && !line->comment && line->units > header->units;
        bool below_its_data = header && has_data && !line->matches && line->width <= header->width;
        if ((order > 0 && !below_its_data) || (order == 0 && !data_since && !gives_units)) {
            header = line;
            best = found;
            data_since = has_data = false;
        } else if (is_data(line)) {
            data_since = true;
            has_data |= header && fits(header, line);
        }
    }
    return header;
}

static bool is_padded(const char *line) {
    return memmem(line, strcspn(line, "\n"), "  ", 2) != NULL;
}

static bool try_separator(hms_cursor cursor, const hms_names *expected, hms_layout *layout,
                          merit *result) {
    size_t count = 0, fitting = 0;
    shape *shapes = sample(cursor, expected, &count);
    const shape *header = count ? find_header(shapes, count) : NULL;
    if (header && cursor.wide && !is_padded(header->layout.header.at))
        header = NULL;
    if (header) {
        for (const shape *row = header + 1; row < shapes + count; row++)
            fitting += is_data(row) && fits(header, row);
        *layout = header->layout;
        *result = (merit){{header->matches, fitting, header->width > 1}};
    }
    free(shapes);
    return header != NULL;
}

/* Returns false if no line looks like a header. `matches` counts the names that it holds. */
static bool find_by_names(hms_cursor cursor, const char *separators, const char *const *names,
                          hms_layout *layout, size_t *matches) {
    char **loose = NULL;
    size_t n_loose = 0;
    hms_names expected = {0};
    for (; *names; names++) {
        HMS_PUSH(loose, n_loose, hms_loose_name(*names, strlen(*names)));
        if (*loose[n_loose - 1])
            hms_names_add(&expected, loose[n_loose - 1]);
    }

    bool found = false;
    merit best = {{0}}, result;
    for (const char *separator = separators; *separator; separator++) {
        hms_layout tried;
        cursor.wide = cursor.separator == ' ';
        cursor.separator = *separator;
        if (try_separator(cursor, &expected, &tried, &result) &&
            (!found || compare(result, best) > 0)) {
            found = true;
            best = result;
            *layout = tried;
        }
    }
    *matches = best.criteria[0];
    hms_names_free(&expected);
    for (size_t i = 0; i < n_loose; i++)
        free(loose[i]);
    free(loose);
    return found;
}

bool hms_hints_count_columns(const hms_table_hints *hints) {
    for (const char *const *name = hints->columns; hints->takes_numbers && name && *name; name++)
        if (hms_column_number(*name))
            return true;
    return false;
}

/* Without the numbers that may count columns, since any row may hold those. Ended by NULL. */
static const char **sure_names(const hms_table_hints *hints, size_t columns) {
    const char **names = NULL;
    size_t count = 0;
    for (const char *const *name = hints->columns; name && *name; name++)
        if (!hints->takes_numbers || !hms_column_number(*name) ||
            hms_column_number(*name) > columns)
            HMS_PUSH(names, count, *name);
    HMS_PUSH(names, count, NULL);
    return names;
}

/* A spreadsheet pads a title with empty cells. */
static bool heads_rows(hms_layout layout, const hms_rows_start *rows) {
    hms_record header = {0};
    hms_record_next(&layout.header, &header);
    if (layout.uncomment)
        hms_record_uncomment(&header);
    free(header.cells);
    return layout.header.separator == rows->first.separator && 2 * header.width > rows->columns &&
           (header.count == rows->columns || header.width == rows->columns);
}

/* Whether one column is asked for by a number, and the line has that number. */
static bool names_lone_number(hms_cursor line, const hms_table_hints *hints) {
    hms_record record = {0};
    hms_record_next(&line, &record);
    size_t numbers = 0, held = 0;
    for (const char *const *name = hints->columns; *name; name++) {
        numbers += hms_column_number(*name) > 0;
        for (size_t i = 0; i < record.width; i++)
            held += record.cells[i].length == strlen(*name) &&
                    !memcmp(record.cells[i].text, *name, strlen(*name));
    }
    free(record.cells);
    return numbers == 1 && held > 0;
}

bool hms_layout_find(const char *text, const hms_table_hints *hints, hms_layout *layout) {
    /* In the order of preference. Blanks come twice, the second time as wide ones. */
    const char *separators = "\t;,|  ";
    hms_cursor cursor = {.at = text, .line = 1};
    char known = hints->separator;
    /* Excel's way to name the separator. */
    if (!strncasecmp(text, "sep=", 4) && text[4] && text[4] != '\n' && text[5] == '\n') {
        cursor = (hms_cursor){.at = text + 6, .line = 2};
        known = known ? known : text[4];
    }
    const char only[] = {known, known == ' ' ? ' ' : '\0', '\0'};
    separators = known ? only : separators;

    hms_rows_start rows = {0};
    bool by_number = hms_hints_count_columns(hints);
    if (by_number)
        hms_rows_find(cursor, separators, &rows);
    const char **names = sure_names(hints, rows.columns);
    size_t matches;
    bool found = find_by_names(cursor, separators, names, layout, &matches);
    free(names);
    if (!matches && !by_number)
        hms_rows_find(cursor, separators, &rows);
    if (matches || !rows.columns)
        return found;
    bool is_above = found && layout->header.line < rows.first.line;
    if (!by_number && (is_above || (found && (rows.has_labels || rows.may_label))))
        return true;
    if (by_number && is_above && !rows.has_labels && heads_rows(*layout, &rows))
        return true;
    bool is_header =
        by_number && (rows.has_labels || (rows.may_label && names_lone_number(rows.first, hints)));
    *layout = (hms_layout){
        .header = rows.first, .headless = !is_header, .is_in_doubt = rows.may_label || is_header};
    return true;
}
